"""The laws with given facts whose atoms lie on a grid: a polytope of masses."""

import math
from collections.abc import Iterable

import numpy as np

from .._checks import Floats
from .._core.common import Simplex
from .._laws import Discrete, Exponential, Law
from .facts import Atoms, facts_of, law_on, sharp_facts_of
from .partial import MOST_ATOMS, Partial
from .programme import Programme
from .stated import cap_of, relative_moments, underflowed

_LARGEST_EXPONENT = 200.0  # of a row's entry over its target: the simplex multiplies three of them
_UNDERFLOW = 745.2  # exp(−this) rounds to 0
_OVERFLOW = 705.0  # a few values of exp(this) still add up to a float
_DUST = 3e-11  # the share of a fact that the simplex may leave on a point by rounding
_ZOOMS = 16  # each to 0.4 of the width, so the last resolves 1e-8 of an atom


class Grid:
    """Masses have one entry for each point, and then one for the slack of each inequality."""

    def __init__(self, facts: Partial, points: Floats, regular: Floats | None = None) -> None:
        """The grid holds `points`, and those of the `regular` points that the facts allow."""
        if regular is not None:
            allowed = (nearest_point(facts) <= regular) & (regular <= farthest_point(facts))
            points = joined(regular[allowed], points)
        self.facts, self.points = facts, points
        equal, targets = equalities(facts, points)
        self._rows, self._limits = inequalities(facts, points)
        slacks = self._limits.size
        matrix = np.block([[equal, np.zeros((targets.size, slacks))], [self._rows, np.eye(slacks)]])
        self.polytope = Simplex(matrix, np.append(targets, self._limits))
        self._dust = _DUST / np.abs(equal[targets != 0].T / targets[targets != 0]).max(axis=1)
        self.size = points.size + slacks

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
        targets = np.where(rng.random(count) < 0.75, usual, any_point)
        return self.vertex_near(targets, rng)

    def vertex_near(self, targets: Floats, rng: np.random.Generator) -> Floats:
        """Return the masses of a law whose atoms lie near the targets.

        A far atom has so little mass that it comes free, so its distance counts by a power of it.
        """
        x, goals = self.points / self.facts.mean, targets / self.facts.mean
        distances = np.abs(np.sqrt(x)[:, None] - np.sqrt(goals)).min(axis=1)
        cost = np.zeros(self.size)
        cost[: x.size] = -np.minimum(distances, 1) * (1 + x) ** (3 * rng.random())
        return self.polytope.maximize(cost)[1]


def equalities(facts: Partial, points: Floats) -> tuple[Floats, Floats]:
    """Return rows and targets with rows · masses = targets, in units of the mean."""
    x, equal = points / facts.mean, [f for f in sharp_facts_of(facts) if f.kind != "quantile"]
    rows = [np.ones(x.size), x, *(fact.row(x) for fact in equal)]
    return np.array(rows), np.array([1.0, 1.0, *(fact.value for fact in equal)])


def inequalities(facts: Partial, points: Floats) -> tuple[Floats, Floats]:
    """Return rows and limits with rows · masses ≤ limits: two for each quantile."""
    quantiles = [fact for fact in facts_of(facts) if fact.kind == "quantile"]
    limits = np.ravel([(fact.argument, 1 - fact.argument) for fact in quantiles])
    rows = [fact.outside(points / facts.mean) for fact in quantiles]
    return np.reshape(rows, (limits.size, points.size)), limits


def escaping_share(facts: Partial) -> float:
    """Return a share of the mean that a vanishing mass can carry off to infinity."""
    if not facts_of(facts) and not underflowed(facts) and cap_of(facts) == math.inf:
        return 1.0
    if max(relative_moments(facts)) > 1 or any(underflowed(facts).values()):
        return 0.0
    far = 1e30 * facts.mean
    near = np.append(facts.mean * np.geomspace(1e-4, 1e4, 400), far)
    grid = Grid(facts, landmarks(facts, []), near)
    if grid.points[-1] != far or not grid.polytope.feasible:
        return 0.0
    shares = np.eye(1, grid.size, grid.points.size - 1)[0] * far / facts.mean
    # The simplex meets the facts to 1e-9 only.
    return max(float(shares @ grid.polytope.maximize(shares)[1]) - 1e-7, 0.0)


