"""Tables read for a plan with days: shifts, daily hours, and what needs days to make sense."""

import math
import pickle
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from crowdroute import InputError, check, load_plan, read_problem, solve
from crowdroute.dispatch import replay
from crowdroute.files.reading.header_names import TASKS
from crowdroute.files.reading.problem import read_one_table
from crowdroute.model.options import with_options
from tests.sheets import as_xlsx, refusal, upload

WEEK = "2026-05-04..2026-05-08"  # Monday to Friday
NINE_TO_FIVE = "id,available_from,available_until\nW,09:00,17:00"


def placed(text):
    header, *rows = text.split("\n")
    return "\n".join([f"x_km,y_km,{header}", *(f"1,2,{row}" for row in rows)])


def read(tasks="id\nT", workers="id\nW", **options):
    return read_problem(upload(placed(tasks)), upload(placed(workers), "workers.csv"), **options)


def spread(tasks="id\nT", workers="id\nW", days=WEEK, **options):
    return with_options(read(tasks, workers, **options), days=days)


def short(problem, minutes):
    return problem.clock.text(minutes)[8:16].replace("T", " ") if math.isfinite(minutes) else None


def shifts(problem):
    periods = zip(problem.workers.available_from, problem.workers.available_until, strict=True)
    return [f"{short(problem, start)} {short(problem, end)}" for start, end in periods]


def window(problem, row=0):
    """The daily hours, and the dated bounds."""
    tasks = problem.tasks
    hours = None if tasks.daily_hours is None else (tasks.daily_hours[row] / 60).round(2).tolist()
    hours = None if hours is None or math.isnan(hours[0]) else hours
    return hours, short(problem, tasks.opens[row]), short(problem, tasks.latest[row])


@pytest.mark.parametrize(
    "days",
    [
        "2026-05-04..2026-05-05,2026-05-08",
        " 2026-05-08 , 2026-5-4 .. 2026-05-05, 2026-05-05,",
        ["2026-05-04..2026-05-05", date(2026, 5, 8)],
        pd.to_datetime(["2026-05-04", "2026-05-05", "2026-05-08"]),
        np.array(["2026-05-04", "2026-05-05", "2026-05-08"], "M8[D]"),
    ],
)
def test_ways_to_give_days(days):
    assert spread(days=days).days == tuple(date(2026, 5, day) for day in (4, 5, 8))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"days": ""}, "none is given"),
        ({"days": []}, "none is given"),
        ({"days": 5}, "5 is not a date"),
        ({"days": "04/05/2026"}, "is not a date"),
        ({"days": "2026-02-30"}, "is not a date"),
        ({"days": [pd.NaT]}, "is not a date"),
        ({"days": datetime(2026, 5, 4, 9)}, "is not a date"),
        ({"days": "2026-05-04.."}, "needs both its ends"),
        ({"days": "2026-05-08..2026-05-04"}, "ends before it starts"),
        ({"days": "2026-05-04..9026-05-04"}, "limit of 732 days"),
        ({"days": "2026-05-04,2029-05-04"}, "limit of 732 days"),
        ({"budget": -1}, "0 or more"),
        ({"budget": math.nan}, "finite"),
        ({"budget": math.inf}, "finite"),
        ({"budget": "5"}, "finite number"),
        ({"budget": True}, "an amount"),
        ({"even": "no"}, "True or False"),
    ],
)
def test_bad_options(options, words):
    assert words in refusal(with_options, read(), **options)


def test_options_are_applied_once():
    plain = read()
    problem = with_options(plain, days=WEEK, budget=0, even=True)
    assert with_options(plain) is plain
    assert with_options(problem) is with_options(problem, days=WEEK, budget=0) is problem


def test_too_many_shifts_are_refused():
    workers = "id\n" + "\n".join(f"W{number}" for number in range(3000))
    assert "1,000,000 shifts" in refusal(spread, workers=workers, days="2026-01-01..2026-12-31")


