"""Opening hours, nights, weekdays, and dates in a column of their own."""

from datetime import date, datetime

import pandas as pd
import polars as pl
import pytest

from crowdroute import read_problem
from tests.sheets import as_xls, as_xlsx, read_tasks, refusal, upload


def both(tasks, workers="\n"):
    """From headers and rows that lack only the place."""

    def placed(text):
        header, *rows = text.split("\n")
        return "\n".join([f"x,y,{header}", *(f"1,2,{row}" for row in rows)])

    return read_problem(upload(placed(tasks)), upload(placed(workers), "workers.csv"))


def windows(problem):
    times = zip(problem.tasks.earliest, problem.tasks.latest, strict=True)
    return [tuple(problem.clock.text(time)[:-3] for time in pair) for pair in times]


@pytest.mark.parametrize(
    "table",
    [
        "open,close\n09:00,17:00",
        "From,To\n9am,5pm",
        "Start,Finish\n0900,1700",
        "Opening time,Closing time\n9h,17h",
        "earliest,latest\n9.00,17.00 Uhr",
        "opening_hours\n09:00-17:00",
        "Hours\n9:00 \u2013 17:00",
        "Time window\n9-5pm",
        "Open\n9 am to 5 pm",
        "Visit window\n9-17",
        "营业时间\n9:00~17:00",
    ],
)
def test_common_forms_of_a_window(table):
    problem = both(table)
    assert (windows(problem), problem.warnings) == ([("09:00", "17:00")], ())


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Zzz\n12:00-13:00", "earliest=Zzz --task-column latest=Zzz"),
        ("Hours\n09:00-17:00\nMo-Fr 09:00-12:00", "is not one range"),
        ("Hours\n09:00-12:00; 13:00-17:00", "is not one range"),
        ("start\n2019\n2020", "'start'"),
        ("From\n09:00", "no column as latest"),
        ("From,Xyz\n09:00,10:00", "'Xyz' (times)"),
        ("closes,duration\n17:00,45", "bounds only when a visit starts"),
        ("earliest,latest\n1020,1200", "minutes since midnight"),
        ("latest\n9.50", "a decimal number of hours"),
        ("earliest,latest\n10:00,02:00", "running past midnight"),
        ("earliest\n26/05/14 09:00", "If the year is first"),
    ],
)
def test_what_is_unsure_is_warned_of(table, words):
    assert words in both(table).warnings[0]


def test_any_column_of_ranges_can_be_chosen():
    choices = {"earliest": "Slot B", "latest": "Slot B"}
    content = "x,y,Slot A,Slot B\n1,2,8:00-9:00,2026-05-04 10:00-11:30\n"
    problem = read_tasks(content, task_columns=choices)
    assert windows(problem) == [("2026-05-04T10:00", "2026-05-04T11:30")]


@pytest.mark.parametrize("cell", ["09:00-17:00", "08:00-12:00", "2026-05-04 09:00-12:00"])
def test_a_range_is_not_a_time_with_an_offset(cell):
    assert "not a time" in refusal(both, f"latest\n{cell}")


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("earliest,latest\n23:00,01:00", ("23:00", "25:00")),
        ("earliest,latest\n23:00,25:00", ("23:00", "25:00")),
        ("Hours\n22:00-06:00", ("22:00", "30:00")),
        ("earliest,latest\n9:00 AM,12:00 AM", ("09:00", "24:00")),
        ("earliest,latest\n00:00,00:00", ("00:00", "24:00")),
        ("Date,From,To\n2026-05-04,22:00,02:00", ("2026-05-04T22:00", "2026-05-05T02:00")),
    ],
)
def test_past_midnight(table, expected):
    assert windows(both(table)) == [expected]


@pytest.mark.parametrize("cells", ["17:00,09:00", "9:00,5:00", "12:00,11:00"])
def test_a_reversed_window_is_no_night(cells):
    assert "ends before it starts" in refusal(both, f"earliest,latest\n{cells}")


def test_the_small_hours_belong_to_the_night_shift():
    tasks = "earliest,latest\n01:00,03:00\n07:00,08:00"
    problem = both(tasks, "Shift\n22:00-06:00")
    assert windows(problem) == [("25:00", "27:00"), ("07:00", "08:00")]
    assert "next morning" in problem.warnings[0]
    assert windows(both(tasks, "Shift\n22:00-06:00\n00:30-08:00"))[0] == ("01:00", "03:00")


def test_several_weekdays_are_refused():
    assert "weekdays Mon and Fri" in refusal(both, "latest\nMon 09:00", "from\nFriday 09:00")
    assert both("earliest,latest\nMon 09:00,Mon 10:00").tasks.latest[0] == 600


@pytest.mark.parametrize(
    "table",
    [
        "Date,From,To\n2026-05-14,09:00,17:00",
        "Visit date,Hours\n14/05/2026,09:00-17:00",
        "Start date,Start time,End date,End time\n14.05.2026,9:00,14.05.2026,17:00",
        "earliest,Time,Deadline,Deadline time\n2026-05-14,9:00,2026-05-14,17:00",
        "Day,earliest,latest,Last visit\n2026-05-14T00:00:00,9:00,17:00,2025-01-01",
    ],
)
def test_a_date_is_joined_with_its_time(table):
    problem = both(table)
    assert (windows(problem), problem.warnings) == ([("2026-05-14T09:00", "2026-05-14T17:00")], ())


