import threading

import highspy
import pytest

import crowdroute
from crowdroute.demo_city import city_problem
from crowdroute.solvers.search import passes
from tests.windows import press_ctrl_c


def test_ctrl_c_stops_a_search_whose_threads_are_all_at_work(monkeypatch):
    problem, run_job, heard = city_problem(30, 15), passes.run_job, []
    crowdroute.solve(problem, iterations=10, threads=2)
    both = threading.Barrier(2, action=threading.Timer(0.05, press_ctrl_c).start)

    def long_job(job, is_stopped):
        both.wait()
        heard.append(is_stopped.__self__.wait(20))
        return run_job(job, is_stopped)

    monkeypatch.setattr(passes, "run_job", long_job)
    plan = crowdroute.solve(problem, time_limit=600, threads=2)
    assert heard == [True, True]
    assert crowdroute.check(problem, plan) == []


@pytest.mark.parametrize("options", [{"solver": "exact"}, {"iterations": 100_000}, {"bound": True}])
def test_no_thread_ends_with_the_helpers_that_highs_started_for_it(monkeypatch, options):
    """On Windows it could deadlock."""
    last_call, run = {}, highspy.Highs.run

    def noting_run(program):
        last_call[threading.current_thread()] = "run"
        return run(program)

    def noting_reset(blocking):
        last_call[threading.current_thread()] = "reset"

    monkeypatch.setattr(highspy.Highs, "run", noting_run)
    monkeypatch.setattr(highspy.Highs, "resetThreadScheduler", noting_reset, raising=False)
    thread = threading.Thread(target=crowdroute.solve, args=[city_problem(20, 12)], kwargs=options)
    thread.start()
    thread.join()
    assert set(last_call.values()) == {"reset"}