@pytest.mark.parametrize(
    ("workers", "expected"),
    [
        ("id\nW", ["04 00:00 05 00:00", "05 00:00 06 00:00"]),
        ("from,until\n22:00,06:00", ["04 22:00 05 06:00", "05 22:00 06 06:00"]),
        ("available_from,work_days\n09:00,Tue", ["05 09:00 06 00:00"]),
        ("from,until\n2026-05-05 09:00,2026-05-05 12:00", ["05 09:00 05 12:00"]),
        ("from,until\n09:00,2026-05-05 12:00", ["04 09:00 05 00:00", "05 09:00 05 12:00"]),
        ("from,until\n2026-05-04 22:00,06:00", ["04 22:00 05 06:00"]),
        ("from,until\n2026-05-05,17:00", ["05 00:00 05 17:00"]),
        ("available_from\n2026-05-04 12:00", ["04 12:00 05 00:00", "05 00:00 06 00:00"]),
        ("from,until,work_days\n2026-05-01 08:00,2026-05-05 12:00,Tue", ["05 00:00 05 12:00"]),
        (
            "id,from,until,work_days\nW,09:00,12:00,Mon\nW,09:00,17:00,Tue",
            ["04 09:00 04 12:00", "05 09:00 05 17:00"],
        ),
        (
            "id,date,from,until\nW,2026-05-04,09:00,12:00\nW,2026-05-05,09:00,17:00",
            ["04 09:00 04 12:00", "05 09:00 05 17:00"],
        ),
        (
            "id,day,shift\nW,Monday,09:00-12:00\nW,Tuesday,09:00-17:00",
            ["04 09:00 04 12:00", "05 09:00 05 17:00"],
        ),
        ("id,date\nW,2026-05-05\nW,2026-05-06", ["05 00:00 06 00:00"]),
        ("id,date,available_from\nW,2026-05-04,09:00", ["04 09:00 05 00:00"]),
        (
            "id,date,from,until\nV,2026-05-05,09:00,12:00\nW,,09:00,10:00",
            ["05 09:00 05 12:00", "04 09:00 04 10:00", "05 09:00 05 10:00"],
        ),
        (
            "Start date,End date,Shift start,Shift end\n2026-05-05,2026-05-20,09:00,17:00",
            ["05 09:00 05 17:00"],
        ),
        (
            "Start date,End date,Shift start,Shift end\n2026-05-04,2026-05-05,22:00,06:00",
            ["04 22:00 05 06:00"],
        ),
    ],
)
@pytest.mark.parametrize("tasks", ["id\nT", "opens,closes\n09:00,17:00"])
def test_shifts_on_two_days(tasks, workers, expected):
    assert shifts(spread(tasks, workers, "2026-05-04..2026-05-05")) == expected


@pytest.mark.parametrize(
    ("tasks", "expected"),
    [
        ("id\nT", (None, None, None)),
        ("open_days\nMon", ([0, 24], None, None)),
        ("opens,closes\n22:00,02:00", ([22, 26], None, None)),
        ("earliest,latest,posted_at\n09:00,17:00,10:30", ([10.5, 17], None, None)),
        ("earliest,latest,posted_at\n09:00,17:00,2026-05-05 10:30", ([9, 17], "05 10:30", None)),
        ("earliest,latest\n09:00,2026-05-06 17:00", ([9, 24], None, "06 17:00")),
        ("earliest,latest\n09:00,2026-05-06", ([9, 24], None, "07 00:00")),
        ("latest\n2026-05-06\n17:00", (None, None, "07 00:00")),
        ("latest\n17:00\n2026-05-06", ([0, 17], None, None)),
        ("opens,closes,deadline\n09:00,17:00,2026-05-06 12:00", ([9, 17], None, "06 12:00")),
        ("opens,closes,deadline\n22:00,02:00,2026-05-06 12:00", ([22, 26], None, "06 12:00")),
        ("opens,closes,deadline\n09:00,17:00,12:00", ([9, 12], None, None)),
        ("opens,closes,deadline\n09:00,17:00,18:00", ([9, 17], None, None)),
        ("opens,closes,due\n09:00,17:00,2026-05-06 12:00", ([9, 17], None, "06 12:00")),
        ("earliest,latest,deadline\n09:00,17:00,2026-05-06", ([9, 17], None, "07 00:00")),
        ("Opening hours,deadline\n9-17,2026-05-06 12:00", ([9, 17], None, "06 12:00")),
        ("opens,closes,Due date\n09:00,17:00,2026-05-06\n9:00,17:00,", ([9, 17], None, "07 00:00")),
        (
            "opens,closes,Start date,End date\n09:00,17:00,2026-05-05,2026-05-06",
            ([9, 17], "05 00:00", "07 00:00"),
        ),
        ("earliest,latest\n2026-04-30 09:00,2026-05-06 17:00", (None, "30 09:00", "06 17:00")),
    ],
)
@pytest.mark.parametrize("workers", ["id\nW", NINE_TO_FIVE])
def test_daily_hours_beside_dated_times(tasks, workers, expected):
    problem = spread(tasks, workers)
    assert window(problem) == expected
    assert not [warning for warning in problem.warnings if "not read" in warning]


