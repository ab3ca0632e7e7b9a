"""The operator edits, pauses, searches, exports and erases."""

import base64
import csv
import io
import zipfile

import pytest
from PIL import Image

from tests.service.harness import Phone, on_line

AVAILABILITY = "/v1/me/availability"


def upload(service, kind, text, **params):
    headers = {"Content-Type": "text/csv"}
    return service.send("POST", f"/v1/{kind}", content=text, headers=headers, params=params).json()


def test_a_new_campaign_has_no_limits(service):
    new = service.get("/v1/campaign")
    assert [new[name] for name in ("budget", "max_visit_pay", "is_new")] == [None, None, True]
    terms = service.campaign(name="Noise", budget="100.5")
    assert (terms["budget"], terms["is_new"], service.campaign()) == ("100.50", False, terms)
    for field, value in [("budget", "-1"), ("budget", "1.001"), ("state", None), ("timezone", "x")]:
        assert service.refusal("PATCH", "/v1/campaign", {field: value}) == (422, "invalid", field)


def test_a_typo_in_a_price_is_fixed_and_nobody_is_paid_twice(service):
    service.add_tasks(on_line("A", 1, base_reward=25, workers_needed=3))
    paid, under_way, offered = service.add_workers(*(on_line(name, 0) for name in "UVW"))
    service.round()
    paid.do_next()
    under_way.answer(under_way.stops()[0], "accept")
    assert service.edit("tasks", "A", base_reward=2.5)["base_reward"] == 2.5
    service.round()
    assert [phone.pays() for phone in (paid, under_way, offered)] == [
        [],
        [("A", "26.00")],
        [("A", "3.50")],
    ]
    assert under_way.do_next()["pay"] == "26.00"
    assert service.get("/v1/ledger")["entries"][1]["base_reward"] == 25
    entry = service.get("/v1/audit", q="edited")["entries"][0]
    assert (entry["subject"], entry["details"]) == ("A", {"base_reward": "25.0 → 2.5"})


def test_the_number_of_workers_follows_an_edit(service):
    service.add_tasks(on_line("A", 1, workers_needed=3))
    near, middle, far = service.add_workers(on_line("U", 0), on_line("V", -1), on_line("W", -2))
    service.round()
    near.do_next()
    service.edit("tasks", "A", workers_needed=2)
    assert (middle.tasks(), far.lost()) == (["A"], {"A": "task_changed"})
    assert service.refusal("PATCH", "/v1/tasks/A", {"workers_needed": 0})[1] == "too_few"
    assert service.edit("tasks", "A", workers_needed=1)["state"] == "done"
    assert service.edit("tasks", "A", workers_needed=2)["state"] == "open"


def test_a_bad_edit_names_its_field_and_changes_nothing(service):
    service.add_tasks(on_line("A", 1, earliest="2030-05-01T10:00Z"))
    before = service.task("A")
    for change, field in [
        ({"base_reward": 1, "latest": "2030-05-01T09:30Z"}, "latest"),
        ({"base_reward": 1e12}, "base_reward"),
        ({"lat": 1, "lon": 2}, "lat"),
        ({"price": 3}, "price"),
    ]:
        assert service.refusal("PATCH", "/v1/tasks/A", change) == (422, "invalid", field)
    assert service.task("A") == before


def test_an_expired_task_reopens_with_a_later_deadline(service):
    service.add_tasks(on_line("A", 1, latest="2030-05-01T09:30Z"))
    service.wait(31)
    service.round()
    assert service.edit("tasks", "A", skills="Camera, GPS")["state"] == "expired"
    task = service.edit("tasks", "A", latest=None)
    assert (task["state"], task["skills"]) == ("open", ["camera", "gps"])


def test_a_corrected_table_is_taken_only_on_purpose(service):
    upload(service, "tasks", "id,x,y,price,k,note\nA,1,0,25,2,Gate\nB,2,0,2,1,Door\n")
    corrected = "id,x,y,price\nA,1,0,2.5\nB,2,0,2\nC,3,0,2\n"
    assert "?update=true" in upload(service, "tasks", corrected)["error"]["message"]
    answers = [upload(service, "tasks", corrected, update=True) for _ in range(2)]
    assert [(one["added"], one["updated"]) for one in answers] == [(1, 1), (0, 0)]
    task = service.task("A")
    assert (task["base_reward"], task["workers_needed"], task["extra"]) == (
        2.5,
        2,
        {"note": "Gate"},
    )
    assert upload(service, "tasks", "x,y\n9,9\n", update=True)["error"]["field"] == "id"


