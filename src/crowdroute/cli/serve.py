"""``crowdroute serve``"""

import math
from functools import partial
from importlib.util import find_spec
from typing import Annotated

from typer import Option

from crowdroute._errors import InputError
from crowdroute.cli import inputs
from crowdroute.cli.console import say

_EXTRA = (
    *("alembic", "fastapi", "PIL", "prometheus_client", "psycopg"),
    *("python_multipart", "segno", "sqlalchemy", "uvicorn"),
)
_DEMO_ROUND_SECONDS = 3


def serve(
    db: Annotated[
        str | None,
        Option(
            metavar="URL",
            envvar="CROWDROUTE_DB",
            help="A SQLite file, or postgresql://USER@HOST/NAME.  [default: crowdroute.db]",
        ),
    ] = None,
    host: Annotated[str, Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[
        int, Option(metavar="P", min=0, max=65535, help="The port; 0 takes a free one.")
    ] = 8000,
    demo: Annotated[
        bool, Option("--demo", help="Run a simulated crowd in a throwaway database.")
    ] = False,
    policy: Annotated[
        str, Option(metavar="NAME", help="What plans each round: search, pta or nearest.")
    ] = "search",
    round_seconds: Annotated[
        float | None,
        Option(
            "--round",
            metavar="SECONDS",
            help="The time between rounds; 0 runs them only on request.  [default: 60]",
        ),
    ] = None,
    patience: Annotated[
        float,
        Option(metavar="MINUTES", help="The longest that a visit waits for a cheaper worker."),
    ] = 0,
    lapse: Annotated[
        float, Option(metavar="MINUTES", help="How long an offer waits for its answer.")
    ] = 10,
    flag_km: Annotated[
        float, Option(metavar="KM", help="Review a reading that is sent from further away.")
    ] = 0.25,
    rate_limit: Annotated[
        float,
        Option(
            metavar="N", help="Requests a second for a worker. The operator has ten times that."
        ),
    ] = 10,
    public_url: Annotated[
        str | None, Option(metavar="URL", help="The address that join links begin with.")
    ] = None,
    tiles: Annotated[
        str | None,
        Option(metavar="URL", help="A map background, as https://HOST/{z}/{x}/{y}.png."),
    ] = None,
    matrix: inputs.MatrixFile = None,
    osrm: inputs.OsrmUrl = None,
    roads: inputs.RoadsFile = None,
    mode: inputs.Mode = None,
) -> None:
    """Run the platform: hand out visits, collect readings and keep the accounts.

    The operator's token is CROWDROUTE_ADMIN_TOKEN, or is made and shown at the first start.
    """
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise InputError(
            f"serve needs the service extra ({missing[0]} is missing): "
            "pip install 'crowdroute[service]'"
        )
    if demo and db:
        raise InputError("--demo has its own throwaway database: leave out --db and CROWDROUTE_DB")
    choice = inputs.TravelChoice(matrix, osrm, roads, mode)
    if demo and choice.is_made:
        raise InputError("--demo has its own made-up city: leave out --matrix, --osrm and --roads")
    if round_seconds is None:
        round_seconds = _DEMO_ROUND_SECONDS if demo else 60
    _refuse_bad_numbers(
        from_zero={"--round": round_seconds, "--patience": patience, "--flag-km": flag_km},
        above_zero={"--lapse": lapse, "--rate-limit": rate_limit},
    )
    if public_url and not public_url.startswith(("http://", "https://")):
        raise InputError("--public-url must begin with https:// or http://")

    from crowdroute.dispatch import Dispatcher
    from crowdroute.files.travel import load_travel
    from crowdroute.report.tiles import check_tiles
    from crowdroute.service.server import run
    from crowdroute.service.settings import Settings

    Dispatcher(policy=policy)  # refuses an unknown one now, rather than at the first round
    if tiles:
        check_tiles(tiles)
    choice.load()  # refuses bad input and builds a map's graph, before any process needs it
    settings = Settings(
        open_travel=partial(load_travel, **choice._asdict()),
        policy=policy,
        patience_min=patience,
        round_seconds=round_seconds,
        lapse_min=lapse,
        flag_km=flag_km,
        requests_per_second=rate_limit,
        public_url=public_url and public_url.rstrip("/"),
        tiles=tiles,
        demo=demo,
    )
    run(db or "crowdroute.db", host, port, settings, say)


def _refuse_bad_numbers(from_zero: dict[str, float], above_zero: dict[str, float]) -> None:
    for flag, value in (from_zero | above_zero).items():
        if not 0 <= value < math.inf or (value == 0 and flag in above_zero):
            wanted = "above 0" if flag in above_zero else "0 or more"
            raise InputError(f"{flag} must be {wanted}, not {value:g}")
