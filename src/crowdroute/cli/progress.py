"""Shows on standard error where long-running work stands."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from crowdroute._progress import OnProgress, Progress
from crowdroute.cli.console import tell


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
