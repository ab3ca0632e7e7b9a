import gc
import os
import shutil
import subprocess
import sys

import pytest
from numba.core import config
from numba.core.errors import TypingError

from crowdroute import _jit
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


CALLEE = """
from crowdroute._jit import inline, maximum, shared

@shared
def at_least_one(number):
    return maximum(number, 1.0)

@inline
def scaled(number):
    return {factor} * at_least_one(number)
"""
MIDDLE = """
from crowdroute._jit import step
from crowdroute.callee import scaled

@step
def relayed(number):
    return scaled(number)
"""
CALLER = """
from crowdroute._jit import kernel
from crowdroute.middle import relayed

@kernel
def answer(number):
    return relayed(number)
"""
RUN = """
from crowdroute._jit import on_compile
from crowdroute.caller import answer
with on_compile(lambda: print("compiled")):
    print(answer(5.0))
"""


@pytest.fixture
def run_with(tmp_path):
    """Runs a package of three kernels, each in its own file, in a new process."""
    package = tmp_path / "crowdroute"
    package.mkdir()
    shutil.copy(_jit.__file__, package)
    for name, source in [("__init__", ""), ("middle", MIDDLE), ("caller", CALLER)]:
        (package / f"{name}.py").write_text(source)

    def run(factor, before=""):
        (package / "callee.py").write_text(CALLEE.format(factor=factor))
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", before + RUN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    return run


def test_a_kernel_is_compiled_again_after_its_callee_is_edited(run_with):
    assert run_with(factor=2) == ["compiled", "10.0"]
    assert run_with(factor=2) == ["10.0"]
    assert run_with(factor=3) == ["compiled", "15.0"]


def test_this_release_of_numba_is_as_expected():
    assert _jit._numba_is_as_expected()


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.compiler_lock",
        "del numba.core.cpu._options_mixin._nrt",
        "del numba.core.event",
        "numba.core.caching.CacheImpl._locator_classes.pop(0)",  # it would cache beside the source
    ],
)
def test_kernels_run_and_are_never_stale_when_numba_lacks_a_private_part(run_with, change):
    before = f"import numba; numba.njit(lambda: 0)(); {change}\n"
    assert run_with(2, before) == ["compiled", "10.0"]
    assert run_with(3, before) == ["compiled", "15.0"]
