import gc

import pytest
from numba.core import config
from numba.core.errors import TypingError

from crowdroute._jit import kernel, step


def test_compiling_leaves_the_settings_of_the_process_alone(monkeypatch):
    monkeypatch.setattr("crowdroute._jit._cache_root", lambda: None)
    before = config.OPT

    @step
    def double(number):
        return 2.0 * number

    @kernel
    def quadruple(number):
        return double(double(number))

    assert quadruple(3.0) == 12.0
    with pytest.raises(TypingError):
        quadruple("three")
    assert (config.OPT, gc.isenabled()) == (before, True)
