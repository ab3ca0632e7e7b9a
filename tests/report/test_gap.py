from dataclasses import replace

import pytest

from crowdroute.planning.pricing import with_summary
from crowdroute.report.totals import gap_in_words
from tests.report.samples import plan_between, week_plan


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
    plan = plan_between([(3, 4)], [(0, 0)], [[0]])
    assert gap_in_words(with_summary(plan, total_pay=pay, lower_bound=bound, **more)) == words


def test_under_a_budget_the_bound_says_what_it_does_not_prove():
    plan = with_summary(week_plan(), total_pay=110, lower_bound=100)
    assert gap_in_words(plan) == (
        "at most 10.0% above the best possible for a plan worth as much. "
        "This does not prove that the budget could buy no more worth"
    )
    assert "budget" not in gap_in_words(with_summary(plan, proven_optimal=True))
    assert "budget" not in gap_in_words(with_summary(plan, missing_visits=0))
    assert "budget" not in gap_in_words(replace(plan, budget=None))


def test_an_even_plan_is_not_said_to_be_the_cheapest_of_all():
    plan = with_summary(week_plan(even=True), lower_bound=1)
    assert "among plans as even" in gap_in_words(plan)
    assert "no plan as even is better" in gap_in_words(with_summary(plan, proven_optimal=True))
