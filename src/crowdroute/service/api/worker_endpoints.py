"""A worker's endpoints. The token names the worker, and each checks that it still holds."""

from collections.abc import Callable

import msgspec
from fastapi import APIRouter, Response

from crowdroute.dispatch.offers import Pricer
from crowdroute.service.api.context import ERRORS, Call, Number, ThisCall, ThisTicket, ThisWindow
from crowdroute.service.campaign import duty, visits
from crowdroute.service.campaign.completion import Sent
from crowdroute.service.campaign.routes import live_visits
from crowdroute.service.campaign.transaction import WorkerTransaction, worker_with_token
from crowdroute.service.rounds.reoffer import quote
from crowdroute.service.schemas import answers, records
from crowdroute.service.schemas.requests import NewAvailability, NewReading
from crowdroute.service.storage.idempotency import Ticket
from crowdroute.service.views.accounts import ledger_page
from crowdroute.service.views.route import lost_visits, route_answer

router = APIRouter(prefix="/v1/me", tags=["worker"], responses=ERRORS)


@router.get("/route", response_model=answers.Route)
def get_route(call: ThisCall) -> Response:
    """The accepted and the offered visits, in order, with their pay."""
    with call.platform.database.glance() as connection:  # the route itself is one query
        tx = call.platform.worker_transaction(connection, call.caller.token_hash)
        stops = live_visits(connection, tx.worker.key)
    return _json(route_answer(tx.worker, stops, tx.terms, tx.geographic, tx.now))


@router.get("/visits", response_model=answers.LostVisits)
def get_lost_visits(call: ThisCall) -> Response:
    """The stops that have left your route in the last two days, and why."""
    with call.platform.database.read() as connection:
        return _json(
            lost_visits(call.platform.worker_transaction(connection, call.caller.token_hash))
        )


@router.post("/quote", response_model=answers.Quote)
def get_quote(call: ThisCall, wish: NewAvailability) -> Response:
    """What sending this as your availability would do to your offers. It changes nothing."""
    with call.platform.database.read() as connection:
        tx = call.platform.worker_transaction(connection, call.caller.token_hash)
        return _json(quote(tx, Pricer(call.platform.travel, tx.geographic), wish))


@router.put("/availability", response_model=answers.Availability)
def set_availability(call: ThisCall, wish: NewAvailability) -> Response:
    """Go on or off duty, or say where you are."""
    return _write(call, None, lambda tx: duty.set_availability(tx, wish))


@router.post("/visits/{id}/accept", response_model=answers.Visit)
def accept_visit(call: ThisCall, ticket: ThisTicket, id: Number) -> Response:
    """Take the first offer of the route. That fixes the visit and its pay."""
    return _write(call, ticket, lambda tx: visits.accept(tx, id))


@router.post("/visits/{id}/decline", response_model=answers.Visit)
def decline_visit(call: ThisCall, ticket: ThisTicket, id: Number) -> Response:
    """Turn a visit down, accepted or not. The stops behind it are offered anew, for no more."""
    return _write(call, ticket, lambda tx: visits.decline(tx, id))


@router.post("/visits/{id}/complete", response_model=answers.Completion)
def complete_visit(
    call: ThisCall, ticket: ThisTicket, id: Number, reading: NewReading | None = None
) -> Response:
    """Send the reading of the first accepted visit, or of one that has lapsed."""
    sent = Sent.of(reading or NewReading())
    return _write(call, ticket, lambda tx: visits.complete(tx, id, sent))


@router.get("/earnings", response_model=records.Ledger)
def get_earnings(call: ThisCall, window: ThisWindow) -> Response:
    """Your own entries in the ledger, oldest first."""
    with call.platform.database.read() as connection:
        worker = worker_with_token(connection, call.caller.token_hash)
        return _json(ledger_page(connection, window, worker))


def _write(
    call: Call, ticket: Ticket | None, act: Callable[[WorkerTransaction], object]
) -> Response:
    return _json(call.platform.as_worker(call.caller.token_hash, ticket, act))


def _json(answer: object) -> Response:
    """FastAPI would check the answer against its shape, in one more thread for each request."""
    return Response(msgspec.json.encode(answer), media_type="application/json")
