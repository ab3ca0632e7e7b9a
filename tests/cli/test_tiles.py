import pytest
from typer.testing import CliRunner

from crowdroute import InputError
from crowdroute.cli.main import app

TILES = "http://localhost/{z}/{x}/{y}.png"


def solve_into(output):
    tables = [output.with_name("tasks.csv"), output.with_name("workers.csv")]
    for table in tables:
        table.write_text("lat,lon\n47,20\n")
    arguments = ["solve", *tables, "-o", output, "--tiles", TILES]
    CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)


def test_the_address_reaches_the_map(tmp_path):
    solve_into(tmp_path / "plan.html")
    assert TILES in (tmp_path / "plan.html").read_text("utf-8")


def test_tiles_without_a_map_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"add -o plan\.html"):
        solve_into(tmp_path / "plan.csv")
