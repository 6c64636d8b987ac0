"""The tight upper bound by simulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed
from .._core import two_moment as core
from .._errors import warn
from .._results import Estimate, Result, cell
from .._stopping import error_ratio, more_work
from ._arguments import scalars
from ._formulas import service_share, wait_from_idle

_MOST_STEPS = 1e10  # about half a minute
_FEWEST_RUNS = 100  # their spread is then known to 7%
_MOST_RUNS_AT_ONCE = 1000  # beyond that the runs grow longer, which saves memory
_STUDENT = 1.9842  # the 97.5% point of t, for the fewest runs
_LARGEST_SCV = 1e12  # the chance of a long gap is drawn from 63 bits, and must keep 7 digits


@dataclass(frozen=True, repr=False)
class SimulatedBound(Result):
    """A simulated value of `tight_upper`, in mean interarrival times.

    Attributes
    ----------
    value : float
    error : float
        The half-width of its 95% confidence interval.
    method, reduction : str
    steps : int
        How many customers (F0/D/1) or batches (D/RS/1) were simulated.
    """

    value: float
    error: float
    method: str
    reduction: str
    steps: int

    def _title(self) -> str:
        return f"Tight upper bound ({self.method}, {self.reduction})"

    def _rows(self) -> Sequence[Sequence[object]]:
        return [("mean wait", f"{cell(self.value)} ± {self.error:.2g}"), ("steps", self.steps)]


def simulate_tight_upper(
    rho: float,
    ca2: float,
    cs2: float,
    *,
    method: str = "minh_sorli",
    rtol: float = 0.005,
    rng: Seed = None,
    reduction: str = "F0/D/1",
) -> SimulatedBound:
    """Return `tight_upper` by one of Chen and Whitt's (2020) simulations, with its 95% error.

    Parameters
    ----------
    rho, ca2, cs2 : float
        The utilization, and the scvs of the interarrival and the service time.
    method : {"minh_sorli", "plain", "random_walk"}
        "plain" averages the waits of Lindley's recursion. "minh_sorli" (1983) takes the idle times
        of such a run into Marshall's formula. "random_walk" draws a set number of idle times, each
        as the end of its own walk.
    rtol : float
        The half-width to reach, relative to the value. After 1e10 steps it warns instead.
    rng : int, Generator or SeedSequence, optional
    reduction : {"F0/D/1", "D/RS/1"}
        The queue that is simulated: customer by customer, or batch by batch. Neither has the far
        atom of the service time, whose share is known.

    Raises
    ------
    ValueError
        If the queue forgets its past too slowly for an honest interval within 1e10 steps.
    """
    rho, ca2, cs2 = scalars(rho, ca2, cs2)
    check.choice("method", method, ("plain", "minh_sorli", "random_walk"))
    batches = check.choice("reduction", reduction, ("F0/D/1", "D/RS/1")) == "D/RS/1"
    rtol = check.fraction("rtol", rtol)
    seed = check.seed(rng).generate_state(4, np.uint64).tolist()
    if ca2 == 0:
        return SimulatedBound(service_share(rho, cs2), 0.0, method, reduction, 0)

    length = _shortest_run(rho, ca2, method, batches)
    runs, count = np.zeros((0, 4)), _FEWEST_RUNS
    while True:
        sums = core.replicate(
            rho, ca2, batches, method == "random_walk", length, seed, len(runs), count
        )
        runs = np.vstack([runs, sums.reshape(-1, 4)])
        wait, error = _estimate(runs, rho, ca2, method, batches)
        value, steps = wait + service_share(rho, cs2), float(runs[:, 0].sum())
        ratio = error_ratio(Estimate(value, error), rtol)
        if not (more := more_work(steps, ratio, _MOST_STEPS)):
            break
        count = math.ceil(more / runs[-count:, 0].mean())
        if count > _MOST_RUNS_AT_ONCE:
            length, count = math.ceil(length * count / _MOST_RUNS_AT_ONCE), _MOST_RUNS_AT_ONCE
    if ratio > 1:
        warn(
            f"after {steps:.2g} steps the {method} simulation gives {value:.6g} ± {error:.2g}, "
            f"which misses rtol = {rtol:g}; tight_upper computes the value exactly"
        )
    return SimulatedBound(value, error, method, reduction, int(steps))


def _shortest_run(rho: float, ca2: float, method: str, batches: bool) -> int:
    """Return the steps, or the walks, that make one run's sums roughly normal."""
    per_step = 1 + ca2 if batches else 1.0
    # All in customers: the memory of the queue, a busy cycle, and the wait for the rarer gap.
    memory, cycle = 2 * ca2 / (1 - rho) ** 2, 1 + ca2 / (1 - rho)
    # Fifty of the longest make its sums normal enough for the coverage that the tests ask.
    customers = 50 * max(20 * per_step, cycle, 1 / ca2, memory / 5 if method == "plain" else 0)
    if max(_FEWEST_RUNS * customers, memory) / per_step > _MOST_STEPS or ca2 > _LARGEST_SCV:
        raise ValueError(
            f"at rho = {rho!r} and ca2 = {ca2:g} the {method} simulation needs more than "
            f"{_MOST_STEPS:.0e} steps for an honest interval; tight_upper needs no simulation"
        )
    return math.ceil(customers / (cycle if method == "random_walk" else per_step))


def _estimate(runs: Floats, rho: float, ca2: float, method: str, batches: bool) -> Estimate:
    """Return the mean wait of F0/D/1 from the sums of independent runs."""
    steps, waits, idle, idle_squared = runs.T
    above, below = (waits, steps) if method == "plain" else (idle_squared, 2 * idle)
    ratio = float(above.sum() / below.sum())
    error = _STUDENT * float(np.sqrt(np.sum((above - ratio * below) ** 2)) / below.sum())
    if method != "plain":
        return Estimate(wait_from_idle(rho, ca2, ratio), error + 1e-12 * ratio)
    if not batches:
        return Estimate(ratio, error)
    # In light traffic no batch may have waited yet; three in so many could still do so.
    return Estimate(ratio + rho * ca2, max(error, 3 * rho * (1 + ca2) / float(steps.sum())))
