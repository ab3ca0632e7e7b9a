"""The curves of ``tradeoff`` as a picture."""

from typing import BinaryIO

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from crowdroute.report import palette
from crowdroute.report.curve_table import Row, on_curve
from crowdroute.report.picture import DRAWING_SETTINGS, draw_grid

_MOST_LABELS = 6  # over the bars; more would run into each other


def write_curves(rows: list[Row], file: BinaryIO, ending: str) -> None:
    with rc_context(DRAWING_SETTINGS):
        figure = Figure(figsize=(11, 4.6), layout="constrained")
        left, right = figure.subplots(1, 2)
        _draw_value(left, on_curve(rows, "budget"))
        _draw_pay(right, on_curve(rows, "workers"))
        for axes in (left, right):
            draw_grid(axes)
            axes.set_ylim(bottom=0)
            axes.yaxis.set_major_formatter("{x:,.10g}")
        figure.savefig(file, format=ending, dpi=160, metadata={"Date": None})


def _draw_value(axes: Axes, rows: list[Row]) -> None:
    budgets, values = [row.budget or 0 for row in rows], [row.value for row in rows]
    axes.plot(budgets, values, marker="o", color=palette.ROUTES[0], clip_on=False, zorder=3)
    axes.set_title("What a budget buys", loc="left")
    axes.set(xlabel="Budget", ylabel="Value of the visits")
    axes.set_xlim(left=0)
    axes.xaxis.set_major_formatter("{x:,.10g}")


def _draw_pay(axes: Axes, rows: list[Row]) -> None:
    """A bar that lacks visits is marked, since its pay is not that of so many workers a task."""
    for label, is_short, colour, hatch in [
        ("Every visit is made", False, palette.ROUTES[0], ""),
        ("Some visits are missing", True, palette.SHORT, "//"),
    ]:
        if some := [row for row in rows if bool(row.missing_visits) == is_short]:
            counts, pay = [row.workers_needed or 0 for row in some], [row.total_pay for row in some]
            bars = axes.bar(counts, pay, 0.6, color=colour, ec="white", hatch=hatch, label=label)
            if len(rows) <= _MOST_LABELS:
                axes.bar_label(bars, list(map(_label, some)), padding=3, fontsize=9)
    axes.set_title("What more workers a task cost, with no budget", loc="left")
    axes.set(xlabel="Workers a task", ylabel="Total pay", xticks=range(1, len(rows) + 1))
    axes.margins(y=0.3)
    axes.legend(loc="upper left", ncols=2, frameon=False)


def _label(row: Row) -> str:
    lacking = f"\nlacks {row.missing_visits:,}" if row.missing_visits else ""
    return f"{row.total_pay:,.2f}{lacking}"
