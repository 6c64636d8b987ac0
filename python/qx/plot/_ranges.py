"""Ranges as bands: against the utilization, the number of servers, and the time waited."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._bounds import bounds
from .._checks import Floats, Seed
from .._effort import TABLE_CELL, Effort
from .._errors import warn
from .._evaluate import evaluate
from .._interval import Interval, interval
from .._interval.quick import quick_range
from .._laws import Law
from .._measures import MeanWait, Measure, as_measure
from .._models import Queue, as_queue, fewest_servers, is_known, loses_customers, mean_service
from .._partial import Partial
from .._results import Range
from ._style import BLUE, GREY, INK, RED, SKY, axes, finish, whole_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A line is about this thick.
_SIMULATED_RTOL = 0.02
_MEAN_WAIT = MeanWait()
_BANDS: dict[str, dict[str, Any]] = {
    "proved": {"color": GREY, "alpha": 0.25},
    "attained": {"color": SKY, "alpha": 0.45},
    "likely": {"color": BLUE, "alpha": 0.75},
}


def by_utilization(
    queue: Queue,
    utilizations: ArrayLike | None = None,
    *,
    measure: Measure = _MEAN_WAIT,
    two_moments: bool = False,
    refine: bool = False,
    rng: Seed = 0,
    workers: int = 1,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a measure's ranges as the arrival rate changes and all else stays.

    Parameters
    ----------
    queue : Queue
        Known laws give the base model and the likely range of `interval`. Partials give the
        proved and the attained range of `bounds`. With patience or a waiting room there is no
        likely range, and known laws give the model's line alone.
    utilizations : array_like, optional
        Each between 0 and 1, or any positive number if customers can leave. By default 0.3 to 0.9,
        or then to 1.5.
    measure : Measure
    two_moments : bool
        For known laws, also draw the bounds that their means and variances alone give.
    refine : bool
        As in `bounds`: closer bands, and much more work.
    rng, workers
        As in `interval`.
    ax : Axes, optional
    """
    queue = as_queue(queue)
    checked, last = (check.positive, 1.5) if loses_customers(queue) else (check.fraction, 0.9)
    given = np.linspace(0.3, last, 13) if utilizations is None else utilizations
    x = np.unique([checked("a utilization", u) for u in check.times("utilizations", given)])
    queues = [
        replace(queue, interarrival=queue.interarrival.scaled(queue.utilization / u)) for u in x
    ]
    ax = _draw(ax, x, queues, measure, two_moments, refine, rng, workers)
    return finish(ax, "utilization", measure.name)


