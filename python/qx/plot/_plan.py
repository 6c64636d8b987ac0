"""A day by period: its load, its servers, and the level that they give."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, cast

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._errors import collected_warnings
from .._measures import MeanWait, Measure, Tail, as_measure, of_response, unit_of
from .._models import Day, labels_of, offered_loads
from .._planning import Plan
from .._solution import DaySolution
from ._style import BLUE, GREY, INK, RED, axes, finish, literal, matplotlib, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# What fits under a picture of the default size.
_MOST_LABELS, _LONGEST_LABEL, _MOST_CHARACTERS = 12, 24, 120
_MOST_MARKERS = 100  # more would run together, so a longer day gets lines


def plan(
    result: Plan | DaySolution,
    *,
    measure: Measure | None = None,
    at_most: float | None = None,
    unit: str = "",
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a day's load and servers by period, and under them the measure with its target.

    A tail is drawn as a service level, 1 − P(wait > t). For a plan, the steady-state shortcut is
    drawn beside it.

    Parameters
    ----------
    result : Plan, or the Solution of a Day
    measure : Measure, optional
        By default the plan's, or else the mean wait.
    at_most : float, optional
        The target. By default the plan's, for its own measure.
    unit : str
        The name of the unit of time, such as "s", for the labels.
    ax : Axes, optional
        It gives up the lower part of its place to the second panel, and is returned.
    """
    if not isinstance(result, Plan | DaySolution):
        raise TypeError(
            f"expected the result of qx.plan, or of qx.solve for a Day, not {type(result).__name__}"
        )
    solutions = [result.solution, result.steady_solution] if isinstance(result, Plan) else [result]
    if isinstance(result, Plan) and measure in (None, result.measure):
        measure, at_most = result.measure, result.at_most if at_most is None else at_most
    measure = MeanWait() if measure is None else as_measure(measure)
    target = None if at_most is None else check.nonnegative("at_most", at_most)
    with collected_warnings():  # a picture is coarser than any of these errors
        values = [_values(solution, measure) for solution in solutions]
    days = [cast(Day, solution.model) for solution in solutions]
    ax = axes(ax, inches=(9, 5.6))
    below = _second_panel(ax)
    _servers(ax, days)
    _levels(below, values, measure, target, unit)
    _name_periods(below, labels_of(days[0]))
    return ax


def _values(solution: DaySolution, measure: Measure) -> Floats:
    """Return the measure in each period, or NaN where nobody arrives."""
    pairs = zip(solution.periods, cast(Day, solution.model).arrival_rates, strict=True)
    return np.array([period.estimate(measure).value if rate else np.nan for period, rate in pairs])


def _second_panel(ax: "Axes") -> "Axes":
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom + 0.45 * height, width, 0.55 * height))
        below = ax.figure.add_axes((left, bottom, width, 0.35 * height), sharex=ax)
    else:
        halves = place.subgridspec(2, 1, height_ratios=(3, 2))
        ax.set_subplotspec(halves[0])
        below = ax.figure.add_subplot(halves[1], sharex=ax)
    ax.tick_params(labelbottom=False)
    return below


def _servers(ax: "Axes", days: Sequence[Day]) -> None:
    day, *steady = days
    ax.stairs(offered_loads(day), fill=True, color=GREY, alpha=0.35, label="offered load")
    width = 2 if len(day.arrival_rates) <= _MOST_MARKERS else 1
    ax.stairs(day.servers or (), baseline=None, color=BLUE, linewidth=width, label="servers")
    for shortcut in steady:
        label = "steady-state shortcut"
        ax.stairs(shortcut.servers or (), baseline=None, color=RED, linestyle=":", label=label)
    ax.set_ylim(0, 1.03 * ax.get_ylim()[1])
    whole_ticks(ax.yaxis)
    _finish(ax, "servers")


def _levels(
    ax: "Axes", values: Sequence[Floats], measure: Measure, target: float | None, unit: str
) -> None:
    name = measure.name + f" ({unit})" * bool(unit and unit_of(measure) == "time")
    if isinstance(measure, Tail):
        name = f"{'done' if of_response(measure) else 'started'} within {measure.t:g} {unit}"
        values, target = [1 - each for each in values], None if target is None else 1 - target
    x, is_short = np.arange(values[0].size) + 0.5, values[0].size <= _MOST_MARKERS
    styles = ((BLUE, "o", "with these servers"), (RED, "x", "with the shortcut"))
    for order, (y, (color, marker, label)) in enumerate(zip(values, styles, strict=False)):
        style = marker if is_short else "-"
        ax.plot(x, y, style, color=color, markersize=4, linewidth=1, label=label, zorder=4 - order)
    if (endless := np.isinf(values[0])).any():
        top = np.ones(endless.sum())
        place = ax.get_xaxis_transform()
        ax.plot(x[endless], top, "^", color=BLUE, transform=place, clip_on=False, label="infinite")
    if target is not None:
        ax.axhline(target, color=INK, linestyle="--", linewidth=1, label="target")
    if not isinstance(measure, Tail):
        ax.set_ylim(bottom=0)
    if unit_of(measure) == "probability":
        ax.yaxis.set_major_formatter(matplotlib("ticker").PercentFormatter(1))
    _finish(ax, literal(name.strip()))


def _finish(ax: "Axes", ylabel: str) -> None:
    # The marks can reach every corner, so the legend stands above them.
    finish(ax, "", ylabel, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderpad=0)


def _name_periods(ax: "Axes", labels: Sequence[str]) -> None:
    """Name the starts of some periods. A date goes on a second line, and only when it changes."""
    # Steps that divide a day of hours or half hours, or are whole days, keep the times round.
    steps = (1, 2, 3, 4, 6, 8, 12, 24, 48, 96)
    least = len(labels) / _MOST_LABELS
    step = next((step for step in steps if step >= least), 96 * math.ceil(least / 96))
    ticks, names, shown = range(0, len(labels), step), [], ""
    for tick in ticks:
        date, _, time = labels[tick].rpartition(" ")
        if not (time[:1].isdigit() and ":" in time):
            date, time = "", labels[tick]
        elif time[5:6] == "-":
            time = time[:5]
        lines = [time] if date in ("", shown) else [time, date]
        names.append("\n".join(literal(_shortened(line)) for line in lines))
        shown = date
    width = max(len(line) for name in names for line in name.split("\n"))
    angle, side = (30, "right") if width * len(names) > _MOST_CHARACTERS else (0, "center")
    ax.set_xticks(ticks, names, fontsize="small", rotation=angle, ha=side)
    ax.set_xlim(0, len(labels))


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
