"""In the words that people read: why a stop left a route, and why a task is still waiting."""

from typing import Literal, TypeAlias

from crowdroute.service.schemas.answers import Reason

Cause: TypeAlias = Literal[
    "task_cancelled",
    "task_changed",
    "task_filled",
    "replanned",
    "own_update",
    "route_changed",
    "limits_changed",
    "off_duty",
    "unanswered",
    "overdue",
    "budget",
    "paused",
    "closed",
]

CAUSES: dict[Cause, str] = {
    "task_cancelled": "The operator cancelled the task.",
    "task_changed": "The operator changed the task.",
    "task_filled": "The task has all the visits that it needs.",
    "replanned": "A new plan gave it to somebody else, or found that it no longer fits your route.",
    "own_update": "It does not fit the position, hours or limits that you sent.",
    "route_changed": "An earlier stop fell through, and this one went back to be planned again.",
    "limits_changed": "It does not fit the limits that the operator has now set for you.",
    "off_duty": "You went off duty.",
    "unanswered": "You did not answer the offer in time. It may be offered to you again.",
    "overdue": "Its reading did not come in time.",
    "budget": "It does not fit the campaign's budget, or its limit for one visit.",
    "paused": "The campaign is paused.",
    "closed": "The campaign is closed.",
}


_MESSAGES = {
    "budget": "It waits for money: what is left of the budget buys more elsewhere.",
    "max_visit_pay": "The nearest worker who could go would be paid over the most for one visit.",
    "no_workers": "Nobody is on duty.",
    "too_few_workers": "Everyone who is free has done it, declined it, let it lapse or is "
    "kept from it by its lists of workers.",
    "skills": "Too few of those who are free have its skills.",
    "out_of_reach": "It is beyond the radius or the km of those who are free.",
    "time": "Nobody who is free can be there in time.",
    "capacity": "Those who could take it are at their limits, or their hours have not begun.",
    "no_value": "Its visit_value is 0, so nobody is sent.",
    "not_found": "The last round found nobody for it. The next one tries again.",
}


def waiting_reason(code: str | None) -> Reason | None:
    return None if code is None else {"code": code, "message": _MESSAGES[code]}