def test_a_date_without_times_is_its_whole_day():
    problem = both("Date,From,To\n2026-05-04,9:00,17:00\n2026-05-05,,")
    assert windows(problem)[1] == ("2026-05-05T00:00", "2026-05-06T00:00")


def test_dates_in_just_one_table_leave_a_one_day_plan():
    problem = both("Date,latest\n2026-05-04,9:00\n2026-05-04,10:00", "shift start\n8:00")
    assert (problem.clock.origin, problem.warnings) == (None, ())
    [warning] = both("Date,latest\n2026-05-04,9:00\n2026-05-05,9:00", "shift start\n8:00").warnings
    assert "'Date' is not read, so its days are not told apart" in warning


def test_daily_hours_in_a_dated_plan_are_warned_of():
    problem = both("deadline\n2026-05-04 12:00", "Working hours\n09:00-17:00")
    [warning] = problem.warnings
    assert "'Working hours' is not read, since its times have no date" in warning
    assert list(problem.workers.extra) == ["Working hours"]


@pytest.mark.parametrize(
    "table",
    [
        "start,end\n2026-03-02T09:01:10.120+03:00,2026-03-02T09:12:40.310+03:00",
        "start,end,_id\n2026-03-02 09:01:10,2026-03-02 09:12:40,5",
        "starttime,endtime,instanceID\n2026-03-02 09:01,2026-03-02 09:12,uuid:1",
    ],
)
def test_a_surveys_own_stamps_are_no_window(table):
    problem = both(table)
    assert (problem.clock, "form was filled in" in problem.warnings[0]) == (None, True)


def test_round_times_under_start_and_end_are_a_window():
    assert both("start,end,_id\n2026-03-02T09:00:00.000Z,2026-03-02T10:00:00.000Z,5").clock


HEADER, DAY = ["x", "y", "deadline"], datetime(2026, 5, 14)


@pytest.mark.parametrize(
    "source",
    [
        upload("x,y,deadline\n1,2,2026-05-14"),
        upload(as_xlsx(tasks=[HEADER, [1, 2, DAY]])),
        upload(as_xlsx(tasks=[HEADER, [1, 2, DAY.date()]])),
        upload(as_xls(tasks=[HEADER, [1, 2, DAY]])),
        pd.DataFrame([[1, 2, DAY]], columns=HEADER),
        pl.DataFrame([[1, 2, DAY]], HEADER, orient="row"),
        [{"x": 1, "y": 2, "deadline": date(2026, 5, 14)}],
    ],
)
def test_a_date_as_a_deadline_is_its_end_in_every_format(source):
    problem = read_problem(source, [])
    assert problem.clock.text(problem.tasks.latest[0]) == "2026-05-15T00:00:00"


def test_a_stored_midnight_after_a_time_is_midnight():
    problem = read_problem(
        [{"x": 1, "y": 2, "earliest": DAY.replace(day=13, hour=22), "latest": DAY}], []
    )
    assert windows(problem) == [("2026-05-13T22:00", "2026-05-14T00:00")]


@pytest.mark.parametrize(
    "table",
    [
        "Time (min)\n10-15",
        "Hours\n10-15",
        "Time on site\n0:15-0:30",
        "Blackout window\n12:00-13:00",
        "Closing hours\n12:00-13:00",
    ],
)
def test_other_ranges_are_no_window(table):
    problem = both(table)
    [warning] = problem.warnings
    assert (problem.clock, "earliest" in warning) == (None, False)


def test_dates_about_something_else_are_not_joined():
    problem = both("Valid from,Valid to,open,close\n2020-03-01,2030-01-01,9:00,17:00")
    assert (windows(problem), "'Valid from'" in problem.warnings[0]) == ([("09:00", "17:00")], True)


def test_daily_hours_between_two_dates_are_warned_of():
    shift = "Start date,End date,Shift start,Shift end\n2026-05-14,2026-05-16,9:00,17:00"
    assert "nights too" in both("\n", shift).warnings[0]


def test_days_that_cannot_be_read_are_warned_of():
    assert (
        "not told apart" in both("Tag,von,bis\nMontag,9:00,12:00\nFreitag,9:00,12:00").warnings[0]
    )


def test_an_end_that_may_lack_its_pm():
    assert "add PM" in both("earliest,latest\n11:00,1:00").warnings[0]
    assert not both("earliest,latest\n22:00,6:00").warnings


def test_a_shift_of_no_length_is_a_day_off():
    problem = both("\n", "shift start,shift end\n00:00,00:00")
    assert (problem.workers.available_until[0], "write 24:00" in problem.warnings[0]) == (0, True)


@pytest.mark.parametrize(("hour", "day"), [(9, 15), (22, 14)])
def test_a_workbooks_midnight_is_a_date_unless_it_ends_an_evening(hour, day):
    rows = [["x", "y", "earliest", "latest"], [1, 2, DAY.replace(day=13, hour=hour), DAY]]
    assert windows(read_tasks(as_xlsx(tasks=rows)))[0][1] == f"2026-05-{day}T00:00"
