import gzip

import pytest

from crowdroute import read_problem, solve
from crowdroute.files.grids import limits
from tests.files.grids.maps import column, folder, grid_of, kml, placemark, places, zipped
from tests.sheets import read_tasks, refusal, upload

SQUARE = "<LinearRing><coordinates>0,0 2,0 2,2 0,2 0,0</coordinates></LinearRing>"
AREA = f"<Polygon><outerBoundaryIs>{SQUARE}</outerBoundaryIs></Polygon>"
POINT = "<Point><coordinates>5,6</coordinates></Point>"
WAYPOINT = '<wpt lat="48.21" lon="16.37"><name>North</name></wpt>'
TRACK = '<trk><trkseg><trkpt lat="1" lon="2"/><trkpt lat="3" lon="2"/></trkseg></trk>'
LINK = "<NetworkLink><Link><href>{}</href></Link></NetworkLink>"


@pytest.mark.parametrize(
    ("geometry", "place"),
    [
        ("<Point><coordinates>\n 16.5 , 48.5, 0\n</coordinates></Point>", (16.5, 48.5)),
        (AREA, (1, 1)),
        (SQUARE, (1, 1)),
        ("<LineString><coordinates>0,0,9\n\t4,0,9</coordinates></LineString>", (2, 0)),
        (f"<MultiGeometry>{POINT}<MultiGeometry>{AREA}</MultiGeometry></MultiGeometry>", (1, 1)),
        ("<gx:Track><gx:coord>0 0 9</gx:coord><gx:coord>0 2 9</gx:coord></gx:Track>", (0, 1)),
        (
            "<Model><Location><longitude>1</longitude><latitude>2</latitude></Location></Model>",
            (1, 2),
        ),
        (f"<LookAt><longitude>1</longitude><latitude>2</latitude></LookAt>{POINT}", (5, 6)),
        ("<Point><coordinates>16,37,48,21</coordinates></Point>", None),
        ("<address>Main Street 1</address>", None),
    ],
)
def test_the_place_of_a_placemark(geometry, place):
    grid = grid_of(kml(placemark("A", geometry)))
    assert places(grid) == [place]
    assert list(grid.faults) == ([] if place else [1])


def test_a_hole_is_not_inside():
    hole = "<LinearRing><coordinates>.5,.5 1.5,.5 1.5,1.5 .5,1.5 .5,.5</coordinates></LinearRing>"
    area = AREA.replace("</Polygon>", f"<innerBoundaryIs>{hole}</innerBoundaryIs></Polygon>")
    assert places(grid_of(kml(placemark("A", area)))) in ([(0.25, 1)], [(1.75, 1)])


@pytest.mark.parametrize(
    "data",
    [
        '<ExtendedData><Data name="reward"><value>7</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData schemaUrl="#s"><SimpleData name="reward">7</SimpleData>'
        "</SchemaData></ExtendedData>",
        "<ExtendedData><own:reward>7</own:reward></ExtendedData>",
        "<description><![CDATA[<table><tr><td>A</td></tr><tr bgcolor='#fff'>\n<td>reward</td>\n"
        "<td><b>7</b></td></tr><tr><td>k</td><td>&lt;Null&gt;</td></tr></table>]]></description>",
    ],
)
def test_a_placemarks_data_are_its_columns(data):
    styled = f"<styleUrl>#a</styleUrl><TimeSpan><begin>2026-05-04</begin></TimeSpan>{data}{POINT}"
    tasks = read_tasks(kml(placemark("A", styled))).tasks
    assert tasks.base_reward.tolist() == [7]
    assert tasks.places.coordinates.tolist() == [[6, 5]]
    assert "earliest" not in tasks.given


