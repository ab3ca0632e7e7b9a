"""Adding tasks and workers, as JSON and as files."""

import io

import openpyxl
import pytest

from crowdroute.model.support import TASK_FIELDS, WORKER_FIELDS
from crowdroute.service.api import uploads
from tests.files.grids import maps
from tests.service.harness import on_line


def upload(service, name, content, method="ask", **params):
    send = getattr(service, method)
    return send("POST", "/v1/tasks", files={"file": (name, content)}, params=params)


def test_a_messy_file_is_read_as_solve_reads_it(service):
    text = "任务号码;纬度;经度;Price;Street\n007;47,1;20,2;1,5;Main St\n8;47,2;20,1;;\n"
    added = upload(service, "tasks.csv", text.encode("gbk"), column="base_reward=Price")
    assert (added["added"], len(added["notes"])) == (2, 1)
    task = service.task("007")
    assert (task["lat"], task["base_reward"], task["extra"]) == (47.1, 1.5, {"Street": "Main St"})


UTM_POINT = ["POINT (500100 5339000)"], {"id": ["A"]}


@pytest.mark.parametrize(
    ("name", "content", "params"),
    [
        ("a.csv", b"id,x,y\nA,500100,5339000", {"crs": "EPSG:32633"}),
        ("a.csv", "id,lat,lon,shop\nA,48.2044,15.0013,Şiş".encode("cp857"), {"encoding": "cp857"}),
        ("a.zip", maps.zipped_shapefile(maps.shapefile(*UTM_POINT, crs="EPSG:32633")), {}),
        ("a.gpkg", maps.geopackage({"a": UTM_POINT}, crs="EPSG:32633"), {}),
        ("a.gpx", b'<gpx><wpt lat="48.2044" lon="15.0013"><name>A</name></wpt></gpx>', {}),
    ],
    ids=["projected", "encoded", "shapefile", "geopackage", "gpx"],
)
def test_files_from_the_field(service, name, content, params):
    assert upload(service, name, content, **params)["warnings"] == []
    task = service.task("A")
    assert (task["lat"], task["lon"]) == pytest.approx((48.2044, 15.0013), abs=1e-3)
    assert task["extra"].get("shop", "Şiş") == "Şiş"


def test_advice_names_parameters_and_not_flags(service):
    error = upload(service, "a.csv", b"Easting,Northing\n500100,5339000", "send").json()["error"]
    assert "?crs=EPSG:32633" in error["message"]


def test_a_workbook_is_read_and_its_retry_is_known_by_its_content(service):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [("id", "lat", "lon"), ("A", 47, 20)]:
        book.active.append(row)
    book.save(file)
    files = {"file": ("tasks.xlsx", file.getvalue())}
    assert [service.ask("POST", "/v1/tasks", files=files, key="k")["added"] for _ in "ab"] == [1, 1]
    assert upload(service, "tasks.xlsx", file.getvalue())["added"] == 0


def test_a_bad_row_stops_them_all_unless_it_is_skipped(service):
    content = b"id,lat,lon,rate_per_km\nA,47,20,1\nB,47,20,ten\n"
    error = upload(service, "my.csv", content, "send").json()["error"]
    assert error["field"] == "rate_per_km"
    assert "my.csv, row 3" in error["message"]
    assert "?skip_bad_rows=true" in error["message"]
    assert service.get("/v1/tasks")["tasks"] == []
    added = upload(service, "my.csv", content, skip_bad_rows=True)
    assert added["added"] == 1
    assert "left out row 3" in added["warnings"][0]


def test_bad_lists_name_the_field_and_add_nothing(service, monkeypatch):
    service.add_tasks(on_line("A", 1))
    for rows, refusal in [
        ([on_line("B", 1), on_line("A", 2)], (409, "id_taken", "id")),
        ([on_line("B", 1, workers_needed=-1)], (422, "invalid", "workers_needed")),
        ([on_line("B", 1, latest="soon")], (422, "invalid", "latest")),
        ([on_line("B", 1, base_reward=1e12)], (422, "invalid", "base_reward")),
        ([on_line("B\0", 1)], (422, "invalid", "id")),
        ([{"id": "B", "lat": 47, "lon": 20}], (422, "invalid", "lat")),
        ([{"id": "B", "lat": 47}], (422, "invalid", "lon")),
        (on_line("B", 1), (422, "invalid", "body")),
    ]:
        assert service.refusal("POST", "/v1/tasks", rows) == refusal
    monkeypatch.setattr(uploads, "MOST_TABLE_ROWS", 1)
    assert service.refusal("POST", "/v1/tasks", [on_line("B", 1), on_line("C", 2)])[0] == 413
    assert [task["id"] for task in service.get("/v1/tasks")["tasks"]] == ["A"]


