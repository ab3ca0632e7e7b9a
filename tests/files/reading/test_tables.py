"""Headers, rows, sheets, and whether the places make sense."""

import re
import shlex
import subprocess
import sys

import pytest

from crowdroute import read_problem
from crowdroute.files.reading.header_names import TASKS, WORKERS
from crowdroute.files.reading.problem import read_one_table
from tests.sheets import as_csv, as_xlsx, read_tasks, read_workers, refusal, upload

TOWN = [[22.5 + n / 100, 113.9 - n / 50] for n in range(8)]


def places(pairs, header=("lat", "lon"), name="tasks.csv"):
    return upload(as_csv([header, *pairs]), name)


def columns_advised(message, flag):
    """The first way out that a message gives, as ``read_problem`` takes it."""
    choices = re.findall(rf"{flag} ('[^']*'|\w+=(?:'[^']*'|\w+))", message)[:2]
    return dict(shlex.split(choice)[0].split("=") for choice in choices)


def test_the_note_says_what_was_read_as_what():
    problem = read_workers(
        "会员编号,会员位置(GPS),预订任务限额,信誉值,\nB1,22.9 113.6,4,,x\n".encode("gbk")
    )
    assert problem.notes[1] == (
        "Workers (workers.csv): 会员编号 as id, 会员位置(GPS) as lat_lon, 预订任务限额 as "
        "max_tasks; read as GBK; carried along: 信誉值 and column E"
    )
    assert {name: list(cells) for name, cells in problem.workers.extra.items()} == {
        "信誉值": [None],
        "column E": ["x"],
    }
    assert not problem.warnings


@pytest.mark.parametrize(
    ("header", "advice"),
    [
        ("max_task", "--worker-column max_tasks=max_task"),
        ("Radius (leagues)", "If it is radius_km"),
        ("availble_from", "If it is available_from"),
        ("rate_per_km", "belongs in the tasks' table"),
    ],
)
def test_a_rule_never_vanishes_in_silence(header, advice):
    problem = read_workers(f"lat,lon,{header}\n48,11,3\n")
    [warning] = problem.warnings
    assert advice in warning
    assert list(problem.workers.extra) == [header]


def test_ordinary_columns_are_carried_without_a_warning():
    problem = read_tasks("id,no,name,location,lat,lon,notes,date,city\nT,1,a,b,48,11,c,d,e\n")
    assert (problem.tasks.ids[0], problem.warnings) == ("T", ())
    assert list(problem.tasks.extra) == ["no", "name", "location", "notes", "date", "city"]


def test_a_remark_in_brackets_can_change_the_field():
    tasks = read_tasks("lat,lon,Price (EUR/km),Duration (in min)\n48,11,3,4\n").tasks
    assert (tasks.base_reward[0], tasks.rate_per_km[0], tasks.duration_min[0]) == (0, 3, 4)


def test_the_user_overrules_headers():
    content = "Title\nNorth,East,price,Fee paid,k\n48,11,3,4,oops\n"
    choices = {"lat": "north", "lon": "East", "base_reward": "Fee paid", "workers_needed": None}
    problem = read_tasks(content, task_columns=choices)
    assert (problem.tasks.base_reward[0], problem.tasks.workers_needed[0]) == (4, 1)
    assert (list(problem.tasks.extra), problem.warnings) == (["price", "k"], ())
    assert "no column 'Up'" in refusal(read_tasks, content, task_columns={"lat": "Up"})
    assert "no field 'quota'" in refusal(read_tasks, content, task_columns={"quota": "k"})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,lat\nT,48\n", "has no column for lon. Its columns are 'id' and 'lat'"),
        ("lattitude,lon\n48,11\n", "--task-column lat=lattitude"),
        ("48.1,11.5\n48.2,11.6\n", "Give it a header row"),
        (
            "lat,Latitude,lon\n1,2,3\n",
            "'lat' (column A) and 'Latitude' (column B) could each be lat",
        ),
        ("lat,lon,k,k\n1,2,3,4\n", "rename or delete one"),
        ("lat,lon,x,y\n1,2,3,4\n", "gives each place twice"),
        ("", "is empty"),
        ("lat,lon\n48,11\n48,1,11,5\n", "row 3: it has 4 cells, and the header has 2"),
        ("lat,lon,k,note\n48,11,1,\n48,11,5,1,\n", "row 3: it has 5 cells"),
        ("id,lat,lon\nA,48,11\n\nA,48,11\n", "row 4: task A: the id is repeated: row 2"),
        ("id,lat,lon\n2,48,11\n,48,11\n", "an empty id is the row's number"),
        ("id,x,y\nA,1,2\nB,3,4\nTotal,4,6\n", "row 4: task Total: this looks like a row of totals"),
    ],
)
def test_bad_tables(content, cause):
    message = refusal(read_tasks, content)
    assert message.startswith("tasks.csv")
    assert cause in message


