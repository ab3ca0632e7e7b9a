"""The ``crowdroute`` command. Each command imports the library late, to keep help quick."""

import sys

import typer

from crowdroute._errors import InputError

app = typer.Typer(
    help="Who goes where, in what order, for the least pay.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