def test_two_values_under_one_name_are_both_kept():
    data = '<ExtendedData><Data name="name"><value>B</value></Data></ExtendedData>'
    assert grid_of(kml(placemark("A", data + POINT))).row(0) == ["A", "B", "5", "6"]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: "\n" + f'<?xml version="1.0" encoding="utf-16"?><!-- <html> -->{text}',
        lambda text: f'<?xml version="1.0" encoding="UTF-16"?>{text}'.encode("utf-16"),
        lambda text: f'<?xml version="1.0" encoding="koi8-r"?>{text}'.encode("koi8-r"),
        lambda text: f"<?xml version='1.0' encoding='Shift_JIS'?>{text}".encode("shift-jis"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("cp1251"),
        lambda text: text.replace("</", "\0").replace("<", "<k:").replace("\0", "</k:"),
        lambda text: gzip.compress(text.encode()),
        lambda text: zipped({"doc.kml": text, "images/a.png": b"\0", "__MACOSX/._doc.kml": b"\0"}),
    ],
)
def test_the_ways_to_save_kml(save):
    assert column(grid_of(save(kml(placemark("Рынок"))), encoding="cp1251"), "name") == ["Рынок"]


def test_folders_are_one_table_unless_one_is_named():
    content = kml(folder("Shops", placemark("A"), folder("Old", placemark("B"))) + placemark("C"))
    grid = grid_of(content)
    assert column(grid, "kml.folder") == ["Shops", "Old", ""]
    assert "in 'Shops', 'Old' and no folder are read as one table" in grid.warnings[0]
    assert len(read_tasks(content, task_sheet="shops").tasks) == 2
    assert "shows 'Shops' and 'Old'" in refusal(read_tasks, content, task_sheet="New")
    assert not grid_of(kml(folder("Untitled layer", placemark("A"), placemark("B")))).warnings


def test_one_map_may_hold_the_tasks_and_the_workers():
    layers = folder("Workers", placemark("W")) + folder("Tasks", placemark("A"), placemark("B"))
    problem = read_problem(upload(zipped({"doc.kml": kml(layers + folder("X", placemark("C")))})))
    assert (len(problem.tasks), len(problem.workers)) == (2, 1)
    assert any("in 'X' are not among the tasks" in warning for warning in problem.warnings)


@pytest.mark.parametrize(
    ("body", "warning"),
    [
        (LINK.format("other.kml"), "links to 'other.kml', and links are not followed"),
        (f"<PhotoOverlay>{POINT}</PhotoOverlay>", "has 1 photo overlay"),
        (placemark("B", f"<visibility>0</visibility>{POINT}"), "row 2: is hidden"),
        (
            placemark("B", f"<MultiGeometry>{POINT}{POINT.replace('5', '4')}</MultiGeometry>"),
            "row 2: has several points",
        ),
    ],
)
def test_what_is_not_simply_read_is_named(body, warning):
    [message] = grid_of(kml(placemark("A") + body)).warnings
    assert warning in message


def test_links_are_followed_only_within_a_kmz(tmp_path):
    (tmp_path / "other.kml").write_text(kml(placemark("A")))
    (path := tmp_path / "map.kml").write_text(kml(LINK.format("other.kml")))
    assert "links are not followed" in refusal(grid_of, path)
    files = {"doc.kml": kml(LINK.format("files/a.kml")), "files/a.kml": kml(placemark("A"))}
    grid = grid_of(zipped(files))
    assert (column(grid, "name"), grid.warnings) == (["A"], [])


def test_a_map_without_places_is_warned_of():
    for content in (kml("<GroundOverlay/>"), "<gpx/>"):
        assert grid_of(content).warnings == ["map: has no places"]


def test_a_tours_changes_are_not_places():
    tour = '<gx:Tour><Update><Change><Placemark targetId="a"/></Change></Update></gx:Tour>'
    assert len(grid_of(kml(placemark("A") + tour)).rows) == 1


def test_a_waypoints_bookkeeping_is_no_rule():
    content = """<gpx version="1.0" xmlns="http://www.topografix.com/GPX/1/0"><name>Trip</name>
        <wpt lat="48.21" lon="16.37"><ele>171</ele><time>2026-05-04T09:00:00Z</time>
        <speed>1</speed><name>North</name><desc>Gate</desc><sym>Flag</sym><extensions>
        <ogr:reward>7</ogr:reward><gpxx:Own><gpxx:Proximity>5</gpxx:Proximity></gpxx:Own>
        </extensions></wpt><wpt lat="north" lon="1"/></gpx>"""
    grid = grid_of(content)
    assert grid.header[:-2] == [
        *("gpx.ele", "gpx.time", "gpx.speed", "name", "description", "gpx.sym", "reward"),
        "gpx.Proximity",
    ]
    assert (places(grid), list(grid.faults)) == ([(16.37, 48.21), None], [2])


