"""Both pages in Chromium. Screenshots are left in the test's folder."""

import csv
import shutil

import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.service.harness import OPERATOR_TOKEN, Server

DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 720}, "is_mobile": True, "has_touch": True}
MARKUP = "<img src=x onerror=alert(1)>"
TASKS = f"""id,Latitude,Longitude,k,b,measure,Note
Fountain,47.005,20.000,2,2,noise_db,Stand by the <b>north</b> side
{MARKUP},47.009,20.006,1,3,,
Station,47.012,20.016,1,2,,
"""
WORKERS = f"id,lat,lon,max_tasks\n{MARKUP},48,21,3\nW2,46.99,19.99,1\n"

expect.set_options(timeout=300_000)  # a first round may have to compile


@pytest.fixture
def new_page():
    """Fails the test on an error in a script, an alert, or a request to anywhere else."""
    faults = []

    def watch(request, url):
        if not request.url.startswith((url, "data:", "blob:")):
            faults.append(request.url)

    def make(url, **device):
        page = browser.new_context(**device).new_page()
        page.set_default_timeout(300_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: line.type == "warning" and faults.append(line.text))
        page.on("dialog", lambda box: box.accept() if box.type == "confirm" else faults.append(box))
        page.on("request", lambda request: watch(request, url))
        return page

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield make
        browser.close()
    assert faults == []


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).first.click()


def stand_at(phone, lat, lon):
    phone.context.set_geolocation({"latitude": lat, "longitude": lon})


def look(page, path):
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.locator("img[src=x], main b").count() == 0
    page.screenshot(path=path, full_page=True)


def test_a_campaign_from_upload_to_earnings(service, new_page, tmp_path):
    (tmp_path / "tasks.csv").write_text(TASKS)
    (tmp_path / "workers.csv").write_text(WORKERS)
    Image.new("RGB", (3200, 2400), "teal").save(tmp_path / "photo.png")
    desk = new_page(service.url, **DESKTOP)
    desk.goto(service.url)
    desk.get_by_label("Operator's token").fill(OPERATOR_TOKEN)
    press(desk, "Sign in")
    desk.get_by_label("Tasks", exact=True).set_input_files(tmp_path / "tasks.csv")
    desk.get_by_label("Workers", exact=True).set_input_files(tmp_path / "workers.csv")
    press(desk, "Upload")
    expect(desk.locator("#uploaded")).to_contain_text("Added 2 workers.")
    press(desk, "Join link")
    expect(desk.locator("dialog h2")).to_have_text(MARKUP)
    expect(desk.locator("dialog .warning")).to_contain_text("only on this computer")
    link = desk.locator("dialog a").inner_text()
    look(desk, tmp_path / "1-join.png")
    press(desk, "Close")

    phone = new_page(service.url, permissions=["geolocation"], **PHONE)
    stand_at(phone, 47, 20)
    phone.goto(link)
    expect(phone.locator("h1")).to_have_text(MARKUP)
    assert "#" not in phone.url
    look(phone, tmp_path / "2-off-duty.png")
    press(phone, "Go on duty from where I am")
    expect(phone.locator("#no-stops")).to_be_visible()
    press(desk, "Run a round")
    expect(desk.locator("#last-round")).to_contain_text("3 offers")
    phone.reload()
    expect(phone.locator("#stops h3")).to_have_text(
        ["Fountain2.56", f"{MARKUP}3.64", "Station2.83"]
    )
    directions = phone.get_by_role("link", name="Directions").first.get_attribute("href")
    assert directions.endswith("destination=47.005,20")
    look(phone, tmp_path / "3-route.png")

    press(phone, "Accept")
    phone.get_by_label("noise_db").fill("61.5")
    phone.get_by_label("Note").fill(MARKUP)
    phone.get_by_label("Photo").set_input_files(tmp_path / "photo.png")
    stand_at(phone, 47.005, 20)
    look(phone, tmp_path / "4-reading.png")
    _lose_the_first_answer(phone)
    press(phone, "Send reading")
    expect(phone.locator("#news")).to_have_text("Reading sent. You earned 2.56.")
    press(phone, "Decline")
    expect(phone.locator("#stops h3")).to_have_text(["Station3.44"])
    press(phone, "Accept")
    phone.get_by_label("Value").fill("7")
    press(phone, "Send reading")
    expect(phone.locator("#news")).to_contain_text("far from the task")
    phone.locator("summary").click()
    expect(phone.locator("summary")).to_have_text("Earned 6.00 for 2 visits")
    look(phone, tmp_path / "5-earnings.png")

    press(desk, "Readings")
    expect(desk.locator(".reading")).to_contain_text([f"noise_db 61.5 · {MARKUP}", "km away"])
    expect(desk.locator("#figures")).to_contain_text("Spent6.00")
    look(desk, tmp_path / "6-readings.png")
    press(desk, "Photo")
    expect(desk.locator("dialog img")).to_have_js_property("naturalWidth", 1600)
    press(desk, "Close")
    with desk.expect_download() as download:
        press(desk, "Export CSV")
    with download.value.path().open(encoding="utf-8-sig") as file:
        assert [row["value"] for row in csv.DictReader(file)] == ["61.5", "7.0"]


def _lose_the_first_answer(phone):
    def lose(route):
        route.fetch()
        route.abort()

    phone.route("**/complete", lose, times=1)


def test_the_demo_fills_both_pages_and_leaves_nothing(new_page, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    with monkeypatch.context() as patch:
        patch.setenv("TMPDIR", str(scratch))
        server = Server(tmp_path, "--demo", "--round", "0.5", token="")
    with server:
        desk_link, phone_link = (line.split()[-1] for line in server.out.splitlines()[-2:])
        desk, phone = new_page(server.url, **DESKTOP), new_page(server.url, **PHONE)
        phone.goto(phone_link)
        press(phone, "Go on duty from my last known place")
        desk.goto(desk_link)
        press(desk, "Readings")
        expect(desk.locator(".reading").first).to_contain_text("Simulated")
        expect(phone.locator("#stops li").first).to_be_visible()
        for name, page in [("desk", desk), ("phone", phone)]:
            expect(page.locator("#demo")).to_contain_text("simulated")
            look(page, tmp_path / f"demo-{name}.png")
            page.close()
    assert [*scratch.iterdir(), *tmp_path.glob("*.db")] == []
