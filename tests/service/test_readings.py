"""Readings, their agreement, and their exports."""

import base64
import csv
import io

import pytest

from crowdroute.service.views import exports
from tests.service.harness import on_line, visit_path

PNG = b"\x89PNG\r\n\x1a\n" + bytes(range(256))


@pytest.fixture
def campaign(service):
    """Three workers, each offered the same tasks in the order that they are given."""

    def run(readings_of_task):
        service.add_tasks(
            *(
                {"id": name, "lat": 47 + row / 100, "lon": 20, "workers_needed": 3}
                for row, name in enumerate(readings_of_task, 1)
            )
        )
        phones = service.add_workers(*({"id": name, "lat": 47, "lon": 20} for name in "UVW"))
        service.round()
        for readings in readings_of_task.values():
            service.wait(5)
            for phone, reading in zip(phones, readings, strict=False):
                phone.do_next(**reading)
        return {task["task"]: task for task in service.get("/v1/readings")["tasks"]}

    return run


def noise(*values):
    return [{"numbers": {"db": value}} for value in values]


def test_medians_and_agreement(campaign):
    tasks = campaign(
        {
            "close": noise(60, 66, 57),
            "apart": noise(60, 61, 90),
            "words": [{"text": "Open "}, {"text": "open"}, {"text": "OPEN"}],
            "other words": [{"text": "open"}, {"text": "shut"}, {}],
            "alone": noise(60),
        }
    )
    assert [task["agree"] for task in tasks.values()] == [True, False, True, False, None]
    spread = {"count": 3, "median": 61, "min": 60, "max": 90, "agree": False}
    assert tasks["apart"]["numbers"] == {"db": spread}


def test_a_reading_from_far_away_or_from_nowhere_is_flagged(service, campaign):
    tasks = campaign({"A": [{"lat": 47.012}, {"lat": 47.013}, {"lat": None, "lon": None}]})
    seen = [(one["flagged"], one["km_from_task"]) for one in tasks["A"]["readings"]]
    near, far = pytest.approx(0.2224, abs=1e-4), pytest.approx(0.3336, abs=1e-4)
    assert seen == [(False, near), (True, far), (True, None)]
    assert "crowdroute_flagged_readings 2.0" in service.send("GET", "/metrics").text


def test_a_photo_comes_back_as_it_was_sent(service, campaign):
    (reading,) = campaign({"A": [{"photo": base64.b64encode(PNG).decode()}]})["A"]["readings"]
    photo = service.send("GET", reading["photo"])
    assert (photo.content, photo.headers["Content-Type"]) == (PNG, "image/png")


def test_a_bad_reading_changes_nothing(service):
    service.add_tasks(on_line("A", 1))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    stop = phone.answer(phone.stops()[0], "accept")
    for reading, field in [
        ({"photo": base64.b64encode(b"<svg onload=x>").decode()}, "photo"),
        ({"photo": "é"}, "photo"),
        ({"text": "a\0b"}, "text"),
        ({"numbers": {"db": "loud"}}, "numbers.db"),
        ({"lat": 1, "lon": 1}, "lat"),
    ]:
        assert phone.refusal("POST", visit_path(stop, "complete"), reading) == (
            422,
            "invalid",
            field,
        )
    assert phone.stops()[0]["state"] == "accepted"


def test_exports_hold_every_page_and_keep_text_as_text(service, campaign, monkeypatch):
    monkeypatch.setattr(exports, "MOST_PAGE_ITEMS", 1)
    campaign({"=1+1": noise(-3, -3, -9), "纬度": [{"text": '@x,"y"\nz'}]})

    def rows(path):
        content = service.send("GET", path, params={"format": "csv"}).content
        return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))

    readings = rows("/v1/readings")
    assert [(row["task"], row["value"], row["median"], row["text"]) for row in readings[2:]] == [
        ("'=1+1", "-9.0", "-3.0", ""),
        ("纬度", "", "", '\'@x,"y"\nz'),
    ]
    assert [row["pay"] for row in rows("/v1/ledger")] == ["1.11"] * 4
    features = service.get("/v1/readings", format="geojson")["features"]
    assert [one["geometry"]["coordinates"] for one in features] == [[20, 47.01], [20, 47.02]]
    assert [len(one["properties"]["readings"]) for one in features] == [3, 1]
