"""Servers that are down, slow or wrong. The real one is tested in ``roads``."""

import json
import pickle
import socket
import sys
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import urllib3

from crowdroute import InputError, RoutingError, load_travel
from crowdroute.model.tables import Tasks
from crowdroute.travel.streets import server

PLACE = Tasks.of([(1.5, 30.25)], geographic=True).places
WAYPOINT = {"location": [30.25, 1.5], "distance": 7.0}
TABLE = {"code": "Ok", "distances": [[0]], "durations": [[0]], "sources": [WAYPOINT]}
TABLE |= {"waypoints": [WAYPOINT]}  # so that it does for the nearest service too


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(server, "RETRIES", server.RETRIES.new(backoff_factor=0.001))


@contextmanager
def answering(*answers):
    """Each answer is a status and a body. The last one repeats."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self)
            status, body = answers[min(len(requests), len(answers)) - 1]
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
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


def test_a_redirect_is_not_followed():
    with answering((302, b"")) as (url, requests), pytest.raises(RoutingError, match="302"):
        ask(url)
    assert len(requests) == 1


def test_a_proxy_in_the_environment_is_not_used(monkeypatch):
    with answering((200, TABLE)) as (url, _), answering((200, TABLE)) as (proxy, proxied):
        monkeypatch.setenv("http_proxy", proxy)
        monkeypatch.setenv("no_proxy", "")
        assert ask(url) == [7.0]
    assert not proxied


def test_a_password_is_sent_but_never_shown():
    with answering((401, b"")) as (url, requests), pytest.raises(RoutingError) as error:
        ask(url.replace("//", "//me:s%40fe@"))
    assert requests[0].headers["Authorization"] == "Basic bWU6c0BmZQ=="
    assert (
        str(error.value) == f"the OSRM server at {url} did not answer as OSRM does: HTTP status 401"
    )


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
