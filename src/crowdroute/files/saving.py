"""Saves a plan in the format that a file's ending names."""

import os
from pathlib import Path

from crowdroute._errors import InputError
from crowdroute.files.atomic import check_writable, replacing
from crowdroute.files.plan_json import plan_json
from crowdroute.model.plan import Plan
from crowdroute.model.problem import Problem

ENDINGS = (".json",)


def check_output(path: str | os.PathLike[str], problem: Problem | None = None) -> None:
    """Raise InputError now, before any solving, if the problem's plan could not be saved here."""
    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(f"{path}: the ending must name a format: {', '.join(ENDINGS)}")
    check_writable(Path(path))


def save_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    check_output(path, plan._problem)
    with replacing(Path(path)) as file:
        file.write(plan_json(plan))
