import subprocess
import sys

import pytest

from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.planning.rehearsals import Needs, needs_of

UNCOMPILED = """
import gc, importlib, pkgutil
import crowdroute.solvers
from crowdroute._jit.dispatchers import Kernel
from crowdroute.cli.main import app

app(["compile"], standalone_mode=False)
for module in pkgutil.walk_packages(crowdroute.solvers.__path__, "crowdroute.solvers."):
    importlib.import_module(module.name)
kernels = [one for one in gc.get_objects() if type(one) is Kernel]
called = {name for one in kernels if one.signatures for name in one.py_func.__code__.co_names}
print([one.full_name for one in kernels if not one.signatures and one.__name__ not in called])
"""


def test_the_compile_command_reaches_every_kernel():
    """If not, add a rehearsal that calls it."""
    said, missed = subprocess.check_output(
        [sys.executable, "-c", UNCOMPILED], text=True
    ).splitlines()
    assert said.startswith("Everything is compiled")
    assert missed == "[]"


def test_the_compile_command_refuses_a_cache_that_it_cannot_write(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    command = [sys.executable, "-m", "crowdroute", "compile"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert "cannot be written: set NUMBA_CACHE_DIR" in result.stderr


@pytest.mark.parametrize(
    ("limits", "short"), [({}, False), ({"max_km": 5}, True), ({"max_tasks": 1}, True)]
)
def test_only_a_problem_with_limits_compiles_for_missing_visits(limits, short):
    problem = Problem(tasks=Tasks.of([(1, 0), (2, 0)]), workers=Workers.of([(0, 0)], **limits))
    assert needs_of(problem, "search", bound=False) == Needs(
        "search", False, short, False, False, False
    )
