"""The law of the number in the system over time, from a run of its own."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._effort import CENSUS, Effort
from .._errors import warn
from .._models import Queue
from .._stopping import more_work
from .design import RunDesign
from .jackknife import mean_half_width
from .run import Run

_SECONDS_PER_CUSTOMER = 5e-8  # nominal: each goes through a heap, outside the vector kernels
_FIRST_ROUND = 2**21  # customers: a tenth of a second, and enough for a queue of short memory
_TOLERANCE = 0.005  # of a probability that comes without its error: two decimals hold
_CHECKED = 32  # numbers at which a round's error is found; it changes slowly between them


class _Times(NamedTuple):
    """For each replication its least number, and its times with at least that and each more."""

    rows: list[tuple[int, Floats]]
    design: RunDesign
    bias: float

    def estimate(self, n: Floats) -> tuple[Floats, Floats]:
        """Return the shares of the time with more than n, and their 95% half-widths."""
        above = np.array(
            [x[np.clip(n + 1 - low, 0, x.size - 1).astype(int)] for low, x in self.rows]
        )
        lengths, design = np.array([x[0] for _, x in self.rows]), self.design
        values = above.sum(axis=0) / max(lengths.sum(), 1e-300)
        # The gaps that the run may miss are a share of all time, in which the system is emptier.
        diluted = design.unseen_load + design.gap.unseen(design.customers).moment(1)
        missed = design.unseen_customers + self.bias

        def error(times: Floats, value: float) -> float:
            episodes = design.unseen_episodes(times.size, int(np.count_nonzero(times)))
            scatter = mean_half_width(times, lengths)
            return min(math.hypot(scatter, episodes, missed, diluted * value), 1.0)

        return values, np.array([error(*pair) for pair in zip(above.T, values, strict=True)])

    @property
    def largest_error(self) -> float:
        n = np.arange(min(low for low, _ in self.rows), max(low + x.size for low, x in self.rows))
        pooled = sum(x[np.clip(n - low, 0, x.size - 1)] for low, x in self.rows)
        # The numbers at evenly spaced levels of the tail.
        at = np.searchsorted(-pooled, -np.linspace(0, np.max(pooled), _CHECKED))
        return float(self.estimate(np.unique(n[at] - 1).astype(float))[1].max())


@dataclass(eq=False)
class Census:
    """It runs on first use: for `customers` if the caller fixed a length, or else to ±0.005."""

    queue: Queue
    effort: Effort
    customers: int | None = None

    @cached_property
    def times(self) -> _Times:
        seed = check.seed(self.effort.seed).spawn(2)[1]
        run = Run(self.queue, replace(self.effort, budget=CENSUS, seed=seed))
        rate = 1 / (_SECONDS_PER_CUSTOMER + run.seconds(1))
        limits = CENSUS.reachable * rate, CENSUS.unreachable * rate
        kept: list[tuple[int, Floats]] = []
        size, counted, done = self.customers or _FIRST_ROUND, 0, 0
        while size:
            rows, design, bias = run.census(size, counted + size)
            sums = [(low, np.append(np.cumsum(x[::-1])[::-1], 0.0)) for low, x in rows]
            times, done = _Times(kept + sums, design, bias), done + size
            if self.customers:
                break
            if bias == 0:  # or else a longer round replaces this one
                kept, counted = times.rows, counted + size
            size = round(more_work(done, times.largest_error / _TOLERANCE, *limits))
            size = size and max(size, done // 2 if bias == 0 else 2 * done)
        return times

    def tail(self, n: Floats) -> Floats:
        values, errors = self.times.estimate(n)
        if errors.max() > _TOLERANCE:
            warn(
                f"the simulated chance of more than {n[errors.argmax()]:.0f} in the system is "
                f"good to ±{errors.max():.2g} only: qx.simulate with more `customers` does better"
            )
        return values


def simulated_in_system(queue: Queue, effort: Effort) -> Callable[[Floats], Floats]:
    """Return the function P(more than n in the system). It pickles, and simulates on first use."""
    return Census(queue, effort).tail
