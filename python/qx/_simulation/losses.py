"""The steady state of a queue with patience or a waiting room, by simulation."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._effort import Effort
from .._errors import collected_warnings
from .._models import Queue, known, never_waits, require_known
from .._progress import progress_bar
from .._results import EXACTLY_ZERO, Estimate
from .._solution import Solution, queue_averages
from .._stopping import error_ratio
from .census import Census
from .distribution import NoWaitWithCensus, Sampled
from .jackknife import mean_half_width
from .request import Request
from .run import Run, RunData
from .tolerance import NEGLIGIBLE, seconds_worth, warn_short

_SMALL_LOSS = 0.02  # a smaller fraction is found only as well as this one, beside a mean wait
_METHOD = "plain"


class _Means(NamedTuple):
    """The arguments of `queue_averages`."""

    wait: Estimate
    abandonment: Estimate
    blocking: Estimate
    time_in_queue: Estimate
    served: Estimate


def simulate_losses(queue: Queue, request: Request) -> Solution:
    require_known(queue)
    effort, measure, _, customers = request[:4]
    service, census = known("service", queue.service), Census(queue, effort, customers)
    if never_waits(queue):
        return Solution(
            queue,
            0.0,
            0.0,
            _METHOD,
            NoWaitWithCensus(service, census),
            0,
            queue_averages(queue, EXACTLY_ZERO),
        )

    def solution(data: RunData) -> Solution:
        means = _means(queue, data)
        lost = Estimate(means.abandonment.value + means.blocking.value, means.served.error)
        distribution, averages = (
            Sampled(data, service, run.zero, census, lost),
            queue_averages(queue, *means),
        )
        return Solution(queue, *means.wait, _METHOD, distribution, data.tally.customers, averages)

    def criterion(data: RunData) -> tuple[float, float]:
        if measure is None:
            _, estimate, atol = _furthest(queue, data, effort)
            seconds = seconds_worth(data.delayed < NEGLIGIBLE and not data.bias, effort)
            return error_ratio(estimate, effort.rtol, atol), seconds
        with collected_warnings():
            estimate = solution(data).estimate(measure)
        return error_ratio(estimate, effort.rtol, effort.atol), effort.budget.reachable

    with progress_bar(request.progress, "simulating", "customers") as bar:
        run = Run(queue, effort, False, request.executor, bar)
        data = run.of_length(customers) if customers else run.until(criterion)
    if customers is None and measure is None:
        name, estimate, atol = _furthest(queue, data, effort)
        if error_ratio(estimate, effort.rtol, atol) > 1:
            warn_short(data, name, estimate, effort.rtol, atol)
    return solution(data)


def _furthest(queue: Queue, data: RunData, effort: Effort) -> tuple[str, Estimate, float]:
    """Return the mean that is furthest from its tolerance: its name, itself and its `atol`."""
    means, rtol = _means(queue, data), effort.rtol
    if queue.waiting_room == 0:
        return "the blocking", means.blocking, 0.0
    # Where customers leave rather than wait, the losses are the answer and the wait may be 0.
    is_lossy = 1 - means.served.value >= NEGLIGIBLE
    small_wait = max(effort.atol, rtol * NEGLIGIBLE * queue.service.mean * is_lossy)
    goals = [
        ("the mean wait", means.wait, small_wait),
        ("the abandonment", means.abandonment, rtol * _SMALL_LOSS),
        ("the blocking", means.blocking, rtol * _SMALL_LOSS),
    ]
    return max(goals, key=lambda goal: error_ratio(goal[1], rtol, goal[2]))


def _means(queue: Queue, data: RunData) -> _Means:
    design, sizes, unit = data.design, data.tally.sizes, queue.interarrival.mean
    abandoned, blocked, queue_times = data.tally.leaving
    served = sizes - abandoned - blocked

    def unseen(sums: Floats) -> float:
        return design.unseen_episodes(sizes.size, int(np.count_nonzero(sums)))

    def share(counts: Floats) -> Estimate:
        value = float(counts.sum() / sizes.sum())
        rare = max(unseen(counts), unseen(sizes - counts)), design.unseen_customers + data.bias
        error = math.hypot(mean_half_width(counts, sizes), *rare)
        return Estimate(value, min(error, max(value, 1 - value)))

    def time(sums: Floats, counts: Floats) -> Estimate:
        if queue.waiting_room == 0:
            return EXACTLY_ZERO
        if np.count_nonzero(counts) < 2:
            value = float(sums.sum() / max(counts.sum(), 1))
            return Estimate(value, max(value, design.scale * unit))
        # The episodes are a share of all customers, of whom few may count here.
        few = min(unseen(sums) * sizes.sum() / counts.sum(), 1)
        rare = math.hypot(design.unseen_wait, few * design.scale) + data.bias * design.scale
        value, scatter = float(sums.sum() / counts.sum()), mean_half_width(sums, counts)
        return Estimate(value, math.hypot(scatter, rare * unit, design.unseen_load * value))

    return _Means(
        time(data.tally.waits, served),
        EXACTLY_ZERO if queue.patience is None or queue.waiting_room == 0 else share(abandoned),
        EXACTLY_ZERO if queue.waiting_room is None else share(blocked),
        time(queue_times, sizes - blocked),
        share(served),
    )