def test_small_hours_stay_on_their_own_day():
    problem = read("opens,closes\n01:00,03:00", "from,until\n22:00,06:00")
    assert (problem.tasks.earliest[0], len(problem.warnings)) == (25 * 60, 1)
    problem = with_options(problem, days=WEEK)
    assert (window(problem)[0], problem.warnings) == ([1, 3], ())


def test_hours_that_are_over_when_a_task_is_posted_allow_no_visit():
    plan = solve(read("earliest,latest,posted_at\n09:00,10:00,11:00"), days=WEEK, iterations=50)
    assert (plan.summary.visits, plan.shortfalls[0].reason) == (0, "time")


def test_without_days_hours_beside_a_deadline_stay_unread():
    problem = read("opens,closes,deadline\n09:00,17:00,2026-05-06 12:00")
    assert window(with_options(problem)) == (None, None, "06 12:00")
    assert "'opens' is not read" in problem.warnings[0]


@pytest.mark.parametrize(
    ("tasks", "workers", "words"),
    [
        ("earliest,latest\n09:00,2026-05-06 17:00", "id\nW", "give every time a date"),
        ("latest,deadline\n17:00,2026-05-06 12:00", "id\nW", "could each be latest"),
        ("id\nT", "id,work_days\nW,Mon\nW,Tue", "row 3: worker W: the id is repeated"),
    ],
)
def test_what_needs_days_is_refused_without(tasks, workers, words):
    problem = pickle.loads(pickle.dumps(read(tasks, workers, skip_bad_rows=True)))
    plan = solve(problem, days=WEEK, iterations=50)
    assert (plan.summary.visits, plan.skipped_rows, check(problem, plan)) == (1, (), [])
    message = refusal(solve, problem)
    assert words in message and "--days" in message
    assert words in refusal(check, problem, solve(read(), iterations=1))
    message = refusal(replay, problem)
    assert words in message and "--days" not in message


def test_sound_shifts_are_not_blamed_for_the_times_of_the_tasks():
    rows = [f"W,2026-05-0{day} 08:00,2026-05-0{day} 16:00" for day in (4, 5)]
    workers = "\n".join(["id,available_from,available_until", *rows])
    message = refusal(solve, read("earliest,latest\n09:00,10:00", workers))
    assert "without a date" in message and "repeated" not in message


@pytest.mark.parametrize(
    ("tasks", "expected"),
    [
        ("earliest,latest,deadline\n09:00,17:00,", ([9, 17], None, None)),
        ("latest,deadline\n,2026-05-06 12:00", (None, None, "06 12:00")),
        ("id,latest,deadline\nT,,", (None, None, None)),
    ],
)
def test_hours_or_a_deadline_beside_them_may_be_empty_in_every_row(tasks, expected):
    problem = spread(tasks)
    assert (window(problem), problem.warnings) == (expected, ())


