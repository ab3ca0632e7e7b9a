import io
import json
import subprocess
import sys
import zipfile

import pandas as pd
import pytest

from crowdroute import read_problem
from crowdroute.files.grids import limits
from tests.files.grids.maps import column, grid_of, places, sheets_of, zipped
from tests.sheets import read_tasks, refusal, upload

SQUARE = [[0, 0], [2, 0, 9], [2, 2], [0, 2], [0, 0]]
POINT = {"type": "Point", "coordinates": [5, 6]}
AREA = {"type": "Polygon", "coordinates": [SQUARE]}
TABLE = "id,lat,lon\nA,48.2,16.3\n"


def collection(*geometries, **members):
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize(
    ("geometry", "place"),
    [
        (AREA, (1, 1)),
        ({"type": "Polygon", "coordinates": [SQUARE[:-1]]}, (1, 1)),
        ({"type": "MultiPolygon", "coordinates": [[], [SQUARE]]}, (1, 1)),
        ({"type": "LineString", "coordinates": SQUARE[:3]}, (2, 0)),
        ({"type": "MultiLineString", "coordinates": [SQUARE[:2]]}, (1, 0)),
        ({"type": "GeometryCollection", "geometries": [POINT, AREA]}, (1, 1)),
        ({"type": "Point", "coordinates": ["5,5", "6.5"]}, (5.5, 6.5)),
        ({"type": "Point", "coordinates": "56"}, None),
        ({"type": "Polygon", "coordinates": SQUARE}, None),
        ({"type": "Circle", "coordinates": [5, 6]}, None),
        (None, None),
    ],
)
def test_the_place_of_a_feature(geometry, place):
    grid = grid_of(collection(POINT, geometry))
    assert places(grid) == [(5, 6), place]
    assert list(grid.faults) == ([] if place else [2])


def test_several_points_in_a_feature_are_warned_of():
    grid = grid_of(collection({"type": "MultiPoint", "coordinates": SQUARE[1:3]}))
    assert places(grid) == [(2, 0)]
    assert "row 1: has several points" in grid.warnings[0]


@pytest.mark.parametrize(
    ("document", "expected"),
    [
        (AREA, [(1, 1)]),
        ([POINT, AREA], [(5, 6), (1, 1)]),
        ({"type": "GeometryCollection", "geometries": [POINT, AREA]}, [(5, 6), (1, 1)]),
        ({"type": "MultiPoint", "coordinates": SQUARE[:2]}, [(0, 0), (2, 0)]),
    ],
)
def test_bare_geometries(document, expected):
    assert places(grid_of(json.dumps(document))) == expected


@pytest.mark.parametrize(
    ("crs", "expected"),
    [
        ({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32633"}}, "EPSG:32633"),
        ({"type": "EPSG", "properties": {"code": 3857}}, "EPSG:3857"),
        ({"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}, None),
        ("EPSG:3857", "EPSG:3857"),
        (None, None),
    ],
)
def test_the_crs_member(crs, expected):
    assert grid_of(collection(POINT, crs=crs)).crs == expected
    assert grid_of(collection({**POINT, "crs": crs})).crs == expected


def test_a_crs_that_cannot_be_used():
    link = {"type": "link", "properties": {"href": "own.prj"}}
    assert "has no name or code" in refusal(grid_of, collection(POINT, crs=link))
    mixed = collection(POINT, {**POINT, "crs": "EPSG:3857"})
    assert "in 'EPSG:3857' and 'WGS84'" in refusal(grid_of, mixed)


def nested(depth, wrap, value=1):
    for _ in range(depth):
        value = wrap(value)
    return value


@pytest.mark.parametrize("depth", [101, 700, 20_000])
def test_deep_nesting_is_refused(depth):
    for opening, closing in (("[", "]"), ('{"a":', "}")):
        text = f'[{{"lat": 1, "lon": 2, "n": [{opening * depth}1{closing * depth}]}}]'
        assert "tasks.csv: is nested too deeply" in refusal(read_tasks, text)
    text = '{"type": "GeometryCollection", "geometries": [' * (depth + 2) + "]}" * (depth + 2)
    assert "nested too deeply" in refusal(read_tasks, text)
    for wrap in (lambda v: [v, v], lambda v: (v,), lambda v: {"a": [v]}):
        rows = [{"lat": 1, "lon": 2, "n": nested(depth, wrap)}]
        for source in (rows, pd.DataFrame(rows)):
            assert "tasks: is nested too deeply" in refusal(read_problem, source, [])


def test_nesting_within_the_limit_and_without_end():
    row = {"lat": 1, "lon": 2, "n": nested(100, lambda value: [value])}
    assert read_tasks(json.dumps([row])).tasks.extra["n"].tolist() == ["1"]
    row["n"] = row
    assert "nested too deeply" in refusal(read_problem, [row], [])


def test_a_zip_of_one_table():
    files = {"export/": "", "export/a.CSV": TABLE, "README.txt": "Hello", "__MACOSX/._a.csv": "\0"}
    assert read_tasks(zipped(files)).tasks.ids.tolist() == ["A"]


def test_the_tables_in_a_zip_are_like_sheets():
    problem = read_problem(upload(zipped({"workers.csv": TABLE, "tasks.json": collection(POINT)})))
    assert problem.tasks.places.coordinates.tolist() == [[6, 5]]
    assert problem.workers.ids.tolist() == ["A"]
    central = {"visit.csv": TABLE, "visit-photos.csv": "file,KEY\na.jpg,1\n", "media/a.jpg": "\0"}
    assert read_tasks(zipped(central)).tasks.ids.tolist() == ["A"]
    assert list(sheets_of(zipped({"a/t.csv": TABLE, "b/t.csv": TABLE}))) == ["a/t.csv", "b/t.csv"]


def test_a_gtfs_feed_is_its_stops():
    feed = {"shapes.txt": TABLE, "stops.txt": "stop_id,stop_lat,stop_lon\ns1,48.2,16.3\n"}
    assert grid_of(zipped(feed)).row(1) == ["s1", "48.2", "16.3"]


def test_what_is_packed_twice_is_named():
    inner = zipped({"a.csv": TABLE})
    assert "unpack 'b.zip'" in refusal(grid_of, zipped({"b.zip": inner}))
    grid = grid_of(zipped({"b.zip": inner, "a.json": '[{"id": "A"}]'}))
    assert column(grid, "id") == ["A"]
    assert "unpack 'b.zip'" in grid.warnings[0]


def test_zips_that_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    assert "unpacks to more" in refusal(grid_of, zipped({"doc.kml": " " * 100_001}))
    assert "holds no table" in refusal(grid_of, zipped({"a.jpg": ""}))
    assert "limit of 200 tables" in refusal(grid_of, zipped({f"{n}.csv": "" for n in range(201)}))
    assert "unusual method" in refusal(grid_of, zipped({"a.csv": TABLE}, zipfile.ZIP_BZIP2))
    for lie, cause in (({"file_size": 10}, "is damaged"), ({"flag_bits": 1}, "has a password")):
        with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.csv", TABLE * 10_000 if "file_size" in lie else TABLE)
            setattr(archive.getinfo("a.csv"), *lie.popitem())
        assert cause in refusal(grid_of, out.getvalue())


def test_a_csv_loads_no_library_for_maps(tmp_path):
    (path := tmp_path / "a.csv").write_text(TABLE)
    program = "import sys, crowdroute; crowdroute.read_problem(*sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, path, path], text=True).split()
    assert "crowdroute.files.grids.delimited" in loaded
    assert not {"shapely", "pyproj", "pyogrio", "defusedxml", "sqlite3"} & set(loaded)
