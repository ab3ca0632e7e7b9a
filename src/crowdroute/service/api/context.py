"""What endpoints ask for as parameters."""

from typing import Annotated, Any, NamedTuple

from fastapi import Depends, Header, Path, Query, Request

from crowdroute.service.api.middleware import Caller
from crowdroute.service.platform import Platform
from crowdroute.service.schemas import answers
from crowdroute.service.settings import MOST_PAGE_ITEMS
from crowdroute.service.storage.idempotency import Ticket
from crowdroute.service.values import fingerprint
from crowdroute.service.views.paging import Window

_LARGEST_KEY = 2**53

ERRORS: dict[int | str, dict[str, Any]] = {
    status: {"model": answers.Error, "description": "An error"} for status in ("4XX", 503)
}
IdempotencyKey = Annotated[str | None, Header(alias="Idempotency-Key", max_length=255)]


class Call(NamedTuple):
    platform: Platform
    caller: Caller


async def _call(request: Request) -> Call:
    return Call(request.app.state.platform, request.state.caller)


async def _base_url(request: Request) -> str:
    """As the workers' phones reach the service."""
    return request.app.state.platform.settings.public_url or str(request.base_url).rstrip("/")


def ticket_for(request: Request, key: str | None, content: object) -> Ticket | None:
    if not key:
        return None
    asked = fingerprint(request.scope["path"], sorted(request.query_params.multi_items()), content)
    return Ticket(request.state.caller.key, key, asked)


async def _ticket(request: Request, key: IdempotencyKey = None) -> Ticket | None:
    return ticket_for(request, key, request.state.body)


async def _window(
    after: Annotated[int, Query(ge=0, le=_LARGEST_KEY, description="The last page's `next`")] = 0,
    limit: Annotated[int, Query(ge=1, le=MOST_PAGE_ITEMS)] = 100,
) -> Window:
    return Window(after, limit)


async def _row_id(
    id: str,
    named: Annotated[
        str | None, Query(description="Stands for an id that a path cannot carry, such as ..")
    ] = None,
) -> str:
    return id if named is None else named


RowId = Annotated[str, Depends(_row_id)]
Search = Annotated[str | None, Query(max_length=200, description="Only rows that hold this text")]
BaseUrl = Annotated[str, Depends(_base_url)]
ThisCall = Annotated[Call, Depends(_call)]
ThisTicket = Annotated[Ticket | None, Depends(_ticket)]
ThisWindow = Annotated[Window, Depends(_window)]
Number = Annotated[int, Path(ge=0, le=_LARGEST_KEY)]
