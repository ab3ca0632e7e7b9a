"""Whatever a file holds, reading it gives a sound problem or an InputError."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crowdroute import InputError, load_travel, read_problem
from tests.files.reading.test_cvrplib import INSTANCE
from tests.sheets import as_csv, as_ods, as_xls, as_xlsx, upload

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PIECES = [
    *"0123456789.,:/-+ eTZ'\"°NW$%|(\n\xa0\u0661\u00b2\ud800年月日",
    *["00", "12", "24", "1e308", "1e999", "9" * 30, "nan", "inf", "km", "pm", "May", "POINT("],
    *["2026", "2026-05-04", "9999-12-31T", "0001-01-01T", "09:30", "24:00", "+02:00", "-23:59"],
    *[
        " h",
        " m",
        "min",
        "miles",
        "/km",
        "PT",
        "O",
        "d",
        "s",
        "Mon ",
        " to ",
        "22:00",
        "48.21 ",
        ";",
    ],
]
FIELDS = ["lat", "x", "gps", "id", "k", "price", "a", "duration", "skills", "earliest", "latest"]
FIELDS += ["hours", "start", "rate", "Duration (h)", "x_m", "Date", "unknown"]
ROWS = [
    ["id", "lat", "lon", "price", "latest"],
    ["Zoë", 48.1, 11.5, "1,5", "2026-05-04 09:30"],
    ["T2", 48.2, 11.6, 3, "2026-05-14 10:00"],
]
FEATURE = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [11.5, 48.1]}}
FILES = {
    "t.csv": 'id;lat;lon;b;latest\n"Zoë";48,1;11,5;2 €;14.05.2026 9:30\nB;48;11;;\n'.encode(),
    "t.json": json.dumps({"features": [{**FEATURE, "properties": {"k": 2}}] * 2}).encode(),
    "t.vrp": INSTANCE.encode(),
    "t.xlsx": as_xlsx(tasks=ROWS),
    "t.xls": as_xls(tasks=ROWS),
    "t.ods": as_ods(tasks=ROWS),
}


def read_soundly(*sources, **options):
    with suppress(InputError):
        problem = read_problem(*sources, **options)
        tasks = problem.tasks
        assert np.isfinite(tasks.places.coordinates).all()
        assert (np.abs(tasks.places.coordinates) <= (180 if tasks.places.geographic else 1e9)).all()
        for figures in (tasks.base_reward, tasks.rate_per_km, tasks.duration_min):
            assert (np.isfinite(figures) & (figures >= 0)).all()
        assert (tasks.earliest <= tasks.latest).all()
        assert len(set(tasks.ids)) == len(tasks)
        "".join([*tasks.ids, *problem.notes, *problem.warnings]).encode()
        return problem
    return None


@pytest.mark.parametrize("field", FIELDS)
def test_cells(field):
    chance = random.Random(field)
    place = {"gps": {}, "x": {"x": 1, "y": 2}, "x_m": {"x_m": 1, "y_m": 2}}.get(
        field, {"lat": 48, "lon": 11}
    )
    read = 0
    for _ in range(60):
        texts = ["".join(chance.choices(PIECES, k=chance.randint(1, 5))) for _ in range(8)]
        rows = [{"gps": "48 11", **place}] + [{**place, field: text} for text in texts]
        read += bool(read_soundly(rows, [], skip_bad_rows=True))
    assert read > 20


HEADERS = [
    *[
        "id",
        "Task",
        "lat",
        "lon",
        "x",
        "y",
        "gps",
        "stop_lat",
        "Easting",
        "Northing",
        "",
        "",
        "Date",
    ],
    *["From", "To", "Hours", "Rate", "duration", "Window", "start", "(h)", "#geo+lat", "End date"],
]
CELLS = [
    *["", "", "48.123", "11.456", "48.1 11.5", "POINT (11.5 48.1)", "500100", "1", "1.200", "No"],
    *[
        "Total",
        "09:00",
        "22:00-06:00",
        "00:00",
        "2026-05-04",
        "04/05/26",
        "$25",
        "Mon 9:00",
        "N",
        "W",
    ],
]


def test_tables_of_any_layout():
    chance, read = random.Random(0), 0

    def table():
        rows = []
        for _ in range(chance.randint(1, 2)):
            place = chance.choice([["lat", "lon"], ["lat", "lon"], ["x", "y"], []])
            header = place + chance.sample(HEADERS, chance.randint(1, 4))
            columns = [CELLS[2:4] if n < len(place) else chance.sample(CELLS, 2) for n in range(6)]
            rows += [chance.choices(HEADERS + CELLS, k=3)] * (chance.random() < 0.3) + [header]
            rows += [[chance.choice(c) for c in columns[: len(header)]] for _ in range(3)]
        return upload(as_csv(rows))

    for _ in range(600):
        options = {"skip_bad_rows": True, "crs": chance.choice([None, None, "m", 32633])}
        read += bool(read_soundly(table(), chance.choice([[], table()]), **options))
        with suppress(InputError):
            assert load_travel(matrix=table()).leg_count
    assert read > 60


@pytest.mark.parametrize("name", FILES)
def test_damaged_files(name):
    chance = random.Random(name)
    others = [] if name.endswith(".vrp") else [[]]
    assert read_soundly(upload(FILES[name], name), *others)
    for _ in range(200):
        content = bytearray(FILES[name])
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(content) or 1)
            piece = chance.choice(PIECES).encode(errors="replace")
            new = chance.choice([b"", chance.randbytes(1), piece])
            content[at : at + chance.choice([len(new), len(new), 0, 1, 9])] = new
        read_soundly(upload(bytes(content), name), *others, skip_bad_rows=chance.random() < 0.5)


KEYS = [
    "lat",
    "lon",
    "id",
    "type",
    "features",
    "geometry",
    "coordinates",
    "properties",
    "data",
    "columns",
]
documents = st.recursive(
    st.none() | st.integers() | st.floats() | st.sampled_from(["Feature", "Point", "", "1"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner),
    max_leaves=8,
)


@settings(max_examples=100)
@given(documents)
def test_json_of_any_shape(document):
    read_soundly(upload(json.dumps(document), "t.json"), [], skip_bad_rows=True)
    if not isinstance(document, str):
        read_soundly(document, [])
