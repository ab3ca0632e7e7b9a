import json
import sys

import numpy as np
import pyproj
import pytest

from crowdroute.files.grids.projections import is_wgs84, outside_area, to_degrees
from tests.sheets import refusal

UTM = pyproj.CRS(32633)
# On a zone's central meridian, the northing is 0.9996 of the meridian's arc from the equator.
AT_45_NORTH = np.array([[500_000, 0.9996 * 4_984_944.378]])


@pytest.mark.parametrize(
    "crs",
    [
        "32633",
        " epsg:32633 ",
        "EPSG 32633",
        "urn:ogc:def:crs:EPSG::32633",
        "urn:ogc:def:crs:EPSG:6.3:32633",
        "http://www.opengis.net/def/crs/EPSG/0/32633",
        "+init=epsg:32633",
        "+proj=utm +zone=33 +datum=WGS84 +units=m +no_defs",
        "WGS 84 / UTM zone 33N",
        "EPSG:32633+5773",
        "EPSG:3045",  # which has its northing first
        UTM.to_wkt(),
        UTM.to_wkt("WKT1_ESRI"),
        UTM.to_json(),
    ],
    ids=lambda crs: crs[:30],
)
def test_the_spellings_of_a_projection(crs):
    assert not is_wgs84(crs)
    assert to_degrees("a", crs, AT_45_NORTH)[0] == pytest.approx([45, 15], abs=1e-5)


def test_web_mercator_may_name_the_null_grid():
    crs = pyproj.CRS(3857).to_wkt("WKT1_GDAL")
    assert "@null" in crs
    assert to_degrees("a", crs, np.array([[20037508.34 / 2, 0]]))[0] == pytest.approx([0, 90])


def test_rows_that_are_nowhere():
    places = to_degrees("a", "32633", np.array([[np.nan, 1], [1e30, 1e30], *AT_45_NORTH]))
    assert np.isnan(places).tolist() == [[True, True], [True, True], [False, False]]
    assert to_degrees("a", "32633", np.zeros((0, 2))).shape == (0, 2)


def test_only_wgs84_does_without_the_extra(monkeypatch):
    texts = [pyproj.CRS(4326).to_wkt(form) for form in ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2019")]
    monkeypatch.setitem(sys.modules, "pyproj", None)
    for crs in ["4326", "WGS84", "wgs 84", "CRS84", "urn:ogc:def:crs:OGC:1.3:CRS84", *texts]:
        assert to_degrees("a", crs, np.array([[16.0, 48.0]])).tolist() == [[48, 16]]
        assert not outside_area(crs, np.array([[48.0, 16.0]])).any()
    assert "pip install 'crowdroute[gis]'" in refusal(to_degrees, "a", "32633", AT_45_NORTH)


@pytest.mark.parametrize("crs", ["", "99999999", "utm", "foo", "{", "[" * 5000, "a\0b", "\ud800:"])
def test_an_unknown_crs(crs):
    assert "is not known" in refusal(to_degrees, "a.csv", crs, AT_45_NORTH)


def test_a_crs_must_be_a_map():
    assert "neither a map" in refusal(to_degrees, "a.csv", "EPSG:5773", AT_45_NORTH)


def test_a_crs_may_not_name_a_file(tmp_path):
    (path := tmp_path / "systems").write_text("<1> +proj=utm +zone=33 +datum=WGS84 <>")
    shifted = pyproj.CRS("+proj=utm +zone=33 +ellps=GRS80 +nadgrids=own.gsb")
    for crs in (
        f"+init={path}:1",
        f"+proj=utm +zone=33 +nadgrids = {path}",
        f"+proj=utm +zone=33 +nadgrids=@null,{path}",
        shifted.to_wkt(),
        shifted.to_wkt("WKT1_GDAL"),
        shifted.to_json(),
    ):
        assert "names a file" in refusal(to_degrees, "a", crs, AT_45_NORTH)
    assert "not known" in refusal(to_degrees, "a", json.dumps({"init": f"{path}:1"}), AT_45_NORTH)


def test_places_outside_the_area_of_use():
    places = np.array([[48, 16], [48, 10], [48, 40], [-30, 15], [np.nan, np.nan]])
    for crs in ("32633", UTM.to_wkt("WKT1_ESRI")):
        assert outside_area(crs, places).tolist() == [False, False, True, True, False]
    fiji = np.array([[-17, 178], [-17, -179], [-17, 0]])
    assert outside_area("3460", fiji).tolist() == [False, False, True]
