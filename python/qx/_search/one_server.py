"""The search for the laws that make a measure of a one-server queue least or greatest.

The kernel solves the queue on a lattice, and the grid of candidate atoms is that lattice. So the
search only ranks laws: whoever reports a value must compute it from the laws themselves.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from .._checks import Floats
from .._core import search as kernel
from .._errors import InfeasibleError
from .._lattice import common_span
from .._laws import Discrete, Law
from .._measures import Measure, Quantile, Tail, of_response
from .._models import PlainQueue, known_laws
from .._partial import Partial, Side, law_with
from .._partial.facts import Atoms
from .._partial.grid import Grid, landmarks, some_atoms, to_atoms, to_law
from .._scope import plain_scope
from .ascent import GridProblem, LocalOptimum, explore, refine
from .image import image
from .scales import SearchScales

T = TypeVar("T")

_SCOPE = plain_scope(("mean", "transient", "tail", "quantile"))
_KEPT = (8, 4, 2, 2)  # optima that go on to each finer lattice, which costs twice the last
_EXPLORING = 0.65  # of the work: refining cannot make up for an optimum that was never found
_MOST_CELLS = 1000  # a gap of more coarse cells empties any queue that the lattice holds
_WORK_PER_CELL = 300  # what NumPy takes to place one, in the kernel's units
# How much longer than usual a law may make the kernel's circle: more only if no law fits.
_HEADROOMS = (16, 256)


class Found(NamedTuple):
    """A model with the facts, and the measure that the lattice gives it."""

    model: PlainQueue
    forecast: float


class Search:
    """One end of one measure: `sign` is 1 for the greatest value and −1 for the least.

    `seeds` are models with the facts to start from, the most promising first. `guess` and
    `precise` are as in `SearchScales`.
    """

    def __init__(
        self,
        queue: PlainQueue,
        measure: Measure,
        sign: int,
        seeds: Sequence[PlainQueue] = (),
        *,
        guess: float = 0.0,
        precise: bool = False,
    ) -> None:
        self._queue = _SCOPE.require(queue, measure, who="the search")
        self._overloaded = queue.utilization > 1
        stated = self._ordered((queue.interarrival, queue.service))
        self._best_seed = self._ordered(known_laws(seeds[0])) if seeds else stated
        laws = [self._ordered(known_laws(seed)) for seed in seeds]
        (gaps, gap_points), (service, service_points) = (
            _anchored(side, [pair[i] for pair in laws]) for i, side in enumerate(stated)
        )
        self._sides, self._points = (gaps, service), (gap_points, service_points)
        self._scales = SearchScales(self._sides, measure, sign, guess, precise)
        self._seeds = [atoms for atoms in map(self._atoms, laws) if atoms is not None]

    def run(
        self, rng: np.random.Generator, work: float, starts: int, unit: float | None = None
    ) -> list[Found]:
        """Return the best models found, best first, down to the first that is only a seed.

        One lattice is made to fit `unit`. `work` is counted in a few arithmetic operations, not in
        time, so a seed gives one result however busy the machine is.
        """
        if all(isinstance(side, Law) for side in self._sides):
            return []
        scales, found = self._scales, list[LocalOptimum]()
        steps = scales.steps([*([unit] if unit else []), *self._units()])
        starts = -(-starts // len(steps))
        phases = any(isinstance(x, Partial) and x.completely_monotone for x in self._sides)
        for coarse, headroom in ((step, room) for room in _HEADROOMS for step in steps):
            if found and headroom > _HEADROOMS[0]:
                break
            problem_at, share = partial(self._problem, coarse, headroom), work / len(steps)
            problem = problem_at(0)
            if all(grid.polytope.feasible for grid in problem.grids if grid):
                optima = explore(problem, self._seeds, rng, starts, _EXPLORING * share)
                # Phases are smooth, and gain nothing from a very fine lattice.
                kept = _KEPT[: 2 if phases and coarse < self._sides[1].mean / 3 else None]
                found += refine(optima, problem_at, kept, (1 - _EXPLORING) * share)
        found.sort(key=lambda optimum: -optimum.value)
        new = next((i for i, optimum in enumerate(found) if self._is_seed(optimum)), len(found))
        return [Found(self._model(optimum), scales.sign * optimum.value) for optimum in found[:new]]

    def _problem(self, coarse: float, headroom: int, level: int) -> GridProblem:
        scales, step = self._scales, coarse / 2**level
        gaps, service = (
            x if isinstance(x, Law) else Grid(x, self._points[i], scales.points(i, coarse, level))
            for i, x in enumerate(self._sides)
        )
        kind, argument, unit, usual = "mean", scales.customers, step, self._sides[1].mean
        if isinstance(scales.measure, Tail):
            kind, unit, usual = "tail", 1, 0.01
            argument = math.floor(scales.time / step * (1 + 1e-9))
        elif isinstance(scales.measure, Quantile):
            kind, argument = "quantile", scales.measure.p
        kept_gaps = min(scales.reaches[0], scales.window, _MOST_CELLS * coarse)
        images = (
            image(gaps, step, kept_gaps, None),
            image(service, step / scales.easing, scales.reaches[1], partial(scales.far_cost, step)),
        )
        response, factor = of_response(scales.measure), scales.sign * unit
        most_points = int(headroom * max(scales.window / step, 64))
        objective = kernel.LatticeQueue(
            *images, kind, argument, response, factor, scales.damping, most_points
        )
        grids = [side if isinstance(side, Grid) else None for side in (gaps, service)]
        rtol = (1e-6 if scales.precise else 2e-4) / 2**level
        setup = _WORK_PER_CELL * sum(sites.size for _, sites, _, _ in images)
        return GridProblem(objective, grids, rtol, 1e-2 * rtol * usual, setup)

    def _units(self) -> list[float]:
        """Return times that a lattice should hold: extremal laws have ties between their atoms."""
        units = [_likeliest(side) for side in self._best_seed]
        for side in self._sides:
            if isinstance(side, Discrete) and (span := common_span(side.values, 400)):
                units[0] = span
        if isinstance(self._scales.measure, Tail) and self._scales.time > 0:
            # A wait just over t counts, and one just under does not.
            units[1] = self._scales.time * (1 + 1e-3 * self._scales.sign)
        return units

    def _ordered(self, pair: tuple[T, T]) -> tuple[T, T]:
        """Swap the sides of an overloaded queue: that only takes n times the drift off E[Wₙ]."""
        return (pair[1], pair[0]) if self._overloaded else pair

    def _atoms(self, laws: tuple[Law, Law]) -> list[Atoms | None] | None:
        """Return a model as a start, unless a law is not of the kind that its grid holds."""
        pairs = zip(self._sides, laws, strict=True)
        atoms = {i: to_atoms(s, law) for i, (s, law) in enumerate(pairs) if isinstance(s, Partial)}
        return [atoms.get(0), atoms.get(1)] if all(atoms.values()) else None

    def _is_seed(self, optimum: LocalOptimum) -> bool:
        def same(a: Atoms | None, b: Atoms | None) -> bool:
            return not (a and b) or (a[0].size == b[0].size and np.allclose(a, b, atol=0))

        return any(all(map(same, optimum.atoms, seed)) for seed in self._seeds)

    def _model(self, optimum: LocalOptimum) -> PlainQueue:
        gaps, service = (
            to_law(side, atoms) if isinstance(side, Partial) and atoms else side
            for side, atoms in zip(self._sides, optimum.atoms, strict=True)
        )
        gaps, service = self._ordered((gaps, service))
        return replace(self._queue, interarrival=gaps, service=service)


def some_model(queue: PlainQueue) -> PlainQueue:
    """Return one model with the facts."""
    gaps, service = map(_some_law, (queue.interarrival, queue.service))
    return replace(queue, interarrival=gaps, service=service)


def _anchored(side: Side, laws: Sequence[Law]) -> tuple[Side, Floats]:
    """Return a side with points that keep its grids from being empty, given laws that it admits.

    Facts that all but pin a law down can defeat every grid. Such a side stays at one law.
    """
    if isinstance(side, Law):
        return side, np.zeros(0)
    known = [to_atoms(side, law) for law in laws]
    if Grid(side, points := landmarks(side, known)).polytope.feasible:
        return side, points
    atoms = some_atoms(side)
    if Grid(side, points := landmarks(side, [atoms, *known])).polytope.feasible:
        return side, points
    return laws[0] if laws else to_law(side, atoms) if atoms else side, points


def _some_law(side: Side) -> Law:
    if isinstance(side, Law):
        return side
    if (law := law_with(side)) is None:
        raise InfeasibleError(f"no law was found with the facts of {side!r}")
    return law


def _likeliest(side: Side) -> float:
    """Return the likeliest time that is not next to 0, or else the mean."""
    if not isinstance(side, Discrete):
        return side.mean
    return float(side.values[np.argmax(side.probabilities * (side.values > 1e-3 * side.mean))])
