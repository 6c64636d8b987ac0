"""A log by period."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._logs import Assessment, LogReport
from ._style import BLUE, GREY, INK, RED, SKY, axes, finish, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS = 12  # more would overlap


def log(report: LogReport, *, show: str = "wait", ax: "Axes | None" = None) -> "Axes":
    """Draw the periods of `Log.report`, side by side. Nights and closed hours take no room.

    Parameters
    ----------
    report : LogReport
    show : {"wait", "servers", "rate"}
        The replayed mean wait beside the model's range; the offered load and the servers that
        the target needs; or the arrival rate.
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
    ylabel = draw[show](ax, report, rows)
    ticks = range(0, len(rows), math.ceil(len(rows) / _MOST_LABELS))
    labels, shown = [], ""
    for tick in ticks:
        day, _, time = rows[tick].period.label.rpartition(" ")
        labels.append(time if day == shown else f"{time}\n{day}")
        shown = day
    ax.set_xticks(ticks, labels, fontsize="small")
    ax.set_xlim(0, len(rows))
    # Bars can reach every corner, so the legend stands above them.
    return finish(ax, "", ylabel, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderpad=0)


def _column(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), dtype=np.float64)


def _waits(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> str:
    x = np.arange(len(rows)) + 0.5
    replayed = _column(row.replayed_mean_wait for row in rows)
    model, sampled = (
        np.array([tuple(getattr(row, name) or (np.nan, np.nan)) for row in rows]).T
        for name in ("mean_wait", "sampling_range")
    )
    shown = np.concatenate([replayed, model[1], list(report.mean_wait or ())])
    shown = shown[shown > 0]
    top = 1.25 * shown.max() if shown.size else 1.0
    if shown.size and top > 30 * np.quantile(shown, 0.25):
        # One overload would flatten every other period.
        knee = 10 ** math.floor(math.log10(max(np.quantile(shown, 0.25), top / 1e4)))
        ax.set_yscale("symlog", linthresh=knee, linscale=0.5)
        ax.yaxis.set_major_formatter("{x:g}")
        top *= 2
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
    ax.plot(
        x,
        replayed,
        "o",
        color=RED,
        markersize=4 if len(rows) < 60 else 2,
        label="replayed",
        clip_on=False,
    )
    ax.set_ylim(0, top)
    return f"mean wait (s), {report.servers:,} server" + "s" * (report.servers > 1)


def _servers(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> str:
    load = _column(row.period.offered_load for row in rows)
    ax.stairs(np.nan_to_num(load), fill=True, color=GREY, alpha=0.35, label="offered load")
    if report.target:
        needed = _column(row.servers_needed for row in rows)
        ax.stairs(needed, baseline=None, color=BLUE, linewidth=2, label="needed for the target")
    ax.axhline(report.servers, color=INK, linestyle="--", linewidth=1, label="in place")
    ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
    if ax.get_ylim()[1] > 3:
        whole_ticks(ax.yaxis)
    return "servers"


def _rates(ax: "Axes", report: LogReport, rows: Sequence[Assessment]) -> str:
    rates = _column(row.period.arrival_rate or 0 for row in rows)
    ax.stairs(rates, fill=True, color=SKY, label="by period")
    if rate := report.period.arrival_rate:
        ax.axhline(rate, color=INK, linestyle="--", linewidth=1, label="whole log")
    return "arrivals per s"
