"""The service on Windows and Macs, as far as they can be imitated here."""

import mimetypes
import socket
import time

import pytest
from playwright.sync_api import expect

from crowdroute import InputError
from crowdroute.service import server
from tests.service.harness import OPERATOR_TOKEN, in_process, on_line
from tests.service.test_pages import new_page, press, row  # noqa: F401

FAR_TIMES = {"earliest": "1969-07-20T20:17:40Z", "latest": "9999-12-31T23:59:59Z"}


@pytest.fixture
def service(tmp_path, monkeypatch):
    """With a registry that calls everything text, and a C library that knows only some years."""

    def limited(convert):
        def converting(seconds=None):
            if seconds is not None and not 0 <= seconds < 32_536_850_400:
                raise OSError(22, "Invalid argument")
            return convert(seconds)

        return converting

    mimetypes.init()
    for ending in (".js", ".css", ".html"):
        monkeypatch.setitem(mimetypes.types_map, ending, "text/plain")
    assert mimetypes.guess_type("page.js")[0] == "text/plain"
    for name in ("gmtime", "localtime"):
        monkeypatch.setattr(time, name, limited(getattr(time, name)))
    with in_process(f"sqlite:///{tmp_path / 'campaign.db'}") as service:
        yield service


def test_scripts_styles_and_pages_keep_their_media_types(service):
    for path, kind in {
        "/": "html",
        "/worker": "html",
        "/static/worker.js": "javascript",
        "/static/fields.js": "javascript",
        "/static/leaflet.js": "javascript",
        "/static/style.css": "css",
        "/static/leaflet.css": "css",
    }.items():
        assert service.client.get(path).headers["content-type"] == f"text/{kind}; charset=utf-8"
    tag = service.client.get("/static/style.css").headers["etag"]
    assert (
        service.client.get("/static/style.css", headers={"If-None-Match": tag}).status_code == 304
    )
    assert service.client.get("/static/no*such.js").status_code == 404


def test_times_at_the_ends_of_the_calendar_are_listed_as_given(service):
    service.add_tasks(on_line("far", 1, **FAR_TIMES))
    (phone,) = service.add_workers(on_line("W", 0, available_until=FAR_TIMES["latest"]))
    service.round()
    (task,), (stop,) = service.all("/v1/tasks", "tasks"), phone.stops()
    for shown in (task, stop):
        assert {name: shown[name] for name in FAR_TIMES} == FAR_TIMES
    assert service.all("/v1/workers", "workers")[0]["available_until"] == FAR_TIMES["latest"]
    assert service.edit("tasks", "far", earliest="0001-01-01T00:00:00+14:00")
    assert service.task("far")["earliest"] == "0001-01-01T00:00:00Z"


def test_both_pages_run_and_a_far_deadline_survives_an_edit(service, new_page):  # noqa: F811
    service.add_tasks(on_line("Fountain", 1, **FAR_TIMES))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    desk, screen = (new_page(service.url, timezone_id="Asia/Tokyo") for _ in range(2))
    screen.goto(f"{service.url}/worker#{phone.token}")
    expect(screen.locator("main")).to_contain_text("Fountain", timeout=30_000)
    desk.goto(f"{service.url}/#{OPERATOR_TOKEN}")
    press(desk, "Later")
    press(desk.locator("#tabs"), "Tasks")
    press(row(desk, "Fountain"), "Edit")
    expect(desk.locator("dialog [type=datetime-local]").last).not_to_have_value("", timeout=30_000)
    press(desk.locator("dialog"), "Save")
    expect(desk.locator("dialog")).to_be_hidden(timeout=30_000)
    assert service.task("Fountain")["latest"] == FAR_TIMES["latest"]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (socket.gaierror(8, "nodename nor servname provided"), "there is no such host"),
        (socket.gaierror(11001, "getaddrinfo failed"), "there is no such host"),
        (OSError(10048, "Only one usage of each address"), "Only one usage of each address"),
    ],
)
def test_an_address_that_cannot_be_used_is_explained(monkeypatch, error, cause):
    def bind(*_):
        raise error

    monkeypatch.setattr(socket.socket, "bind", bind)
    with pytest.raises(InputError, match=f"port 0: {cause}$"):
        server._listen("127.0.0.1", 0)
