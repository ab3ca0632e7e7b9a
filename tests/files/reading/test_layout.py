"""Nothing vanishes: headers, blocks, rows above the header, and totals."""

import io

import pandas as pd
import pytest

from crowdroute import read_problem
from crowdroute.files.reading.header_names import ENROLLED_WORKERS
from crowdroute.files.reading.problem import read_one_table
from tests.files.grids.maps import kml, placemark
from tests.sheets import as_xlsx, read_tasks, read_workers, refusal, upload

A, B, C = "A,48.101,11.501", "B,48.102,11.502", "C,48.103,11.503"


def ids(problem):
    return problem.tasks.ids.tolist()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("WKT,name,visited", "POINT (16.3{} 48.21),Mill,No"),
        ("WKT,name,kind", "POINT (16.3{} 48.21),Site,Task"),
        ("the_geom,name,kind", "POINT (16.3{} 48.21),Price,No"),
        ("shop,name,source", "48.21 16.3{} 170 4,Number,GPS"),
        ("lat,lon,u,v,w", "48.21,16.3{},Start,End,Fee"),
    ],
)
def test_a_row_of_data_never_outranks_the_header(header, row):
    first = ",".join([*row.format(0).split(",")[:-2], "p", "q"])
    problem = read_tasks("\n".join([header, first, row.format(1), row.format(2)]))
    assert problem.tasks.places.coordinates[:, 1].tolist() == [16.3, 16.31, 16.32]


def test_blocks_are_joined_by_their_columns_names():
    problem = read_tasks(
        f"North\nid,lat,lon\n{A}\n{B}\n\nSouth\nreward,Longitude,Latitude,ID\n4,11.5,48.2,C\n"
    )
    assert (ids(problem), problem.tasks.base_reward.tolist()) == (["A", "B", "C"], [0, 0, 4])
    assert problem.tasks.places.coordinates[2].tolist() == [48.2, 11.5]
    assert problem.tasks.rows.tolist() == [3, 4, 8]
    [warning] = problem.warnings
    assert "rows 6 and 7" in warning


def test_files_put_end_to_end_are_one_table():
    blocks = [
        "id,lat,lon\n" + "".join(f"{block}{n},48.1,11.5\n" for n in range(150)) for block in "ab"
    ]
    problem = read_tasks("".join(blocks))
    assert (len(problem.tasks), problem.warnings) == (300, ())


@pytest.mark.parametrize(
    "content",
    [
        f"id,lat,lon,reward\n{A},1\nid,lat,lon,quota\n{B},2\n",
        f"id,lat,lon,duration (h)\n{A},1\nid,lat,lon,duration (min)\n{B},2\n",
    ],
)
def test_a_block_with_other_columns_is_refused_even_when_skipping(content):
    assert "rows 1 and 3" in refusal(read_tasks, content, skip_bad_rows=True)


def test_workers_below_the_tasks_are_not_tasks():
    content = f"Tasks\nid,lat,lon,reward\n{A},1\n\nWorkers\nid,lat,lon\n{B}\n"
    assert "rows 2 and 6" in refusal(read_tasks, content)


@pytest.mark.parametrize(
    ("above", "named"),
    [
        (f"{A}\n{B}\n", "rows 1 and 2: not read"),
        ("Office,lat,lon\nHQ,48.101,11.501\n\n", "rows 1 and 2: not read"),
        ("Plan for May\nZ,48,11,3\n", "row 2: not read"),
    ],
)
def test_rows_above_the_header_are_named(above, named):
    problem = read_tasks(f"{above}id,lat,lon,reward\n{C},5\n")
    [warning] = problem.warnings
    assert (ids(problem), named in warning) == (["C"], True)


@pytest.mark.parametrize(
    "title",
    ["Shops, May 2026", "Location:,Munich", "Task,Photos\nDate,2026-05-04", "Budget,1200.50"],
)
def test_a_title_is_passed_over(title):
    problem = read_tasks(f"{title}\nid,lat,lon,reward\n{A},5\n")
    assert (ids(problem), problem.tasks.base_reward[0], problem.warnings) == (["A"], 5, ())


@pytest.mark.parametrize(
    "header",
    [
        "Task,Position,,Window,,Reward,Duration (h)\n,lat,lon,earliest,latest,,",
        "Task,Position,,Window,,Reward,Duration (h)\nTask,lat,lon,start,end,Reward,Duration (h)",
        "id,lat,lon,Window,,Reward,Duration\n,,,start,end,EUR,h",
        "id,lat,lon,earliest,latest,reward,duration\n,deg,deg,hh:mm,hh:mm,(€),[h]",
        ",,,Window,Window,Base,Service\nid,lat,lon,start,end,reward,time (h)",
        "id,North,East,from,to,reward,duration_h\n#loc+code,#geo+lat,#geo +lon,#date,#date,#value,",
    ],
)
def test_a_header_of_two_rows(header):
    problem = read_tasks(f"Campaign\n{header}\n{A},09:00,12:00,5,1.5\n")
    tasks = problem.tasks
    assert (tasks.earliest[0], tasks.latest[0], tasks.base_reward[0]) == (540, 720, 5)
    assert (ids(problem), tasks.duration_min[0]) == (["A"], 90)
    assert tasks.places.coordinates.tolist() == [[48.101, 11.501]]


