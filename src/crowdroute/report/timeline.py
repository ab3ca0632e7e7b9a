"""Plans for one log, side by side: as a table, and as a plot over time."""

from collections.abc import Mapping
from datetime import timedelta
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from crowdroute.model.clock import Clock
from crowdroute.model.plan import PlanData, Summary
from crowdroute.report import palette

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_POINTS = 2000
_DASHES = ("solid", (0, (5, 1.5)), "dashdot", (0, (2, 1)), "dotted")


def km_a_visit(summary: Summary) -> float:
    return summary.distance_km / max(summary.visits, 1)


def side_by_side(plans: Mapping[str, PlanData], *, values: bool) -> str:
    """A row for each plan. One of them is named ``hindsight``."""
    yardstick = km_a_visit(plans["hindsight"].summary)
    rows = [_cells(name, plan.summary, yardstick, values) for name, plan in plans.items()]
    rows.insert(0, {label: label for label in rows[0]})
    widths = {label: max(len(row[label]) for row in rows) for label in rows[0]}
    return "\n".join(
        "  ".join(
            cell.rjust(widths[label]) if label else cell.ljust(widths[label])
            for label, cell in row.items()
        ).rstrip()
        for row in rows
    )


def write_timeline(
    plans: Mapping[str, PlanData], clock: Clock, file: BinaryIO, ending: str
) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from crowdroute.report.picture import DRAWING_SETTINGS

    with rc_context(DRAWING_SETTINGS):
        figure = Figure(figsize=(10, 9), layout="constrained")
        panels = figure.subplots(3, sharex=True)
        for (name, plan), colour, dashes in zip(
            plans.items(), palette.ROUTES, _DASHES, strict=False
        ):
            times, *curves = _curves(plan, clock)
            for axes, curve in zip(panels, curves, strict=True):
                axes.step(times, curve, where="post", label=name, color=colour, linestyle=dashes)
        for axes, title in zip(panels, ["Visits", "Total pay", "km a visit"], strict=True):
            axes.set_title(f"{title}, so far", loc="left")
            axes.set_ylim(bottom=0)
            axes.grid(color="#E6E9EC")
            axes.spines[:].set_color(palette.IDLE)
        _label_times(panels[-1], clock)
        panels[0].legend(loc="upper left", frameon=False)
        metadata = {"Date": None} if ending == "svg" else None
        figure.savefig(file, format=ending, dpi=160, metadata=metadata)


def _cells(name: str, summary: Summary, yardstick: float, values: bool) -> dict[str, str]:
    slowest = summary.slowest_round_seconds
    return {
        "": name,
        "Visits": f"{summary.visits:,}",
        "Missing": f"{summary.missing_visits:,}",
        **({"Value": f"{summary.value:,.10g}"} if values else {}),
        "Total pay": f"{summary.total_pay:,.2f}",
        "km a visit": f"{km_a_visit(summary):,.3f}",
        "x hindsight": f"{km_a_visit(summary) / yardstick:,.2f}" if yardstick else "",
        "Mean wait": f"{summary.mean_wait_min or 0:,.1f} min",
        "Slowest round": "" if slowest is None else f"{slowest:.3f} s",
    }


def _curves(plan: PlanData, clock: Clock) -> list[Any]:
    """When visits start, and by then: their number, their pay and their mean km."""
    stops = [stop for route in plan.routes for stop in route.stops]
    rows = sorted((clock.minutes(stop.start or ""), stop.pay, stop.distance_km) for stop in stops)
    minutes, pay, km = np.array(rows).reshape(-1, 3).T
    shown = np.linspace(0, len(rows) - 1, min(len(rows), _MOST_POINTS)).round().astype(int)
    times = minutes[shown].tolist()
    if clock.origin is not None:
        local = clock.origin.replace(tzinfo=None)
        times = [local + timedelta(minutes=minute) for minute in times]
    return [times, shown + 1, pay.cumsum()[shown], km.cumsum()[shown] / (shown + 1)]


def _label_times(axes: "Axes", clock: Clock) -> None:
    from matplotlib import dates, ticker

    if clock.origin is None:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(steps=[1, 1.2, 3, 6, 10], integer=True))
        axes.xaxis.set_major_formatter(lambda minute, _: clock.text(max(minute, 0))[:-3])
    else:
        calendar: Any = dates
        locator = calendar.AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(calendar.ConciseDateFormatter(locator))
