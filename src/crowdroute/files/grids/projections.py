"""Coordinate reference systems: from a projection's eastings and northings to WGS84 degrees."""

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np

from crowdroute._arrays import Bools, Floats
from crowdroute._errors import InputError
from crowdroute._words import quoted
from crowdroute.files.grids.extra import gis_library

_LONGEST = 20_000
_MARGIN_DEGREES = 3.0  # countries stretch a UTM zone by about half its width

_CODE = re.compile(
    r"(?:urn:(?:x-)?ogc:def:crs:|https?://www\.opengis\.net/def/crs/|\+init=)?"
    r"(?:([a-z]+)(?:[:/][\d.]*[:/]|: ?| ?))?(\d+|CRS:?84h?)",
    re.IGNORECASE,
)
_WGS84_CODES = {"EPSG:4326", "EPSG:4979", "OGC:CRS84", "OGC:CRS84H", "CRS:84", "WGS:84", "WGS:1984"}
_WGS84_WKT = re.compile(
    r'GEOG(?:CS|CRS)\["[^"]*",\s*(?:DATUM|ENSEMBLE)\['
    r'"(?:D_)?(?:WGS[ _]?(?:19)?84|World Geodetic System 1984(?: ensemble)?)"'
    r'(?=.*UNIT\["degree")(?!.*PRIMEM\["(?!Greenwich))(?!.*CONVERSION)',
    re.IGNORECASE | re.DOTALL,
)
# PROJ opens files for some parameters, so only those that are known not to are let through.
_PLAIN_PARAMETER = re.compile(
    r"(?:proj|datum|ellps|units|vunits|to_meter|zone|towgs84|pm|axis|type|title|a|b|f|rf|es?|R|h|k"
    r"|k_0|[xy]_0|(?:lat|lon)_(?:[012]|ts|wrap)|lonc|alpha|gamma)=|nadgrids=@null(?![\w,/\\.])"
    r"|init=epsg:\d+\b"
)
_PARAMETER = re.compile(r"(?<!\w)\w*=")
_OPENS_FILES = re.compile(
    r'PARAMETERFILE|_GRIDS|GEOID_?MODEL|\bPROJ[ -]|"value": "|proj="?pipeline', re.IGNORECASE
)


def is_wgs84(crs: str) -> bool:
    return _spelled(crs) in _WGS84_CODES or bool(_WGS84_WKT.match(crs.strip()[:_LONGEST]))


def declared_crs(crs: str | None) -> str | None:
    """What ``Grid.crs`` holds for a file that declares this."""
    return _spelled(crs) if crs and crs.strip() and not is_wgs84(crs) else None


def to_degrees(name: str, crs: str, xy: Floats) -> Floats:
    """Rows of (easting, northing) as rows of (lat, lon). NaN where there is no such place."""
    lon, lat = xy[:, 0], xy[:, 1]
    if not is_wgs84(crs):
        try:
            transformer = _transformer(crs)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        # pyproj would take an array of one element for a scalar, which NumPy deprecates.
        lon, lat = (np.array(part) for part in transformer.transform(lon.tolist(), lat.tolist()))
    lat_lon = np.column_stack([lat, lon]).astype(np.float64)
    lat_lon[~((np.abs(lat) <= 90) & (np.abs(lon) <= 180))] = np.nan
    return lat_lon


def km_per_unit(name: str, crs: str) -> float:
    """Of a projection's axes, which count in metres or feet. 1 for degrees."""
    try:
        system = None if is_wgs84(crs) else _system(crs)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if system is None or not system.is_projected:
        return 1.0
    return float(system.axis_info[0].unit_conversion_factor) / 1000


def outside_area(crs: str, lat_lon: Floats) -> Bools:
    """Which places lie well outside the area that the projection is meant for."""
    if is_wgs84(crs) or not (area := _area_of_use(crs)):
        return np.zeros(len(lat_lon), np.bool_)
    lat, lon = lat_lon.T
    width = area.east - area.west + 360 * (area.east < area.west) + 2 * _MARGIN_DEGREES
    beside = (lon - area.west + _MARGIN_DEGREES) % 360 > width
    south, north = area.south - _MARGIN_DEGREES, area.north + _MARGIN_DEGREES
    outside: Bools = beside | (lat < south) | (lat > north)
    return outside


def check_self_contained(crs: str) -> None:
    """A crs may come from an upload, so it may not make PROJ open a file."""
    if len(crs) > _LONGEST:
        raise InputError(f"the crs {quoted(crs)} has more than {_LONGEST:,} characters")
    text = re.sub(r"=\s+", "=", "=".join(part.rstrip() for part in _unescaped(crs).split("=")))
    plain = (_PLAIN_PARAMETER.match(text, found.start()) for found in _PARAMETER.finditer(text))
    if _OPENS_FILES.search(text) or not all(plain):
        raise InputError(
            f"the crs {quoted(crs)} names a file or has an unusual parameter: give its code "
            "instead, such as EPSG:32633"
        )


def _unescaped(crs: str) -> str:
    """PROJJSON in one spelling. pyproj reads any text with a brace as JSON."""
    if "{" not in crs:
        return crs
    try:
        document = json.loads(crs)
        if isinstance(document, dict) and not {"proj", "init"} & set(document):
            return json.dumps(document, ensure_ascii=False).replace('"PROJ', '" PROJ')
    except (ValueError, RecursionError):
        pass
    raise _unknown(crs)


def _spelled(crs: str) -> str:
    """A code as AUTHORITY:NUMBER, from a bare number, a URN or a URL. Other text as it is."""
    if not (code := _CODE.fullmatch(crs := crs.strip())):
        return crs
    if not code[2].isdigit():
        return "OGC:CRS84"
    return f"{(code[1] or 'EPSG').upper()}:{code[2]}"


def _unknown(crs: str) -> InputError:
    return InputError(f"the crs {quoted(crs)} is not known: give a code such as EPSG:32633")


def _pyproj(crs: str) -> Any:
    pyproj = gis_library("pyproj", f"the crs {quoted(crs)}")
    pyproj.network.set_network_enabled(False)
    return pyproj


@lru_cache(16)
def _system(crs: str) -> Any:
    pyproj, text = _pyproj(crs), _spelled(crs)
    check_self_contained(text)
    try:
        system = pyproj.CRS.from_user_input(text)
        # PROJ takes any other text for a part of a name, and picks some system that has it.
        if not re.search(r"[:=\[({]", text) and system.name.casefold() != text.casefold():
            raise _unknown(crs)
        system = system.to_2d()
    except (pyproj.exceptions.ProjError, ValueError, TypeError):
        raise _unknown(crs) from None
    if not (system.is_projected or system.is_geographic):
        raise InputError(f"the crs {quoted(crs)} is neither a map projection nor in degrees")
    return system


def _transformer(crs: str) -> Any:
    pyproj, system = _pyproj(crs), _system(crs)
    try:
        return pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError):
        raise InputError(f"the crs {quoted(crs)} cannot be converted to WGS84") from None


def _area_of_use(crs: str) -> Any:
    """A .prj file gives none, but the registered system that it matches does."""
    system = _system(crs)
    if not system.area_of_use and (code := system.to_authority()):
        system = _system(":".join(code))
    return system.area_of_use
