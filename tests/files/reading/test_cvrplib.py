import pytest

from crowdroute import read_problem
from tests.sheets import refusal, upload

INSTANCE = """NAME : \ttiny\t
COMMENT : "made up: for tests"
TYPE : CVRP
DIMENSION : 4
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 2
NODE_COORD_SECTION
1 0 0
3 0 11
2 1 10
4 7 0
DEMAND_SECTION
1 0
2 1
3 1
4 1
DEPOT_SECTION
 1
 -1
EOF
"""


def test_customers_have_the_numbers_of_sol_files():
    problem = read_problem(upload(INSTANCE.replace("\n", "\r\n"), "tiny.VRP"))
    assert problem.tasks.ids.tolist() == ["1", "2", "3"]
    assert problem.tasks.places.coordinates.tolist() == [[1, 10], [0, 11], [7, 0]]
    assert problem.workers.places.coordinates.tolist() == [[0, 0]] * 3
    assert problem.workers.max_tasks.tolist() == [2] * 3
    assert (problem.return_trip, problem.travel.name) == (True, "straight-rounded")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 1\n", "3 5\n", "line 15: node 3 has a demand of 5"),
        (": CVRP", ": VRPTW", "TYPE is VRPTW"),
        ("EUC_2D", "EXPLICIT", "EDGE_WEIGHT_TYPE is EXPLICIT"),
        ("CAPACITY : 2", "CAPACITY : 2\nDISTANCE : 50", "has DISTANCE"),
        ("CAPACITY : 2", "CAPACITY : 0", "CAPACITY must be a whole number"),
        ("DIMENSION : 4", "DIMENSION : 5", "has 4 lines, but DIMENSION is 5"),
        ("DIMENSION : 4", "DIMENSION : 9000000000", "limit of 5,000,000 rows"),
        (" -1", " 2\n -1", "has 2 depots"),
        ("4 7 0", "4 7 nan", "line 11"),
        ("4 7 0", "3 7 0", "node 3 is repeated"),
        ("DEMAND_SECTION\n", "", "has no DEMAND_SECTION"),
    ],
)
def test_other_instances_are_refused_with_the_reason(old, new, cause):
    assert cause in refusal(read_problem, upload(INSTANCE.replace(old, new), "tiny.vrp"))


def test_an_instance_takes_no_workers():
    assert "whole problem" in refusal(read_problem, upload(INSTANCE, "tiny.vrp"), [])
