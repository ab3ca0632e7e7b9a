"""The manual says what the service does."""

import re
import shlex
from pathlib import Path

from tests.service.harness import Caller, in_process

MANUAL = (Path(__file__).parents[2] / "docs" / "api.md").read_text("utf-8")


def test_the_walk_through_works_and_every_route_is_named(tmp_path):
    with in_process(str(tmp_path / "campaign.db")) as service:
        tokens = {"$OPERATOR": service.token}
        for command in re.findall(r"^curl localhost:8000(.*)", MANUAL, re.MULTILINE):
            path, *words = shlex.split(command)
            flags = dict(zip(words[::2], words[1::2], strict=True))
            answer = Caller(service.client, tokens[flags["--oauth2-bearer"]]).ask(
                flags.get("-X", "POST" if "--json" in flags else "GET"),
                path,
                content=flags.get("--json"),
                headers={"Content-Type": "application/json"},
            )
            if path == "/v1/workers":
                tokens["$WORKER"] = answer["workers"][0]["token"]
        paths = service.client.get("/openapi.json").json()["paths"]
    assert f'"pay": "{answer["total_pay"]}"' in MANUAL
    del paths["/healthz"]
    for path, methods in paths.items():
        for method in methods:
            assert re.search(rf"`{method.upper()} {re.escape(path)}[`?]", MANUAL), path
