"""The laws with given facts that make customer n's mean wait, or any objective, extreme."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .. import _checks as check
from .._checks import Floats, Seed
from .._core import search as kernel
from .._laws import Discrete, Law
from .._measures import MeanWait
from .._models import Queue, known_laws
from .._partial import Partial, cap_name, cap_of
from .._partial.grid import Grid, landmarks, some_atoms, to_law
from .._results import Result
from .._search import Search, polished, some_model
from .._search.ascent import GridProblem, explore
from .._search.polish import polish
from .._transient import TransientWalk, customer
from ._arguments import sign_of, single_server
from ._stationarity import LawGradient, returned

_MOST_POINTS, _MOST_STARTS = 10**5, 10**5  # either takes minutes
_WORK_PER_START = 4e6  # what a climb usually takes, in the kernel's units
_CALLS_PER_START = 100  # the same, in calls of the caller's functions
_CALL_WORK = 1e5  # what the kernel counts for one call of Python
_POLISHING_WORK = 5e8  # a few seconds, which only off-lattice atoms near customer 60 use up


@dataclass(frozen=True, repr=False)
class Optimum(Result):
    """The best model that a search found. It is not proved to be the best there is.

    Attributes
    ----------
    value : float
        The mean wait of customer `n` in `queue`.
    queue : Queue
        With known laws that have every stated fact.
    n : int
    sense : str
    """

    value: float
    queue: Queue
    n: int
    sense: str

    def _title(self) -> str:
        return f"Optimum ({self.sense}, customer {self.n:,})"

    def _rows(self) -> Sequence[Sequence[object]]:
        sides = ("interarrival", self.queue.interarrival), ("service", self.queue.service)
        return [("mean wait", self.value), *sides]


@dataclass(frozen=True, repr=False)
class LawOptimum(Result):
    """The best law that a search found. It is not proved to be the best there is.

    Attributes
    ----------
    value : float
        The objective of `law`.
    law : Discrete
        It has every stated fact.
    sense : str
    """

    value: float
    law: Discrete
    sense: str


def optimize(
    queue: Queue, n: int, *, sense: str, points: int = 501, starts: int = 200, rng: Seed = 0
) -> Optimum:
    """Search the queue's Partials for the laws that make customer n's mean wait extreme.

    Frank–Wolfe climbs from many starts on a grid, the best few go on to finer grids, and up to
    customer 60 their atoms then move freely. The value is attained, by the returned queue, but
    the problem is not convex and nothing proves that it is the optimum.

    Parameters
    ----------
    queue : Queue
        With one server, at any utilization. Each side is a law, or a Partial with any facts and
        a finite `maximum` (`maximum_phase_mean`, if it is completely monotone).
    n : int
    sense : {"max", "min"}
    points : int
        The search's grids halve or double the step of this many points from 0 to the maximum.
    starts : int
        How many random starts are tried at most. The effort is in proportion.
    rng : int, Generator or SeedSequence

    Examples
    --------
    >>> import qx
    >>> gaps = qx.Partial(mean=1, scv=0.5, maximum=10)
    >>> worst = qx.transient.optimize(qx.Queue(gaps, qx.Exponential(mean=0.7)), 4, sense="max")
    >>> round(worst.value, 6), worst.queue.interarrival.values.round(6).tolist()
    (0.663285, [0.0, 1.5])
    """
    queue, n, sign = single_server(queue), customer(n), sign_of(sense)
    points, starts, generator = _effort(points, starts, rng)
    sides = {"interarrival": queue.interarrival, "service": queue.service}
    caps = [_cap(x, f"the {name} time") for name, x in sides.items() if isinstance(x, Partial)]
    if not caps:
        raise ValueError("nothing is left to optimize: make one side of the queue a Partial")
    search = Search(queue, MeanWait(customer=n), sign, precise=True)
    found = search.run(generator, starts * _WORK_PER_START, starts, min(caps) / (points - 1))
    models = [each.model for each in found] or [some_model(queue)]
    best = polished(queue, n, sign, models, _POLISHING_WORK)
    return Optimum(float(TransientWalk(*known_laws(best)).mean_waits(n)[-1]), best, n, sense)


def optimize_law(
    objective: Callable[[Discrete], float],
    gradient: LawGradient,
    facts: Partial,
    *,
    sense: str,
    points: int = 501,
    starts: int = 50,
    rng: Seed = 0,
) -> LawOptimum:
    """Search the laws with given facts for an extreme of any smooth objective.

    This is the general form of Chen and Whitt (2021), by the method of `optimize`: Frank–Wolfe
    from many starts on a grid, and then a polish that moves the atoms off it.

    Parameters
    ----------
    objective : callable
        `objective(law)` returns a number for a `Discrete`.
    gradient : callable
        `gradient(law, at)` returns the derivative of the objective by a mass at each time of the
        vector `at`. A constant may be added to it.
    facts : Partial
        With a finite `maximum`.
    sense : {"max", "min"}
    points : int
        The size of the grid from 0 to the maximum.
    starts : int
        How many random starts are tried at most, with about 100 calls of the functions for each.
    rng : int, Generator or SeedSequence
    """
    if not isinstance(facts, Partial):
        raise TypeError(f"facts must be a Partial, not {type(facts).__name__}")
    if facts.completely_monotone:
        raise ValueError("this search is over laws of atoms, and none is completely monotone")
    sign, top = sign_of(sense), _cap(facts, "the time")
    points, starts, generator = _effort(points, starts, rng)

    def value(laws: Sequence[Law]) -> float:
        assert isinstance(laws[0], Discrete)
        return sign * check.real("the result of objective", objective(laws[0]))

    def slopes(laws: Sequence[Law], _: int, at: Floats) -> Floats:
        assert isinstance(laws[0], Discrete)
        return sign * returned("gradient", gradient(laws[0], at.copy()), at.shape)

    def evaluate(masses: Floats) -> tuple[float, Floats]:
        laws = [to_law(facts, grid.atoms(masses))]
        return value(laws), np.pad(slopes(laws, 0, grid.points), (0, grid.size - grid.points.size))

    anchor = some_atoms(facts)
    grid = Grid(facts, landmarks(facts, [anchor]), np.linspace(0, top, points))
    found = [anchor]
    if grid.polytope.feasible:
        problem = GridProblem(kernel.Callback(evaluate, grid.size), [grid], 1e-8, 0.0)
        work = (8 + starts) * _CALLS_PER_START * _CALL_WORK
        found = [optimum.atoms[0] for optimum in explore(problem, [], generator, starts, work)[:3]]
    results = [polish([facts], [to_law(facts, a)], value, slopes) for a in found if a]
    best, (law,) = max(results, key=lambda result: result[0])
    assert isinstance(law, Discrete)
    return LawOptimum(sign * best, law, sense)


def _effort(points: int, starts: int, rng: Seed) -> tuple[int, int, np.random.Generator]:
    return (
        check.integer("points", points, least=3, most=_MOST_POINTS),
        check.integer("starts", starts, least=1, most=_MOST_STARTS),
        np.random.default_rng(check.seed(rng)),
    )


def _cap(facts: Partial, subject: str) -> float:
    if cap_of(facts) == math.inf:
        raise ValueError(
            f"the search needs a finite {cap_name(facts)} for {subject}: without one the extreme "
            "may be only a limit, which qx.bounds reports"
        )
    return cap_of(facts)
