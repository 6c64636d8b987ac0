"""Whether one fully known queue meets the target, simulating for as long as that is in doubt."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._effort import DECIDING_COUNT, Effort, at_most
from .._errors import collected_warnings
from .._evaluate import evaluate, solution_of, witness_effort
from .._exact import has_exact_method
from .._laws import Discrete
from .._measures import kind_of
from .._models import Queue
from .._results import Estimate
from .._solution import Solution
from .._stopping import SURE_MARGIN
from .target import Target

_TIE = 1e-9  # an error this small beside the target is rounding
_RTOLS = (0.04, 0.01, 0.0025, 0.0006)  # each costs 16 times the one before, so little is wasted
ROUGH_TRIALS = 2  # 1% tells apart all but neighbouring counts
_ROUGH_TAIL = 0.003  # the coarsest lattice of one server gives this


class Trial(NamedTuple):
    """`meets` follows the estimate. It is `sure` unless the error could reverse it."""

    estimate: Estimate
    meets: bool
    sure: bool
    simulated: bool
    solution: Solution | None = None  # None for the wait of one customer


class Trials:
    """Ever more precise trials of each queue, each run only when it is needed."""

    def __init__(
        self,
        target: Target,
        seed: np.random.SeedSequence,
        workers: int,
        on_trial: Callable[[], None] = lambda: None,
        rounds: int = ROUGH_TRIALS,
    ) -> None:
        self.rounds = rounds
        self.target, self.seed, self.workers, self.on_trial = target, seed, workers, on_trial
        self._runs: dict[Queue, tuple[list[Trial], Iterator[Trial]]] = {}

    def rough(self, queue: Queue) -> Trial:
        """Return the first trial that is sure, or the last of the cheap ones."""
        return self._first_sure(queue, self.rounds)

    def full(self, queue: Queue) -> Trial:
        """Return the first trial that is sure, or the last of all."""
        return self._first_sure(queue, math.inf)

    def doubt(self, queue: Queue, whose: str) -> str:
        value, error = self.full(queue).estimate
        fault = "too near the target" if error < value else "too uncertain beside the target"
        return (
            f"with {queue.servers:,} server{'s' * (queue.servers > 1)} {whose} gives "
            f"{value:.6g} ± {error:.2g}, which is {fault} {self.target.at_most:.6g} to say "
            "whether it is met"
        )

    def _first_sure(self, queue: Queue, most: float) -> Trial:
        done, coming = self._runs.setdefault(queue, ([], self._trials(queue)))
        with collected_warnings():
            while len(done) < most and not (done and done[-1].sure):
                if (trial := next(coming, None)) is None:
                    break
                done.append(trial)
                self.on_trial()
        return done[-1]

    def _trials(self, queue: Queue) -> Iterator[Trial]:
        (measure, limit), tail = self.target, self.target.as_tail
        if kind_of(measure) == "transient":
            for rtol in _RTOLS:
                effort = witness_effort(queue, measure, rtol, self.seed, self.workers)
                estimate = evaluate(queue, measure, effort)
                yield _judged(estimate, estimate, limit, simulated=queue.servers > 1)
            return
        for solution in self._solutions(queue, tail):
            shown, deciding = solution.estimate(measure), solution.estimate(tail.measure)
            trial = _judged(shown, deciding, tail.at_most, simulated=solution.customers > 0)
            yield trial._replace(solution=solution)

    def _solutions(self, queue: Queue, tail: Target) -> Iterator[Solution]:
        effort = Effort(DECIDING_COUNT, seed=self.seed, workers=self.workers)
        if has_exact_method(queue):
            # The tails of one server with two samples are dear in full, and rarely near the target.
            samples = all(isinstance(x, Discrete) for x in (queue.interarrival, queue.service))
            if samples and queue.servers == 1 and kind_of(tail.measure) == "tail":
                yield solution_of(queue, replace(effort, exact_rtol=_ROUGH_TAIL))
            yield solution_of(queue, effort)
            return
        from .._bounds import MOST_SIMULATED

        if queue.servers > MOST_SIMULATED:
            raise ValueError(
                f"staff simulates up to {MOST_SIMULATED:,} servers, but must try "
                f"{queue.servers:,}: exponential service is solved exactly at any size, and "
                "qx.simulate takes one count"
            )
        # Only the part of the measure that waiting adds can change with the count.
        room = tail.at_most - tail.without_waiting(queue)
        for rtol in _RTOLS:
            budget = at_most(DECIDING_COUNT.reachable * _RTOLS[-1] / rtol)
            share = rtol * room / tail.at_most if room > 0 else rtol
            step = replace(effort, budget=budget, rtol=share, atol=rtol * room, exact=False)
            yield solution_of(queue, step, tail.measure)


def _judged(shown: Estimate, deciding: Estimate, at_most: float, *, simulated: bool) -> Trial:
    value, error = deciding
    doubt = error * (SURE_MARGIN if simulated else 1)
    # A value that equals the target but for rounding meets it.
    if doubt <= _TIE * at_most:
        return Trial(shown, value <= at_most * (1 + 1e-14) + doubt, True, simulated)
    return Trial(shown, value <= at_most, abs(value - at_most) > doubt, simulated)
