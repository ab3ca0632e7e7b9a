"""``read_problem``: two tables in, a problem out."""

import os
from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple, cast

import numpy as np

from crowdroute._errors import InputError
from crowdroute._words import counted
from crowdroute.files.grids.grid import Grid, Sheets
from crowdroute.files.grids.limits import check_rows
from crowdroute.files.grids.sources import Source, Upload, open_sheets, read_file, sheet_named
from crowdroute.files.reading.campaign_columns import read_days, read_end_places, read_id_lists
from crowdroute.files.reading.coordinates import read_places
from crowdroute.files.reading.draft import Draft
from crowdroute.files.reading.geography import check_places
from crowdroute.files.reading.header_names import TASKS, WORKERS, Kind, other_kind
from crowdroute.files.reading.header_rows import known_headers
from crowdroute.files.reading.headers import checked_choices
from crowdroute.files.reading.ids_and_skills import read_ids, read_names
from crowdroute.files.reading.numerals import read_numbers
from crowdroute.files.reading.sheets import choose_sheet, sheets_left
from crowdroute.files.reading.shifts import check_shifts
from crowdroute.files.reading.times import read_times
from crowdroute.files.reading.totals import reject_totals
from crowdroute.files.reading.unread import warn_of_unread
from crowdroute.model.problem import Problem, SkippedRow
from crowdroute.model.tables import Tasks, Workers

_SCREENFUL = 20
_SET_READERS = {"names": read_names, "ids": read_id_lists, "days": read_days}


class _Request(NamedTuple):
    kind: Kind
    source: Source
    choices: Mapping[str, str]
    sheet: str | None = None
    encoding: str | None = None
    crs: str | None = None

    @property
    def name(self) -> str:
        return _file_name(self.source) or f"{self.kind.noun}s"


def read_problem(
    tasks: Source,
    workers: Source | None = None,
    *,
    task_columns: Mapping[str, str | None] | None = None,
    worker_columns: Mapping[str, str | None] | None = None,
    task_sheet: str | None = None,
    worker_sheet: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    crs: str | int | None = None,
) -> Problem:
    """Read the tasks and the workers, each from a path, a data frame or a list of dicts.

    One path will do for a workbook that holds both tables, or for a CVRPLIB ``.vrp`` file.
    ``task_columns`` and ``worker_columns`` map a field to its header, or to None to leave it
    unread. Bad input raises ``InputError``, unless it is confined to rows and ``skip_bad_rows`` is
    set. The problem's ``notes``, ``warnings`` and ``skipped_rows`` say how the tables were read.

    ``encoding`` is that of text files, such as "cp1251". ``crs`` says what coordinates that are not
    degrees are in: a projection such as "EPSG:32633", or the unit of a plane, such as "metres".
    """
    if any(_file_name(source).lower().endswith(".vrp") for source in (tasks, workers)):
        if workers is not None or any([task_columns, worker_columns, task_sheet, worker_sheet]):
            raise InputError("a .vrp file is a whole problem: it takes no table, column or sheet")
        return _read_instance(tasks)
    second = tasks if workers is None else workers
    both = encoding, None if crs is None else str(crs)
    requests = [
        _Request(TASKS, tasks, checked_choices(TASKS, task_columns), task_sheet, *both),
        _Request(WORKERS, second, checked_choices(WORKERS, worker_columns), worker_sheet, *both),
    ]
    return _read(requests, one_file=workers is None, skip_bad_rows=skip_bad_rows)


def _read(requests: Sequence[_Request], *, one_file: bool, skip_bad_rows: bool) -> Problem:
    drafts, refusals = _drafts(requests, one_file=one_file)
    check_places(drafts)
    clock = read_times(drafts)
    for draft in drafts:
        check_shifts(draft)
    _raise_faults(drafts, refusals, skip_bad_rows)
    warn_of_unread(drafts)
    for draft in drafts:
        _fill_defaults(draft)
    # A table without rows has no say in whether places are degrees.
    geographic = next((draft.geographic for draft in drafts if len(draft)), True)
    task_table, worker_table = (draft.table(geographic) for draft in drafts)
    return Problem(
        tasks=cast(Tasks, task_table),
        workers=cast(Workers, worker_table),
        clock=clock,
        skipped_rows=tuple(
            SkippedRow(file=draft.name, row=row, cause=cause)
            for draft in drafts
            for row, cause in draft.bad_rows()
        ),
        notes=tuple(draft.note() for draft in drafts),
        warnings=tuple(dict.fromkeys(warning for draft in drafts for warning in draft.warnings)),
    )


def read_one_table(
    kind: Kind,
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    skip_bad_rows: bool = False,
    encoding: str | None = None,
    crs: str | None = None,
) -> Problem:
    """A problem of just tasks or just workers, from an ``Upload`` or a list of dicts."""
    if _file_name(source).lower().endswith(".vrp"):
        raise InputError(f"{_file_name(source)}: is not a table of {kind.noun}s")
    wanted = _Request(kind, source, checked_choices(kind, columns), sheet, encoding, crs)
    empty = _Request(other_kind(kind), [], {})
    requests = [wanted, empty] if kind.table is TASKS.table else [empty, wanted]
    return _read(requests, one_file=False, skip_bad_rows=skip_bad_rows)


