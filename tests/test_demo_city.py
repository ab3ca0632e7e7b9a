import numpy as np

from crowdroute.demo_city import city_places, city_problem


def test_a_seed_fixes_the_draw():
    assert np.array_equal(city_places(50, 1), city_places(50, 1))
    assert not np.array_equal(city_places(50, 1), city_places(50, 2))


def test_places_cluster_and_repeat_like_check_ins():
    places = city_places(5000)
    cells = np.sort(np.histogram2d(*places.T, bins=20)[0].ravel())
    assert cells[-40:].sum() > 0.6 * len(places)
    assert 0.5 < len(np.unique(places, axis=0)) / len(places) < 0.9


def test_a_problem_has_any_size():
    for tasks, workers in [(0, 0), (1, 0), (300, 7)]:
        problem = city_problem(tasks, workers, seed=-1)
        assert (len(problem.tasks), len(problem.workers)) == (tasks, workers)
