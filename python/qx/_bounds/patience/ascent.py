"""The patience laws that make a measure of M/M/K least or greatest, by Frank–Wolfe.

H is linear in the masses of a law, so each step is a linear programme over the laws with the
facts. This only ranks laws: whoever reports a value must compute it from the law itself.
"""

import numpy as np

from ..._checks import Floats
from ..._laws import Law
from ..._partial import Partial
from ..._partial.grid import Grid, landmarks, some_atoms, to_law
from .envelopes import resolving_times
from .offered import OfferedDensity, log_sum

_STARTS, _CLIMBED = 40, 3  # laws that are extreme at one time, and how many of them are improved
_STEPS, _GAIN = 30, 1e-7  # a climb ends after so many steps, or at a smaller relative gain
_LENGTHS = 0.5 ** np.arange(12)  # of a step, as shares of the way to the best vertex
_ZOOMS = 0.04, 0.004  # further atoms within these shares of those found, to undo the grid's steps


def extreme_patience(
    queue: OfferedDensity, patience: Partial, t: float | None, sense: int
) -> Law | None:
    """Return a law with a high sense × P(not served by t), or for no t, sense × mean wait."""
    horizon = queue.horizon(patience.mean)
    t = None if t is None else min(t, horizon)
    regular, atoms = np.append(resolving_times(patience), t or 0.0), some_atoms(patience)
    for zoom in (0.0, *_ZOOMS):
        special = landmarks(patience, [atoms])
        if zoom and atoms is not None:
            regular = np.append(regular, np.outer(atoms[0], 1 + zoom * np.linspace(-1, 1, 21)))
        grid = Grid(patience, special, np.unique(regular))
        if not grid.polytope.feasible:
            break
        climb = _Climb(queue, grid, np.union1d(regular, [*special, horizon]), t, sense)
        starts = [grid.masses(atoms)] if zoom and atoms is not None else climb.starts()
        atoms = grid.atoms(max(map(climb.from_start, starts), key=lambda end: end[0])[1])
    return None if atoms is None else to_law(patience, atoms)


class _Climb:
    """One measure as a function of the masses on a grid. H is taken at the times `x`."""

    def __init__(
        self, queue: OfferedDensity, grid: Grid, x: Floats, t: float | None, sense: int
    ) -> None:
        self._queue, self._grid, self._x, self._t, self._sense = queue, grid, x, t, sense
        points = grid.points[:, None]
        if grid.facts.completely_monotone:
            table = -points * np.expm1(-x / np.maximum(points, 1e-100 * grid.facts.mean))
        else:
            table = np.minimum(points, x)
        self._table = np.pad(table, ((0, grid.size - points.size), (0, 0)))

    def starts(self) -> list[Floats]:
        """Return the best of the laws with the least or the greatest H at some time."""
        places = np.linspace(1, self._x.size - 1, _STARTS).astype(int)
        places = np.append(places, np.searchsorted(self._x, [self._t or 0, self._grid.facts.mean]))
        laws = np.array([self._vertex(s * self._table[:, i]) for s in (-1, 1) for i in places])
        heights = self._heights(laws @ self._table)
        return list(laws[np.unique(-heights, return_index=True)[1][:_CLIMBED]])

    def from_start(self, masses: Floats) -> tuple[float, Floats]:
        """Return the height and the masses at the end of a climb."""
        h = masses @ self._table
        height = float(self._heights(h[None])[0])
        for _ in range(_STEPS):
            way = self._vertex(self._table @ self._gradient(h, self._sense * height)) - masses
            tried = h + _LENGTHS[:, None] * (way @ self._table)
            heights = self._heights(tried)
            best = int(heights.argmax())
            if not heights[best] > height + _GAIN * abs(height):
                break
            masses, h, height = masses + _LENGTHS[best] * way, tried[best], float(heights[best])
        return height, masses

    def _vertex(self, cost: Floats) -> Floats:
        return self._grid.polytope.maximize(cost / max(abs(cost).max(), 1e-300))[1]

    def _terms(self, h: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the chance of each cell of the offered wait, of no wait, and the centroids."""
        queue = self._queue
        logs = queue.log_masses(self._x, h) + np.log(queue.arrival_rate)
        total = np.logaddexp(queue.log_free, log_sum(logs))
        chances = np.exp(logs - total[..., None])
        return chances, np.exp(queue.log_free - total), queue.centroids(self._x, h)

    def _heights(self, h: Floats) -> Floats:
        """Return `sense` times the measure, for each row of values of H."""
        x, (chances, free, centroids) = self._x, self._terms(h)
        staying = np.clip(np.diff(h) / np.diff(x), 0, 1)
        if self._t is not None:
            return self._sense * (chances * (1 - staying * (x[:-1] < self._t))).sum(axis=1)
        served = chances * staying
        waits = (served * (x[:-1] + centroids * np.diff(x))).sum(axis=1)
        return self._sense * waits / np.maximum(free + served.sum(axis=1), 1e-300)

    def _gradient(self, h: Floats, value: float) -> Floats:
        """Return a positive multiple of the derivative of the height by H at each time."""
        queue, x, (chances, _, centroids) = self._queue, self._x, self._terms(h)
        gradient = np.zeros(x.size)
        if self._t is None:
            weights = queue.capacity * (x[:-1] + centroids * np.diff(x) - value) - 1
        else:
            before, at = x[:-1] < self._t, np.searchsorted(x, self._t)
            weights = queue.arrival_rate * (1 - value) - queue.capacity * before
            logs = queue.log_masses(x, h)
            peak = int(logs.argmax())
            here = queue.exponent(self._t, h[at]) - logs[peak]
            gradient[at] = -chances[peak] * np.exp(min(here, 600))
        gradient[:-1] += weights * chances * (1 - centroids)
        gradient[1:] += weights * chances * centroids
        return self._sense * gradient
