"""The laws with given facts whose atoms lie on a grid: a polytope of masses."""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from .._checks import Floats
from .._core.common import Simplex
from .._laws import Discrete, Exponential, Hyperexponential, Law
from .._numerics import exp_remainder
from .._partial import Partial
from .._partial.feasibility import programme

# Points and their probabilities. For a mixture of exponentials the points are the phase means.
Atoms: TypeAlias = tuple[Floats, Floats]

_LARGEST_EXPONENT, _DUST = 200.0, 3e-11
_MOST_SEED_ATOMS, _ZOOMS = 200, 16


class Grid:
    """Masses have one entry for each point, and then one for the slack of each inequality."""

    def __init__(self, facts: Partial, points: Floats) -> None:
        self.facts, self.points = facts, points
        equal, targets = equalities(facts, points)
        self._rows, self._limits = inequalities(facts, points)
        slacks = self._limits.size
        matrix = np.block([[equal, np.zeros((targets.size, slacks))], [self._rows, np.eye(slacks)]])
        self.polytope = Simplex(matrix, np.append(targets, self._limits))
        # The mass below which no fact feels an atom: what the simplex leaves by rounding.
        self._dust = _DUST / np.abs(equal[targets != 0].T / targets[targets != 0]).max(axis=1)
        self.size = points.size + slacks

    @classmethod
    def over(cls, facts: Partial, regular: Floats, special: Floats) -> "Grid":
        """Return the grid of some landmarks, and of the regular points that the facts allow."""
        return cls(facts, joined(regular[regular <= farthest_point(facts)], special))

    def masses(self, atoms: Atoms) -> Floats:
        """Return the masses of a law whose atoms are points of the grid."""
        at = np.searchsorted(self.points, atoms[0])
        masses = np.bincount(at, atoms[1], self.points.size)
        return np.append(masses, np.maximum(self._limits - self._rows @ masses, 0))

    def atoms(self, masses: Floats) -> Atoms:
        used = np.flatnonzero(masses[: self.points.size] > self._dust)
        return self.points[used], masses[used]

    def random_vertex(self, rng: np.random.Generator) -> Floats:
        """Return the masses of a law whose atoms lie near a few points drawn at random."""
        count = rng.integers(2, 5)
        spread = self.facts.mean * (1 + (self.facts.scv or 0)) ** rng.random()
        usual, any_point = rng.exponential(spread, count), rng.choice(self.points, count)
        return self.vertex_near(
            np.where(rng.random(count) < 0.75, usual, any_point), 3 * rng.random()
        )

    def vertex_near(self, targets: Floats, power: float) -> Floats:
        """Return the masses of a law whose atoms lie near the targets.

        A far atom has so little mass that it comes free, so its distance counts by a `power` of it.
        """
        x, goals = self.points / self.facts.mean, targets / self.facts.mean
        distances = np.abs(np.sqrt(x)[:, None] - np.sqrt(goals)).min(axis=1)
        cost = np.zeros(self.size)
        cost[: x.size] = -np.minimum(distances, 1) * (1 + x) ** power
        return self.polytope.maximize(cost)[1]


def equalities(facts: Partial, points: Floats) -> tuple[Floats, Floats]:
    """Return rows and targets with rows · masses = targets, in units of the mean."""
    x, phases = points / facts.mean, facts.completely_monotone
    rows, targets = [np.ones(x.size), x], [1.0, 1.0]
    if facts.scv is not None:
        rows.append((x - 1) ** 2)
        targets.append((facts.scv - 1) / 2 if phases else facts.scv)
    moments = facts._space.moments
    rows += [x**k for k in range(3, len(moments) + 1)]
    targets += moments[2:]
    for s, value in (facts.laplace or {}).items():
        if s == 0:
            continue
        y, order = -s * points, len(moments)
        remainder, noise = facts._remainder(s) if abs(s) * facts.mean <= 1 else (value, 0.0)
        if max(noise, 1e-250) < abs(remainder) < 1e-2 * value:
            # The value itself is all but a combination of the moments.
            rows.append(y ** (order + 1) / (1 - y) if phases else exp_remainder(y, order))
            targets.append(remainder)
        else:
            rows.append(1 / (1 - y) if phases else np.exp(y))
            targets.append(value)
    if facts.mad is not None:  # twice the mean shortfall, which unlike the excess is bounded
        shortfall = 1 + x * np.expm1(-1 / np.maximum(x, 1e-300)) if phases else 1 - x
        rows.append(2 * np.maximum(shortfall, 0))
        targets.append(facts.mad / facts.mean)
    return np.array(rows), np.array(targets)


