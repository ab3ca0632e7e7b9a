"""A worker's routes. None names a worker: the token does."""

from fastapi import APIRouter

from crowdroute.service.api.context import GUARDED, ThisCall, ThisTicket, ThisWindow, VisitId
from crowdroute.service.campaign import duty, visits
from crowdroute.service.campaign.routes import live_visits, route_answer
from crowdroute.service.campaign.turn import worker_with_token
from crowdroute.service.shapes import answers
from crowdroute.service.shapes.requests import NewAvailability, NewReading
from crowdroute.service.views.accounts import ledger_page

router = APIRouter(prefix="/v1/me", tags=["worker"], **GUARDED)


@router.put("/availability")
def set_availability(call: ThisCall, wish: NewAvailability) -> answers.Availability:
    """Go on or off duty, or say where you are."""
    token = call.caller.token_hash
    return call.platform.as_worker(token, None, lambda turn: duty.set_availability(turn, wish))


@router.get("/route")
def get_route(call: ThisCall) -> answers.Route:
    """The accepted and the offered visits, in order, with their pay."""
    platform = call.platform
    with platform.database.read() as connection:
        worker = worker_with_token(connection, call.caller.token_hash)
        stops, geographic = live_visits(connection, worker.key), platform.geographic(connection)
    return route_answer(worker, stops, geographic, platform.settings.now())


@router.post("/visits/{id}/accept")
def accept_visit(call: ThisCall, ticket: ThisTicket, id: VisitId) -> answers.Visit:
    """Take the first offer of the route. That fixes the visit and its pay."""
    token = call.caller.token_hash
    return call.platform.as_worker(token, ticket, lambda turn: visits.accept(turn, id))


@router.post("/visits/{id}/decline")
def decline_visit(call: ThisCall, ticket: ThisTicket, id: VisitId) -> answers.Visit:
    """Turn a visit down, accepted or not. The stops behind it are offered anew."""
    token = call.caller.token_hash
    return call.platform.as_worker(token, ticket, lambda turn: visits.decline(turn, id))


@router.post("/visits/{id}/complete")
def complete_visit(
    call: ThisCall, ticket: ThisTicket, id: VisitId, reading: NewReading | None = None
) -> answers.Completion:
    """Send the reading of the first accepted visit, and be paid for it."""
    token, sent = call.caller.token_hash, reading or NewReading()
    return call.platform.as_worker(token, ticket, lambda turn: visits.complete(turn, id, sent))


@router.get("/earnings")
def get_earnings(call: ThisCall, window: ThisWindow) -> answers.Ledger:
    """Your own entries in the ledger, oldest first."""
    with call.platform.database.read() as connection:
        return ledger_page(connection, window, call.caller.key)
