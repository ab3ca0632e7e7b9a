"""``crowdroute serve`` as a process."""

import json
import re
import socket
import sys

import psutil
import pytest
from typer.testing import CliRunner

from crowdroute import InputError
from crowdroute.cli.main import app
from tests.service.harness import Operator, Phone, Server, on_line, until


def test_a_first_start_a_lost_round_process_and_a_clean_stop(tmp_path):
    with Server(tmp_path, "--round", "0.2", token="") as server:
        token = re.search(r"once: (\S+)", server.out)[1]
        operator = Operator(server.client, token)
        operator.add_tasks(on_line("A", 1))
        (phone,) = operator.add_workers(on_line("W", 0))
        assert until(phone.tasks) == ["A"]
        children = psutil.Process(server.process.pid).children()
        next(child for child in children if "spawn_main" in " ".join(child.cmdline())).kill()
        operator.add_tasks(on_line("B", 2))
        until(lambda: phone.tasks() == ["A", "B"])
        phone.send("GET", f"/v1/me/{phone.token}?token={token}")
        assert "crowdroute_round_seconds_count" in operator.send("GET", "/metrics").text
        children = psutil.Process(server.process.pid).children()
    assert server.process.returncode == 0
    until(lambda: not any(map(is_running, children)), seconds=30)
    events = [json.loads(line)["event"] for line in server.log.splitlines()]
    assert {"started", "request", "round", "stopped"} <= set(events)
    assert token not in server.log
    assert phone.token not in server.log
    with Server(tmp_path, "--round", "0", token="") as again:
        assert "once" not in again.out
        assert Operator(again.client, token).get("/v1/summary")["workers"] == 1
        assert Phone(again.client, phone.token).tasks() == ["A", "B"]


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def serve(*flags):
    CliRunner().invoke(app, ["serve", *flags], catch_exceptions=False)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--demo", "--db", "mine.db"], "throwaway"),
        (["--round", "nan"], "--round must be 0 or more"),
        (["--lapse", "0"], "--lapse must be above 0"),
        (["--policy", "exact"], "no policy"),
        (["--tiles", "tiles"], "tile address"),
        (["--public-url", "example.org"], "must begin with"),
    ],
)
def test_bad_flags_are_refused_before_anything_starts(flags, cause):
    with pytest.raises(InputError, match=cause):
        serve(*flags)


def test_a_missing_extra_names_itself(monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    with pytest.raises(InputError, match=r"pip install 'crowdroute\[service\]'"):
        serve()


def test_a_port_in_use_is_a_plain_error(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        server = Server(tmp_path, "--port", str(taken.getsockname()[1]))
        assert server.process.wait() == 2
    assert server.log.startswith("error: cannot listen on 127.0.0.1")
    assert not (tmp_path / "crowdroute.db").exists()
