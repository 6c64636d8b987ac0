"""Whether one fully known queue meets the target, simulating for as long as that is in doubt."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._bounds.question import MOST_SIMULATED
from .._effort import DECIDING_COUNT, Effort, at_most
from .._errors import collected_warnings
from .._evaluate import evaluate, solution_of, witness_effort
from .._exact import solve_exactly
from .._laws import Discrete
from .._measures import Tail
from .._models import Queue, known_laws
from .._results import Estimate
from .._solution import Solution
from .target import Target

_MARGIN = 1.75  # 95% half-widths, so about 3.4 standard deviations
_TIE = 1e-9
_RTOLS = (0.04, 0.01, 0.0025, 0.0006)
_CHEAP = 2
_ROUGH_TAIL = 0.003
_MOST_CUSTOMERS = 2 * 10**8


class Trial(NamedTuple):
    """`meets` follows the estimate. It is `sure` unless the error could reverse it."""

    estimate: Estimate
    meets: bool
    sure: bool
    simulated: bool


class Trials:
    """Ever more precise trials of one queue, each run only when it is needed."""

    def __init__(
        self, queue: Queue, target: Target, seed: np.random.SeedSequence, workers: int
    ) -> None:
        self._coming = _trials(queue, target, seed, workers)
        self._done: list[Trial] = []

    def best(self, *, in_full: bool) -> Trial:
        """Return the first trial that is sure, or the last that is cheap or, `in_full`, of all."""
        with collected_warnings():
            while not (self._done and self._done[-1].sure):
                if not in_full and len(self._done) >= _CHEAP:
                    break
                if (trial := next(self._coming, None)) is None:
                    break
                self._done.append(trial)
        return self._done[-1]


def _trials(
    queue: Queue, target: Target, seed: np.random.SeedSequence, workers: int
) -> Iterator[Trial]:
    tail = target.as_tail
    if target.is_transient:
        for rtol in _RTOLS:
            estimate = evaluate(
                queue, target.measure, witness_effort(queue, target.measure, rtol, seed, workers)
            )
            yield _judged(estimate, estimate, target.at_most, simulated=queue.servers > 1)
        return

    def judged(solution: Solution) -> Trial:
        shown, deciding = solution.estimate(target.measure), solution.estimate(tail.measure)
        return _judged(shown, deciding, tail.at_most, simulated=solution.customers > 0)

    # The tails of one server with two samples are dear in full, and rarely near the target.
    is_dear = queue.servers == 1 and all(isinstance(law, Discrete) for law in known_laws(queue))
    if is_dear and isinstance(tail.measure, Tail) and (rough := solve_exactly(queue, _ROUGH_TAIL)):
        yield judged(rough)
    if (exact := solve_exactly(queue)) is not None:
        yield judged(exact)
    elif queue.servers > MOST_SIMULATED:
        raise ValueError(
            f"staff simulates up to {MOST_SIMULATED:,} servers, but must try {queue.servers:,}: "
            "exponential service is solved exactly at any size, and qx.simulate takes one count"
        )
    else:
        # Only the part of the measure that waiting adds can change with the count.
        room = tail.at_most - tail.without_waiting(queue)
        for rtol in _RTOLS:
            share = rtol * room / tail.at_most if room > 0 else rtol
            budget = at_most(DECIDING_COUNT.reachable * _RTOLS[-1] / rtol)
            effort = Effort(budget, share, rtol * room, exact=False, seed=seed, workers=workers)
            yield judged(solution_of(queue, effort, tail.measure))


def _judged(shown: Estimate, deciding: Estimate, at_most: float, *, simulated: bool) -> Trial:
    value, error = deciding
    doubt = error * (_MARGIN if simulated else 1)
    # A value that equals the target but for rounding meets it.
    if doubt <= _TIE * at_most:
        return Trial(shown, value <= at_most * (1 + 1e-14) + doubt, True, simulated)
    return Trial(shown, value <= at_most, abs(value - at_most) > doubt, simulated)
