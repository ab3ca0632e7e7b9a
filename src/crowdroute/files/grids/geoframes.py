"""The geometry column of a GeoPandas frame or a GeoParquet file."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from crowdroute.files.grids.projections import declared_crs


def has_own_places(headers: Iterable[object]) -> bool:
    """Columns of degrees beside the geometry are read as in any frame."""
    names = {str(header).casefold() for header in headers}
    return bool(names & {"lat", "latitude"} and names & {"lon", "lng", "long", "longitude"})


def geopandas_column(frame: Any) -> tuple[str, str | None] | None:
    """Its name and crs. Without a crs it may be on any plane, and is left to be read as WKT."""
    if not hasattr(type(frame), "crs") or not (crs := getattr(frame, "crs", None)):
        return None
    return frame.geometry.name, declared_crs(crs.to_string())


def geoparquet_column(metadata: Mapping[str, str]) -> tuple[str, str | None] | None:
    """Its name and crs, if it is in well-known binary."""
    try:
        geo = json.loads(metadata["geo"])
        column = geo["columns"][header := geo["primary_column"]]
        is_wkb, crs = column["encoding"] == "WKB", column.get("crs")
    except (LookupError, TypeError, ValueError):
        return None
    match crs:
        case {"id": {"authority": authority, "code": code}}:
            crs = f"{authority}:{code}"
        case dict():
            crs = json.dumps(crs)
    return (header, declared_crs(str(crs or ""))) if is_wkb else None
