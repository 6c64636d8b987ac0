"""A log by period."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._logs import Assessment, LogReport, counted
from .._measures import MeanWait
from ._style import BLUE, GREY, INK, RED, SKY, axes, finish, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 12  # more would overlap
_LEGEND_COLUMNS, _LEGEND_LINE = 3, 13  # what fits the width, and the points that a line takes


def log(report: LogReport, *, show: str = "wait", ax: "Axes | None" = None) -> "Axes":
    """Draw the periods of `Log.report`, side by side. Nights and closed hours take no room.

    Parameters
    ----------
    report : LogReport
    show : {"wait", "servers", "rate"}
        The replayed mean wait beside the model's range and the log's own waits; the offered load,
        the servers that the target needs and those in place; or the arrival rate.
    ax : Axes, optional
    """
    if not isinstance(report, LogReport):
        raise TypeError(
            f"expected the result of Log.report(period=...), not {type(report).__name__}"
        )
    draw = {"wait": _waits, "servers": _servers, "rate": _rates}
    check.choice("show", show, draw)
    rows = report.periods or (report,)
    ax = axes(ax)
    title, ylabel = draw[show](ax, report, rows)
    ticks = range(0, len(rows), math.ceil(len(rows) / _MOST_LABELS))
    labels, shown = [], ""
    for tick in ticks:
        day, _, time = rows[tick].period.label.rpartition(" ")
        labels.append(time if day == shown else f"{time}\n{day}")
        shown = day
    ax.set_xticks(ticks, labels, fontsize="small")
    ax.set_xlim(0, len(rows))
    if report.scale_load != 1:
        title += f", at {report.scale_load:g} times the load"
    # Bars can reach every corner, so the legend stands above them, and the title above it.
    lines = math.ceil(len(ax.get_legend_handles_labels()[0]) / _LEGEND_COLUMNS)
    ax.set_title(title, loc="left", fontsize="medium", pad=10 + _LEGEND_LINE * lines)
    return finish(
        ax,
        "start of the period",
        ylabel,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_LEGEND_COLUMNS,
        borderpad=0,
    )


def _column(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), dtype=np.float64)


def _waits(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> tuple[str, str]:
    x = np.arange(len(rows)) + 0.5
    replayed = _column(row.replayed_mean_wait for row in rows)
    observed = _column(row.observed_mean_wait for row in rows)
    model, sampled, long_run = (
        np.array([tuple(getattr(row, name) or (np.nan, np.nan)) for row in rows]).T
        for name in ("mean_wait", "sampling_range", "replayed_range")
    )
    limit = [report.target.at_most] if report.target and report.target.measure == MeanWait() else []
    top = _scale(
        ax, np.concatenate([replayed, observed, model[1], [*(report.mean_wait or ()), *limit]])
    )
    if (overloaded := np.array([row.overloaded for row in rows])).any():
        ax.bar(x[overloaded], top, 1, color=RED, alpha=0.12, linewidth=0, label="overloaded")
    for (low, high), style in (
        (sampled, {"color": SKY, "alpha": 0.35, "linewidth": 0, "label": "with sampling error"}),
        (model, {"color": BLUE, "edgecolor": BLUE, "label": "model of the period"}),
    ):
        if (ok := ~np.isnan(low)).any():
            ax.bar(x[ok], np.minimum(high, top)[ok] - low[ok], 0.8, low[ok], **style)
    if report.mean_wait and report.periods:
        middle = sum(report.mean_wait) / 2
        ax.axhline(middle, color=GREY, linestyle="--", linewidth=1, label="model of the whole log")
    for at_most in limit:
        ax.axhline(at_most, color=INK, linestyle=":", linewidth=1, label="target")
    size = 4 if len(rows) < 60 else 2
    ax.vlines(x, *np.minimum(long_run, top), color=RED, linewidth=1)
    label = "replayed" if np.isnan(long_run).all() else "replayed, with its 95% range"
    ax.plot(x, replayed, "o", color=RED, markersize=size, label=label, clip_on=False)
    if not np.isnan(observed).all():
        ax.plot(x, observed, "x", color=INK, markersize=size + 1, label="observed", clip_on=False)
    ax.set_ylim(0, top)
    servers = "the schedule" if report.status == "schedule" else counted(report.servers)
    if not report.servers_given:
        servers += ", the one count for the whole log" if report.target else ", the default"
    return f"Mean wait with {servers}", "mean wait (s)"


def _scale(ax: "Axes", waits: Floats) -> float:
    """Set a scale that shows the waits, and return its top."""
    shown = waits[(waits > 0) & (waits < math.inf)]
    top = 1.25 * shown.max() if shown.size else 1.0
    if shown.size and top > 30 * np.quantile(shown, 0.25):
        # One overload would flatten every other period.
        knee = 10 ** math.floor(math.log10(max(np.quantile(shown, 0.25), top / 1e4)))
        ax.set_yscale("symlog", linthresh=knee, linscale=0.5)
        ax.yaxis.set_major_formatter("{x:g}")
        top *= 2
    return top


def _servers(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> tuple[str, str]:
    load = _column(row.period.offered_load for row in rows)
    ax.stairs(np.nan_to_num(load), fill=True, color=GREY, alpha=0.35, label="offered load")
    if report.target:
        needed = _column(row.servers_needed for row in rows)
        ax.stairs(needed, baseline=None, color=BLUE, linewidth=2, label="needed for the target")
    if report.servers_given:
        given = _column(row.servers for row in rows)
        ax.stairs(given, baseline=None, color=INK, linestyle="--", linewidth=1, label="in place")
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    if ax.get_ylim()[1] > 3:
        whole_ticks(ax.yaxis)
    return f"Servers for {report.target}" if report.target else "Offered load", "servers"


def _rates(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> tuple[str, str]:
    rates = _column(row.period.arrival_rate or 0 for row in rows)
    ax.stairs(rates, fill=True, color=SKY, label="by period")
    if rate := report.period.arrival_rate:
        ax.axhline(rate, color=INK, linestyle="--", linewidth=1, label="whole log")
    return "Arrival rate", "arrivals per s"
