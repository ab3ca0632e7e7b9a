"""The ``crowdroute`` command. Each command imports the library late, to keep help quick."""

import sys
from typing import Annotated

import typer

from crowdroute import __version__
from crowdroute._errors import InputError
from crowdroute.cli.check import check
from crowdroute.cli.console import say, tell
from crowdroute.cli.demo import demo
from crowdroute.cli.replay import replay
from crowdroute.cli.reproduce import reproduce
from crowdroute.cli.sample import sample
from crowdroute.cli.serve import serve
from crowdroute.cli.solve import solve

app = typer.Typer(
    help="Who goes where, in what order, for the least pay.",
    epilog="Start with 'crowdroute demo'. Each command has its own --help.",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command(short_help="Plan a made-up city, and write its tables and a map.")(demo)
app.command(short_help="Make a plan from a table of tasks and one of workers.")(solve)
app.command(short_help="Reprice a saved plan and name each broken rule.")(check)
app.command(short_help="Draw tables of tasks and workers from check-ins.")(sample)
app.command(short_help="Run the paper's experiments.")(reproduce)
app.command(short_help="Try an online policy on a log of tasks and workers.")(replay)
app.command(short_help="Run the service that hands visits to workers' phones.")(serve)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"crowdroute {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    try:
        app()
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(2)
