"""Servers that are down, slow or wrong. The real one is tested in ``roads``."""

import base64
import json
import logging
import pickle
import socket
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
import urllib3

from crowdroute import InputError, RoutingError, load_travel
from crowdroute.model.tables import Tasks
from crowdroute.travel.streets import server
from crowdroute.travel.streets.address import Address, parse_address

PLACE = Tasks.of([(1.5, 30.25)], geographic=True).places
WAYPOINT = {"location": [30.25, 1.5], "distance": 7.0}
TABLE = {"code": "Ok", "distances": [[0]], "durations": [[0]], "sources": [WAYPOINT]}
TABLE |= {"waypoints": [WAYPOINT]}  # so that it does for the nearest service too


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(server, "RETRIES", server.RETRIES.new(backoff_factor=0.001))


@contextmanager
def answering(*answers):
    """Each answer is a status, a body and perhaps headers. The last one repeats."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self)
            status, body, *headers = answers[min(len(requests), len(answers)) - 1]
            self.send_response_only(status)
            for name, value in dict(*headers).items():
                self.send_header(name, value.replace("{request}", self.path))
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as mock:
        threading.Thread(target=mock.serve_forever, args=[0.005]).start()
        try:
            yield f"http://127.0.0.1:{mock.server_port}", requests
        finally:
            mock.shutdown()


def ask(url):
    return load_travel(osrm=url).metres_to_street(PLACE).tolist()


def test_a_busy_server_is_asked_again_with_the_longitude_first():
    with answering((503, b""), (429, b""), (200, TABLE)) as (url, requests):
        assert ask(f"{url}/osrm/") == [7.0]
    assert [request.path for request in requests[:3]] == [requests[0].path] * 3
    assert requests[0].path.startswith("/osrm/table/v1/driving/30.250000,1.500000;")


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (200, b"<html>Welcome</html>", "did not answer as OSRM does"),
        (200, b"\xff\xfe", "did not answer as OSRM does"),
        (200, {"code": "Ok"}, "missing required field `distances`"),
        (200, TABLE | {"distances": [[-5000]]}, "did not answer as OSRM does"),
        (200, TABLE | {"durations": [["soon"]]}, "did not answer as OSRM does"),
        (200, TABLE | {"distances": [[0, 1]]}, "table of the wrong size"),
        (400, {"code": "NoSegment", "message": "No match"}, "NoSegment: 'No match'"),
        (400, {"code": "TooBig"}, "refused a request: TooBig"),
        (500, b"", "HTTP status 500"),
    ],
)
def test_nonsense_is_an_error(status, body, words):
    with answering((status, body)) as (url, _), pytest.raises(RoutingError, match=words):
        ask(url)


@pytest.mark.parametrize("status", [301, 302, 307, 308])
def test_a_redirect_is_not_followed_but_its_target_is_named(status):
    with answering((200, TABLE)) as (new, followed):
        moved = (status, b"", {"Location": new.replace("//", "//me:pw@") + "/osrm{request}"})
        with answering(moved) as (url, requests), pytest.raises(RoutingError) as error:
            ask(f"{url}?key=sesame")
    assert f"{status}: it redirects to {new}/osrm. Redirects are not followed" in str(error.value)
    assert (len(requests), followed) == (1, [])


@pytest.mark.parametrize(
    ("status", "query", "words"),
    [
        (301, "", "redirects to an address that it does not name"),
        (401, "", "wants a password or key: put USER:PASSWORD@"),
        (401, "?key=sesame", "does not accept the password or key"),
        (403, "?key=sesame", "forbids this password or key"),
        (414, "", "have its proxy allow longer URLs"),
        (429, "", "limits the rate of requests: try again later"),
        (503, "", "out of service"),
    ],
)
def test_each_status_of_a_proxy_says_what_to_do(status, query, words):
    with answering((status, {"code": "No"})) as (url, _), pytest.raises(RoutingError, match=words):
        ask(url + query)


@pytest.fixture
def pauses(monkeypatch):
    pauses = []
    monkeypatch.setattr(urllib3.util.retry, "time", SimpleNamespace(sleep=pauses.append))
    return pauses


@pytest.mark.parametrize(
    ("status", "asked", "expected"),
    [
        (429, "7", [7]),
        (503, "1.5", [1.5]),
        (429, "Sun, 06 Nov 1994 08:49:57 GMT", [20]),
        (503, "Sun Nov  6 08:49:40 1994", [3]),
        (429, "Sat, 05 Nov 1994 08:00:00 GMT", []),
        (429, "soon", []),
        (429, "-5", []),
    ],
)
def test_a_wait_that_is_asked_for_is_kept(status, asked, expected, pauses):
    headers = {"Retry-After": asked, "Date": "Sun, 06 Nov 1994 08:49:37 GMT"}
    with answering((status, b"", headers), (200, TABLE)) as (url, _):
        assert ask(url) == [7.0]
    assert pauses == expected


@pytest.mark.parametrize("asked", ["3600", "Fri, 31 Dec 9999 23:59:59 GMT"])
def test_too_long_a_wait_is_an_error_at_once(asked, pauses):
    with (
        answering((429, b"", {"Retry-After": asked})) as (url, requests),
        pytest.raises(RoutingError, match=r"try again in [\d,]{5,} s, as it asks"),
    ):
        ask(url)
    assert (len(requests), pauses) == (1, [])


def test_a_proxy_in_the_environment_is_not_used(monkeypatch):
    with answering((200, TABLE)) as (url, _), answering((200, TABLE)) as (proxy, proxied):
        monkeypatch.setenv("http_proxy", proxy)
        monkeypatch.setenv("no_proxy", "")
        assert ask(url) == [7.0]
    assert not proxied


@pytest.mark.parametrize(
    "password",
    ["se%40same", "se/same", "123/same", "/same", "se#same", "12#same", "12?same", "s@e/sa:me"],
)
def test_a_password_is_sent_but_never_shown(password):
    with answering((401, b"")) as (url, requests), pytest.raises(RoutingError) as error:
        ask(url.replace("//", f"//me:{password}@") + "/osrm")
    login = base64.b64decode(requests[0].headers["Authorization"].removeprefix("Basic "))
    assert login.decode() == "me:" + password.replace("%40", "@")
    assert str(error.value).startswith(f"the OSRM server at {url}/osrm answered with HTTP status")


def test_a_key_is_sent_but_neither_shown_nor_logged(caplog):
    caplog.set_level(logging.DEBUG)
    echo = {"code": "InvalidQuery", "message": "What is key=se/same%231 or se/same#1?"}
    with (
        answering((503, b""), (400, echo)) as (url, requests),
        pytest.raises(RoutingError) as error,
    ):
        ask(f"{url}/osrm?key=se/same#1")
    assert [request.path.rpartition("&")[2] for request in requests] == ["key=se/same%231"] * 2
    assert "/osrm/table/v1/" in caplog.text
    assert "OSRM itself takes no key" in str(error.value)
    assert "se/same" not in caplog.text + str(error.value)


@pytest.mark.parametrize(
    ("url", "parts"),
    [
        ("http://example.org/@me/osrm", ("http://example.org/@me/osrm", "", "")),
        ("http://osrm?mail=me@example.org", ("http://osrm", "", "mail=me@example.org")),
        ("http://me@example.org:pw@[::1]:5000/", ("http://[::1]:5000", "me@example.org:pw", "")),
        ("HTTPS://to/ken@example.org?k=1", ("https://example.org", "to/ken", "k=1")),
    ],
)
def test_an_at_sign_need_not_end_a_password(url, parts):
    assert parse_address(url) == Address(*parts)


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("http://j.doe:12/sesame@localhost", "write / as %2F"),
        ("http://me:a/b@localhost?key=x@sesame", "@ as %40 after its host"),
        ("http://me:sesame", "must look like"),
        ("me:se/sesame@localhost", "must look like"),
        ("http://me:se/sesame@localhost/table/v1/", "without a request"),
    ],
)
def test_an_address_that_is_unclear_is_refused_without_being_shown(url, words):
    with pytest.raises(InputError, match=words) as error:
        load_travel(osrm=url)
    assert "sesame" not in str(error.value)


@pytest.mark.parametrize(("listens", "words"), [(False, "cannot be reached"), (True, "in time")])
def test_a_server_that_is_down_or_silent_is_an_error(listens, words, monkeypatch):
    monkeypatch.setattr(server, "TIMEOUT", urllib3.Timeout(connect=5, read=0.02))
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listens:
            port.listen()
        with pytest.raises(RoutingError, match=words):
            ask(f"http://127.0.0.1:{port.getsockname()[1]}")


def test_the_model_can_be_sent_to_another_process():
    with answering((200, TABLE)) as (url, _):
        copy = pickle.loads(pickle.dumps(load_travel(osrm=url)))
        assert copy.metres_to_street(PLACE).tolist() == [7.0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"osrm": "localhost:5000"}, "must look like http://"),
        ({"osrm": "http://localhost/table/v1/foot"}, "without a request"),
        ({"osrm": "http://localhost", "mode": "foot"}, "fixed when its map is prepared"),
        ({"osrm": "http://localhost", "roads": "town.osm"}, "not osrm and roads"),
        ({"mode": "foot"}, "only with a street map"),
        ({"roads": "town.osm", "mode": "boat"}, "choose from foot, bike, car"),
        ({"roads": "town.osm"}, r"pip install 'crowdroute\[roads\]'"),
    ],
)
def test_bad_choices_are_refused_before_anything_is_asked(options, words, monkeypatch):
    monkeypatch.setitem(sys.modules, "osrm", None)
    with pytest.raises(InputError, match=words):
        load_travel(**options)