def by_servers(
    queue: Queue,
    servers: Iterable[int] | None = None,
    *,
    measure: Measure = _MEAN_WAIT,
    at_most: float | None = None,
    two_moments: bool = False,
    refine: bool = False,
    rng: Seed = 0,
    workers: int = 1,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a measure's ranges for several numbers of servers, with a target line at `at_most`.

    `servers` defaults to a few counts from the fewest that are stable, or around the load if
    customers can leave. The other arguments are those of `by_utilization`.
    """
    queue = as_queue(queue)
    if servers is None:
        stable = fewest_servers(replace(queue, patience=None, waiting_room=None))
        step, below = math.ceil(math.sqrt(stable) / 4), 4 * loses_customers(queue)
        servers = [k for k in range(stable - below * step, stable + 6 * step, step) if k > 0]
    counts = sorted({check.integer("servers", count, least=1) for count in servers})
    x = check.times("servers", counts)
    target = None if at_most is None else check.nonnegative("at_most", at_most)
    queues = [replace(queue, servers=count) for count in counts]
    ax = _draw(ax, x, queues, measure, two_moments, refine, rng, workers, marker="o")
    if target is not None:
        ax.axhline(target, color=RED, linestyle="--", linewidth=1, label="target")
    whole_ticks(ax.xaxis)
    return finish(ax, "servers", measure.name)


def tail(
    model: Queue | Interval,
    t: ArrayLike | None = None,
    *,
    response: bool = False,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the likely band of P(wait > t), or of P(response > t), on a log scale.

    `model` is the result of `interval`, or a Queue of known laws to pass to it. By default `t`
    runs until the base model's tail has fallen a thousandfold.
    """
    likely = as_interval(model)
    base = likely.base
    if t is None:
        start = 1.0 if response else base.delay_probability
        quantile = base.response_quantile if response else base.wait_quantile
        end = quantile(1 - max(start / 1000, 1e-12))
        t = np.linspace(0, end or mean_service(base.model), 121)
    x = np.unique(check.times("t", t))
    band = likely.response_tail(x) if response else likely.wait_tail(x)
    line = base.response_tail(x) if response else base.wait_tail(x)
    ax = axes(ax)
    ax.fill_between(x, *_ends(band), color=SKY, alpha=0.6, linewidth=0, label="likely")
    ax.plot(x, line, color=INK, linewidth=1.2, label="base model")
    if line.any():
        ax.set(yscale="log", ylim=(line[line > 0].min() / 3, 1.2))
    ax.margins(x=0)
    return finish(ax, "t", f"P({'response' if response else 'wait'} > t)")


def as_interval(model: Queue | Interval, **options: Any) -> Interval:
    if isinstance(model, Interval):
        return model
    rtol = _SIMULATED_RTOL if as_queue(model).servers > 1 else None
    return interval(model, rtol=rtol, **options)


def _ends(ranges: Sequence[Range | None]) -> tuple[Floats, Floats]:
    low, high = np.array([tuple(r) if r else (np.nan, np.nan) for r in ranges]).T
    return low, high


def _two_moments(queue: Queue) -> Queue:
    laws = {name: side for name, side in vars(queue).items() if isinstance(side, Law)}
    facts: dict[str, Any] = {name: Partial.of(law) for name, law in laws.items()}
    return replace(queue, **facts)


def _draw(
    ax: "Axes | None",
    x: Floats,
    queues: Sequence[Queue],
    measure: Measure,
    two_moments: bool,
    refine: bool,
    rng: Seed,
    workers: int,
    marker: str = "",
) -> "Axes":
    measure, known = as_measure(measure), is_known(queues[0])
    seed, workers = check.seed(rng), check.workers(workers)
    bands, line = {}, []
    if two_moments or not known:
        stated = map(_two_moments, queues) if known else queues
        found = [
            bounds(queue, measure, refine=refine, rng=seed, workers=workers) for queue in stated
        ]
        bands["proved"] = _ends([result.proved for result in found])
        bands["attained"] = _ends([result.attained for result in found])
    if known and loses_customers(queues[0]):
        effort = Effort(TABLE_CELL, _SIMULATED_RTOL / 2, seed=seed, workers=workers)
        line, errors = map(list, zip(*(evaluate(q, measure, effort) for q in queues), strict=True))
        if max(errors) > _SIMULATED_RTOL * max(line):
            warn(f"the line is good to ± {max(errors):.2g} only")
    elif known:
        quick = [quick_range(queue, measure, seed, workers) for queue in queues]
        bands["likely"], line = _ends([q.likely for q in quick]), [q.base for q in quick]
        if (error := max(q.error for q in quick)) > _SIMULATED_RTOL * bands["likely"][1].max():
            warn(f"the likely band is good to ± {error:.2g} only")

    ax = axes(ax)
    values = np.append(list(bands.values()), line)
    top = 1.05 * values[np.isfinite(values)].max(initial=0) or 1.0
    for name, (low, high) in bands.items():
        if not np.isnan(low).all():
            label = f"{name}, from two moments" if known and name != "likely" else name
            # An infinite end runs off the top of the picture.
            ends = np.minimum([low, high], 10 * top)
            ax.fill_between(x, *ends, label=label, linewidth=0.8, **_BANDS[name])
    if known:
        ax.plot(x, line, color=INK, linewidth=1, marker=marker, markersize=3, label="base model")
    ax.set_ylim(0, top)
    ax.margins(x=0.02 if marker else 0)
    return ax
