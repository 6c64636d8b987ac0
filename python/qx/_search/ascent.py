"""Frank–Wolfe from many starts, and again on finer grids from the best of them."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._core import search as kernel
from .._core.common import Simplex
from .grid import Atoms, Grid

_START_WORK = 1.5e5  # what drawing a start costs, in the kernel's units
_LEAST_STARTS, _AGREEMENT = 30, 0.6


class Summit(NamedTuple):
    """Where a climb ended: the objective, and each side's atoms, or None for a known law."""

    height: float
    atoms: tuple[Atoms | None, ...]


@dataclass(frozen=True)
class Landscape:
    """An objective to maximise over one grid for each side, or None for a known law.

    A climb ends when no step promises `rtol` of the objective plus `atol`. `setup` is the work
    that building it took.
    """

    objective: kernel.Objective
    grids: Sequence[Grid | None]
    rtol: float
    atol: float
    setup: float = 0.0

    def climb(self, start: Sequence[Floats], work: float) -> tuple[Summit | None, float]:
        """Return the summit above some masses, unless they are refused, and the work done."""
        fixed = Simplex(np.ones((1, 1)), np.ones(1))
        polytopes = [grid.polytope if grid else fixed for grid in self.grids]
        height, masses, done = kernel.climb(
            self.objective, polytopes, start, self.rtol, self.atol, work
        )
        atoms = tuple(g.atoms(m) if g else None for g, m in zip(self.grids, masses, strict=True))
        return None if math.isnan(height) else Summit(height, atoms), done + _START_WORK

    def masses(self, atoms: Sequence[Atoms | None]) -> list[Floats]:
        pairs = zip(self.grids, atoms, strict=True)
        return [grid.masses(law) if grid and law else np.ones(1) for grid, law in pairs]

    def ties(self, a: Summit, b: Summit) -> bool:
        return abs(a.height - b.height) <= 2 * (self.rtol * abs(a.height) + self.atol)

    def ranked(self, summits: Iterable[Summit]) -> list[Summit]:
        """Return the summits of different heights, the highest first."""
        kept: list[Summit] = []
        for summit in sorted(summits, key=lambda s: -s.height):
            if not kept or not self.ties(kept[-1], summit):
                kept.append(summit)
        return kept


def explore(
    land: Landscape,
    seeds: Iterable[Sequence[Atoms | None]],
    rng: np.random.Generator,
    starts: int,
    work: float,
) -> list[Summit]:
    """Climb from each seed and then from random starts, until either budget ends or most agree."""
    found: list[Summit] = []
    pending, share, count = [land.masses(seed) for seed in seeds], work / 8, 0
    while work > 0 and (pending or count < starts):
        count += not pending
        summit, done = land.climb(pending.pop(0) if pending else _start(land, found, rng), share)
        work -= done
        if summit is not None:
            found.append(summit)
            found.sort(key=lambda s: -s.height)
        if len(found) >= _LEAST_STARTS and land.ties(found[0], found[int(_AGREEMENT * len(found))]):
            break
    return land.ranked(found)


def refine(
    summits: list[Summit], landscape: Callable[[int], Landscape], kept: Sequence[int], work: float
) -> list[Summit]:
    """Climb on from the best `kept[i]` summits in `landscape(i + 1)`, while the work lasts."""
    for level, count in enumerate(kept if summits else (), 1):
        land, higher = landscape(level), []
        work -= land.setup
        allowed = work / (len(kept) + 1 - level)
        for summit in summits[:count]:
            top, done = land.climb(land.masses(summit.atoms), max(allowed, 0) / min(count, 2))
            higher += [top] if top else []
            work, allowed = work - done, allowed - done
            if allowed <= 0:
                break
        if not higher:
            break
        summits = land.ranked(higher)
        if work <= 3 * land.setup:
            break
    return summits


def _start(land: Landscape, found: list[Summit], rng: np.random.Generator) -> list[Floats]:
    """Return random masses, or now and then those of a high summit with one side shaken."""
    if len(found) < 8 or rng.random() < 0.6:
        return [grid.random_vertex(rng) if grid else np.ones(1) for grid in land.grids]
    best = land.ranked(found)[:4]
    masses = land.masses(best[rng.integers(len(best))].atoms)
    free = [(i, grid) for i, grid in enumerate(land.grids) if grid]
    side, grid = free[rng.integers(len(free))]
    share = rng.choice([0.5, 1.0]) if len(free) > 1 else 0.5
    masses[side] = (1 - share) * masses[side] + share * grid.random_vertex(rng)
    return masses
