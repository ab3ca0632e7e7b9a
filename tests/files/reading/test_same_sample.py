"""One sample, saved in every way, is one problem."""

import gzip
import io
import json
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute import InputError, read_problem
from crowdroute.model.clock import Clock
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from tests.sheets import as_csv, as_ods, as_xls, as_xlsx, upload, values_of

DAY = datetime(2026, 5, 4)
HEADERS = {
    "id": ["id", " ID ", "Task ID", "任务号码"],
    "lat": ["lat", "Latitude", "LAT (deg)", "任务gps 纬度"],
    "lon": ["lon", "Lng", "longitude", "经度"],
    "workers_needed": ["workers_needed", "Workers Needed", "k", "所需人数"],
    "base_reward": ["base_reward", "Price (EUR)", "b", "任务标价"],
    "rate_per_km": ["rate_per_km", "rate-per-km", "a", "每公里报酬"],
    "latest": ["latest", "Deadline", "latestStart", "截止时间"],
    "skills": ["skills", "Sensors", "SKILLS", "技能"],
}
DATES = [
    "%Y-%m-%dT%H:%M:%S",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d/%m/%y %H:%M",
    "%b %d, %Y %H:%M",
]

task = st.fixed_dictionaries(
    {
        "id": st.sampled_from(["007", "7", "=1+1", "a,b;c", 'say "x"', "1.50", "Zoë", "T 1", "NA"]),
        "lat": st.integers(22_000_000, 23_000_000).map(lambda n: n / 1e6),
        "lon": st.integers(113_000, 114_000).map(lambda n: n / 1e3),
        "workers_needed": st.none() | st.integers(0, 1000),
        "base_reward": st.none() | st.integers(0, 500_000).map(lambda n: n / 100),
        "rate_per_km": st.none() | st.integers(0, 5000).map(lambda n: n / 1000),
        "latest": st.none() | st.integers(1, 20_000).map(lambda n: DAY + timedelta(minutes=n)),
        "skills": st.sampled_from([None, "camera", "camera|noise"]),
    }
).filter(lambda row: not row["latest"] or row["latest"].time() != DAY.time())
samples = st.lists(task, min_size=1, max_size=5, unique_by=lambda row: row["id"])


def expected(sample):
    times = [row["latest"] for row in sample if row["latest"]]
    origin = min(times).replace(hour=0, minute=0) if times else None

    def value(row, field):
        if (cell := row[field]) is None:
            return Tasks.FIELDS[field].default
        if field == "skills":
            return frozenset(cell.split("|"))
        return (cell - origin) / timedelta(minutes=1) if field == "latest" else cell

    tasks = Tasks.of(
        [(row["lat"], row["lon"]) for row in sample],
        ids=[row["id"] for row in sample],
        **{f: [value(row, f) for row in sample] for f in Tasks.FIELDS if f in HEADERS},
    )
    clock = origin and Clock(origin)
    return values_of(Problem(tasks=tasks, workers=Workers.of(np.zeros((0, 2))), clock=clock))


def laid_out(draw, sample, *, chinese):
    """Rows with a title, empty rows, and headers of any spelling and order."""
    fields = draw(st.permutations(list(HEADERS)))
    header = [draw(st.sampled_from(HEADERS[field][: 3 + chinese])) for field in fields]
    rows = [header] + [[row[field] for field in fields] for row in sample]
    rows.insert(draw(st.integers(1, len(rows))), draw(st.sampled_from([[], [None] * len(fields)])))
    return draw(st.sampled_from([[], [["Campaign, May; draft"], []]])) + rows


@settings(max_examples=100)
@given(samples, st.data())
def test_text_files(sample, data):
    draw = data.draw
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "gbk", "cp1252"]))
    if encoding == "gbk":
        sample = [{**row, "id": row["id"].replace("Zoë", "张三")} for row in sample]
    mark, dates = draw(st.sampled_from(".,")), draw(st.sampled_from(DATES))
    money, pad = draw(st.sampled_from(["{}", "${}", "{} EUR"])), draw(st.sampled_from(["", " "]))

    def spelled(field, value):
        if isinstance(value, datetime):
            return value.strftime(dates)
        if field == "base_reward" and value is not None:
            grouped = f"{value:,.2f}".translate(str.maketrans(".,", ",." if mark == "," else ".,"))
            return money.format(grouped)
        text = str(value).replace(".", mark) if isinstance(value, float) else value
        return None if text is None else f"{pad}{text}{pad}"

    texts = [{field: spelled(field, value) for field, value in row.items()} for row in sample]
    rows = laid_out(draw, texts, chinese=encoding != "cp1252")
    content = as_csv(
        rows,
        delimiter=draw(st.sampled_from(",;\t|")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
        quoting=draw(st.sampled_from([0, 1])),
    ).encode(encoding)
    content = gzip.compress(content) if draw(st.booleans()) else content
    unsettled = "/" in dates and all(not r["latest"] or r["latest"].day <= 12 for r in sample)
    if unsettled and any(row["latest"] and row["latest"].day != 5 for row in sample):
        with pytest.raises(InputError, match="day or the month first"):
            read_problem(upload(content), [])
    else:
        assert values_of(read_problem(upload(content), [])) == expected(sample)


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods])
@settings(max_examples=20)
@given(sample=samples, data=st.data())
def test_workbooks(save, sample, data):
    sample = [{**row, "id": row["id"].replace("=", "+")} for row in sample]
    # A spreadsheet makes a number of an id that looks like one.
    typed = [{**row, "id": 7.0 if row["id"] == "7" else row["id"]} for row in sample]
    rows = laid_out(data.draw, typed, chinese=True)
    content = save(Notes=[["Call the office"]], Sheet2=rows)
    assert values_of(read_problem(upload(content), [])) == expected(sample)


def as_json(document):
    return upload(json.dumps(document, default=str), "tasks.json")


def as_parquet(sample):
    pl.DataFrame(sample).write_parquet(out := io.BytesIO())
    return upload(out.getvalue())


def as_feature(row):
    point = {"type": "Point", "coordinates": [row["lon"], row["lat"], 12]}
    own = {field: value for field, value in row.items() if field not in ("id", "lat", "lon")}
    return {"type": "Feature", "id": row["id"], "geometry": point, "properties": own}


def in_one_cell(row):
    rest = {field: value for field, value in row.items() if field not in ("lat", "lon")}
    return {**rest, "位置(GPS)": f"{row['lat']} {row['lon']}"}


RECORDS = {
    "dicts": lambda sample: sample,
    "dicts without empty cells": lambda s: (
        {k: v for k, v in r.items() if v is not None} for r in s
    ),
    "one cell": lambda sample: [*map(in_one_cell, sample)],
    "pandas": pd.DataFrame,
    "pandas with an index": lambda sample: pd.DataFrame(sample).convert_dtypes().set_index("id"),
    "pandas' JSON": lambda sample: upload(pd.DataFrame(sample).to_json(date_format="iso")),
    "polars": pl.DataFrame,
    "lazy polars": pl.LazyFrame,
    "parquet": as_parquet,
    "json": as_json,
    "json in an object": lambda sample: as_json({"count": len(sample), "data": sample}),
    "json lines": lambda sample: upload("\n".join(json.dumps(r, default=str) for r in sample)),
    "geojson": lambda s: as_json({"type": "FeatureCollection", "features": [*map(as_feature, s)]}),
}


@pytest.mark.parametrize("way", RECORDS)
@settings(max_examples=12)
@given(sample=samples)
def test_records_and_frames(way, sample):
    assert values_of(read_problem(RECORDS[way](sample), [])) == expected(sample)