@pytest.mark.parametrize("axes", ["x,y", "lat,lon"])
def test_a_correction_needs_only_the_id_and_what_changes(service, axes):
    upload(service, "tasks", f"id,{axes},price\nA,47,20,25\n")
    before = service.task("A")
    answer = upload(service, "tasks", "id,price\nA,2.5\n", update=True)
    assert (answer["updated"], answer["warnings"]) == (1, [])
    refusal = upload(service, "tasks", "id,price\nA,3\nB,3\n", update=True)["error"]
    assert "no task B" in refusal["message"]
    unlike = [{"id": "A", "duration_min": 5}, {"id": "B", "duration_min": 5, "base_reward": 1}]
    assert service.refusal("POST", "/v1/tasks?update=true", unlike)[2] == "base_reward"
    assert service.task("A") == before | {"base_reward": 2.5}


def test_an_erased_worker_is_corrected_only_after_coming_back(service):
    (phone,) = service.add_workers(on_line("W", 0))
    service.ask("DELETE", "/v1/workers/W/details")
    answer = upload(service, "workers", "id,account\nW,7\n", update=True)
    assert (answer["updated"], answer["warnings"]) == (0, ["left out 1 erased worker, such as W"])
    phone.duty(x=0, y=0)
    assert upload(service, "workers", "id,account\nW,7\n", update=True)["updated"] == 1


