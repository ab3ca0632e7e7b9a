import os
import signal
import socket

import pytest
from distributed import Client, LocalCluster

from crowdroute import InputError, check, solve
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from tests.problems import random_problem

PROBLEM = random_problem(4, 900, 450)


@pytest.fixture(scope="module")
def scheduler():
    solve(PROBLEM, iterations=10)  # so that the machines find the kernels compiled
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


def jobs_done(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def test_machines_find_the_routes_that_as_many_threads_do(scheduler):
    there = solve(PROBLEM, iterations=60_000, cluster=scheduler.scheduler.address)
    assert all(jobs_done(scheduler).values())
    assert there.routes == solve(PROBLEM, iterations=60_000, threads=2).routes


@pytest.mark.parametrize("deaths", [1, 2])
def test_machines_that_die_in_mid_run_change_nothing(scheduler, deaths):
    scheduler.wait_for_workers(2, timeout=60)
    doomed = list(scheduler.run(os.getpid).values())[:deaths]

    def kill(progress):
        while progress.stage == "Searching" and doomed:
            os.kill(doomed.pop(), signal.SIGKILL)

    address = scheduler.scheduler.address
    plan = solve(PROBLEM, iterations=90_000, cluster=address, progress=kill)
    assert not doomed
    assert check(PROBLEM, plan) == []
    assert plan.routes == solve(PROBLEM, iterations=90_000, threads=2).routes


def test_a_scheduler_that_does_not_answer_is_a_clear_error():
    problem = Problem(tasks=Tasks.of([(1, 0)]), workers=Workers.of([(0, 0)]))
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            solve(problem, cluster=address)


def test_only_search_runs_on_a_cluster(scheduler):
    with pytest.raises(InputError, match="only search"):
        solve(PROBLEM, "pta", cluster=scheduler.scheduler.address)
