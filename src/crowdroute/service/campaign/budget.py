"""The budget covers what is earned, accepted and offered.

Whatever adds to that sum shuts all other writers out, and asks here first.
"""

import heapq
import math
from collections import defaultdict

from sqlalchemy import Connection, case, func, select

from crowdroute.service.campaign.routes import withdraw
from crowdroute.service.campaign.terms import Terms
from crowdroute.service.campaign.transaction import Transaction
from crowdroute.service.refusal import conflict
from crowdroute.service.storage.tables import IS_LIVE, IS_OFFERED, Row, tasks, visits, workers
from crowdroute.service.values import money

# Pay that was taken back after its payout is gone all the same, until later work makes up for it.
_IS_AHEAD = workers.c.paid_cents > workers.c.earned_cents
_SPENT = select(func.sum(case((_IS_AHEAD, workers.c.paid_cents), else_=workers.c.earned_cents)))
_PROMISED = select(func.sum(visits.c.pay_cents)).where(IS_LIVE)
_OFFERS = (
    select(*visits.c["key", "worker", "pay_cents"], tasks.c.visit_value)
    .join_from(visits, tasks, visits.c.task == tasks.c.key)
    .where(IS_LIVE, IS_OFFERED)
    .order_by(visits.c.worker, visits.c.key)
)


def cents_left(connection: Connection, terms: Terms, *, after_offers: bool = True) -> float:
    """Infinite where there is no budget."""
    if terms.budget is None:
        return math.inf
    promised = _PROMISED if after_offers else _PROMISED.where(~IS_OFFERED)
    return terms.budget - sum(int(connection.scalar(sum_) or 0) for sum_ in (_SPENT, promised))


def keep_within_budget(tx: Transaction, terms: Terms, field: str) -> None:
    """Withdraws offers from the ends of routes, dearest for their value first, or else refuses."""
    short = -cents_left(tx.connection, terms)
    if short <= 0:
        return
    routes = _offers(tx.connection)
    ends = [(-_price(offers[-1]), worker) for worker, offers in routes.items()]
    heapq.heapify(ends)
    withdrawn = []
    while short > 0 and ends:
        _, worker = heapq.heappop(ends)
        withdrawn.append(routes[worker].pop())
        short -= withdrawn[-1].pay_cents
        if routes[worker]:
            heapq.heappush(ends, (-_price(routes[worker][-1]), worker))
    if short > 0:
        message = f"earned and accepted pay would be {money(int(short))} over the budget"
        raise conflict("over_budget", message, field)
    withdraw(tx, withdrawn, "budget")


def keep_within_cap(tx: Transaction, most_cents: int) -> None:
    """Withdraws each dearer offer, with those behind it."""
    withdrawn: list[Row] = []
    for offers in _offers(tx.connection).values():
        dear = (at for at, offer in enumerate(offers) if offer.pay_cents > most_cents)
        withdrawn += offers[next(dear, len(offers)) :]
    withdraw(tx, withdrawn, "budget")


def all_offers(connection: Connection) -> list[Row]:
    return list(connection.execute(_OFFERS))


def _price(offer: Row) -> float:
    return float(offer.pay_cents / offer.visit_value) if offer.visit_value else math.inf


def _offers(connection: Connection) -> dict[int, list[Row]]:
    routes = defaultdict(list)
    for offer in all_offers(connection):
        routes[offer.worker].append(offer)
    return routes
