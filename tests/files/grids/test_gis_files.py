import sys

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

from crowdroute import read_problem
from crowdroute.files.grids import limits
from crowdroute.files.grids.sources import open_sheets
from tests.files.grids.maps import (
    column,
    geopackage,
    geoparquet,
    grid_of,
    places,
    shapefile,
    sheets_of,
    zipped,
    zipped_shapefile,
)
from tests.sheets import read_tasks, refusal, upload

POINTS = ["POINT (16.37 48.21)", "POINT (16.38 48.22)"]
SQUARE = "POLYGON ((0 0, 0 2, 2 2, 2 0, 0 0))"
SITES = POINTS, {"id": ["A", "B"], "reward": [2.5, np.nan]}


def saved(folder, files, stem="sites"):
    for ending, content in files.items():
        (folder / f"{stem}{ending}").write_bytes(content)
    return folder / f"{stem}.shp"


def test_a_shapefile_in_a_folder_or_a_zip(tmp_path):
    files = shapefile(*SITES)
    path = saved(tmp_path, {".shp": files[".shp"]})
    saved(tmp_path, {e.upper(): files[e] for e in files if e != ".shp"}, "SITES")
    packed = {f"data/Sites{ending.upper()}": content for ending, content in files.items()}
    packed |= {"__MACOSX/data/._Sites.shp": b"\0", "data/Sites.shp.xml": "<metadata/>"}
    for source in (path, tmp_path / "SITES.DBF", upload(zipped(packed))):
        tasks = read_problem(source, []).tasks
        assert tasks.ids.tolist() == ["A", "B"]
        assert tasks.base_reward.tolist() == [2.5, 0]
        assert tasks.places.coordinates.tolist() == [[48.21, 16.37], [48.22, 16.38]]


def test_an_upload_never_reaches_for_files_beside_it(tmp_path):
    path = saved(tmp_path, files := shapefile(*SITES))
    message = refusal(read_tasks, files[".shp"], str(path))
    assert "its .shx and .dbf are missing" in message
    assert "must be the .zip" in message


@pytest.mark.parametrize(
    "save",
    [
        lambda *layer, **options: zipped_shapefile(shapefile(*layer, **options)),
        lambda *layer, **options: geopackage({"sites": layer}, **options),
    ],
    ids=["shapefile", "GeoPackage"],
)
class TestBothFormats:
    def test_shapes(self, save):
        grid = grid_of(save([SQUARE, None], {"n": [1, 2]}))
        assert (places(grid), list(grid.faults)) == ([(1, 1), None], [2])
        grid = grid_of(save(["LINESTRING Z (0 0 1, 4 0 1)"], {}))
        assert (places(grid), grid.warnings) == ([(2, 0)], [])

    def test_cells(self, save):
        days = np.array(["2026-05-04", "NaT"], "datetime64[D]")
        grid = grid_of(save(POINTS, {"Größe": ["Zoë", None], "n": [7, 10**15], "day": days}))
        assert grid.header[:3] == ["Größe", "n", "day"]
        assert grid.row(0)[:3] == ["Zoë", "7", "2026-05-04"]
        assert grid.row(1)[:3] == ["", "1000000000000000", ""]

    def test_the_crs(self, save):
        assert grid_of(save(*SITES)).crs is None
        assert grid_of(save(*SITES, crs=None)).crs is None
        assert pyproj.CRS(grid_of(save(*SITES, crs="EPSG:32633")).crs).to_epsg() == 32633
        own = pyproj.CRS(grid_of(save(*SITES, crs="+proj=tmerc +lon_0=14.5 +datum=WGS84")).crs)
        assert 14.5 in [parameter.value for parameter in own.coordinate_operation.params]

    def test_the_limit_of_rows(self, save, monkeypatch):
        monkeypatch.setattr(limits, "MAX_ROWS", 1)
        assert "limit of 1 rows" in refusal(grid_of, save(*SITES))

    def test_without_the_extra(self, save, monkeypatch, request):
        content = save(*SITES)
        monkeypatch.setitem(sys.modules, "pyogrio", None)
        needs = f"a {request.node.callspec.id} needs the gis extra: pip install 'crowdroute[gis]'"
        assert needs in refusal(grid_of, content)


def test_the_encoding_of_a_shapefile():
    files = shapefile(POINTS, {"имя": ["Рынок", "Вокзал"]}, encoding="cp1251")
    bare = {ending: files[ending] for ending in (".shp", ".shx", ".dbf")}
    marked = {**bare, ".dbf": files[".dbf"][:29] + b"\xc9" + files[".dbf"][30:]}
    for given, encoding, guessed in (
        ({**bare, ".cpg": b"ANSI 1251\r\n"}, "koi8-r", False),
        (bare, "1251", False),
        (marked, None, False),
        (bare, None, True),
        ({**bare, ".cpg": b"UTF-8"}, None, True),
    ):
        grid = grid_of(zipped_shapefile(given), encoding=encoding)
        assert column(grid, "имя") == ["Рынок", "Вокзал"]
        assert bool(grid.code_page) == guessed


def test_a_header_that_is_cut_within_a_character():
    files = shapefile(POINTS, {"abcdefghij": ["Zoë", "B"]})
    files[".dbf"] = files[".dbf"].replace(b"abcdefghij", "abcdefghié".encode()[:10])
    del files[".cpg"]
    assert column(grid_of(zipped_shapefile(files)), "abcdefghi") == ["Zoë", "B"]


