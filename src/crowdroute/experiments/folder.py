"""The folder that an experiment writes its files into."""

import csv
import io
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeAlias

from crowdroute._errors import InputError
from crowdroute.files.atomic import (
    check_writable,
    is_same_file,
    replacing,
    saving_beside_open_files,
)

Rows: TypeAlias = Sequence[Sequence[Any]]


def check_folder(folder: Path, names: Iterable[str], source: str | os.PathLike[str] | None) -> None:
    """Refuse, before any work, a file that cannot be written or would replace the check-ins."""
    for name in names:
        check_writable(folder / name)
        if source is not None and is_same_file(Path(source), folder / name):
            raise InputError(f"{folder / name}: holds the check-ins, and would be replaced")


def write_folder(folder: Path, contents: Mapping[str, bytes]) -> None:
    """No file takes its place until all are written, so old and new results do not mix."""
    with saving_beside_open_files(), ExitStack() as files:
        for name, content in contents.items():
            file = files.enter_context(replacing(folder / name))
            file.write(content)
            file.flush()


def csv_of(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()
