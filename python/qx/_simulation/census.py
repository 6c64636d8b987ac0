"""The law of the number in the system over time, from a run of its own."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._effort import CENSUS_SECONDS, DISTRIBUTION, Effort
from .._errors import warn
from .._models import Queue
from .design import RunDesign
from .jackknife import mean_half_width
from .run import Run

_SECONDS_PER_CUSTOMER = 5e-8  # nominal: each goes through a heap, outside the vector kernels
_TOLERANCE = 0.005  # of a probability that comes without its error: two decimals hold


@dataclass(eq=False)
class Census:
    """It runs on first use: for `customers` if the caller fixed a length, or else for a second."""

    queue: Queue
    effort: Effort
    customers: int | None

    @cached_property
    def _run(self) -> tuple[list[tuple[int, Floats]], RunDesign, float]:
        """For each replication, the least number and the times with at least it and each more."""
        seed = check.seed(self.effort.seed).spawn(2)[1]
        run = Run(self.queue, replace(self.effort, budget=DISTRIBUTION, seed=seed))
        usual = round(CENSUS_SECONDS / (_SECONDS_PER_CUSTOMER + run.seconds(1)))
        rows, design, bias = run.census(self.customers or usual)
        at_least = [(least, np.append(np.cumsum(times[::-1])[::-1], 0.0)) for least, times in rows]
        return at_least, design, bias

    def _above(self, n: Floats) -> tuple[Floats, Floats]:
        """Return each replication's time with more than n, as a row, and its whole time."""
        rows = self._run[0]
        above = [
            x[np.clip(np.floor(n) + 1 - least, 0, x.size - 1).astype(int)] for least, x in rows
        ]
        return np.array(above), np.array([x[0] for _, x in rows])

    def estimate(self, n: Floats) -> tuple[Floats, Floats]:
        """Return the shares of the time with more than n, and their 95% half-widths."""
        (above, lengths), (_, design, bias) = self._above(n), self._run
        values = above.sum(axis=0) / max(lengths.sum(), 1e-300)
        # The gaps that the run may miss are a share of all time, in which the system is emptier.
        diluted = design.unseen_load + design.gap.unseen(design.customers).moment(1)
        missed = design.unseen_customers + bias

        def error(times: Floats, value: float) -> float:
            episodes = design.unseen_episodes(times.size, int(np.count_nonzero(times)))
            scatter = mean_half_width(times, lengths)
            return min(math.hypot(scatter, episodes, missed, diluted * value), 1.0)

        return values, np.array([error(*pair) for pair in zip(above.T, values, strict=True)])

    def tail(self, n: Floats) -> Floats:
        values, errors = self.estimate(n)
        if errors.max() > _TOLERANCE:
            warn(
                f"the simulated chance of more than {n[errors.argmax()]:.0f} in the system is "
                f"good to ±{errors.max():.2g} only: pass more customers to simulate"
            )
        return values
