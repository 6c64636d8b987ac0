"""The last step of a search: the atoms leave the grid, and move together with their masses."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import count

import numpy as np

from .._checks import Floats
from .._laws import Discrete, Law
from .._partial import Partial, Side
from .._partial.facts import Atoms
from .._partial.grid import equalities, farthest_point, inequalities

Value = Callable[[Sequence[Law]], float]
Gradient = Callable[[Sequence[Law], int, Floats], Floats]

ROUNDING = 1e-11  # a polished law that is worse by this share is as good, and has fewer atoms
_NUDGE = 1e-5  # of the mean: central differences by an atom's place then have ten digits
_NEIGHBOURS = (0.04, 0.01)  # of the mean, or of their size: a cell of a coarse and of a fine grid
_SAME = 1e-6  # atoms that end this close have met, but for the optimiser's tolerance
_DUST = 1e-8  # of every fact: an atom that adds less is beyond the tolerance of `admits`
_MOST_ATOMS = 30  # a step of the optimiser costs their cube
_MOST_CALLS, _MOST_DEAR_CALLS = 60, 20  # a law with a density makes a call dear


def polish(
    sides: Sequence[Side],
    laws: Sequence[Law],
    value: Value,
    gradient: Gradient,
    spent: Callable[[], bool] = lambda: False,
) -> tuple[float, Sequence[Law]]:
    """Return the greatest value found near `laws`, and laws with the facts of `sides` that have it.

    `gradient(laws, i, at)` is the derivative of the value by a mass of law i at each time. The
    atoms stay where they are once `spent()` is true.
    """
    best = value(laws), laws
    free = {i: x for i, x in enumerate(sides) if isinstance(x, Partial) and _has_few_atoms(laws[i])}
    tried: list[int] = []
    # A grid splits an atom that lies off it, so neighbours are joined. If that loses, fewer are.
    for distance in _NEIGHBOURS:
        vectors = {i: _LawVector(facts, laws[i], distance) for i, facts in free.items()}
        vectors = {i: m for i, m in vectors.items() if m.misfit(m.start).size <= m.start.size}
        if spent() or not vectors or (size := sum(m.count for m in vectors.values())) in tried:
            continue
        tried.append(size)
        moved = _ascend(vectors, laws, value, gradient, abs(best[0]) or 1.0, spent)
        for i in vectors:
            moved[i] = _LawVector(free[i], moved[i], _SAME).settled() or laws[i]
        if (reached := value(moved)) >= best[0] - ROUNDING * abs(best[0]):
            return reached, moved
    return best


def _has_few_atoms(law: Law) -> bool:
    return isinstance(law, Discrete) and law.values.size <= _MOST_ATOMS


class _Spent(Exception):
    """The polish has used up its calls."""


class _LawVector:
    """One law as a vector: its atoms and then its masses, each in a unit of its own size."""

    def __init__(self, facts: Partial, law: Law, distance: float) -> None:
        points, masses = _tidied(facts, law, distance)
        self.facts, self.count = facts, points.size
        self.units = np.append(np.maximum(points, facts.mean), masses)
        self.start = np.append(points, masses) / self.units
        # An atom stays on its side of each quantile, so that the inequalities stay linear.
        walls = np.unique([0, farthest_point(facts), *(facts.quantiles or {}).values()])
        pinned = np.isin(points, list((facts.quantiles or {}).values()))
        after = np.clip(np.searchsorted(walls, points, side="right"), 1, walls.size - 1)
        self.low = np.append(np.where(pinned, points, walls[after - 1]), 0 * masses)
        self.high = np.append(np.where(pinned, points, walls[after]), 0 * masses + 1)
        rows, self.limits = inequalities(facts, points)
        self.limit_rows = np.hstack([0 * rows, rows]) * self.units

    def atoms(self, z: Floats) -> Atoms:
        points, masses = np.clip(z * self.units, self.low, self.high).reshape(2, -1)
        return points, masses

    def law(self, z: Floats) -> Discrete:
        points, masses = self.atoms(z)
        return Discrete(points, masses / masses.sum() if masses.any() else None)

    def misfit(self, z: Floats) -> Floats:
        points, masses = self.atoms(z)
        return self.rows(points) @ masses - 1

    def slopes(self, z: Floats, function: Callable[[Floats], Floats]) -> Floats:
        """Return the derivatives of E[function(X)] by z."""
        points, masses = self.atoms(z)
        nudge = _NUDGE * self.units[: self.count]
        left, right = np.maximum(points - nudge, 0), np.minimum(points + nudge, self.facts.maximum)
        here, before, after = np.split(function(np.concatenate([points, left, right])), 3, axis=-1)
        return np.concatenate([masses * (after - before) / (right - left), here], -1) * self.units

    def settled(self) -> Discrete | None:
        """Return the nearest law that has the facts to rounding, if Newton's method finds one."""
        low, high = self.low / self.units, self.high / self.units
        z = np.where(self.start > high - 1e-9, high, self.start)
        z = np.where(self.start < low + 1e-9, low, z)
        free = (z > low) & (z < high)
        for _ in range(4):
            tight = self.limit_rows @ z > self.limits - 1e-10
            rows = np.vstack([self.slopes(z, self.rows), self.limit_rows[tight]])
            misses = np.append(self.misfit(z), (self.limit_rows @ z - self.limits)[tight])
            z[free] -= np.linalg.lstsq(rows[:, free], misses, rcond=1e-12)[0]
        law = self.law(z)
        close = np.abs(self.misfit(z)).max() < 1e-10 and self.facts.admits(law, rtol=1e-10)
        return law if close else None

    def rows(self, points: Floats) -> Floats:
        rows, targets = equalities(self.facts, points)
        return (rows[targets != 0].T / targets[targets != 0]).T


