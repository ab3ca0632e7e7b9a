import pytest

from crowdroute.model.plan import Summary
from crowdroute.report.totals import gap_in_words


@pytest.mark.parametrize(
    ("pay", "bound", "more", "words"),
    [
        (100.4, 100, {}, "at most 0.4% above the best possible"),
        (100.41, 100, {}, "at most 0.5% above the best possible"),
        (100.001, 100, {}, "at most 0.01% above the best possible"),
        (100, 100, {}, "at most 0.00% above the best possible"),
        (0, 0, {}, "at most 0.00 above the best possible"),
        (1234.5, 0, {}, "at most 1,234.50 above the best possible"),
        (110, 100, {"missing_visits": 2}, "at most 10.0% above the best possible at this cover"),
        (100, 100, {"proven_optimal": True}, "proven optimal, no plan is better"),
        (
            101,
            100,
            {"proven_optimal": False},
            "at most 1.0% above the best possible (the optimum is not proven)",
        ),
    ],
)
def test_the_gap_is_never_understated(pay, bound, more, words):
    figures = {"base_pay": 0, "travel_pay": pay, "distance_km": 1, "visits": 1, "seconds": 0}
    summary = Summary(total_pay=pay, lower_bound=bound, **figures | {"missing_visits": 0} | more)
    assert gap_in_words(summary) == words