@pytest.mark.parametrize(
    "row", ["Z,,,start", "Z,north,east,", ",,,camera", "Z,N,E,m", "W,,,", ",,,m", ",-,-,"]
)
def test_a_first_row_without_a_place_is_not_taken_for_a_header(row):
    assert "row 2: " in refusal(read_tasks, f"id,lat,lon,note\n{row}\n{A},x\n")


@pytest.mark.parametrize(
    "row",
    [
        ",Total,4,6,12",
        ",Grand total:,,,12",
        ",Average,2,3,6",
        ",,4,6,12",
        "Subtotal North,,2,3,12",
        "合计,,4,6,12",
    ],
)
@pytest.mark.parametrize("rest", ["", "C,Mill,8,9,1\n"])
def test_totals_in_any_column(row, rest):
    content = f"id,name,x,y,reward\nA,Pier,1,2,5\nB,Park,3,4,7\n{row}\n{rest}"
    assert "row 4: " in (message := refusal(read_tasks, content))
    assert "row of totals" in message
    assert len(read_tasks(content, skip_bad_rows=True).tasks) == 2 + bool(rest)


def test_a_petrol_station_called_total_is_a_task():
    problem = read_tasks(f"id,lat,lon,brand,reward\n{A},Aral,2\n{B},Total,4\n{C},Total,6\n")
    assert (ids(problem), problem.warnings) == (["A", "B", "C"], ())


def test_a_closing_remark_is_no_worker():
    table = upload("id\nann\nbo\n```\n")
    assert "row 4" in refusal(read_one_table, ENROLLED_WORKERS, table)


def test_a_sheet_with_more_tasks_is_named():
    rows = [["lat", "lon", "price"], [48, 11, 5]]
    book = upload(as_xlsx(Tasks=rows, South=rows, Notes=[["May"]], Workers=rows[:1]), "b.xlsx")
    [warning] = read_problem(book).warnings
    assert "the sheet 'South' are not read" in warning
    assert not read_problem(book, task_sheet="Tasks", worker_sheet="Workers").warnings


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("stop_id,stop_name,stop_lat,stop_lon\ns1,Park,48.2,16.3", "s1"),
        ("KEY,shop-Latitude,shop-Longitude,shop-Altitude\nk,48.2,16.3,170", "k"),
        ("name,where\nPark,48.2 16.3 170.0 4.8", "1"),
        ('id,shop_gps\nT,"48.2, 16.3"', "T"),
        ("id,name,widget\nT,Park,POINT (16.3 48.2)", "T"),
        ("番号,緯度,経度\n7,48.2,16.3", "1"),
        ("id,Широта,Долгота\nT,48.2,16.3", "T"),
    ],
)
def test_places_under_other_headers(content, expected):
    tasks = read_tasks(content).tasks
    assert (tasks.ids[0], tasks.places.coordinates.tolist()) == (expected, [[48.2, 16.3]])


@pytest.mark.parametrize(
    "cell",
    [
        "POLYGON ((16.2 48.1, 16.4 48.1, 16.4 48.3, 16.2 48.3, 16.2 48.1))",
        "LINESTRING (16.2 48.2, 16.4 48.2)",
        "48.1 16.2 0 0;48.1 16.4 0 0;48.3 16.4 0 0;48.3 16.2 0 0;48.1 16.2 0 0;",
        "48.2 16.2 0 0; 48.2 16.4 0 0",
    ],
)
def test_an_area_or_a_line_in_a_cell(cell):
    [place] = read_problem([{"geometry": cell}], []).tasks.places.coordinates
    assert place == pytest.approx([48.2, 16.3])


def test_several_points_in_a_cell_are_warned_of():
    [warning] = read_problem([{"wkt": "MULTIPOINT (16.3 48.2, 16.4 48.3)"}], []).warnings
    assert "several points" in warning


def test_placemarks_go_by_their_names_if_those_differ():
    assert ids(read_tasks(kml(placemark("Mill") + placemark("Pier")))) == ["Mill", "Pier"]
    assert ids(read_tasks(kml(placemark("Mill") * 2))) == ["1", "2"]