def inequalities(facts: Partial, points: Floats) -> tuple[Floats, Floats]:
    """Return rows and limits with rows · masses ≤ limits: two for each quantile."""
    rows, limits = [], []
    for p, at in (facts.quantiles or {}).items():
        if facts.completely_monotone:
            beyond = np.exp(-at / np.maximum(points, 1e-100 * facts.mean)) * (points > 0)
            below = (1 - beyond) * (at > 0)
        else:
            beyond, below = points > at, points < min(at, facts.maximum)
        rows += [below, beyond]
        limits += [p, 1 - p]
    return np.array(rows, dtype=np.float64).reshape(len(rows), points.size), np.array(limits)


def farthest_point(facts: Partial) -> float:
    """Return how far a point may lie: under the maximum, and where every fact is a finite float."""
    top = min(facts._cap, facts.mean * 1e200 ** (1 / max(len(facts._moments), 4)))
    growth = -min(facts.laplace or (0,))
    if growth <= 0:
        return top
    if facts.completely_monotone:
        return min(top, (1 - 1e-9) / growth)
    return min(top, (_LARGEST_EXPONENT + math.log(max((facts.laplace or {}).values()))) / growth)


def some_law(facts: Partial) -> Atoms | None:
    """Return one law with the facts, if possible so closely that a Grid of its atoms holds it."""
    space = facts._space
    if space.edge is not None or len(facts._facts()) == len(space.moments):
        found: Atoms | None = space.atoms(space.zetas)
    else:
        found = programme(facts).solve().law
    if found is None:
        return _zoom(facts, facts.mean * space.atoms(space.zetas)[0])
    points = np.minimum(found[0] * facts.mean, farthest_point(facts))
    for at in () if facts.completely_monotone else (facts.quantiles or {}).values():
        points[found[0] == at / facts.mean] = at
    closer = None if Grid(facts, points).polytope.feasible else _zoom(facts, points)
    return closer or (points, found[1])


def _zoom(facts: Partial, near: Floats) -> Atoms | None:
    """Return a law that meets the facts as closely as a Grid asks, even if very few laws do.

    The simplex method's least infeasible law shows where the grid should be finer.
    """
    special = landmarks(facts, [(near, near)])
    near = near[near <= farthest_point(facts)]
    top = min(farthest_point(facts), 4 * special[special < facts._cap].max(initial=facts.mean))
    points = np.append(np.linspace(0, top, 400), np.geomspace(1e-3 * facts.mean, top, 200))
    # A small value of a moment generating function can ask for an atom very far out.
    points = np.append(points, top * 2 ** np.arange(0, 40, 0.25))
    for width in 0.2 * 0.4 ** np.arange(_ZOOMS):
        points = np.append(points, np.outer(near, 1 + width * np.linspace(-1, 1, 21)))
        grid = Grid.over(facts, points, special)
        near, masses = grid.atoms(grid.polytope.maximize(np.zeros(grid.size))[1])
        if grid.polytope.feasible:
            return near, masses
    return None


def landmarks(facts: Partial, laws: Iterable[Atoms | None]) -> Floats:
    """Return the points that the facts single out, with the atoms of these laws."""
    points = [0.0, facts.mean, facts._cap, *(facts.quantiles or {}).values()]
    points += [x for atoms in laws if atoms is not None for x in atoms[0]]
    return np.unique([x for x in points if x <= farthest_point(facts)])


def joined(regular: Floats, special: Floats) -> Floats:
    """Return both sets of points, without regular ones that differ from others by rounding."""
    after = np.searchsorted(special, regular)
    near = special[np.clip([after - 1, after], 0, special.size - 1)]
    return np.union1d(regular[(np.abs(near - regular) > 1e-12 * regular).all(axis=0)], special)


def to_law(facts: Partial, atoms: Atoms) -> Law:
    points, masses = atoms[0], atoms[1] / atoms[1].sum()
    if facts.completely_monotone:
        return Hyperexponential(means=points, probabilities=masses)
    return Discrete(points, masses)


def to_atoms(facts: Partial, law: Law) -> Atoms | None:
    """Return a law as atoms of the kind that the facts speak of, or None if it is not so made."""
    if not facts.completely_monotone:
        small = isinstance(law, Discrete) and law.values.size <= _MOST_SEED_ATOMS
        atoms = (law.values, law.probabilities) if small and isinstance(law, Discrete) else None
    elif all(isinstance(x, Exponential) or x.maximum == 0 for _, x in law.components()):
        masses, means = np.array([(p, x.mean) for p, x in law.components()]).T
        atoms = means, masses
    else:
        atoms = None
    return atoms if atoms is not None and atoms[0].max() <= farthest_point(facts) else None
