import threading

import pytest

from crowdroute._waiting import Threads, awaited, holding, join
from tests.windows import assert_ctrl_c_ends


def for_a_result(work):
    awaited(Threads(1).submit(work))


def for_a_map(work):
    list(Threads(1).map(work, [1]))


def for_the_end_of_a_pool(work):
    with Threads(1) as pool:
        pool.submit(work)


def for_a_thread(work):
    thread = threading.Thread(target=work)
    thread.start()
    join(thread)


def for_a_lock(work):
    lock = threading.Lock()
    lock.acquire()
    threading.Thread(target=lambda: (work(), lock.release())).start()
    with holding(lock):
        pass


@pytest.mark.parametrize(
    "wait", [for_a_result, for_a_map, for_the_end_of_a_pool, for_a_thread, for_a_lock]
)
def test_a_ctrl_c_that_wakes_nothing_ends_each_wait(wait):
    assert_ctrl_c_ends(wait)


def test_a_map_keeps_its_order_and_passes_errors_on():
    with Threads(3) as pool:
        assert list(pool.map(abs, range(0, -20, -1))) == list(range(20))
        with pytest.raises(ZeroDivisionError):
            list(pool.map(lambda number: 1 / number, [1, 0]))
