import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import crowdroute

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
import numpy as np
from crowdroute._jit import kernel
from crowdroute.middle import relayed

@kernel
def answer(number):
    return relayed(number)

@kernel
def halved(number):
    return relayed(number) / 2

@kernel
def listed(array):
    return array

@kernel
def first(array):
    return array[0]

def rehearse():
    np.ones(4)  # leaves its ones behind for the next array of this size
    unfilled = np.empty(4)
    if not answer(1.0) and unfilled.any():
        raise SystemExit("a dry run met garbage")
    halved(1.0)
    first(listed(np.ones(1))[:1])  # fails while ``listed`` is skipped
"""
RUN = """
from crowdroute._jit import on_compile
from crowdroute.caller import answer
with on_compile(lambda: print("compiled")):
    print(answer(5.0))
"""


class Package:
    """The compiler with a few small kernels in place of the library, and a cache of its own."""

    def __init__(self, folder):
        self.folder, self.cache, real = folder, folder / "cache", Path(crowdroute.__file__).parent
        self.source = folder / "crowdroute"
        shutil.copytree(real / "_jit", self.source / "_jit")
        for name in ("_collector.py", "_machine.py", "_waiting.py"):
            shutil.copy(real / name, self.source)
        for name, source in [("__init__", ""), ("middle", MIDDLE), ("caller", CALLER)]:
            (self.source / f"{name}.py").write_text(source)
        self.set_factor(2)

    def set_factor(self, factor):
        (self.source / "callee.py").write_text(CALLEE.format(factor=factor))

    def start(self, script):
        """From a file, as a user's script is: with no guard against being run again."""
        (self.folder / "script.py").write_text(script)
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(self.cache)}
        command = [sys.executable, "-B", str(self.folder / "script.py")]
        return subprocess.Popen(command, env=environment, text=True, stdout=subprocess.PIPE)

    def run(self, before="", script=RUN):
        process = self.start(before + script)
        words = process.communicate()[0].split()
        assert process.returncode == 0
        return words


@pytest.fixture
def package(tmp_path):
    return Package(tmp_path)
