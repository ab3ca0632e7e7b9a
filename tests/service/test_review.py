"""Review before payment, and payouts."""

import base64
import csv
import io

import numpy as np
import pytest
from PIL import Image

from tests.service.harness import codes, on_line


def picture(seed, side=400):
    patches = np.random.default_rng(seed).integers(0, 256, (12, 12, 3), np.uint8)
    file = io.BytesIO()
    Image.fromarray(patches).resize((side, side), Image.Resampling.BICUBIC).save(file, "JPEG")
    return base64.b64encode(file.getvalue()).decode()


@pytest.fixture
def phone(service):
    """Offered A for 13.00: 11 km away, 30 minutes long, with a measure."""
    task = on_line("A", 11, base_reward=2, duration_min=30, measure="db")
    service.add_tasks(task | {"latest": "2030-05-01T11:30Z"})
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    return phone


def test_an_honest_visit_is_owed_and_paid_once(service, phone):
    done = service.walk(phone, numbers={"db": 60})
    assert (done["held"], done["flagged"]) == (False, False)
    assert phone.balance() == ["0.00", "13.00", "0.00"]
    assert [service.pay_out(), service.pay_out()] == [{"W": "13.00"}, {}]
    assert phone.balance() == ["0.00", "0.00", "13.00"]
    service.assert_books_balance()


def test_a_visit_made_at_once_is_held_and_a_rejection_reopens_it(service, phone):
    done = phone.do_next()
    assert codes(done) == ["too_soon", "no_measures"]
    assert (phone.balance(), service.pay_out()) == (["13.00", "0.00", "0.00"], {})
    (review,) = service.get("/v1/reviews", state="held")["reviews"]
    assert (review["pay"], review["reasons"]) == ("13.00", done["reasons"])
    assert service.reject(done, "Nobody was there") == service.reject(done, "Again")
    entries = phone.get("/v1/me/earnings")["entries"]
    assert [(one["kind"], one["pay"], one["note"]) for one in entries] == [
        ("visit", "13.00", None),
        ("reversal", "-13.00", "Nobody was there"),
    ]
    assert (service.get("/v1/readings")["tasks"], service.get("/v1/ledger")["visits"]) == ([], 0)
    assert service.refusal("POST", f"/v1/readings/{done['id']}/approve")[:2] == (409, "rejected")
    (other,) = service.add_workers(on_line("V", 10))
    service.round()
    assert (phone.tasks(), other.pays()) == ([], [("A", "3.00")])
    service.assert_books_balance()


@pytest.mark.parametrize(
    ("minutes", "reading", "reasons"),
    [
        (32, {}, []),
        (30, {}, ["too_soon"]),
        (181, {}, ["late"]),
        (60, {"x": 11.4}, ["far"]),
        (60, {"x": 11.4, "accuracy_m": 200}, []),
        (60, {"x": 12, "accuracy_m": 1e9}, ["far"]),
        (60, {"x": None, "y": None}, ["no_position"]),
        (60, {"numbers": {"other": 1}}, ["no_measures"]),
    ],
)
def test_each_reason(service, phone, minutes, reading, reasons):
    phone.answer(phone.stops()[0], "accept")
    service.wait(minutes)
    done = phone.do_next(**{"numbers": {"DB": 60}} | reading)
    assert (codes(done), done["held"]) == (reasons, bool(reasons))


def test_a_jump_is_remembered_until_the_next_visit(service, phone):
    service.add_tasks(on_line("B", 12))
    phone.duty(x=0, y=0)
    service.wait(1)
    phone.duty(x=10, y=0)
    service.round()
    done = [service.walk(phone, numbers={"db": 1}) for _ in "AB"]
    assert list(map(codes, done)) == [["jump"], []]


def test_a_photo_is_known_again_at_another_size(service):
    service.add_tasks(on_line("A", 0, workers_needed=3))
    phones = service.add_workers(*(on_line(name, 0) for name in "UVW"))
    service.round()
    photos = [picture(1), picture(2), picture(1, side=300)]
    done = [phone.do_next(photo=photo) for phone, photo in zip(phones, photos, strict=True)]
    assert list(map(codes, done)) == [[], [], ["photo_seen"]]
    small = service.send("GET", f"/v1/readings/{done[0]['id']}/photo?thumbnail=true")
    assert Image.open(io.BytesIO(small.content)).size == (320, 320)


def test_with_review_of_all_nothing_is_paid_until_it_is_approved(service, phone):
    service.campaign(review="all")
    done = service.walk(phone, numbers={"db": 60})
    assert (done["held"], done["flagged"], service.pay_out()) == (True, False, {})
    assert service.approve(done) == service.approve(done)
    assert service.pay_out() == {"W": "13.00"}


def test_bonuses_and_corrections_follow_their_visit(service, phone):
    done = phone.do_next()
    entry = {"kind": "correction", "visit": done["id"], "note": "By bus"}
    for _ in range(2):
        service.ask("POST", "/v1/ledger", entry | {"amount": "-3.50"}, key="once")
    service.ask("POST", "/v1/ledger", {"kind": "bonus", "worker": "W", "amount": 1, "note": "Rain"})
    assert phone.balance() == ["9.50", "1.00", "0.00"]
    for wrong in ({"amount": "-9.51"}, {"amount": "0.001"}, {"kind": "bonus", "amount": "-1"}):
        assert service.refusal("POST", "/v1/ledger", entry | wrong) == (422, "invalid", "amount")
    service.reject(done)
    assert phone.balance() == ["0.00", "1.00", "0.00"]
    service.assert_books_balance()


def test_a_rejection_after_a_payout_is_taken_from_later_pay(service, phone):
    done = service.walk(phone, numbers={"db": 60})
    service.pay_out()
    service.reject(done)
    assert (phone.balance(), service.pay_out()) == (["0.00", "-13.00", "13.00"], {})
    service.add_tasks(on_line("B", 26))
    service.round()
    service.walk(phone)
    assert service.pay_out() == {"W": "2.00"}
    service.assert_books_balance()


def test_a_payouts_file_has_a_line_for_each_worker(service):
    service.campaign(currency="EUR")
    service.add_tasks(on_line("A", 0, base_reward=2.5, workers_needed=2))
    phones = service.add_workers(on_line("=1+1", 0, **{"@account": "007"}), on_line("Zoë", 0))
    service.round()
    for phone in phones:
        phone.do_next()
    payout = service.ask("POST", "/v1/payouts", key="first")
    assert service.ask("POST", "/v1/payouts", key="first") == payout
    assert (payout["total"], service.get("/v1/payouts")["payouts"]) == ("5.00", [payout])
    file = service.send("GET", f"/v1/payouts/{payout['id']}?format=csv").content
    assert list(csv.reader(io.StringIO(file.decode("utf-8-sig")))) == [
        ["worker", "amount", "currency", "'@account"],
        ["'=1+1", "2.50", "EUR", "007"],
        ["Zoë", "2.50", "EUR", ""],
    ]
    assert service.refusal("GET", "/v1/payouts/9?format=csv")[0] == 404
    assert service.refusal("POST", "/v1/readings/9/approve")[0] == 404
