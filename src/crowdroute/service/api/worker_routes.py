"""A worker's routes. None names a worker: the token does, and each checks that it still holds."""

from collections.abc import Callable

import msgspec
from fastapi import APIRouter, Response

from crowdroute.service.api.context import ERRORS, Call, ThisCall, ThisTicket, ThisWindow, VisitId
from crowdroute.service.campaign import duty, visits
from crowdroute.service.campaign.routes import live_visits, route_answer
from crowdroute.service.campaign.turn import Turn, worker_with_token
from crowdroute.service.shapes import answers
from crowdroute.service.shapes.requests import NewAvailability, NewReading
from crowdroute.service.storage.receipts import Ticket
from crowdroute.service.views.accounts import ledger_page

router = APIRouter(prefix="/v1/me", tags=["worker"], responses=ERRORS)


@router.get("/route", response_model=answers.Route)
def get_route(call: ThisCall) -> Response:
    """The accepted and the offered visits, in order, with their pay."""
    platform = call.platform
    with platform.database.glance() as connection:  # the route itself is one query
        worker = worker_with_token(connection, call.caller.token_hash)
        stops, geographic = live_visits(connection, worker.key), platform.geographic(connection)
    return _json(route_answer(worker, stops, geographic, platform.settings.now()))


@router.put("/availability", response_model=answers.Availability)
def set_availability(call: ThisCall, wish: NewAvailability) -> Response:
    """Go on or off duty, or say where you are."""
    return _write(call, None, lambda turn: duty.set_availability(turn, wish))


@router.post("/visits/{id}/accept", response_model=answers.Visit)
def accept_visit(call: ThisCall, ticket: ThisTicket, id: VisitId) -> Response:
    """Take the first offer of the route. That fixes the visit and its pay."""
    return _write(call, ticket, lambda turn: visits.accept(turn, id))


@router.post("/visits/{id}/decline", response_model=answers.Visit)
def decline_visit(call: ThisCall, ticket: ThisTicket, id: VisitId) -> Response:
    """Turn a visit down, accepted or not. The stops behind it are offered anew."""
    return _write(call, ticket, lambda turn: visits.decline(turn, id))


@router.post("/visits/{id}/complete", response_model=answers.Completion)
def complete_visit(
    call: ThisCall, ticket: ThisTicket, id: VisitId, reading: NewReading | None = None
) -> Response:
    """Send the reading of the first accepted visit, and be paid for it."""
    return _write(call, ticket, lambda turn: visits.complete(turn, id, reading or NewReading()))


@router.get("/earnings", response_model=answers.Ledger)
def get_earnings(call: ThisCall, window: ThisWindow) -> Response:
    """Your own entries in the ledger, oldest first."""
    with call.platform.database.read() as connection:
        worker = worker_with_token(connection, call.caller.token_hash)
        return _json(ledger_page(connection, window, worker.key))


def _write(call: Call, ticket: Ticket | None, act: Callable[[Turn], object]) -> Response:
    return _json(call.platform.as_worker(call.caller.token_hash, ticket, act))


def _json(answer: object) -> Response:
    """FastAPI would check the answer against its shape, in one more thread for each request."""
    return Response(msgspec.json.encode(answer), media_type="application/json")
