"""What a visit usually pays in this campaign, and what is far above that.

It is learnt from the cheapest offer that a round made for each of the newest tasks, as that
would pay at a ``rate_factor`` of 1. So volunteers and dear workers do not change it.
"""

from collections.abc import Collection, Iterable
from typing import Any

from msgspec import structs
from sqlalchemy import Connection, func, select

from crowdroute._words import counted
from crowdroute.service.campaign.terms import Terms, read_terms, save_terms
from crowdroute.service.storage.metadata import get_metadata, set_metadata
from crowdroute.service.storage.tables import IS_LIVE, Row, tasks, visits
from crowdroute.service.values import money, pay_cents

_TASKS_KEPT = 500
_TIMES_THE_USUAL = 5
_MOST_CLAIMED_KM = 5.0
_HALF_A_CENT = 0.5001  # that rounding may add to a visit's pay


def is_high(terms: Terms, visit: Row, cents: int) -> bool:
    return terms.usual_pay is not None and bool(cents > _most(terms.usual_pay, visit))


def trusted_cents(task: Row, km: float, worker: Row, position: int) -> int:
    """A leg from a claimed position counts only so far, or a lone liar would set the usual."""
    is_claimed = not position and worker.at_task is None and worker.seen_at is not None
    km = min(km, _MOST_CLAIMED_KM) if is_claimed else km
    return pay_cents(task.base_reward, task.rate_per_km, km)


def learn_usual_pay(connection: Connection, offers: Iterable[tuple[int, int]]) -> None:
    """From pairs of task and cents. The figure is the upper quartile."""
    before = dict(get_metadata(connection, "least_offers") or [])
    least = dict(before)
    for task, cents in offers:
        least[task] = min(cents, least.get(task, cents))
    newest = sorted(least.items())[-_TASKS_KEPT:]
    if dict(newest) != before:
        set_metadata(connection, "least_offers", newest)
        usual = sorted(cents for _, cents in newest)[(len(newest) - 1) * 3 // 4]
        save_terms(connection, structs.replace(read_terms(connection), usual_pay=usual))


def forget_offers(connection: Connection, task_keys: Collection[int]) -> None:
    """Of tasks whose price or place has been corrected."""
    least = get_metadata(connection, "least_offers") or []
    set_metadata(connection, "least_offers", [pair for pair in least if pair[0] not in task_keys])


def high_pay_warnings(connection: Connection, terms: Terms) -> list[str]:
    if terms.usual_pay is None:
        return []
    high = IS_LIVE, visits.c.pay_cents > _most(terms.usual_pay, visits.c)
    count, cents = connection.execute(
        select(func.count(), func.max(visits.c.pay_cents)).where(*high)
    ).one()
    if not count:
        return []
    key = connection.scalar(select(visits.c.task).where(IS_LIVE, visits.c.pay_cents == cents))
    task = connection.scalar(select(tasks.c.id).where(tasks.c.key == key))
    return [
        f"{counted(count, 'visit')} would pay far more than the usual {money(terms.usual_pay)}, "
        f"up to {money(cents)} for task {task}: check its place and price, "
        "or set the most for one visit (max_visit_pay)"
    ]


def _most(usual: int, visit: Any) -> Any:
    """With one km's pay on top, since the usual can be next to nothing."""
    most = float(_TIMES_THE_USUAL * usual)
    for_factor = (visit.rate_factor - 1) * (most - 100 * visit.base_reward)
    return most + for_factor + 100 * visit.rate_per_km + _HALF_A_CENT
