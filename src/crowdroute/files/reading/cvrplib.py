"""CVRPLIB instances with unit demands, as problems whose pay is CVRPLIB's cost."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from crowdroute._arrays import Floats
from crowdroute._errors import InputError
from crowdroute._words import brief, counted, quoted
from crowdroute.files.grids import limits
from crowdroute.files.grids.encoding import decoded
from crowdroute.files.grids.sources import Upload
from crowdroute.model.problem import Problem
from crowdroute.model.tables import Tasks, Workers
from crowdroute.travel.models import StraightLines

_REQUIRED = {"TYPE": "CVRP", "EDGE_WEIGHT_TYPE": "EUC_2D"}
_HARMLESS = ("NAME", "COMMENT", "DIMENSION", "CAPACITY", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
_SECTIONS = ("NODE_COORD_SECTION", "DEMAND_SECTION", "DEPOT_SECTION")
_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_]*)\s*(?::(.*))?")
_SPARE_SHARE, _SPARE_WORKERS = 0.2, 3  # the cheapest plan may use more than the fewest routes


@dataclass
class _Instance:
    name: str
    values: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[tuple[int, str]]] = field(default_factory=dict)  # numbered lines

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")


def read_cvrplib(file: Upload) -> Problem:
    instance = _parsed(file)
    _refuse_other_problems(instance)
    count, capacity = (_whole(instance, key) for key in ("DIMENSION", "CAPACITY"))
    limits.check_rows(file.name, count - 1)
    places, lines = _by_node(instance, "NODE_COORD_SECTION", count, 2)
    demands, demand_lines = _by_node(instance, "DEMAND_SECTION", count, 1)
    depot = _depot(instance, count)
    customers = np.delete(np.arange(count), depot)
    if len(others := customers[demands[customers, 0] != 1]):
        cause = f"node {others[0] + 1} has a demand of {demands[others[0], 0]:g}"
        raise instance.error(
            f"{cause}, and only instances with unit demands can be read", demand_lines[others[0]]
        )
    fewest = math.ceil(len(customers) / capacity)
    workers = min(math.ceil(fewest * (1 + _SPARE_SHARE)) + _SPARE_WORKERS, len(customers))
    # .sol files count the nodes from 0.
    tasks = Tasks.of(
        places[customers], ids=[*map(str, customers.tolist())], rows=np.array(lines)[customers]
    )
    return Problem(
        tasks=tasks,
        workers=Workers.of(np.tile(places[depot], (workers, 1)), max_tasks=min(capacity, count)),
        travel=StraightLines(rounded=True),
        return_trip=True,
        notes=(
            f"CVRPLIB instance ({file.name}): {counted(len(tasks), 'customer')}, and "
            f"{counted(workers, 'worker')} at the depot with max_tasks {capacity}",
        ),
    )


def _parsed(file: Upload) -> _Instance:
    instance, section = _Instance(file.name), None
    for number, line in _lines(file):
        if not (keyword := _KEYWORD.fullmatch(line)):
            if section is None:
                raise instance.error(f"{quoted(line)} is not in the VRPLIB format", number)
            section.append((number, line))
            continue
        key, section = keyword[1].upper(), None
        if key == "EOF":
            break
        if key != "COMMENT" and (key in instance.values or key in instance.sections):
            raise instance.error(f"{brief(key)} is given twice", number)
        if key.endswith("_SECTION"):
            section = instance.sections[key] = []
        else:
            instance.values[key] = (keyword[2] or "").strip()
    return instance


def _lines(file: Upload) -> Iterator[tuple[int, str]]:
    text = decoded(*file).utf8
    limits.check_rows(file.name, text.count(b"\n") // 2 - limits.HEAD_ROWS)
    for number, line in enumerate(text.splitlines(), 1):
        if content := line.decode().strip():
            yield number, content


def _refuse_other_problems(instance: _Instance) -> None:
    for key, wanted in _REQUIRED.items():
        if (given := instance.values.get(key, "missing")).upper() != wanted:
            raise instance.error(f"{key} is {brief(given)}, and only {wanted} can be read")
    for key in (*instance.values, *instance.sections):
        if key not in (*_REQUIRED, *_HARMLESS, *_SECTIONS):
            raise instance.error(f"has {brief(key)}, a rule that plain CVRP does not have")
    for key in _SECTIONS:
        if key not in instance.sections:
            raise instance.error(f"has no {key}")


def _whole(instance: _Instance, key: str) -> int:
    text = instance.values.get(key, "")
    if not re.fullmatch(r"0*[1-9][0-9]{0,17}", text[:30]):
        raise instance.error(f"{key} must be a whole number from 1 up, not {quoted(text)}")
    return int(text[:30])


def _by_node(instance: _Instance, key: str, count: int, width: int) -> tuple[Floats, list[int]]:
    """A section's figures and line numbers in the order of the nodes."""
    section = instance.sections[key]
    if len(section) != count:
        raise instance.error(f"{key} has {counted(len(section), 'line')}, but DIMENSION is {count}")
    figures, lines = np.zeros((count, width)), [0] * count
    for number, line in section:
        try:
            node, *values = map(float, line.split())
        except ValueError:
            node, values = 0, []
        if len(values) != width or not all(abs(value) <= 1e9 for value in values):
            cause = f"{quoted(line)} is not a node and {counted(width, 'number')}"
            raise instance.error(cause, number)
        if not (1 <= node <= count and node.is_integer()) or lines[int(node) - 1]:
            raise instance.error(f"node {node:g} is repeated, or is not from 1 to {count}", number)
        figures[int(node) - 1], lines[int(node) - 1] = values, number
    return figures, lines


def _depot(instance: _Instance, count: int) -> int:
    section = instance.sections["DEPOT_SECTION"]
    depots = [word for _, line in section for word in line.split() if word != "-1"]
    if len(depots) != 1:
        raise instance.error(f"has {len(depots)} depots, and only instances with one can be read")
    if not re.fullmatch("[0-9]{1,9}", depots[0]) or not 1 <= int(depots[0]) <= count:
        raise instance.error(f"the depot {quoted(depots[0])} is not a node", section[0][0])
    return int(depots[0]) - 1