def test_a_shapefile_that_is_not_whole():
    files, other = shapefile(*SITES), shapefile(POINTS[:1], {"id": ["A"]})
    for change, cause in (
        ({".dbf": other[".dbf"]}, "has 2 shapes, and 1 rows"),
        ({".dbf": files[".dbf"][:-9]}, ".dbf is cut short"),
        ({".shp": files[".shp"][:-4]}, ".shp is cut short"),
        ({".shp": b"<OGRVRTDataSource>".ljust(200)}, "has no header"),
    ):
        assert cause in refusal(grid_of, zipped_shapefile(files | change))


def test_a_number_that_gdal_reads_in_part_is_warned_of():
    files = shapefile(POINTS, {"reward": [2.5, 1.0]})
    files[".dbf"] = files[".dbf"].replace(b"2.50", b"2 ab")
    assert "'2 ab" in grid_of(zipped_shapefile(files)).warnings[0]


def test_layers_are_like_sheets():
    table = None, {"id": ["W"], "lat": [48.0], "lon": [16.0]}
    content = geopackage({"workers": table, "tasks": SITES, "layer_styles": (None, {"a": [1]})})
    for packed in (content, zipped({"campaign.gpkg": content})):
        assert set(sheets_of(packed)) == {"tasks", "workers"}
        problem = read_problem(upload(packed))
        assert problem.tasks.ids.tolist() == ["A", "B"]
        assert problem.workers.places.coordinates.tolist() == [[48, 16]]


def test_a_geopackage_in_write_ahead_mode(tmp_path):
    content = geopackage({"sites": SITES})
    (path := tmp_path / "a.gpkg").write_bytes(content[:18] + b"\2\2" + content[20:])
    assert not grid_of(path).warnings
    (tmp_path / "a.gpkg-wal").write_bytes(b"changes")
    assert "may lack its latest changes" in grid_of(path).warnings[0]


def test_a_stale_count_of_features_loses_none():
    content = geopackage({"sites": SITES}, "UPDATE gpkg_ogr_contents SET feature_count = 1")
    assert column(grid_of(content), "id") == ["A", "B"]


def test_text_among_numbers_is_not_cut_to_its_digits():
    script, options = "UPDATE sites SET reward = '2,5'", {"SPATIAL_INDEX": "NO"}
    content = geopackage({"sites": SITES}, script, layer_options=options)
    assert "column of numbers 'reward' holds '2,5'" in refusal(grid_of, content)


def test_a_geopackage_runs_no_program():
    endless = "AS WITH RECURSIVE n(fid) AS (SELECT 1 UNION ALL SELECT fid FROM n) SELECT * FROM n;"
    listed = "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'attributes');"
    for made in (f"CREATE VIEW v {endless}", "CREATE TABLE v (a, b AS (zeroblob(1e9)));"):
        grid = grid_of(geopackage({"sites": SITES}, made + listed))
        assert column(grid, "id") == ["A", "B"]
        assert "export 'v' as plain ones" in grid.warnings[0]
    script = f"DROP TABLE gpkg_contents; CREATE VIEW gpkg_contents {endless}"
    assert "not plain ones" in refusal(grid_of, geopackage({"sites": SITES}, script))
    script = "UPDATE gpkg_spatial_ref_sys SET definition = '+init=own:1'"
    assert "names a file" in refusal(grid_of, geopackage({"sites": SITES}, script))
    script = "DROP TABLE gpkg_contents"
    assert "is not a GeoPackage" in refusal(grid_of, geopackage({"sites": SITES}, script))


@pytest.mark.parametrize("flavor", ["iso", "extended"])
@pytest.mark.parametrize("byte_order", [0, 1])
def test_geoparquet(flavor, byte_order):
    texts = ["POINT Z (5 6 7)", SQUARE, "MULTILINESTRING Z ((0 0 1, 4 0 1))", "POINT EMPTY", None]
    shapes = shapely.set_srid(shapely.from_wkt(texts), 32633)
    binary = shapely.to_wkb(
        shapes, flavor=flavor, byte_order=byte_order, include_srid=flavor == "extended"
    )
    grid = grid_of(geoparquet(binary.tolist(), pyproj.CRS(32633).to_json_dict()))
    assert places(grid) == [(5, 6), (1, 1), (2, 0), None, None]
    assert grid.crs == "EPSG:32633"


def test_degrees_beside_a_frames_geometry_are_its_places():
    content = geoparquet([shapely.Point(5, 6).wkb], "EPSG:32633", lat=[48], lon=[16])
    assert read_tasks(content).tasks.places.coordinates.tolist() == [[48, 16]]


def test_deep_binary_geometry_is_refused():
    deep = b"\1\7\0\0\0\1\0\0\0" * 100_000
    assert "nested too deeply" in refusal(grid_of, geoparquet([deep], None))


def test_a_frame_with_a_geometry_and_a_crs():
    class GeoFrame(pd.DataFrame):
        crs = pyproj.CRS(32633)

    frame = GeoFrame({"id": ["A", "B"], "geometry": shapely.from_wkt([SQUARE, None])})
    grid = open_sheets(frame, "tasks")[""]()
    assert (places(grid), grid.crs) == ([(1, 1), None], "EPSG:32633")
    assert column(grid, "id") == ["A", "B"]


def test_a_key_with_a_name_of_its_own_is_a_column():
    content = geopackage({"a": (POINTS, {"id": [101, 205]})}, layer_options={"FID": "id"})
    assert column(grid_of(content), "id") == ["101", "205"]
