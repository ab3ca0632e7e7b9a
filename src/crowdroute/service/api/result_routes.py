"""The operator's routes for rounds, readings, the ledger and the figures."""

from typing import Annotated, Any, Literal

import prometheus_client
from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse

from crowdroute.service.api.context import ERRORS, ThisCall, ThisTicket, ThisWindow, VisitId
from crowdroute.service.rounds.schedule import Schedule
from crowdroute.service.shapes import answers
from crowdroute.service.views import exports, overview, readings
from crowdroute.service.views.accounts import ledger_page

router = APIRouter(tags=["operator"], responses=ERRORS)

_TYPES = {"csv": "text/csv", "geojson": "application/geo+json"}
_FORMAT = Query(description="JSON comes in pages, and the others whole")


def _also(*media_types: str) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {} for media_type in media_types}}}


@router.post("/v1/rounds")
async def run_round(request: Request, ticket: ThisTicket) -> answers.Round:
    """Run a round, and answer when it is saved."""
    schedule: Schedule = request.app.state.schedule
    return await schedule.on_request(ticket)


@router.get("/v1/readings", response_model=answers.ReadingPage, responses=_also(*_TYPES.values()))
def list_readings(
    call: ThisCall,
    window: ThisWindow,
    task: str | None = None,
    format: Annotated[Literal["json", "csv", "geojson"], _FORMAT] = "json",
) -> answers.ReadingPage | Response:
    """The tasks that have readings, each with their medians and whether they agree."""
    database = call.platform.database
    if format == "csv":
        return _download("readings", format, exports.readings_csv(database, task))
    if format == "geojson":
        return _download("readings", format, exports.readings_geojson(database, task))
    with database.read() as connection:
        return readings.reading_page(connection, window, task)


@router.get("/v1/readings/{id}/photo", response_class=Response, responses=_also("image/*"))
def get_photo(call: ThisCall, id: VisitId) -> Response:
    with call.platform.database.glance() as connection:
        content, media_type = readings.photo(connection, id)
    return Response(content, media_type=media_type)


@router.get("/v1/ledger", response_model=answers.Ledger, responses=_also("text/csv"))
def get_ledger(
    call: ThisCall, window: ThisWindow, format: Annotated[Literal["json", "csv"], _FORMAT] = "json"
) -> answers.Ledger | Response:
    """One entry for each completed visit, oldest first."""
    if format == "csv":
        return _download("ledger", format, exports.ledger_csv(call.platform.database))
    with call.platform.database.read() as connection:
        return ledger_page(connection, window)


@router.get("/v1/summary")
def get_summary(call: ThisCall) -> answers.Summary:
    """Cover, spending and the last round."""
    with call.platform.database.read() as connection:
        return overview.summary(connection)


@router.get("/metrics", response_class=Response, responses=_also("text/plain"))
def get_metrics(request: Request) -> Response:
    """For Prometheus."""
    media_type = prometheus_client.CONTENT_TYPE_LATEST
    return Response(request.app.state.metrics.text(), media_type=media_type)


@router.get("/page/map", include_in_schema=False)
def get_map(call: ThisCall) -> Response:
    with call.platform.database.read() as connection:
        return JSONResponse(overview.live_map(connection))


def _download(name: str, format: str, parts: Any) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return StreamingResponse(parts, media_type=_TYPES[format], headers=headers)
