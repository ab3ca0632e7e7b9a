"""``crowdroute compile``"""

from typing import Annotated

from typer import Option

from crowdroute._errors import InputError
from crowdroute._numbers import whole
from crowdroute.cli.console import say, showing_progress


def compile_ahead(
    threads: Annotated[
        int | None, Option(metavar="N", help="Use this many cores, not all.")
    ] = None,
) -> None:
    """Compile every solver now, so that no later run has to: for an image or a server.

    The code is kept in the user's cache folder, or in NUMBA_CACHE_DIR if that is set. Later runs
    need only read it.
    """
    if threads is not None:
        whole("threads", threads, 1)

    from crowdroute._jit import IS_CACHED, on_compile
    from crowdroute._jit.cache import cache_folder, can_be_written, unwritten
    from crowdroute.planning.warm_up import EVERYTHING, warm_up

    if not IS_CACHED:
        raise InputError("compiled code cannot be kept with this release or set-up of Numba")
    refusal = InputError(f"{cache_folder()} cannot be written: set NUMBA_CACHE_DIR to another")

    def refuse_if_in_vain() -> None:
        if not can_be_written():
            raise refusal

    with showing_progress() as progress, on_compile(refuse_if_in_vain):
        warm_up(*EVERYTHING, progress=progress, threads=threads)
    if unwritten:
        raise refusal
    say(f"Everything is compiled, in {cache_folder()}")
