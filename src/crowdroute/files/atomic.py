"""Writing a file all at once or not at all, even while another program holds the old one."""

import errno
import itertools
import os
import re
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from crowdroute._errors import InputError

_IS_WINDOWS = sys.platform == "win32"
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]')
_PAUSES = (0.02, 0.1, 0.3, 0)  # in seconds: a virus scanner holds a file only for a moment
_IN_USE = "is open in another program, such as Excel, or is locked"

_spares: ContextVar[dict[Path, Path] | None] = ContextVar("spares", default=None)


class WriteError(InputError):
    """One file cannot be written, which says nothing of the others."""


class SavedBesideError(InputError):
    """All was written, but not all under the names that were asked for."""


def check_writable(path: Path) -> None:
    """Raise InputError if ``replacing`` could not write here. Nothing is changed.

    It tries, since on Windows ``os.access`` knows of neither open files nor access lists.
    """
    with _as_write_error(path):
        target, folder = _place_of(path)
        trial = _draft_in(folder)
        trial.touch(exist_ok=False)
        with suppress(OSError):
            trial.unlink()
        if target.exists() and not _gets_through(lambda: _try_out(target)):
            raise _in_use(path)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` if the block ends well. Missing folders are made.

    A link is followed, and a file that is replaced hands on its permissions.
    """
    with _as_write_error(path):
        target, _ = _place_of(path)
        draft = _draft_in(target.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                with suppress(OSError):  # no such file, or a disk without permissions
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            if not _gets_through(lambda: draft.replace(target)):
                _save_beside(path, draft)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def saving_beside_open_files() -> Iterator[None]:
    """In this block, what cannot replace an open file gets a free name, and the work goes on.

    The outermost block then ends with an error that gives those names.
    """
    if _spares.get() is not None:
        yield
        return
    spares: dict[Path, Path] = {}
    token = _spares.set(spares)
    try:
        yield
    except InputError as error:
        if spares:
            raise InputError(f"{error}. {_told(spares)}") from None
        raise
    finally:
        _spares.reset(token)
    if spares:
        raise SavedBesideError(_told(spares))


def saved_as(path: str | Path) -> str:
    """Where the content for ``path`` went, in a block of ``saving_beside_open_files``."""
    return str((_spares.get() or {}).get(Path(path), path))


def is_same_file(one: Path, other: Path) -> bool:
    """Also through a link, or in other capitals where the disk ignores them."""
    try:
        return one.samefile(other)
    except OSError:
        return False


def _place_of(path: Path) -> tuple[Path, Path]:
    """The file itself, and the nearest folder that exists."""
    target = Path(os.path.realpath(path))
    for name in target.parts[1:] if _IS_WINDOWS else ():
        if sign := _NOT_ON_WINDOWS.search(name):
            raise WriteError(f"{path}: cannot be written: Windows allows no {sign[0]} in a name")
    folder = next((parent for parent in target.parents or [target] if parent.exists()), None)
    if folder is None:
        raise WriteError(f"{path}: cannot be written: there is no drive {target.anchor}")
    if target.is_dir():
        raise WriteError(f"{path}: is a folder, not a file")
    if target.exists() and not target.is_file():
        raise WriteError(f"{path}: is not an ordinary file")
    if not folder.is_dir():
        raise WriteError(f"{path}: cannot be written: {folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise WriteError(f"{path}: cannot be written: the folder {folder} is read-only")
    if target.exists() and not os.access(target, os.W_OK):
        raise WriteError(f"{path}: cannot be written: the file is read-only")
    return target, folder


def _draft_in(folder: Path) -> Path:
    return folder / f".crowdroute-{secrets.token_hex(6)}.tmp"


def _try_out(target: Path) -> None:
    """Some programs let others write to a file that they hold, and still not replace it."""
    target.open("ab").close()
    if _IS_WINDOWS:
        target.replace(target)


def _gets_through(action: Callable[[], object]) -> bool:
    """False if another program goes on holding the file."""
    for pause in _PAUSES:
        try:
            action()
        except OSError as error:
            if not _is_held(error):
                raise
            time.sleep(pause)
        else:
            return True
    return False


def _is_held(error: OSError) -> bool:
    """Windows denies access. A Mac or Linux calls a file that is open on a shared drive busy."""
    return isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def _save_beside(path: Path, draft: Path) -> None:
    spares = _spares.get()
    if spares is None:
        raise _in_use(path)
    names = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    spare = next(name for name in names if not os.path.lexists(name))
    shutil.move(draft, spare)  # a link may lead to another disk
    spares[path] = spare


def _in_use(path: Path) -> WriteError:
    return WriteError(f"{path}: cannot be written: it {_IN_USE}. Close it, or give another name")


def _told(spares: dict[Path, Path]) -> str:
    return ". ".join(
        f"{path} {_IN_USE}, so it still has its old content. The new one is {spare}"
        for path, spare in spares.items()
    )


@contextmanager
def _as_write_error(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"{path}: cannot be written: {error.strerror or error}") from None