def _file_name(source: object) -> str:
    if isinstance(source, Upload):
        return source.name
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""


def _read_instance(source: Source) -> Problem:
    from crowdroute.files.reading.cvrplib import read_cvrplib

    return read_cvrplib(source if isinstance(source, Upload) else read_file(_file_name(source)))


def _drafts(requests: Sequence[_Request], *, one_file: bool) -> tuple[list[Draft], list[str]]:
    """The tables whose columns could be made out, and why the others' could not."""
    drafts, refusals, grids = [], [], list[Grid]()
    books: list[Sheets] = []
    for request in requests:
        try:
            is_open = books and (one_file or (len(books[0]) > 1 and _is_same_file(*requests)))
            sheets = books[0] if is_open else _sheets(request)
            books.append(sheets)
            if one_file and len(sheets) < 2:
                raise InputError(f"{request.name}: holds one table: give the workers' table too")
            grids.append(_grid(request, sheets))
            drafts.append(_draft(grids[-1], request))
        except InputError as error:
            refusals.append(str(error))
    if len(grids) == 2 and one_file and grids[0] is grids[1]:
        raise InputError(
            f"{requests[0].name}: it is not clear which sheets hold the tasks and the workers: "
            "name them with --task-sheet and --worker-sheet"
        )
    for request, sheets, draft in zip(requests, books, drafts * (not refusals), strict=False):
        if request.sheet is None:
            draft.warnings += sheets_left(
                request.name, sheets, grids, request.kind, request.choices
            )
    if len(drafts) == 2 and _is_one_table_twice(requests, drafts):
        drafts[0].warnings.append(f"{drafts[0].name}: is given as both the tasks and the workers")
    if len(drafts) == 2 and all(map(_is_of_other_kind, drafts)):
        raise InputError(
            f"{drafts[0].name} has the columns of workers, and {drafts[1].name} those of tasks: "
            "give the tasks first"
        )
    return drafts, list(dict.fromkeys(refusals))


def _is_same_file(one: _Request, other: _Request) -> bool:
    return bool(_file_name(one.source) and _file_name(other.source)) and one.source == other.source


def _sheets(request: _Request) -> Sheets:
    known = partial(known_headers, request.kind, request.choices)
    sheets = open_sheets(request.source, request.name, known, encoding=request.encoding)
    return {title: cache(read) for title, read in sheets.items()}


def _grid(request: _Request, sheets: Sheets) -> Grid:
    if request.sheet is not None:
        return sheet_named(sheets, str(request.sheet), request.name)
    return choose_sheet(request.name, sheets, request.kind, request.choices)


def _draft(grid: Grid, request: _Request) -> Draft:
    draft = Draft(grid, request.kind, request.choices)
    check_rows(draft.name, len(draft))
    reject_totals(draft)
    read_ids(draft)
    read_places(draft, request.crs)
    read_end_places(draft)
    for name, field in draft.kind.table.FIELDS.items():
        if name in draft.cells and field.type != "time":  # times are read from both tables at once
            draft.values[name] = _SET_READERS.get(field.type, read_numbers)(draft, name)
    return draft


def _is_one_table_twice(requests: Sequence[_Request], drafts: Sequence[Draft]) -> bool:
    """Unless columns are chosen: one table may hold a task and a worker in each row."""
    named = all(isinstance(each.source, str | os.PathLike) for each in requests)
    return named and drafts[0].name == drafts[1].name and not any(r.choices for r in requests)


def _is_of_other_kind(draft: Draft) -> bool:
    other = other_kind(draft.kind)
    own = [header for header in draft.headers.values() if not other.field_of(header)]
    foreign = [
        text for text in draft.carried if other.field_of(text) and not draft.kind.field_of(text)
    ]
    return len(foreign) > len(own)


def _fill_defaults(draft: Draft) -> None:
    for name, values in draft.values.items():
        if not (field := draft.kind.table.FIELDS[name]).is_set:
            values[np.isnan(values)] = field.default


def _has_only_stray_faults(draft: Draft) -> bool:
    """A fault that many rows share is rather in how their column is read."""
    return not draft.rejects_sound_rows and int(draft.bad.sum()) <= max(2, len(draft) / 4)


def _raise_faults(drafts: Sequence[Draft], refusals: list[str], skip_bad_rows: bool) -> None:
    """All that is wrong, up to a screenful. Skipping every row of a table is no way out."""
    lines = refusals + [refusal for draft in drafts for refusal in draft.refusals]
    hopeless = any(len(draft) and draft.bad.all() for draft in drafts)
    failing = [d for d in drafts if d.bad.any() and (d.bad.all() or not skip_bad_rows)]
    can_skip = failing and not lines and not hopeless and all(map(_has_only_stray_faults, failing))
    for draft in failing:
        shown = draft.bad_rows(_SCREENFUL // len(failing))
        lines += [f"{draft.name}, row {row}: {cause}" for row, cause in shown]
        if more := int(draft.bad.sum()) - len(shown):
            lines.append(f"{draft.name}: and {counted(more, 'more bad row')}")
    if can_skip:
        lines.append("Mend the table, or leave bad rows out with --skip-bad-rows.")
    if lines:
        raise InputError("\n".join(lines))
