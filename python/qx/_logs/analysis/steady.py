"""The model of a period: a steady state, with independent draws from its own times."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._effort import ALL_PERIODS, TABLE_CELL, Budget, Effort, at_most
from ..._errors import InfeasibleError, collected_warnings
from ..._evaluate import solution_of
from ..._interval.quick import quick_range
from ..._measures import MeanWait
from ..._models import Queue, fewest_servers
from ..._results import Range
from ..._staffing import quick_count
from ..data.periods import Part
from .inquiry import Inquiry
from .sampling import sampling_range

_WHOLE_RTOL, _PERIOD_RTOL = 0.01, 0.02  # the sampling error of either is many times this
_NEGLIGIBLE = 2e-4  # of a service time: a wait that nobody notices
_ROUGH = 0.1  # an error that shows beside the sampling error of a period
# More periods than a few share one budget. With many, each still needs its share to warm up.
_FEW_PERIODS, _MANY_PERIODS = 6, 24
_FEWEST_GAPS = 4  # for the model of a period: fewer say nothing of a law


class Modelled(NamedTuple):
    status: str
    mean_wait: Range | None = None
    sampling_range: Range | None = None
    abandonment: float | None = None


class SteadyModels:
    """Values and staffs the models of one log's periods.

    `doubts` receives what went wrong with a period's count, `close_calls` the periods whose count
    the noise of a simulation could move, and `rough` those whose wait is only roughly known.
    """

    def __init__(self, ask: Inquiry, size: int, periods: int) -> None:
        self._ask, self._size, self._periods = ask, size, periods
        self.rough: list[Part] = []
        self.doubts: list[tuple[Part, str]] = []
        self.close_calls: list[Part] = []

    def count(self, part: Part) -> int | None:
        """Return the fewest servers that meet the target."""
        ask = self._ask
        if ask.target is None or not _has_model(part):
            return None
        if ask.target.as_tail.at_most == 0:
            # The count would be the longest service over the shortest gap, which is mere chance.
            self.doubts.append((part, "only the replay can staff for no waiting at all"))
            return None
        rounds = 1 if self._periods > _FEW_PERIODS and not part.is_whole else 2
        try:
            servers, is_close = quick_count(
                part.queue, ask.target, ask.seed, ask.workers, ask.rota, rounds
            )
        except InfeasibleError as error:
            self.doubts.append((part, str(error)))
            return None
        # With a plan, the steady counts of many periods are only there to be compared with it.
        if is_close and rounds > 1:
            self.close_calls.append(part)
        return servers

    def waits(self, part: Part, servers: int) -> Modelled:
        if not _has_model(part):
            return Modelled("too few")
        queue = replace(part.queue, servers=max(servers, 1))
        if servers < fewest_servers(queue):
            return Modelled("overloaded")
        rtol, budget = _WHOLE_RTOL, TABLE_CELL
        if part.period.arrivals < self._size:
            share = ALL_PERIODS.reachable / min(self._periods, _MANY_PERIODS)
            rtol, budget = (
                _PERIOD_RTOL,
                TABLE_CELL if self._periods <= _FEW_PERIODS else at_most(share),
            )
        if queue.patience is not None:
            return self._with_patience(queue, rtol, budget)
        base, wait, error = quick_range(
            queue, MeanWait(), self._ask.seed, self._ask.workers, rtol, budget
        )
        if error > _ROUGH * wait.high:
            self.rough.append(part)
        rng = np.random.default_rng(self._ask.seed)
        return Modelled("ok", wait, sampling_range(part, servers, base, wait, rng))

    def _with_patience(self, queue: Queue, rtol: float, budget: Budget) -> Modelled:
        atol = _NEGLIGIBLE * queue.service.mean
        effort = Effort(budget, rtol, atol, seed=self._ask.seed, workers=self._ask.workers)
        with collected_warnings():  # the error says the same
            solution = solution_of(queue, effort, MeanWait())
            wait, error = solution.estimate(MeanWait())
            lost = solution.abandonment_probability
        return Modelled("ok", Range(max(wait - error, 0), wait + error), None, lost)


def _has_model(part: Part) -> bool:
    enough = part.gaps.size >= (1 if part.is_whole else _FEWEST_GAPS)
    return enough and bool(part.period.offered_load) and bool(part.gaps.any())
