"""A worker's routes. None names a worker: the token does, and each checks that it still holds."""

from collections.abc import Callable

import msgspec
from fastapi import APIRouter, Response

from crowdroute.dispatch.offers import Ground
from crowdroute.service.api.context import ERRORS, Call, Number, ThisCall, ThisTicket, ThisWindow
from crowdroute.service.campaign import duty, visits
from crowdroute.service.campaign.completion import Sent
from crowdroute.service.campaign.routes import live_visits
from crowdroute.service.campaign.turn import WorkerTurn, worker_with_token
from crowdroute.service.rounds.mending import quote
from crowdroute.service.shapes import answers, records
from crowdroute.service.shapes.requests import NewAvailability, NewReading
from crowdroute.service.storage.receipts import Ticket
from crowdroute.service.views.accounts import ledger_page
from crowdroute.service.views.lost_visits import lost_visits
from crowdroute.service.views.route import route_answer

router = APIRouter(prefix="/v1/me", tags=["worker"], responses=ERRORS)


@router.get("/route", response_model=answers.Route)
def get_route(call: ThisCall) -> Response:
    """The accepted and the offered visits, in order, with their pay."""
    with call.platform.database.glance() as connection:  # the route itself is one query
        turn = call.platform.worker_turn(connection, call.caller.token_hash)
        stops = live_visits(connection, turn.worker.key)
    return _json(route_answer(turn.worker, stops, turn.terms, turn.geographic, turn.now))


@router.get("/visits", response_model=answers.LostVisits)
def get_lost_visits(call: ThisCall) -> Response:
    """The stops that have left your route in the last two days, and why."""
    with call.platform.database.read() as connection:
        return _json(lost_visits(call.platform.worker_turn(connection, call.caller.token_hash)))


@router.post("/quote", response_model=answers.Quote)
def get_quote(call: ThisCall, wish: NewAvailability) -> Response:
    """What sending this as your availability would do to your offers. It changes nothing."""
    with call.platform.database.read() as connection:
        turn = call.platform.worker_turn(connection, call.caller.token_hash)
        return _json(quote(turn, Ground(call.platform.travel, turn.geographic), wish))


@router.put("/availability", response_model=answers.Availability)
def set_availability(call: ThisCall, wish: NewAvailability) -> Response:
    """Go on or off duty, or say where you are."""
    return _write(call, None, lambda turn: duty.set_availability(turn, wish))


@router.post("/visits/{id}/accept", response_model=answers.Visit)
def accept_visit(call: ThisCall, ticket: ThisTicket, id: Number) -> Response:
    """Take the first offer of the route. That fixes the visit and its pay."""
    return _write(call, ticket, lambda turn: visits.accept(turn, id))


@router.post("/visits/{id}/decline", response_model=answers.Visit)
def decline_visit(call: ThisCall, ticket: ThisTicket, id: Number) -> Response:
    """Turn a visit down, accepted or not. The stops behind it are offered anew, for no more."""
    return _write(call, ticket, lambda turn: visits.decline(turn, id))


@router.post("/visits/{id}/complete", response_model=answers.Completion)
def complete_visit(
    call: ThisCall, ticket: ThisTicket, id: Number, reading: NewReading | None = None
) -> Response:
    """Send the reading of the first accepted visit, or of one that has lapsed."""
    sent = Sent.of(reading or NewReading())
    return _write(call, ticket, lambda turn: visits.complete(turn, id, sent))


@router.get("/earnings", response_model=records.Ledger)
def get_earnings(call: ThisCall, window: ThisWindow) -> Response:
    """Your own entries in the ledger, oldest first."""
    with call.platform.database.read() as connection:
        worker = worker_with_token(connection, call.caller.token_hash)
        return _json(ledger_page(connection, window, worker))


def _write(call: Call, ticket: Ticket | None, act: Callable[[WorkerTurn], object]) -> Response:
    return _json(call.platform.as_worker(call.caller.token_hash, ticket, act))


def _json(answer: object) -> Response:
    """FastAPI would check the answer against its shape, in one more thread for each request."""
    return Response(msgspec.json.encode(answer), media_type="application/json")
