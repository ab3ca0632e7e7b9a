import math
import random

import pytest
import shapely

from crowdroute.files.grids.geometry import point_of_wkt, point_on

HORSESHOE = "POLYGON ((0 0, 9 0, 9 9, 8 9, 8 1, 1 1, 1 9, 0 9, 0 0))"
RING = "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (1 1, 8 1, 8 8, 1 8, 1 1))"


@pytest.mark.parametrize(
    ("text", "point"),
    [
        ("POINT (16.3 48.2)", (16.3, 48.2)),
        ("point zm(1 2 3 4)", (1, 2)),
        ("SRID=4326;POINT(1e1 -.5)", (10, -0.5)),
        ("MULTIPOINT ((1 2))", (1, 2)),
        ("LINESTRING Z (0 0 5, 1 0 900, 1 3 5)", (1, 1)),
        ("LINESTRING M (0 0 1, 2 0 1)", (1, 0)),
        ("MULTILINESTRING ((9 9, 9 8), (0 0, 4 0))", (2, 0)),
        ("POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0))", (1, 1)),
        ("MULTIPOLYGON (((8 8, 9 8, 9 9, 8 8)), ((0 0, 2 0, 2 2, 0 2, 0 0)))", (1, 1)),
        ("GEOMETRYCOLLECTION (POINT (9 9), POLYGON ((0 0, 2 0, 2 2, 0 2, 0 0)))", (1, 1)),
        ("POLYGON ((3 4, 3 4, 3 4, 3 4))", (3, 4)),
        ("LINESTRING (179 5, -177 5)", (-179, 5)),
        ("POLYGON ((178 0, -179 0, -179 2, 178 2, 178 0))", (179.5, 1)),
        ("LINESTRING (100 500, -100 500)", (0, 500)),
    ],
)
def test_the_point_of_a_shape(text, point):
    assert point_of_wkt(text) == pytest.approx(point)


@pytest.mark.parametrize("text", [HORSESHOE, RING, "POLYGON ((0 0, 4 4, 4 0, 0 4, 0 0))"])
def test_the_point_is_inside_where_the_centroid_is_not(text):
    area = shapely.make_valid(shapely.from_wkt(text))
    assert not area.contains(area.centroid)
    assert shapely.contains_xy(area, *point_of_wkt(text))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "Bakery (old)",
        "POINT EMPTY",
        "POINT (1)",
        "POINT (1e999 2)",
        "LINESTRING (0 0, nan 1)",
        "CIRCULARSTRING (0 0, 1 1",
        "GEOMETRYCOLLECTION (" * 100_000 + "POINT (1 2)" + ")" * 100_000,
    ],
    ids=lambda text: text[:30],
)
def test_what_is_not_a_shape(text):
    assert all(map(math.isnan, point_of_wkt(text)))


def test_vertices_are_an_area_if_closed():
    corners = [(0, 0), (2, 0), (2, 2), (0, 2)]
    assert point_on([*corners, (0, 0)]) == (1, 1)
    assert point_on(corners) == (2, 1)
    assert point_on([(5, 6)]) == (5, 6)
    assert math.isnan(point_on([])[0])


def test_any_ring_has_a_point_in_or_on_it():
    chance = random.Random(0)
    for _ in range(500):
        ring = [(chance.randrange(4), chance.randrange(4)) for _ in range(chance.randint(3, 7))]
        ring.append(ring[0])
        point = shapely.Point(point_on(ring))
        on_it = shapely.LineString(ring).distance(point) < 1e-9
        assert on_it or shapely.contains_xy(shapely.Polygon(ring), point.x, point.y), ring