def test_working_hours_that_end_as_they_begin_are_named():
    problem = spread(workers=f"{NINE_TO_FIVE}\nW,18:00,18:00\nV,08:00,08:00", days="2026-05-04")
    assert shifts(problem) == ["04 09:00 04 17:00"]
    (warning,) = problem.warnings
    assert "row 3 (also row 4): worker W has hours that end as they begin" in warning


def test_one_table_alone_has_no_days_to_wait_for():
    table = upload(placed("earliest,latest\n09:00,2026-05-06 17:00"))
    assert refusal(read_one_table, TASKS, table).endswith("for a one-day plan none")


def test_what_only_days_would_read_does_not_stop_a_plan_without():
    problem = read("closes,deadline\n17:00,2026-05-06 12:00\nlate,2026-05-06 12:00")
    assert len(with_options(problem).tasks) == 2
    assert "row 3: closes (latest) is 'late'" in refusal(with_options, problem, days=WEEK)


def test_a_weekday_before_a_time_is_not_dropped():
    problem = read("earliest,latest\nMon 09:00,Mon 17:00")
    assert "the weekday in a column open_days" in refusal(with_options, problem, days=WEEK)


def test_a_saved_plan_brings_its_days(tmp_path):
    problem = read("earliest,latest,open_days\n10:00,2026-05-06 17:00,Tue-Fri", NINE_TO_FIVE)
    solve(problem, days=WEEK, iterations=50).save(tmp_path / "plan.json")
    plan = load_plan(tmp_path / "plan.json", problem)
    assert plan.routes[0].stops[0].start in ("2026-05-05T10:00:00", "2026-05-06T10:00:00")
    plan.save(tmp_path / "plan.csv")
    assert not check(problem, plan)
    assert check(problem, plan, days="2026-05-04")


def test_times_of_day_take_the_one_offset_of_dated_times():
    problem = spread("earliest,latest\n09:00,2026-05-06T17:00+02:00", NINE_TO_FIVE)
    assert problem.shifts[0] == "2026-05-04T09:00:00+02:00"
    assert "at the offset +02:00 throughout" in problem.warnings[0]


def test_times_of_day_keep_their_own_offset():
    problem = spread("latest\n2026-05-06T17:00Z", "from,until\n09:00+02:00,17:00+02:00")
    assert (problem.shifts[0], window(problem)[2]) == ("2026-05-04T09:00:00+02:00", "06 19:00")


