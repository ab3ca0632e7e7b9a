"""Writing a file all at once or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from crowdroute._errors import InputError


def check_writable(path: Path) -> None:
    """Raise InputError if ``replacing`` could not write here. Nothing is changed."""
    with _as_input_error(path):
        target = Path(os.path.realpath(path))
        folder = next(parent for parent in target.parents or [target] if parent.exists())
        if target.is_dir():
            raise InputError(f"{path}: is a folder, not a file")
        if target.exists() and not target.is_file():
            raise InputError(f"{path}: is not an ordinary file")
        if not folder.is_dir():
            raise InputError(f"{path}: cannot be written: {folder} is not a folder")
        if not os.access(folder, os.W_OK | os.X_OK):
            raise InputError(f"{path}: cannot be written: the folder {folder} is read-only")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot be written: the file is read-only")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` if the block ends well. Missing folders are made.

    A link is followed, and a file that is replaced hands on its permissions.
    """
    check_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".crowdroute-{secrets.token_hex(6)}.tmp")
    with _as_input_error(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                with suppress(OSError):  # no such file, or a disk without permissions
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