def test_a_misspelt_rule_gets_a_warning(service):
    (warning,) = service.ask("POST", "/v1/workers", [on_line("W", 0, max_task=2)])["warnings"]
    assert "max_tasks" in warning


def test_a_time_that_has_passed_gets_a_warning(service):
    for name, field in [("tasks", "latest"), ("workers", "available_until")]:
        rows = [on_line(hour, 0, **{field: f"2030-05-01T{hour}:00Z"}) for hour in ("10", "08")]
        warnings = service.ask("POST", f"/v1/{name}", rows)["warnings"]
        assert warnings == [f"{field} has passed for 1 of the {name}, such as 08"]


def test_other_columns_may_be_sent_as_they_come_back(service):
    service.add_tasks(on_line("a/b", 1, street="Main", extra={"measure": "db"}))
    assert service.task("a/b")["extra"] == {"street": "Main", "measure": "db"}
    assert service.refusal("GET", "/v1/tasks/a") == (404, "not_found", "id")


def test_times_without_an_offset_are_in_the_named_zone(service):
    for name, latest, zone, stored in [
        ("A", "17:30", "Asia/Shanghai", "2030-05-01T09:30:00Z"),
        ("B", "2030-12-01 17:30", "Europe/Paris", "2030-12-01T16:30:00Z"),
        ("C", "2030-12-01T17:30-05:00", "Europe/Paris", "2030-12-01T22:30:00Z"),
        ("D", "17:30", "", "2030-05-01T17:30:00Z"),
    ]:
        rows = [on_line(name, 1, latest=latest)]
        added = service.ask("POST", "/v1/tasks", rows, params={"timezone": zone})
        assert (service.task(name)["latest"], bool(added["warnings"])) == (stored, not zone)
    assert service.refusal("POST", "/v1/tasks?timezone=../Mars", rows)[2] == "timezone"


@pytest.mark.parametrize("name", ["tasks", "workers"])
def test_lists_come_in_pages(service, name):
    service.ask("POST", f"/v1/{name}", [on_line(str(number), number) for number in range(4)])
    first = service.get(f"/v1/{name}", limit=2)
    second = service.get(f"/v1/{name}", limit=2, after=first["next"])
    assert [item["id"] for item in first[name] + second[name]] == ["0", "1", "2", "3"]
    assert second["next"] is None


LEDGER_LIMITS = {"rate_factor": 100, "base_reward": 1e9, "rate_per_km": 1e6}


def test_each_number_is_stored_over_its_whole_range_unless_the_ledger_could_not_add_it(service):
    service.add_tasks(on_line("A", 1))
    service.add_workers(on_line("A", 0))
    for path, fields in [("/v1/tasks/A", TASK_FIELDS), ("/v1/workers/A", WORKER_FIELDS)]:
        for name, field in fields.items():
            if field.type not in ("count", "number"):
                continue
            most = int(LEDGER_LIMITS.get(name, 1e9 if field.is_limit else field.most))
            for value in (field.least, most):
                answer = service.ask("PATCH", path, json={name: value})
                assert (answer | answer.get("limits", {}))[name] == value
                service.round()
            for value in [-1] if field.is_limit else [-1, most + 1]:
                assert service.refusal("PATCH", path, json={name: value}) == (422, "invalid", name)


def test_the_schema_states_the_limits_that_the_service_applies(service):
    schemas = service.get("/openapi.json")["components"]["schemas"]
    for name, most in LEDGER_LIMITS.items():
        change = "TaskChange" if name in TASK_FIELDS else "WorkerChange"
        assert schemas[change]["properties"][name]["anyOf"][0]["maximum"] == most