def test_erasing_leaves_no_position_in_a_huge_or_broken_photo(service):
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x8825] = {1: "N", 2: (47.0, 1.0, 2.0)}
    Image.new("L", (8000, 6000)).save(file, "JPEG", exif=exif)
    service.add_tasks(on_line("A", 1), on_line("B", 2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    huge, broken = (
        phone.do_next(photo=base64.b64encode(content).decode())["id"]
        for content in (file.getvalue(), file.getvalue()[:200])
    )
    service.ask("DELETE", "/v1/workers/W/details")
    kept = Image.open(io.BytesIO(service.send("GET", f"/v1/readings/{huge}/photo").content))
    assert (kept.size, dict(kept.getexif())) == ((4000, 3000), {})
    assert service.refusal("GET", f"/v1/readings/{broken}/photo")[0] == 404


def test_a_workers_limits_follow_an_edit(service):
    service.add_tasks(on_line("A", 1), on_line("B", 2), on_line("C", 3))
    (phone,) = service.add_workers(on_line("W", 0, max_tasks=3))
    phone.duty(x=0.5, y=0, radius_km=9)
    service.round()
    worker = service.edit("workers", "W", max_tasks=1, radius_km=20, extra={"team": "north"})
    assert (worker["max_tasks"], worker["radius_km"], worker["limits"]["radius_km"]) == (1, 9, 20)
    assert (phone.tasks(), phone.lost()["B"]) == (["A"], "limits_changed")
    assert upload(service, "workers", "id,x,y,max_tasks\nW,0,0,2\n", update=True)["updated"] == 1
    assert phone.get("/v1/me/route")["availability"].items() >= {"x": 0.5, "max_tasks": 2}.items()


@pytest.mark.parametrize("state", ["paused", "closed"])
def test_work_in_hand_comes_in_after_a_pause_or_a_close(service, state):
    service.add_tasks(on_line("A", 1), on_line("B", 2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    phone.answer(phone.stops()[0], "accept")
    service.campaign(state=state)
    assert (service.round()["offered"], phone.lost()) == (0, {"B": state})
    assert service.walk(phone)["pay"] == "1.00"
    phone.duty(on_duty=False)
    assert phone.send("PUT", AVAILABILITY, {}).status_code == {"paused": 200, "closed": 409}[state]
    service.campaign(state="running")
    phone.duty()
    assert service.round()["offered"] == 1


def test_workers_see_only_the_columns_that_are_shown(service):
    service.add_tasks(on_line("A", 1, internal_note="Rude owner", door="4", measure="db"))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    assert phone.stops()[0]["extra"] == {"door": "4", "measure": "db"}
    columns = service.campaign(shown_columns=[])["columns"]
    assert columns == {"internal_note": False, "door": False, "measure": True}
    assert phone.do_next()["extra"] == {"measure": "db"}


@pytest.mark.parametrize("table", ["id,team\nW,north\n", "id,x,y\nW,,\nV,40,0\n"])
def test_a_worker_needs_no_place_until_going_on_duty(service, table):
    added = upload(service, "workers", table)
    assert "no place was given for 1 worker" in added["warnings"][0]
    phone = Phone(service.client, added["workers"][0]["token"])
    service.add_tasks(on_line("A", 1))
    service.round()
    assert phone.refusal("PUT", AVAILABILITY, {}) == (422, "invalid", "x")
    phone.duty(x=0, y=0)
    service.round()
    assert phone.pays() == [("A", "1.00")]


def test_lists_are_searched_and_filtered(service):
    service.add_tasks(on_line("Gate", 1, street="Église"), on_line("100%", 2), on_line("1000", 3))
    service.add_workers(on_line("Ann", 0))
    service.add_workers(on_line("Hanna", 0), on_duty=False)

    def found(kind, **params):
        return [row["id"] for row in service.get(f"/v1/{kind}", **params)[kind]]

    assert [found("tasks", q=text) for text in ("gAT", "Église", "0%")] == [
        ["Gate"],
        ["Gate"],
        ["100%"],
    ]
    assert found("workers", q="ann") == ["Ann", "Hanna"]
    assert found("workers", q="ann", state="off_duty") == ["Hanna"]


@pytest.mark.parametrize("name", ["..", ".", "a/../b", "W/token", "50%2F"])
def test_any_id_can_be_named(service, name):
    service.add_tasks(on_line(name, 1))
    service.add_workers(on_line(name, 0))
    for method, path, body in [
        ("PATCH", "tasks/-", {}),
        ("DELETE", "tasks/-", None),
        ("PATCH", "workers/-", {}),
        ("GET", "workers/-/token", None),
    ]:
        assert service.ask(method, f"/v1/{path}", body, params={"named": name})["id"] == name


def test_photos_and_join_links_are_exported(service):
    service.add_tasks(on_line("../A", 0, workers_needed=2))
    phones = service.add_workers(on_line("..", 0), on_line("W", 0))
    service.round()
    photo = b"\xff\xd8\xffa photo"
    _, second = (phone.do_next(photo=base64.b64encode(photo).decode()) for phone in phones)
    service.reject(second)
    archive = zipfile.ZipFile(io.BytesIO(service.send("GET", "/v1/photos").content))
    assert {name: archive.read(name) for name in archive.namelist()} == {"___A-__-1.jpg": photo}
    links = csv.DictReader(io.StringIO(service.send("GET", "/v1/join-links").text))
    assert [row["join_url"].partition("#")[2] for row in links] == [one.token for one in phones]


def test_erasing_a_worker_keeps_the_accounts(service):
    exif, file = Image.Exif(), io.BytesIO()
    exif[0x010F] = "Secret camera"
    Image.new("RGB", (8, 8)).save(file, "JPEG", exif=exif)
    row = on_line("W", 0.123456, phone="Secret number")
    service.add_tasks(on_line("A", 1))
    (phone,) = service.add_workers(row)
    service.edit("workers", "W", x=0.123457, y=0, extra={"phone": "Secret too"})
    service.round()
    done = service.walk(phone, x=1.123456, photo=base64.b64encode(file.getvalue()).decode())
    worker = service.ask("DELETE", "/v1/workers/W/details")
    assert (worker["erased"], worker["on_duty"], "x" in worker) == (True, False, False)
    service.add_workers(row, update=True)
    for path in ("workers", "readings", "reviews", "audit", f"readings/{done['id']}/photo"):
        text = service.send("GET", f"/v1/{path}").text
        assert "Secret" not in text
        assert ".12345" not in text
    assert service.pay_out() == {"W": "0.88"}