def test_a_short_row_is_pointed_out():
    [warning] = read_tasks("lat,lon,k,price\n48,11,1,2\n48,11,1\n").warnings
    assert "row 3: it has 3 cells" in warning


def test_all_faults_come_at_once_up_to_a_screenful():
    tasks = upload("lat,lon,a,k\n" + "48,11,-1,x\n" * 500 + "48,11,1,1\n")
    lines = refusal(read_problem, tasks, upload("lat\n1\n", "workers.csv")).splitlines()
    assert "workers.csv: has no column for lon" in lines[0]
    assert re.match(r"tasks.csv, row 2: k \(workers_needed\) is 'x'.*; a \(rate_per_km\)", lines[1])
    assert (len(lines), lines[-1]) == (22, "tasks.csv: and 480 more bad rows")


def test_skipped_rows_are_listed_and_the_rest_keep_their_numbers():
    content = 'Title\n\nlat,lon,note\n48,11,"two\nlines"\nnorth,11,b\n\n48,11,c\n'
    problem = read_tasks(content, skip_bad_rows=True)
    assert [(row.file, row.row) for row in problem.skipped_rows] == [("tasks.csv", 5)]
    assert (problem.tasks.ids.tolist(), problem.tasks.rows.tolist()) == (["1", "3"], [4, 7])
    assert problem.tasks.extra["note"].tolist() == ["two\nlines", "c"]
    assert "row 2" in refusal(read_tasks, "lat,lon\nnorth,11\n", skip_bad_rows=True)


def test_no_rows_is_a_problem_too():
    problem = read_problem(upload("lat,lon\n"), [{"x": 1, "y": 2}])
    assert (len(problem.tasks), len(problem.workers), problem.places.geographic) == (0, 1, False)


def test_tables_in_the_wrong_order():
    tables = upload("lat,lon,max_tasks\n48,11,1\n"), upload("lat,lon,price\n48,11,1\n")
    assert "give the tasks first" in refusal(read_problem, *tables)


@pytest.mark.parametrize("town", [TOWN, [[40.7 + n / 100, -74.0] for n in range(8)]])
def test_one_swapped_row(town):
    message = refusal(read_problem, places([*town, town[3][::-1]]), [])
    assert message.startswith("tasks.csv, row 10: the coordinates look swapped")


def test_swapped_columns_and_their_way_out():
    table = places([pair[::-1] for pair in TOWN], ("GPS lat", "GPS lon"))
    message = refusal(read_problem, table, [], skip_bad_rows=True)
    problem = read_problem(table, [], task_columns=columns_advised(message, "--task-column"))
    assert problem.tasks.places.coordinates.tolist() == TOWN


def test_one_swapped_table():
    town = [[48.1 + n / 100, 11.5] for n in range(3)]
    workers = places([pair[::-1] for pair in town], name="workers.csv")
    assert "in one of them latitude and" in refusal(read_problem, places(town), workers)


def test_odd_places_are_warned_of():
    zero, far = read_problem(places([*TOWN, [0, 0], [39.9, 116.4]]), []).warnings
    assert "row 10: the place is 0, 0" in zero
    assert re.search(r"row 11: the place is 1,9\d\d km from most", far)
    assert "near a pole" in read_problem(places([[-74, 40.7]]), []).warnings[0]


@pytest.mark.parametrize(
    "pairs",
    [TOWN + [[lat + 9, lon + 7] for lat, lon in TOWN[:4]], [[-17, 179.9], [-17, -179.9]] * 2],
)
def test_a_second_town_and_the_date_line_are_not_odd(pairs):
    assert not read_problem(places(pairs), []).warnings


