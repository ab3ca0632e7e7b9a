"""The folder of handouts: which file is whose, and which files are ours to replace or remove."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from crowdroute._words import quoted
from crowdroute.files.atomic import WriteError, check_writable, is_same_file

_LONGEST_STEM = 60  # bytes, which leaves room for the folder in Windows' 260 characters
_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # reserved on Windows, with any ending


def file_names(ids: Iterable[str]) -> dict[str, str]:
    """A name for each id that every system takes, and that none takes for another's."""
    stems = {worker: _stem(worker) for worker in ids}
    counts = Counter(map(_folded, stems.values()))

    def name(worker: str, stem: str) -> str:
        if stem and counts[_folded(stem)] == 1 and not _DEVICE.fullmatch(_folded(stem)):
            return f"{stem}.html"
        return f"{stem or 'worker'}~{_digest(worker)}.html"

    return {worker: name(worker, stem) for worker, stem in stems.items()}


def opening(name: str) -> str:
    """How a page begins. It holds the file's name, so a copy under another name is the user's."""
    return f"<!doctype html>\n<!-- crowdroute handout {_digest(_folded(name))} -->\n"


def check_folder(folder: Path, names: dict[str, str], outputs: Iterable[Path] = ()) -> list[Path]:
    """Raise WriteError unless these pages can be written. Returns those of an earlier plan.

    ``outputs`` are files that will be written first.
    """
    if folder.exists() and not folder.is_dir():
        raise WriteError(f"{folder}: is a file, and handouts need a folder")
    try:
        check_writable(folder / "~")
        files = sorted(folder.iterdir()) if folder.exists() else []
    except WriteError as error:
        raise WriteError(str(error).replace(str(folder / "~"), str(folder), 1)) from None
    except OSError as error:
        raise WriteError(f"{folder}: cannot be read: {error.strerror}") from None
    ours = {path for path in files if _is_page(path)}
    others = [path for path in files if path not in ours]
    for path in outputs:
        if path.resolve() in (folder.resolve(), *folder.resolve().parents):
            raise WriteError(f"{path}: is named for both a file and the folder of handouts")
        if path.parent.resolve() == folder.resolve() or is_same_file(path.parent, folder):
            others.append(path)
    owners = {_folded(name): worker for worker, name in names.items()}
    for path in others:
        if (worker := owners.get(_folded(path.name))) is not None:
            raise WriteError(
                f"{path}: is not a handout, and the page of worker {quoted(worker)} needs its "
                "name: rename it, or give another folder"
            )
    for path in sorted(ours):
        check_writable(path)
    return sorted(ours)


def remove(pages: list[Path]) -> None:
    """All that can be removed are, so that as few as possible can be taken for new ones."""
    failures = []
    for page in pages:
        try:
            page.unlink(missing_ok=True)
        except OSError as error:
            failures.append(
                f"{page}: is of an earlier plan, and cannot be removed: {error.strerror}"
            )
    if failures:
        raise WriteError(". ".join(failures[:3]))


def _is_page(path: Path) -> bool:
    if path.suffix != ".html" or path.is_symlink() or not path.is_file():
        return False
    wanted = opening(path.name).encode()
    try:
        with path.open("rb") as file:
            return file.read(2 * len(wanted)).replace(b"\r", b"").startswith(wanted)
    except OSError as error:
        raise WriteError(
            f"{path}: may be an earlier handout, and cannot be read: {error.strerror}"
        ) from None


def _stem(worker: str) -> str:
    """Letters and digits of any script, with ``-`` and ``_`` between them."""
    kept = (
        sign if sign == "-" or unicodedata.category(sign)[0] in "LMN" else "_"
        for sign in unicodedata.normalize("NFC", worker[: 4 * _LONGEST_STEM])
    )
    whole = re.sub("_+", "_", "".join(kept)).strip("-_")
    return whole.encode()[:_LONGEST_STEM].decode(errors="ignore")


def _folded(name: str) -> str:
    """The same for all names that some disk takes for one."""
    return unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", name).upper().casefold())


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="surrogatepass")).hexdigest()[:12]