def test_a_shapefiles_short_headers_are_known():
    tasks = read_tasks("x,y,workers_ne,base_rewar,rate_per_k,duration_m\n1,2,3,4,5,6\n").tasks
    figures = tasks.workers_needed, tasks.base_reward, tasks.rate_per_km, tasks.duration_min
    assert [column[0] for column in figures] == [3, 4, 5, 6]


def test_a_vague_id_that_repeats_gives_way():
    problem = read_tasks("Shop ID,Task,x,y\nS1,Photo,1,2\nS2,Photo,3,4\n")
    assert (ids(problem), "'Shop ID' is taken" in problem.warnings[0]) == (["S1", "S2"], True)
    assert ids(read_tasks("Task,x,y\nPhoto,1,2\nPhoto,3,4\n")) == ["1", "2"]
    assert "repeated" in refusal(read_tasks, "Task,x,y\nA,1,2\nB,3,4\nB,3,4\n")
    assert "repeated" in refusal(read_workers, "Worker,x,y\nAnn,1,2\nAnn,3,4\n")


@pytest.mark.parametrize(
    "rows",
    [
        "A,48.2,11.5,,",  # another shop with a taken id
        "B,11.5,48.1,,",
        "B,48.1,11.5 O,,",
        "B,48.1,11.5,2 fathoms,",
        "B,48.1,11.5,,9 o'clock",
        "B,48,1,11,5,,",
        "B,48.1,11.5,short,\nC,48.1,11.5,long,\nD,48.1,11.5,long,",
    ],
)
def test_nobody_is_told_to_drop_sound_rows_or_a_rule(rows):
    sound = "A,48.1,11.5,5,10:00\nE,48.1,11.6,5,10:00\nF,48.1,11.4,5,10:00"
    message = refusal(read_tasks, f"id,lat,lon,duration,latest\n{sound}\n{rows}\n")
    assert "row 5" in message
    assert not any(advice in message for advice in ("--skip-bad-rows", "empty", "delete"))


@pytest.mark.parametrize("row", [A, "Checked by the office,,", "Total,,"])
def test_rows_that_are_no_task_may_be_skipped(row):
    assert "--skip-bad-rows" in refusal(read_tasks, f"id,lat,lon\n{A}\n{B}\n{row}\n")


@pytest.mark.parametrize(
    "above", [",,,Hours,,,", ",,,Days,,,", ",Visits in the next 5 days,,,,,", "By,App,Way,km,,,"]
)
def test_a_group_is_not_the_unit_of_columns_beside_it(above):
    tasks = read_tasks(
        f"{above}\nid,lat,lon,earliest,latest,duration,reward\n{A},9:00,17:00,15,5"
    ).tasks
    assert (tasks.latest[0], tasks.duration_min[0], tasks.base_reward[0]) == (1020, 15, 5)


def test_a_group_can_turn_a_window_round():
    problem = read_tasks(f",,,Lunch break,\nid,lat,lon,from,to\n{A},12:00,13:00")
    assert (problem.clock, "Lunch break from" in problem.warnings[0]) == (None, True)


@pytest.mark.parametrize(
    "header",
    [
        "id,lat,lon,duration\n-,°,°,h",
        "id,lat,lon,Duration (h)\n,-,-,h",
        "Task,Position,,Duration\n,lat,lon,\n,deg,deg,h",
        "Site,Y,X,duration_h\n#loc,#geo+lat,#geo+lon,",
    ],
)
def test_a_row_of_units_or_tags(header):
    content = f"{header}\n{A},1.5\n"
    frames = [pd.read_csv(io.StringIO(content))] * (header.count("\n") == 1)
    for source in (upload(content), *frames):
        tasks = read_problem(source, []).tasks
        assert (tasks.duration_min[0], tasks.places.coordinates[0, 0]) == (90, 48.101)


def test_headers_may_be_figures():
    assert ids(read_tasks(f"Stores\nid,lat,lon,202501,202502\n{A},3,4\n")) == ["A"]


def test_a_row_above_the_header_needs_no_decimals_to_be_named():
    assert "row 1: not read" in read_tasks("Z,1,2\nid,x,y,name,k\nA,3,4,a,5\n").warnings[0]


def test_means_under_any_word_are_no_task():
    content = "id,lat,lon\nT1,48.137,11.575\nT2,48.141,11.581\nKeskiarvo,48.139,11.578\n"
    assert "row of totals" in refusal(read_tasks, content)


def test_a_block_in_other_columns():
    assert ids(read_tasks(f"id,lat,lon,,,\n{A},,,\n,,,id,lat,lon\n,,,{B}\n")) == ["A", "B"]


def test_lists_of_workers_put_end_to_end():
    table = upload("id,team\nann,north\nID,Team\nbo,south\n")
    assert read_one_table(ENROLLED_WORKERS, table).workers.ids.tolist() == ["ann", "bo"]
