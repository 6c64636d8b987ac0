"""What lies behind an interval: its extremal laws, and the transforms that set its decay rates."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks as check
from .._decay import decay_rate
from .._interval import Interval
from .._laws import Discrete
from .._models import PlainQueue, Queue, as_plain, known_laws
from ._ranges import as_interval
from ._style import BLUE, INK, RED, axes, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDES = ("interarrival", "service")
_COLORS = {"base model": INK, "slowest decay": RED, "fastest decay": BLUE}


def extremal_laws(
    model: Queue | Interval, *, side: str = "service", case: str = "ii", ax: "Axes | None" = None
) -> "Axes":
    """Draw P(time > x) for the base law and for a case's two extremal laws, with their atoms.

    `model` is the result of `interval`, or a Queue of known laws to pass to it. `side` is
    "interarrival" or "service". The scale is logarithmic, since tiny far atoms carry the wait.
    """
    index = SIDES.index(check.choice("side", side, SIDES))
    laws = {name: known_laws(queue)[index] for name, (queue, _) in _models(model, case).items()}
    base = laws.pop("base model")
    atoms = {n: (x.values, x.probabilities) for n, x in laws.items() if isinstance(x, Discrete)}
    end = 1.08 * max(values.max() for values, _ in atoms.values())
    floor = min(masses.min() for _, masses in atoms.values()) / 10
    x = np.linspace(0, end, 400)
    ax = axes(ax)
    ax.plot(x, base.sf(x), color=INK, linewidth=1.2, label="base model")
    for name, (values, masses) in atoms.items():
        color, before = _COLORS[name], laws[name].sf(values) + masses
        label = f"{name}: masses {', '.join(f'{mass:.2g}' for mass in masses)}"
        ax.step([0, *values, values[-1]], [1, *before, floor / 2], color=color, label=label)
        ax.plot(values, before, "o", color=color, markersize=4)
    ax.set(yscale="log", ylim=(floor, 2.5), xlim=(-0.02 * end, end))
    return finish(ax, f"{side} time x", "P(time > x)")


def transforms(model: Queue | Interval, *, case: str = "ii", ax: "Axes | None" = None) -> "Axes":
    """Draw the two transforms whose crossing is the decay rate, for the base and extremal models.

    They are log E[exp(sV/K)] / s for the service time V, which rises from the mean work for each
    server, and −log E[exp(−sU)] / s for the interarrival time U, which falls from the mean gap.
    `model` is the result of `interval`, or a Queue of known laws to pass to it.
    """
    models = _models(model, case)
    rates = [rate for _, rate in models.values() if 0 < rate < math.inf]
    base = models["base model"][0]
    mean_gap = base.interarrival.mean
    s = np.linspace(0, 1.5 * max(rates, default=1 / mean_gap), 121)[1:]
    ax = axes(ax)
    for name, (queue, rate) in models.items():
        (gap, service), color = known_laws(queue), _COLORS[name]
        work = [service.cumulant(x / queue.servers) / x for x in s]
        ax.plot(s, work, color=color, linewidth=1.2, label=f"{name}: rate {rate:.4g}")
        ax.plot(s, [-gap.cumulant(-x) / x for x in s], "--", color=color, linewidth=1.2)
        if 0 < rate < math.inf:
            ax.plot(rate, -gap.cumulant(-rate) / rate, "o", color=color, markersize=5)
    low = min(base.service.mean / base.servers, -known_laws(base)[0].cumulant(-s[-1]) / s[-1])
    margin = 0.25 * (mean_gap - low)
    ax.set(xlim=(0, s[-1]), ylim=(max(low - margin / 3, 0), mean_gap + margin))
    return finish(ax, "s", "service: log E[exp(sV/K)] / s\narrivals, dashed: −log E[exp(−sU)] / s")


def _models(model: Queue | Interval, case: str) -> dict[str, tuple[PlainQueue, float]]:
    """Return the base model and a case's extremal models, each with its decay rate."""
    likely = as_interval(model, cases=(case,))
    chosen = likely.cases[check.choice("case", case, likely.cases)]
    ends = [(as_plain(end.queue), end.decay_rate) for end in (chosen.slow, chosen.fast)]
    base = as_plain(likely.base.model)
    return dict(zip(_COLORS, [(base, decay_rate(base)), *ends], strict=True))