def _ascend(
    vectors: dict[int, _LawVector],
    laws: Sequence[Law],
    value: Value,
    gradient: Gradient,
    unit: float,
    spent: Callable[[], bool],
) -> list[Law]:
    from scipy.linalg import block_diag
    from scipy.optimize import Bounds, minimize

    cuts = np.cumsum([2 * vector.count for vector in vectors.values()])[:-1]

    def parts(z: Floats) -> Iterator[tuple[int, _LawVector, Floats]]:
        return zip(vectors, vectors.values(), np.split(z, cuts), strict=True)

    def at(z: Floats) -> list[Law]:
        moved = {i: vector.law(part) for i, vector, part in parts(z)}
        return [moved.get(i, law) for i, law in enumerate(laws)]

    def slopes(z: Floats) -> Floats:
        def side(i: int, vector: _LawVector, part: Floats) -> Floats:
            # The law is normalised, so a common rise of its masses changes nothing.
            found, k = vector.slopes(part, lambda x: gradient(at(z), i, x)), vector.count
            mean = found[k:] @ part[k:] / (vector.units[k:] @ part[k:])
            return found - np.append(np.zeros(k), mean * vector.units[k:])

        return -np.concatenate([side(*each) for each in parts(z)]) / unit

    each = list(vectors.values())
    rows = block_diag(*(m.limit_rows for m in each))
    limits = np.concatenate([m.limits for m in each])
    constraints = [
        {
            "type": "eq",
            "fun": lambda z: np.concatenate([m.misfit(part) for _, m, part in parts(z)]),
            "jac": lambda z: block_diag(*(m.slopes(part, m.rows) for _, m, part in parts(z))),
        },
        {"type": "ineq", "fun": lambda z: limits - rows @ z, "jac": lambda _: -rows},
    ]
    start = np.concatenate([m.start for m in each])
    low, high = np.hstack([[m.low / m.units, m.high / m.units] for m in each])
    visited, calls = [start], count()
    most = _MOST_CALLS if all(isinstance(law, Discrete) for law in laws) else _MOST_DEAR_CALLS

    def loss(z: Floats) -> float:
        # At a corner or in rounding noise, each line search takes many calls and gains nothing.
        if next(calls) > most or spent():
            raise _Spent
        return -value(at(z)) / unit

    with suppress(_Spent):
        found = minimize(
            loss,
            start,
            jac=slopes,
            method="SLSQP",
            bounds=Bounds(low, high),
            constraints=constraints[: 1 + bool(limits.size)],
            callback=lambda z: visited.append(z.copy()),
            options={"maxiter": most, "ftol": 1e-10},
        )
        visited.append(found.x)
    return at(visited[-1]) if np.isfinite(visited[-1]).all() else list(laws)


def _tidied(facts: Partial, law: Law, distance: float) -> Atoms:
    """Return a law's atoms without those that no fact feels, and with near neighbours joined."""
    assert isinstance(law, Discrete)
    rows, targets = equalities(facts, law.values)
    felt = (_DUST * np.abs(targets) < np.abs(rows * law.probabilities).T).any(axis=1)
    points, masses = law.values[felt], law.probabilities[felt]
    near = distance * min(4 * law.scv, 1) ** 0.5
    apart = np.diff(points) > near * np.maximum(points[1:], facts.mean)
    for at in (facts.quantiles or {}).values():
        apart |= (points[:-1] <= at) & (at <= points[1:])
    groups = np.append(0, np.cumsum(apart))
    firsts, totals = points[np.append(True, apart)], np.bincount(groups, masses).astype(np.float64)
    return firsts + np.bincount(groups, masses * (points - firsts[groups])) / totals, totals
