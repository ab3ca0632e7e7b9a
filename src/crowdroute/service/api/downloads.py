"""Answers that are files."""

from collections.abc import Iterator
from typing import Any

from fastapi import Query, Response
from fastapi.responses import StreamingResponse

FORMAT = Query(description="JSON comes in pages, and the others whole")
DETAIL = Query(description="Adds the columns on review to a CSV file")

_TYPES = {"csv": "text/csv", "geojson": "application/geo+json", "zip": "application/zip"}


def also(*formats: str) -> dict[int | str, dict[str, Any]]:
    """For the schema of a route. Each is a format, or a media type."""
    return {200: {"content": {_TYPES.get(format, format): {} for format in formats}}}


def download(name: str, format: str, parts: Iterator[str] | Iterator[bytes]) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}.{format}"'}
    return StreamingResponse(parts, media_type=_TYPES[format], headers=headers)
