"""The manual's examples run, its command lines parse, and its links lead somewhere."""

import re
import shlex
from itertools import takewhile
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from crowdroute.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = get_command(app).commands

TASKS = """id,lat,lon,workers_needed,base_reward,skills,posted_at
T1,40.7061,-73.9969,2,3,,09:00
T2,40.7359,-73.9911,1,3,camera,09:10
T3,40.7033,-74.0170,1,4,noise,09:20
"""
WORKERS = """id,lat,lon,max_tasks,skills,available_from
W1,40.7128,-74.0060,2,camera,09:00
W2,40.7000,-73.9900,3,,09:05
"""

# A Python block, or a line of any other block that starts with the command.
EXAMPLE = re.compile(
    r"^```python\n(?P<python>(?s:.*?))^```"
    r"|^ *(?:\$ )?(?:[A-Z_]+=\S+ )*(?:\.venv/bin/)?"
    rf"crowdroute (?P<command>(?:{'|'.join(COMMANDS)})\b(?:.*\\\n)*.*)",
    re.MULTILINE,
)
QUICK_COMMANDS = {"solve", "check", "replay"}
INPUTS = ("tasks", "workers", "matrix", "roads")
SLOW_OR_REMOTE = ("time_limit", "iterations", "osrm", "cluster")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@each_page
def test_the_examples_run_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tasks.csv").write_text(TASKS)
    Path("workers.csv").write_text(WORKERS)
    text, names = page.read_text("utf-8"), {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        if example["python"]:
            lines_above = "\n" * text.count("\n", 0, example.start("python"))
            exec(compile(lines_above + example["python"], page, "exec"), names)
        else:
            parse_and_perhaps_run(example["command"])


def parse_and_perhaps_run(line):
    words = shlex.split(line.replace("\\\n", " "), comments=True)
    name, *arguments = takewhile(lambda word: word[:1] not in "|&>;", words)
    options = COMMANDS[name].make_context(name, list(arguments)).params
    if name not in QUICK_COMMANDS or any(map(options.get, SLOW_OR_REMOTE)):
        return
    files = [*options.get("files", ()), *filter(None, map(options.get, INPUTS))]
    if all(Path(file).exists() for file in files):
        result = CliRunner().invoke(app, [name, *arguments], catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"


@each_page
def test_commands_in_the_text_exist_with_their_flags(page):
    for name, rest in re.findall(r"`crowdroute (\w+)([^`]*)`", page.read_text("utf-8")):
        flags = {flag for option in COMMANDS[name].params for flag in option.opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", rest)) <= {*flags, "--help"}


def test_every_flag_is_in_the_manual():
    words = {word for page in PAGES for word in re.findall(r"-[\w-]+", page.read_text("utf-8"))}
    missing = [
        f"{name} {option.opts[0]}"
        for name, command in COMMANDS.items()
        for option in command.params
        if option.opts[0].startswith("-") and not words & set(option.opts)
    ]
    assert missing == []


@each_page
def test_relative_links_resolve(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
