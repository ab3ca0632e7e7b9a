"""Writes messages and progress to standard output and error, whatever they are connected to."""

import errno
import os
import re
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TextIO

from crowdroute._errors import InputError
from crowdroute._progress import OnProgress, Progress

# Users' text must not be able to move the cursor or recolour the terminal.
_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    """A result, on standard output."""
    _write(sys.stdout, _printable(text, sys.stdout))


def tell(text: str) -> None:
    """A warning, an error or progress, on standard error."""
    _write(sys.stderr, _printable(text, sys.stderr))


def send(content: bytes) -> None:
    """A file's content, on standard output."""
    _write(sys.stdout, content)


def _printable(text: str, stream: TextIO | None) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"
    plain = _CONTROLS.sub(lambda found: repr(found[0])[1:-1], text)
    return plain.encode(encoding, "backslashreplace").decode(encoding) + "\n"


def _write(stream: TextIO | None, content: str | bytes) -> None:
    if stream is None:  # closed before the command began
        return
    try:
        if isinstance(content, bytes):
            stream.buffer.write(content)
        else:
            stream.write(content)
        stream.flush()
    except OSError as error:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not _is_closed_pipe(error):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL
    return on_windows or isinstance(error, BrokenPipeError)


def showing_progress(*, every_stage: bool = False) -> AbstractContextManager[OnProgress]:
    """A listener that draws a bar on a terminal.

    Elsewhere it tells only of one-off work, or names ``every_stage`` of a long run.
    """
    return _bar() if sys.stderr and sys.stderr.isatty() else nullcontext(_lines(every_stage))


def _lines(every_stage: bool) -> OnProgress:
    told: set[str] = set()

    def show(progress: Progress) -> None:
        from crowdroute.planning.warm_up import COMPILING
        from crowdroute.travel.streets.engine import PREPARING

        if progress.stage not in told and (every_stage or progress.stage in (COMPILING, PREPARING)):
            told.add(progress.stage)
            tell(f"{progress.stage} ...")
        if progress.stage == COMPILING and (quarters := int(4 * (progress.fraction or 0))):
            line = f"Compiled {25 * quarters}%"
            if line not in told:
                told.add(line)
                tell(line)

    return show


@contextmanager
def _bar() -> Iterator[OnProgress]:
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=24),
        bars.TimeElapsedColumn(),
        bars.TextColumn("{task.fields[pay]}"),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
    ) as display:
        lines: dict[str, bars.TaskID] = {}

        def show(progress: Progress) -> None:
            if progress.stage not in lines:
                if lines:
                    display.remove_task(lines.popitem()[1])
                lines[progress.stage] = display.add_task(progress.stage, total=None, pay="")
            display.update(
                lines[progress.stage],
                total=None if progress.fraction is None else 1,
                completed=progress.fraction,
                pay="" if progress.total_pay is None else f"pay {progress.total_pay:,.2f}",
            )

        yield show