def test_degrees_headed_x_and_y():
    table = places([pair[::-1] for pair in TOWN], ("X", "Y"))
    message = refusal(read_problem, table, [])
    assert "look like degrees" in message
    problem = read_problem(table, [], task_columns=columns_advised(message, "--task-column"))
    assert problem.tasks.places.coordinates.tolist() == TOWN
    assert not read_problem(table, [], task_columns={"x": "X"}).places.geographic
    assert not read_problem(places(TOWN, ("x (km)", "y (km)")), []).places.geographic


@pytest.mark.parametrize(
    "pairs", [[[0.5, 1.25], [4.5, 2]], [[20, 30], [21, 30]], [[5.5, 80], [60, 9]]]
)
def test_an_ordinary_plane(pairs):
    assert read_problem(places(pairs, "xy"), []).tasks.places.coordinates.tolist() == pairs


def test_degrees_beside_a_plane():
    message = refusal(read_problem, places(TOWN), places([[1, 2]], "xy", "workers.csv"))
    assert "workers.csv: has x and y in km on a plane, but tasks.csv has degrees" in message


JOBS, STAFF = [["lat", "lon", "price"], [48, 11, 5]], [["lat", "lon", "quota"], [48, 11, 3]]


@pytest.mark.parametrize("titles", [("Workers", "Tasks"), ("会员", "任务"), ("Sheet1", "Sheet2")])
def test_one_workbook_holds_both_tables(titles):
    book = upload(as_xlsx(About=[["May"]], **dict(zip(titles, [STAFF, JOBS], strict=True))))
    for problem in (read_problem(book), read_problem(book, book)):
        assert (problem.tasks.base_reward[0], problem.workers.max_tasks[0]) == (5, 3)


def test_sheets_that_must_be_named():
    book = upload(as_xlsx(May=JOBS, June=[*JOBS, [48, 11, "x"]], People=STAFF), "book.xlsx")
    assert "'May' and 'June' holds the tasks: name it with --task-sheet" in refusal(
        read_problem, book
    )
    assert len(read_problem(book, task_sheet="may").tasks) == 1
    assert refusal(read_problem, book, task_sheet="June").startswith("book.xlsx [June], row 3")
    assert "has no sheet 'July'" in refusal(read_problem, book, task_sheet="July")


def test_one_table_is_not_used_as_both():
    bare = [["lat", "lon"], [48, 11]]
    assert "give the workers' table too" in refusal(read_problem, places(TOWN))
    assert "not clear" in refusal(read_problem, upload(as_xlsx(A=bare, B=[["notes"]])))


def test_one_table_alone():
    problem = read_one_table(WORKERS, upload("lat,lon,n\n48,11,2\n"), columns={"max_tasks": "n"})
    assert (len(problem.tasks), problem.workers.max_tasks.tolist()) == (0, [2])
    assert len(read_one_table(TASKS, [{"x": 1, "y": 2}]).tasks) == 1


def test_small_files_load_no_heavy_library(tmp_path):
    (path := tmp_path / "table.csv").write_text("lat,lon\n48,11\n")
    code = "import sys, crowdroute; crowdroute.read_problem(*sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code, path, path], text=True).split()
    assert not {"polars", "pandas", "numba", "scipy", "xlrd"} & set(loaded)


def test_a_table_of_addresses_is_told_to_add_coordinates():
    message = refusal(read_tasks, "Shop,Address\nA,12 High St\n")
    assert "Its columns are 'Shop' and 'Address'. Addresses are not looked up" in message


def test_the_note_says_when_rows_are_numbered():
    assert "no id, so numbered from 1" in read_tasks("Shop,x,y\nA,1,2\n").notes[0]


def test_one_file_as_both_tables_gets_a_warning(tmp_path):
    (path := tmp_path / "pairs.csv").write_text("x,y,east,up\n1,2,3,4\n")
    assert read_problem(path, path).warnings == (
        f"{path}: is given as both the tasks and the workers",
    )
    assert not read_problem(path, path, worker_columns={"x": "east", "y": "up"}).warnings


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("first", ["任务号码", "一览\nid"])
def test_utf16_without_a_mark_may_begin_in_chinese(encoding, first):
    problem = read_tasks(f"{first},lat,lon\n007,22.5,114.1\n".encode(encoding))
    assert problem.tasks.ids.tolist() == ["007"]
