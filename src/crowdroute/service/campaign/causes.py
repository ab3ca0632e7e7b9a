"""Why a stop left a worker's route, in the words that the worker reads."""

from typing import Literal, TypeAlias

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
