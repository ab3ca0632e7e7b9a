"""Whatever a map file holds, reading it gives a sound grid or an InputError."""

import json
import random
import re
from contextlib import suppress

import numpy as np
import pyproj
import pytest
import shapely

from crowdroute import InputError
from crowdroute.files.grids.geometry import point_of_wkt
from crowdroute.files.grids.projections import outside_area, to_degrees
from crowdroute.files.grids.wkb import shape_of_wkb
from tests.files.grids import maps

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUNDS = 150
SHAPES = [
    "POLYGON ((0 0, 0 9, 9 9, 9 0, 0 0), (1 1, 2 1, 2 2, 1 1))",
    "MULTIPOLYGON (((179 0, -179 0, -179 2, 179 0)), ((5 5, 6 5, 6 6, 5 5)))",
    "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (0 0, 1 1), MULTIPOINT ((1 2), (3 4)))",
]
COLUMNS = {"id": ["Zoë", "B"], "reward": [2.5, 1.0], "k": [1, 2]}
KML = maps.kml(
    maps.folder(
        "Zoë",
        maps.placemark("A"),
        "<Placemark><description>&lt;tr>&lt;td>k&lt;/td>&lt;td>2&lt;/td>&lt;/tr></description>"
        '<ExtendedData><Data name="k"><value>2</value></Data></ExtendedData><MultiGeometry>'
        "<Polygon><outerBoundaryIs><LinearRing><coordinates>0,0 2,0 2,2 0,0</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon><Track><coord>1 2 3</coord></Track>"
        "</MultiGeometry></Placemark><NetworkLink><Link><href>a.kml</href></Link></NetworkLink>",
    )
)
GPX = (
    '<?xml version="1.0" encoding="UTF-8"?><gpx><wpt lat="1" lon="2"><name>A</name><extensions>'
    '<a:k>2</a:k></extensions></wpt><rte><rtept lat="1" lon="2"/><rtept lat="3" lon="4"/></rte>'
    '<trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="4"/></trkseg></trk></gpx>'
)
FEATURES = [
    {"type": "Feature", "id": 1, "geometry": json.loads(shapely.to_geojson(shapely.from_wkt(text)))}
    for text in SHAPES
]
GEOJSON = json.dumps({"features": FEATURES, "crs": {"properties": {"name": "EPSG:3857"}}})
VALUES = [
    "",
    "0",
    "-1",
    "1e308",
    "1e999",
    "NaN",
    "9" * 400,
    "null",
    "[]",
    "{}",
    '"a"',
    "[[1]]",
    "é",
]


def damaged(content, chance):
    content = bytearray(content)
    # Much of a database is empty pages.
    used = [index for index, byte in enumerate(content) if byte or len(content) < 5000]
    for index in sorted(chance.choices(used, k=chance.choice([1, 1, 2, 6])), reverse=True):
        byte = chance.choice([0, 1, 127, 255, chance.randrange(256)])
        content[index : index + chance.choice([1] * 12 + [0, 2, 99])] = [byte]
    return bytes(content)


def reworded(text, chance):
    """Still well formed, for the most part, so that the damage reaches the reader."""
    pieces = re.split(r'(-?[\d.]+|\[[^][]*\]|"\w+"|<(?:\w+)>[^<]*</\w+>)', text)
    for _ in range(chance.randint(1, 3)):
        index = chance.randrange(1, len(pieces), 2)
        pieces[index] = chance.choice([*VALUES, *chance.choices(pieces[1::2], k=6)])
    return "".join(pieces)


def is_read(content):
    with suppress(InputError):
        grids = [read() for read in maps.sheets_of(content).values()]
        parts = [read() for each in grids for read in each.parts.values()]
        for grid in grids + parts:
            assert all(len(column) == len(grid.rows) for column in grid.columns)
            "".join([*(grid.header or ()), *grid.warnings]).encode()
            if grid.fields:
                for row, place in zip(grid.rows, maps.places(grid), strict=True):
                    assert row in grid.faults or np.isfinite(place).all()
        return True
    return False


@pytest.mark.parametrize("text", [KML, GPX, GEOJSON], ids=["KML", "GPX", "GeoJSON"])
def test_text_formats(text):
    chance = random.Random(text)
    assert sum(is_read(reworded(text, chance)) for _ in range(3 * ROUNDS)) > ROUNDS / 2
    assert sum(is_read(damaged(text.encode(), chance)) for _ in range(ROUNDS)) < ROUNDS


@pytest.mark.parametrize(
    "make",
    [
        lambda: maps.zipped({"doc.kml": KML, "a/b.csv": "x,y\n1,2", "c.gpx": GPX}),
        lambda: maps.geopackage({"sites": (SHAPES[1:], COLUMNS)}),
    ],
    ids=["zip", "GeoPackage"],
)
def test_containers(make):
    chance, content = random.Random(0), make()
    assert 0 < sum(is_read(damaged(content, chance)) for _ in range(ROUNDS)) < ROUNDS


@pytest.mark.parametrize("ending", [".shp", ".shx", ".dbf", ".cpg"])
def test_shapefiles(ending):
    chance, files = random.Random(ending), maps.shapefile(SHAPES[:2], COLUMNS)
    changed = (files | {ending: damaged(files[ending], chance)} for _ in range(ROUNDS // 2))
    assert sum(is_read(maps.zipped_shapefile(each)) for each in changed) > 5


@pytest.mark.parametrize("text", SHAPES)
def test_geometries(text):
    chance, binary = random.Random(text), shapely.from_wkt(text).wkb
    points = [point_of_wkt(reworded(text, chance)) for _ in range(ROUNDS)]
    points += [shape_of_wkb(damaged(binary, chance)).point() for _ in range(ROUNDS)]
    assert 0 < np.isfinite(points).all(axis=1).sum() < len(points)


@pytest.mark.parametrize("form", ["to_wkt", "to_json", "to_string"])
def test_projections(form):
    chance, text, refused = random.Random(form), getattr(pyproj.CRS(32633), form)(), 0
    for _ in range(ROUNDS // 8):
        try:
            crs = reworded(text, chance)
            places = to_degrees("a", crs, np.array([[5e5, 5e6], [1e300, np.nan]]))
            assert not outside_area(crs, places)[1]
        except InputError:
            refused += 1
    assert refused


def test_any_bytes_as_text():
    chance = random.Random(0)
    alphabet = [*range(128, 256), *b"abc,,,\n\n 1" * 9]
    texts = (bytes(chance.choices(alphabet, k=chance.randint(1, 60))) for _ in range(ROUNDS))
    assert sum(map(is_read, texts)) > 5
