import math
import signal
import time

import psutil
import pytest

from crowdroute import _machine

FILL = """
from crowdroute._jit import on_compile, processes
from crowdroute.caller import rehearse
print("script", flush=True)
processes.core_quota = lambda: 2
processes.fill_cache([rehearse], {cores}, lambda share: print(share, flush=True))
with on_compile(lambda: print("compiled")):
    rehearse()
"""
SILENT = """
import os, pathlib, time
time.sleep(20)
pathlib.Path(os.environ["NUMBA_CACHE_DIR"], "waited-out").touch()
"""
PRESSED = """
import _thread, threading
from crowdroute._jit import processes
processes.core_quota = lambda: 2
threading.Timer(0.5, _thread.interrupt_main).start()
try:
    processes.fill_cache([], 2, print)
except KeyboardInterrupt:
    print("heard")
"""
ENDLESS = """
import time
def rehearse():
    if answer(1.0):
        time.sleep(600)
"""


def test_other_processes_compile_all_that_a_rehearsal_calls(package):
    script, *shares = package.run(script=FILL.format(cores=2))
    assert script == "script"
    assert "compiled" not in shares
    assert sorted(shares, key=float) == shares
    assert 0 < float(shares[0]) < float(shares[-1]) < 1


def test_on_one_core_the_caller_compiles(package):
    assert package.run(script=FILL.format(cores=1)) == ["script", "compiled"]


def test_the_caller_compiles_what_failing_processes_leave(package):
    (package.source / "_jit" / "compiler_process.py").write_text("raise MemoryError")
    assert package.run(script=FILL.format(cores=2)) == ["script", "compiled"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_processes_end_with_their_parent(package, stop):
    with (package.source / "caller.py").open("a") as caller:
        caller.write(ENDLESS)
    with package.start(FILL.format(cores=2)) as parent:
        assert parent.stdout.readline() == "script\n"
        assert float(parent.stdout.readline()) > 0
        children = psutil.Process(parent.pid).children()
        parent.send_signal(stop)
    assert len(children) == 2
    give_up = time.monotonic() + 30
    while any(map(is_working, children)):
        assert time.monotonic() < give_up, "they never ended"
        time.sleep(0.02)


def test_a_ctrl_c_that_wakes_nothing_ends_the_wait_for_silent_processes(package):
    (package.source / "_jit" / "compiler_process.py").write_text(SILENT)
    assert package.run(script=PRESSED) == ["heard"]
    assert not (package.cache / "waited-out").exists()


def is_working(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_container_s_limits_are_read(monkeypatch, tmp_path):
    monkeypatch.setattr(_machine, "_CGROUP", tmp_path)
    (tmp_path / "cpu.max").write_text("max 100000\n")
    assert _machine.core_quota() == math.inf
    (tmp_path / "cpu.max").write_text("150000 100000\n")
    (tmp_path / "memory.max").write_text("5000\n")
    (tmp_path / "memory.stat").write_text("anon 1000\nfile 3000\n")
    assert (_machine.core_quota(), _machine.free_bytes()) == (2, 4000)
