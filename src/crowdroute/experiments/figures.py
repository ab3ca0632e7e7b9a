"""The paper's Figures 3 to 6, and the gaps to the optimum. Lines are means over the seeds."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import cycle
from statistics import mean
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from crowdroute._words import counted
from crowdroute.experiments.results import Results, excesses, seconds_of
from crowdroute.experiments.sampling import Terms
from crowdroute.experiments.trials import METHODS, Trial

_SETTINGS: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "figure.constrained_layout.w_pad": 0.12,
    "font.size": 11,
    "grid.color": "#E6E9EC",
    "legend.frameon": False,
    "text.parse_math": False,
    "text.usetex": False,
}
# Okabe and Ito's colours. Lines that often coincide differ in marker and dash too.
_STYLES: Mapping[str, Mapping[str, Any]] = {
    "pta": {"color": "#D55E00", "marker": "o"},
    "gga_equal_time": {"color": "#0072B2", "marker": "s", "ms": 9, "mfc": "none"},
    "gga_285": {"color": "#56B4E9", "marker": "D", "ms": 5},
    "nearest": {"color": "#E69F00", "marker": "^", "ls": ":"},
    "search": {"color": "#009E73", "marker": "v"},
    "bound": {"color": "black", "ls": "--", "lw": 1},
}
_OWN_STYLES = [
    {"color": colour, "marker": marker, "ms": 8}
    for colour, marker in zip(["#CC79A7", "#6A3D9A", "#666666", "#8C510A"], "P*Xh", strict=True)
]
_UNITS = {
    "total_pay": f"{Terms.base_reward:g} a visit + {Terms.rate_per_km:g} a km",
    "travel_pay": f"{Terms.rate_per_km:g} a km",
}
_PAYS = {"total_pay": "Total pay", "travel_pay": "Travel pay"}


def png(draw: Callable[[Figure, Results], None], results: Results) -> bytes:
    file = io.BytesIO()
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # from a name in another script
        figure = Figure(figsize=(11, 6))
        draw(figure, results)
        figure.savefig(file, format="png", dpi=140)
    return file.getvalue()


def places(figure: Figure, results: Results) -> None:
    lat, lon = results.source.places.T
    figure.set_size_inches(8, 7.5)
    axes = figure.add_subplot(xlabel="Longitude (degrees)", ylabel="Latitude (degrees)")
    axes.plot(lon, lat, ".", ms=3, mew=0, alpha=0.5, color=_STYLES["gga_equal_time"]["color"])
    axes.set_aspect(1 / max(math.cos(math.radians(lat.mean())), 0.05), adjustable="datalim")
    _title(figure, f"Figure 3. The places of {counted(len(lat), 'check-in')}", results.caption)


def pay_by_workers(figure: Figure, results: Results) -> None:
    _draw_pay(figure, results, results.by_workers, "workers")
    title = f"Figure 4. Pay for {results.by_workers[0].tasks} tasks as workers are added"
    _finish(figure, results, title)


def pay_by_tasks(figure: Figure, results: Results) -> None:
    _draw_pay(figure, results, results.by_tasks, "tasks")
    _finish(figure, results, "Figure 6. Pay as tasks are added, at two tasks a worker")


def time_to_match(figure: Figure, results: Results) -> None:
    trials = results.by_workers
    axes = figure.add_subplot(xlabel="Workers", ylabel="Time (ms, log scale)", yscale="log")
    races = [(trial.workers, trial.race) for trial in trials if trial.race]
    for method in ("pta", "gga_285"):
        points = [(trial.workers, 1000 * seconds_of(trial, method)) for trial in trials]
        _draw_line(axes, points, METHODS[method], _STYLES[method])
    points = [(workers, 1000 * race.seconds) for workers, race in races]
    _draw_line(axes, points, "GGA-I, until it pays no more than PTA", _STYLES["gga_equal_time"])
    stopped = [point for point, (_, race) in zip(points, races, strict=True) if not race.matched]
    _mark(axes, stopped, "stopped before it matched")
    axes.set_xticks(sorted({trial.workers for trial in trials}))
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    _finish(figure, results, f"Figure 5. Time to match PTA's pay for {trials[0].tasks} tasks")


def gaps_to_optimum(figure: Figure, results: Results) -> None:
    for axes, pay in zip(figure.subplots(1, 2), _PAYS, strict=True):
        for method, label, style in _methods(results):
            if method != "bound":
                points = [
                    (trial.tasks, excess)
                    for trial in results.small
                    for excess in excesses([trial], method, "optimum", pay)
                ]
                _draw_line(axes, points, label, style)
        axes.set(xlabel="Tasks", ylabel=f"{_PAYS[pay]} over the optimum (%)")
        axes.set_xticks(sorted({trial.tasks for trial in results.small}))
    workers = results.small[0].workers
    _finish(figure, results, f"Gaps to the proven optimum, with {workers} workers")


def _draw_pay(figure: Figure, results: Results, trials: Sequence[Trial], along: str) -> None:
    for axes, pay in zip(figure.subplots(1, 2), _PAYS, strict=True):
        short = []
        for method, label, style in _methods(results):
            runs = [(getattr(trial, along), trial.outcomes[method]) for trial in trials]
            _draw_line(axes, [(x, getattr(run, pay)) for x, run in runs], label, style)
            short += [(x, getattr(run, pay)) for x, run in runs if run.missing_visits]
        _mark(axes, short, "a run that left visits uncovered")
        axes.set(xlabel=along.capitalize(), ylabel=f"{_PAYS[pay]} ({_UNITS[pay]})", ylim=(0, None))
        axes.set_xticks(sorted({getattr(trial, along) for trial in trials}))


def _methods(results: Results) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    for method, style in _STYLES.items():
        yield method, METHODS[method], style
    for name, style in zip(results.own, cycle(_OWN_STYLES)):
        yield name, name, style


def _draw_line(
    axes: Axes, points: Sequence[tuple[int, float]], label: str, style: Mapping[str, Any]
) -> None:
    xs = sorted({x for x, _ in points})
    groups = [[y for at, y in points if at == x] for x in xs]
    axes.plot(xs, list(map(mean, groups)), label=label, **style)
    least, most = list(map(min, groups)), list(map(max, groups))
    axes.fill_between(xs, least, most, color=style["color"], alpha=0.1, lw=0)


def _mark(axes: Axes, points: Sequence[tuple[int, float]], label: str) -> None:
    if points:
        axes.plot(*np.transpose(points), "x", color="black", ms=6, label=label)


def _finish(figure: Figure, results: Results, title: str) -> None:
    spread = f"Lines: mean of {counted(results.seeds, 'seed')}. Bands: least to most."
    _title(figure, title, f"{results.caption}. {spread}")
    lines, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside lower center", ncols=5 if len(lines) == 5 else 3)


def _title(figure: Figure, title: str, caption: str) -> None:
    width = int(10 * figure.get_figwidth())
    figure.suptitle(f"{title}\n{fill(caption, width)}", fontsize=12)