def test_a_change_of_summer_time_is_never_silent():
    tasks, days = "latest\n2026-03-28T17:00+01:00\n2026-03-30T17:00+02:00", "2026-03-28..2026-03-30"
    assert "row 2" in refusal(read, tasks, NINE_TO_FIVE)
    assert not read(tasks).warnings
    assert "summer time" in spread(tasks, days=days).warnings[0]


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ("Mon-Fri", "Mon Tue Wed Thu Fri"),
        ("weekdays", "Mon Tue Wed Thu Fri"),
        ("M-F", "Mon Tue Wed Thu Fri"),
        ("Sat|Sun", "Sat Sun"),
        ("Saturdays and Sundays", "Sat Sun"),
        ("fri \u2013 MON", "Fri Sat Sun Mon"),
        ("Monday to Wednesday; weekends", "Mon Tue Wed Sat Sun"),
        ("Tues., Thurs.", "Tue Thu"),
        ("Mo/Mi Fr", "Mon Wed Fri"),
        ("周一至周三", "Mon Tue Wed"),
        ("['Mon', 'Tue']", "Mon Tue"),
        ("Mon..Tue", "Mon Tue"),
        ("daily", ""),
        ("Mon-Sun", ""),
        ("2026-05-04..2026-05-05|Sun", "2026-05-04 2026-05-05 Sun"),
        ("2026-05-04-2026-05-05", "2026-05-04 2026-05-05"),
        ("Mon|2026-05-04", "Mon 2026-05-04"),
        ("Mon, 4 May 2026 - Tue, 5 May 2026", "2026-05-04 2026-05-05"),
        ("May 4, 2026, May 6, 2026", "2026-05-04 2026-05-06"),
        ("04.05.2026", "2026-05-04"),
        ("5/4/2026, 5/14/2026", "2026-05-04 2026-05-14"),
        (pd.Timestamp("2026-05-04"), "2026-05-04"),
        ([date(2026, 5, 4), "Sat"], "2026-05-04 Sat"),
    ],
)
def test_days_as_people_type_them(cell, days):
    problem = read_problem([{"x": 0, "y": 0, "Open days": cell}], [])
    assert problem.tasks.open_days[0] == set(days.split())


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("not Sun", "not a list of days"),
        ("Mon-", "not a list of days"),
        ("-Mon", "not a list of days"),
        ("Mon-Wed-Fri", "not a list of days"),
        ("Mon-2026-05-06", "not a list of days"),
        ("Mon 9-17", "not a list of days"),
        ("Sunny", "not a list of days"),
        ("1-5", "not a list of days"),
        ("2026-05-04 09:00", "not a list of days"),
        ("2026-02-30", "does not exist"),
        ("2026-05-06..2026-05-04", "ends before it starts"),
        ("2026-05-04..2036-05-04", "limit of 732 days"),
        ("04/05/2026", "the day or the month first"),
    ],
)
def test_days_that_are_not_clear(cell, words):
    message = refusal(read, f"open_days\nMon\n{cell}")
    assert "row 3" in message and words in message and "skip" not in message


def test_date_cells_of_a_workbook():
    rows = [["x", "y", "open_days"], [0, 0, datetime(2026, 5, 4)], [0, 0, "Sat"]]
    problem = read_problem(upload(as_xlsx(tasks=rows), "tasks.xlsx"), [])
    assert problem.tasks.open_days.tolist() == [{"2026-05-04"}, {"Sat"}]


def test_a_column_of_days_without_rows():
    problem = spread("open_days", "work_days")
    assert (len(problem.tasks), len(problem.workers)) == (0, 0)


def test_a_count_of_work_days_is_not_read():
    [warning] = read(workers="Work days\n5").warnings
    assert "'Work days' is not read" in warning


def test_days_in_a_table_are_named_if_the_plan_has_none():
    problem = read("open_days\nMon", "work_days\nMon")
    assert ["open_days" in problem.warnings[0], "work_days" in problem.warnings[1]] == [True, True]
    assert not with_options(problem, days=WEEK).warnings


def test_dated_shifts_warn_of_summer_time_as_they_are_read():
    workers = "from,until\n2026-03-28T22:00+01:00,2026-03-29T06:00+02:00"
    assert "summer time" in read("open_days\nSun", workers).warnings[0]


def test_dated_shifts_bring_their_own_days():
    rows = [f"W,2026-05-0{day} 09:00,2026-05-0{day} 17:00,Mon|Wed" for day in (4, 5, 6)]
    problem = read("open_days\nTue-Wed", "\n".join(["id,from,until,work_days", *rows]))
    with pytest.warns(UserWarning, match="has a shift on none of its work_days"):
        plan = solve(problem, iterations=50)
    assert (plan.routes[0].shift, check(problem, plan)) == ("2026-05-06T09:00:00", [])
    [warning] = with_options(problem).warnings
    assert "row 3: worker W has a shift on none of its work_days" in warning


@pytest.mark.parametrize(
    ("tasks", "workers", "words"),
    [
        ("id,open_days\nT,Sat", "id\nW", "tasks.csv, row 2: task T is open on none of the days"),
        ("id,latest\nT,2026-05-04 00:00", "id\nW", "task T has dated times that lie outside"),
        ("id,earliest\nT,2026-05-09 00:00", "id\nW", "task T has dated times that lie outside"),
        ("id\nT", "id,work_days\nV,Mon\nW,Sun", "workers.csv, row 3: worker W works on none"),
        ("id\nT", "from,until\n2026-05-03 12:00,2026-05-04 00:00", "a dated shift outside"),
        ("id\nT", "from,until\n2026-05-04 09:00,2026-05-08 17:00", "with the nights in it"),
    ],
)
def test_rows_that_days_pass_by(tasks, workers, words):
    [warning] = spread(tasks, workers).warnings
    assert words in warning


