"""A real scheduler and workers that are frozen, or have the wrong crowdroute or none."""

import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from distributed import Client

import crowdroute
from crowdroute import InputError, check, solve
from crowdroute.solvers.cluster import machines, remote
from tests.problems import random_problem

PROBLEM = random_problem(4, 900, 450)
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
EVERYONE = {"scheduler": [0], "one worker": [1], "all workers": [1, 2]}


@contextmanager
def cluster(folder, scheduler_path=None, worker_paths=(None, None)):
    """Its address and its processes, the scheduler first. A path is searched first for modules."""
    shared = ["--scheduler-file", folder / "scheduler.json", *LOCAL]
    with ExitStack() as running:

        def start(path, *arguments):
            env = os.environ | ({"PYTHONPATH": str(path)} if path else {})
            command = [sys.executable, "-m", "dask", *arguments, *shared]
            process = subprocess.Popen(command, env=env, cwd=folder, stderr=subprocess.DEVNULL)
            running.enter_context(process)
            running.callback(process.kill)
            return process

        processes = [start(scheduler_path, "scheduler", "--port", "0")]
        processes += [start(path, "worker", "--no-nanny", "--nthreads=1") for path in worker_paths]
        with Client(scheduler_file=shared[1], set_as_default=False) as client:
            client.wait_for_workers(len(worker_paths), timeout=120)
        yield json.loads(shared[1].read_text())["address"], processes


@pytest.fixture(scope="module")
def expected():
    """This also lets the machines find the kernels compiled."""
    return solve(PROBLEM, iterations=90_000, threads=2).routes


@pytest.fixture(scope="module")
def running(tmp_path_factory, expected):
    with cluster(tmp_path_factory.mktemp("dask")) as (address, processes):
        solve(PROBLEM, iterations=10, cluster=address)
        yield address, processes


@pytest.fixture
def freezable(running):
    address, processes = running

    def freeze(who):
        for number in EVERYONE[who]:
            processes[number].send_signal(signal.SIGSTOP)

    yield address, freeze
    for process in processes:
        process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize(
    ("who", "words"),
    [("scheduler", "cannot reach .*: it does not answer"), ("all workers", "no workers that")],
)
def test_a_cluster_that_is_frozen_from_the_start_is_an_error(freezable, who, words):
    address, freeze = freezable
    freeze(who)
    with pytest.raises(InputError, match=words):
        solve(PROBLEM, cluster=address)


def test_a_worker_that_is_frozen_from_the_start_is_left_out(freezable):
    address, freeze = freezable
    freeze("one worker")
    plan = solve(PROBLEM, iterations=20_000, cluster=address)
    assert plan.routes == solve(PROBLEM, iterations=20_000, threads=1).routes


@pytest.mark.parametrize("who", EVERYONE)
def test_freezing_in_mid_run_changes_no_route(freezable, expected, who, caplog):
    address, freeze = freezable

    def progress(news):
        if news.stage == "Searching":
            freeze(who)

    plan = solve(PROBLEM, iterations=90_000, cluster=address, progress=progress)
    assert plan.routes == expected
    assert caplog.text.count("this machine is doing work") == (who != "one worker")


@pytest.mark.parametrize("who", ["scheduler", "all workers"])
def test_the_time_limit_ends_the_wait_with_the_best_plan_so_far(freezable, who, monkeypatch):
    address, freeze = freezable
    monkeypatch.setattr(machines, "SILENCE_SECONDS", 3600)
    pay = []

    def progress(news):
        if news.stage == "Searching":
            pay.append(news.total_pay)
            if pay[-1] < pay[0]:
                freeze(who)

    plan = solve(PROBLEM, time_limit=3, cluster=address, progress=progress)
    assert check(PROBLEM, plan) == []
    assert plan.total_pay <= min(pay) + 1e-6


def test_a_program_exits_quietly_though_its_scheduler_is_frozen(freezable, running):
    address, (scheduler, *_) = running
    program = f"""
import os, signal, crowdroute
problem = crowdroute.read_problem([dict(x=1, y=0)], [dict(x=0, y=0)])
def freeze(news):
    if news.stage == "Making a first plan":
        os.kill({scheduler.pid}, signal.SIGSTOP)
print(crowdroute.solve(problem, time_limit=1, cluster={address!r}, progress=freeze).total_pay)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=300)
    assert (ended.returncode, ended.stdout) == (0, b"1.0\n")
    assert len(ended.stderr.splitlines()) <= 1  # the warning


@pytest.mark.parametrize("who", ["scheduler", "worker"])
@pytest.mark.parametrize("has", ["no crowdroute", f"crowdroute {crowdroute.__version__} .source"])
def test_another_crowdroute_or_none_is_an_error(tmp_path, who, has):
    (path := tmp_path / "modules").mkdir()
    if has == "no crowdroute":
        (path / "sitecustomize.py").write_text("import sys; sys.modules['crowdroute'] = None")
    else:
        copy = shutil.copytree(Path(crowdroute.__file__).parent, path / "crowdroute")
        with (copy / "model" / "rules.py").open("a") as source:
            source.write("CHANGED = True\n")
    paths = (path, [None]) if who == "scheduler" else (None, [path])
    with (
        cluster(tmp_path, *paths) as (address, _),
        pytest.raises(InputError, match=f"the Dask {who} at .* has {has}.*install the same"),
    ):
        solve(PROBLEM, cluster=address)


def test_a_worker_that_joins_late_with_another_version_does_no_work():
    with pytest.raises(RuntimeError, match=r"not 0\.0"):
        remote.answer("0.0", b"")
