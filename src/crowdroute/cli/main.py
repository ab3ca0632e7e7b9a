"""The ``crowdroute`` command. Each command imports the library late, to keep help quick."""

import sys

import typer

from crowdroute._errors import InputError
from crowdroute.cli.check import check
from crowdroute.cli.console import tell
from crowdroute.cli.demo import demo
from crowdroute.cli.replay import replay
from crowdroute.cli.reproduce import reproduce
from crowdroute.cli.sample import sample
from crowdroute.cli.serve import serve
from crowdroute.cli.solve import solve

app = typer.Typer(
    help="Who goes where, in what order, for the least pay.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(demo)
app.command()(solve)
app.command()(check)
app.command()(sample)
app.command()(reproduce)
app.command()(replay)
app.command()(serve)


def main() -> None:
    try:
        app()
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(2)