def test_shifts_may_touch():
    problem = read(workers="id,from,until\nW,12:00,16:00\nV,08:00,13:00\nW,08:00,12:00")
    assert (problem.shifts, problem.warnings) == (["12:00:00", None, "08:00:00"], ())


@pytest.mark.parametrize(
    "workers",
    [
        "id\nW\nW",
        "id,from,until\nW,08:00,12:00\nW,11:59,16:00",
        "id,from,until\nW,08:00,18:00\nW,,",
        "id,from,until\nW,08:00,08:00\nW,08:00,12:00",
        "id,work_days\nW,Mon-Fri\nW,Fri-Sun",
        "id,date,from,until\nW,2026-05-04,22:00,06:00\nW,2026-05-05,05:00,09:00",
    ],
)
def test_other_repeats_are_bad_rows(workers):
    message = refusal(read, workers=workers)
    assert "row 3: worker W: the id is repeated: row 2" in message and "do not overlap" in message


def test_an_empty_id_is_no_shift_of_the_worker_with_its_number():
    assert "repeated" in refusal(read, workers="id,from,until\n2,08:00,09:00\n,10:00,11:00")


def test_an_unreadable_shift_costs_no_other():
    workers = "id,from,until\nW,soon,late\nW,08:00,09:00\nW,10:00,11:00"
    assert len(read(workers=workers, skip_bad_rows=True).workers) == 2


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("W,22:00,06:00,\nW,05:00,09:00,", "on 2026-05-05 this shift overlaps that of row 2"),
        ("W,09:00,17:00,Tue\nW,10:00,11:00,2026-05-05", "on 2026-05-05 this shift overlaps"),
        ("W,09:00,17:00,\nW,2026-05-06 10:00,2026-05-06 11:00,", "on 2026-05-06 this shift"),
        ("W,08:00,33:00,", "lasts more than a day"),
    ],
)
def test_shifts_that_overlap_only_on_days(rows, words):
    assert words in refusal(spread, workers=f"id,from,until,work_days\n{rows}")


@pytest.mark.parametrize("seed", range(40))
def test_rows_are_kept_just_if_no_two_of_their_shifts_overlap(seed):
    rng = np.random.default_rng(seed)
    rows, hours = [], []
    for _ in range(3):
        start, length, day = rng.integers(24), rng.integers(1, 13), rng.integers(3)
        days = range(3) if rng.random() < 0.3 else [day]
        named = "|".join(str(date(2026, 5, 4) + timedelta(int(each))) for each in days)
        rows.append(f"W,{start:02}:00,{start + length:02}:00,{named}")
        hours += [24 * each + hour for each in days for hour in range(start, start + length)]
    try:
        workers = spread(workers="\n".join(["id,from,until,work_days", *rows])).workers
    except InputError:
        assert len(set(hours)) < len(hours)
    else:
        assert (workers.available_until - workers.available_from).sum() == 60 * len(set(hours))


@pytest.mark.parametrize(
    ("workers", "words"),
    [
        ("Name,from,until\nAnn,08:00,12:00\nAnn,13:00,17:00", "--worker-column id=Name"),
        ("No,Worker,from,until\n1,Ann,08:00,12:00\n2,Ann,13:00,17:00", "id=Worker"),
        ("id,from,until\nAnn,08:00,12:00\n,13:00,17:00", "write the id in each"),
    ],
)
def test_shifts_under_different_ids_are_pointed_out(workers, words):
    [warning] = read(workers=workers).warnings
    assert "row 3: this looks like another shift of row 2" in warning and words in warning
