"""What needs no token: the health check, and the two pages with their files."""

import html
import json
from pathlib import Path
from string import Template
from typing import Literal
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse
from starlette.staticfiles import StaticFiles

import crowdroute.report
from crowdroute.model.tables import Tasks, Workers
from crowdroute.service.settings import Settings
from crowdroute.service.storage.metadata import get_metadata

router = APIRouter()

_PAGES = Path(__file__).parent.parent / "pages"


def static_files() -> StaticFiles:
    files = StaticFiles(directory=_PAGES / "static")
    files.all_directories.append(Path(crowdroute.report.__file__).with_name("leaflet"))
    return files


@router.head("/healthz", include_in_schema=False)  # as uptime monitors ask
@router.get("/healthz", openapi_extra={"security": []})
def check_health(request: Request) -> dict[Literal["status"], Literal["ok"]]:
    """200 if the database answers, and 503 if not."""
    with request.app.state.platform.database.glance() as connection:
        get_metadata(connection, "geographic")
    return {"status": "ok"}


@router.get("/", include_in_schema=False)
def operator_page(request: Request) -> HTMLResponse:
    return _page("operator.html", request.app.state.platform.settings)


@router.get("/worker", include_in_schema=False)
def worker_page(request: Request) -> HTMLResponse:
    return _page("worker.html", request.app.state.platform.settings)


@router.get("/static/fields.js", include_in_schema=False)
def table_fields() -> Response:
    """For the operator's forms."""
    tables = {
        kind: [{"name": name, "label": f.label, "type": f.type} for name, f in fields.items()]
        for kind, fields in [("tasks", Tasks.FIELDS), ("workers", Workers.FIELDS)]
    }
    return Response(f"export const FIELDS = {json.dumps(tables)};", media_type="text/javascript")


def _page(name: str, settings: Settings) -> HTMLResponse:
    template = Template((_PAGES / name).read_text("utf-8"))
    page = template.substitute(tiles=html.escape(settings.tiles or ""), demo=int(settings.demo))
    tiles = urlsplit((settings.tiles or "").replace("{s}", "*"))
    images = f"{tiles.scheme}://{tiles.netloc}" if settings.tiles else ""
    policy = f"default-src 'self'; img-src 'self' data: blob: {images}; frame-ancestors 'none'"
    return HTMLResponse(page, headers={"Content-Security-Policy": policy})
