"""Frank–Wolfe from many starts, and again on finer grids from the best of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._core import search as kernel
from .._core.common import Simplex
from .._partial.facts import Atoms
from .._partial.grid import Grid

_START_WORK = 1.5e5  # what drawing a start costs, in the kernel's units
# Once this share of at least so many climbs ends at the best optimum, a better one is unlikely.
_AGREEMENT, _LEAST_STARTS = 0.6, 30


class LocalOptimum(NamedTuple):
    """Where a climb ended: the objective, and each side's atoms, or None for a known law."""

    value: float
    atoms: tuple[Atoms | None, ...]


@dataclass(frozen=True)
class GridProblem:
    """An objective to maximise over one grid for each side, or None for a known law.

    A climb ends when no step promises `rtol` of the objective plus `atol`. `setup` is the work
    that building it took.
    """

    objective: kernel.Objective
    grids: Sequence[Grid | None]
    rtol: float
    atol: float
    setup: float = 0.0

    def climb(self, start: Sequence[Floats], work: float) -> tuple[LocalOptimum | None, float]:
        """Return the local optimum from some masses, unless they are refused, and the work done."""
        fixed = Simplex(np.ones((1, 1)), np.ones(1))
        polytopes = [grid.polytope if grid else fixed for grid in self.grids]
        value, masses, done = kernel.climb(
            self.objective, polytopes, start, self.rtol, self.atol, work
        )
        atoms = tuple(g.atoms(m) if g else None for g, m in zip(self.grids, masses, strict=True))
        return None if math.isnan(value) else LocalOptimum(value, atoms), done + _START_WORK

    def masses(self, atoms: Sequence[Atoms | None]) -> list[Floats]:
        pairs = zip(self.grids, atoms, strict=True)
        return [grid.masses(law) if grid and law else np.ones(1) for grid, law in pairs]

    def ties(self, a: LocalOptimum, b: LocalOptimum) -> bool:
        return abs(a.value - b.value) <= 2 * (self.rtol * abs(a.value) + self.atol)

    def ranked(self, optima: Iterable[LocalOptimum]) -> list[LocalOptimum]:
        """Return the optima of different values, the highest first."""
        kept: list[LocalOptimum] = []
        for optimum in sorted(optima, key=lambda s: -s.value):
            if not kept or not self.ties(kept[-1], optimum):
                kept.append(optimum)
        return kept

    def random_start(self, found: list[LocalOptimum], rng: np.random.Generator) -> list[Floats]:
        """Return random masses, or now and then those of a good optimum with one side perturbed."""
        if len(found) < 8 or rng.random() < 0.6:
            return [grid.random_vertex(rng) if grid else np.ones(1) for grid in self.grids]
        best = self.ranked(found)[:4]
        masses = self.masses(best[rng.integers(len(best))].atoms)
        free = [(i, grid) for i, grid in enumerate(self.grids) if grid]
        side, grid = free[rng.integers(len(free))]
        share = rng.choice([0.5, 1.0]) if len(free) > 1 else 0.5
        masses[side] = (1 - share) * masses[side] + share * grid.random_vertex(rng)
        return masses


def explore(
    problem: GridProblem,
    seeds: Iterable[Sequence[Atoms | None]],
    rng: np.random.Generator,
    starts: int,
    work: float,
) -> list[LocalOptimum]:
    """Climb from each seed and then from random starts, until either budget ends or most agree."""
    found: list[LocalOptimum] = []
    pending, share, count = [problem.masses(seed) for seed in seeds], work / 8, 0
    while work > 0 and (pending or count < starts):
        count += not pending
        start = pending.pop(0) if pending else problem.random_start(found, rng)
        optimum, done = problem.climb(start, share)
        work -= done
        found = sorted([*found, optimum] if optimum else found, key=lambda each: -each.value)
        typical = int(_AGREEMENT * len(found))
        if len(found) >= _LEAST_STARTS and problem.ties(found[0], found[typical]):
            break
    return problem.ranked(found)


def refine(
    optima: list[LocalOptimum],
    problem_at: Callable[[int], GridProblem],
    kept: Sequence[int],
    work: float,
) -> list[LocalOptimum]:
    """Climb on from the best `kept[i]` optima in `problem_at(i + 1)`, while the work lasts."""
    for level, count in enumerate(kept if optima else (), 1):
        problem, higher = problem_at(level), []
        work -= problem.setup
        allowed = work / (len(kept) + 1 - level)
        for optimum in optima[:count]:
            share = max(allowed, 0) / min(count, 2)
            top, done = problem.climb(problem.masses(optimum.atoms), share)
            higher += [top] if top else []
            work, allowed = work - done, allowed - done
            if allowed <= 0:
                break
        optima = problem.ranked(higher) or optima
        if not higher or work <= 3 * problem.setup:
            break
    return optima
