"""Why a task has fewer workers than it needs, as the last round found."""

from crowdroute.service.shapes.answers import Reason

_MESSAGES = {
    "budget": "It waits for money: what is left of the budget goes to cheaper visits.",
    "max_visit_pay": "The nearest worker who could go would be paid over the most for one visit.",
    "no_workers": "Nobody is on duty.",
    "too_few_workers": "Everyone who is free has done it, declined it or let it lapse.",
    "skills": "Too few of those who are free have its skills.",
    "out_of_reach": "It is beyond the radius or the km of those who are free.",
    "time": "Nobody who is free can be there in time.",
    "capacity": "Those who could take it are at their limits, or their hours have not begun.",
    "not_found": "The last round found nobody for it. The next one tries again.",
}


def waiting_reason(code: str | None) -> Reason | None:
    return None if code is None else {"code": code, "message": _MESSAGES[code]}