def test_a_track_beside_waypoints_is_named_and_can_be_chosen():
    content = f"<gpx>{WAYPOINT}{TRACK}</gpx>"
    grid = grid_of(content)
    assert places(grid) == [(16.37, 48.21)]
    assert "not its 1 track" in grid.warnings[0]
    problem = read_tasks(content, task_sheet="tracks")
    assert problem.tasks.places.coordinates.tolist() == [[2, 2]]
    assert any("halfway along it" in warning for warning in problem.warnings)


def test_a_route_is_a_line_unless_its_points_have_names():
    route = '<gpx><rte><rtept lat="1" lon="2">{}</rtept><rtept lat="3" lon="2"/></rte></gpx>'
    assert places(grid_of(route.format(""))) == [(2, 2)]
    assert places(grid_of(route.format("<name>A</name>"))) == [(2, 1), (2, 3)]


def test_a_plans_own_gpx(tmp_path):
    tasks, workers = [{"id": "T", "lat": 48.21, "lon": 16.37}], [{"id": "W", "lat": 48, "lon": 16}]
    solve(read_problem(tasks, workers), solver="nearest").save(path := tmp_path / "plan.gpx")
    grid = grid_of(path)
    assert (column(grid, "name"), column(grid, "gpx.route")) == (["Start", "T"], ["W", "W"])
    assert places(grid) == [(16, 48), (16.37, 48.21)]


@pytest.mark.parametrize("root", ["kml", "gpx"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<!DOCTYPE R [<!ENTITY a "b"><!ENTITY c "&a;&a;">]><R>&c;</R>', "has a DOCTYPE"),
        ('<!DOCTYPE R SYSTEM "own.dtd"><R/>', "has a DOCTYPE"),
        ("<R>\n&a;</R>", "line 2: is not valid XML: undefined entity"),
        ("<R><a></R>", "is not valid XML: mismatched tag"),
        ("<R>" + "<a>" * 100_000, "nested too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_xml_that_is_refused(root, content, cause):
    for codec in ("utf-8", "utf-16"):
        assert cause in refusal(grid_of, content.replace("R", root).encode(codec))


def test_the_limits_of_xml(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    monkeypatch.setattr(limits, "MAX_ELEMENTS", 100)
    assert len(grid_of(kml(placemark("A") * 5)).rows) == 5
    for content in (kml(placemark("A") * 6), f"<gpx>{WAYPOINT * 6}</gpx>"):
        assert "limit of 5 rows" in refusal(grid_of, content)
    assert "limit of 100 XML elements" in refusal(grid_of, kml("<a/>" * 100))


@pytest.mark.parametrize("cell", ["10:00<br>", "<strong>10:00</strong>", "<p>10:00</p>"])
def test_a_descriptions_table_loses_nothing(cell):
    rows = f"<tr><td>reward</td><td>5</td></tr><tr><td>deadline</td><td>{cell}</td></tr>"
    inner = f"<description><![CDATA[Ring twice<table>{rows}</table>]]></description>"
    grid = grid_of(kml(placemark("A", inner)))
    found = [column(grid, header) for header in ("reward", "deadline", "description")]
    assert found == [["5"], ["10:00"], ["Ring twice"]]


def test_a_hidden_folder_is_warned_of():
    grid = grid_of(kml(folder("Old", "<visibility>0</visibility>", placemark("A"))))
    assert "is hidden" in grid.warnings[0]


def test_a_duration_of_the_users_own():
    extension = '<extensions><my:duration xmlns:my="urn:x">45</my:duration></extensions>'
    grid = grid_of(f'<gpx><wpt lat="48" lon="16">{extension}</wpt></gpx>')
    assert column(grid, "duration") == ["45"]