def nearest_point(facts: Partial) -> float:
    """Return the least point, which is above 0 only if a transform value has underflowed to 0."""
    least = [_UNDERFLOW / s for s, value in underflowed(facts).items() if value == 0]
    return min(max(least, default=0.0), facts.mean)


def farthest_point(facts: Partial) -> float:
    """Return how far a point may lie: under the maximum, and where every fact is a finite float."""
    top = min(cap_of(facts), 1e305, facts.mean * 1e200 ** (1 / max(*relative_moments(facts), 4)))
    growth = -min(facts.laplace or (0,))
    if growth <= 0:
        return top
    if facts.completely_monotone:
        return min(top, (1 - 1e-9) / growth)
    exponent = _LARGEST_EXPONENT + math.log(max((facts.laplace or {}).values()))
    return min(top, min(exponent, _OVERFLOW) / growth)


def some_atoms(facts: Partial) -> Atoms | None:
    """Return one law with the facts, if possible so closely that a Grid of its atoms holds it."""
    space = facts._space
    if space.edge is not None or len(facts_of(facts)) < len(space.moments):
        found: Atoms | None = space.atoms(space.zetas)
    else:
        found = Programme.of(facts).solve().law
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
    top = min(farthest_point(facts), 4 * special[special < cap_of(facts)].max(initial=facts.mean))
    points = np.append(np.linspace(0, top, 400), np.geomspace(1e-3 * facts.mean, top, 200))
    # A small value of a moment generating function can ask for an atom very far out.
    points = np.append(points, top * 2 ** np.arange(0, 40, 0.25))
    for width in 0.2 * 0.4 ** np.arange(_ZOOMS):
        points = np.append(points, np.outer(near, 1 + width * np.linspace(-1, 1, 21)))
        grid = Grid(facts, special, points)
        near, masses = grid.atoms(grid.polytope.maximize(np.zeros(grid.size))[1])
        if grid.polytope.feasible:
            return near, masses
    return None


def landmarks(facts: Partial, laws: Iterable[Atoms | None]) -> Floats:
    """Return the points that the facts single out, with the atoms of these laws."""
    points = [nearest_point(facts), facts.mean, cap_of(facts), *(facts.quantiles or {}).values()]
    points += [x for atoms in laws if atoms is not None for x in atoms[0]]
    return np.unique([x for x in points if x <= farthest_point(facts)])


def joined(regular: Floats, special: Floats) -> Floats:
    """Return both sets of points, without regular ones that differ from others by rounding."""
    after = np.searchsorted(special, regular)
    near = special[np.clip([after - 1, after], 0, special.size - 1)]
    return np.union1d(regular[(np.abs(near - regular) > 1e-12 * regular).all(axis=0)], special)


def to_atoms(facts: Partial, law: Law) -> Atoms | None:
    """Return a law as points of the kind that the facts speak of, or None if it is not so made."""
    if not facts.completely_monotone and isinstance(law, Discrete):
        points, masses = law.values, law.probabilities
    elif facts.completely_monotone and all(
        isinstance(x, Exponential) or x.maximum == 0 for _, x in law.components()
    ):
        masses, points = np.array([(p, x.mean) for p, x in law.components()]).T
    else:
        return None
    fits = points.size <= MOST_ATOMS and points.max() <= farthest_point(facts)
    return (points, masses) if fits else None


def to_law(facts: Partial, atoms: Atoms) -> Law:
    return law_on(*atoms, facts.completely_monotone)
