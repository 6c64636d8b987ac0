"""Upper bounds on E[f(X)] over all laws with some facts, on the whole half-line.

Spread each value of X between its two neighbours on a grid, keeping the mean, and let one more
column hold E[(X − last point)⁺]. Each fact then becomes inequalities that the spread law is sure
to meet, so the linear programme on the grid is a relaxation, and no gap is left to check. Its
dual is checked on every column, so the simplex method need not be trusted.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..._core.common import Simplex
from ..._partial import Fact, Partial, cap_of, facts_of

_SPACING = 0.025  # of the points, relative to x + 1/2; it costs α about as much
_MOST_OF_A_KIND = 8  # further facts of one kind add little, and leaving one out is safe
_HIGHEST_ORDER = 8  # higher powers of the last point drown the other entries of their row
_STEEPEST = 40.0  # the largest exponent of a growing transform on the grid
_SLACK = 1e-9  # how far a Partial lets a law miss a fact
_ROUNDING = 1e-13  # of a sum over the columns, relative to its terms
_BESIDE = 1e-6  # points this close to a quantile confine the blur of its jump
_LARGEST = 1e20  # entries beyond this are cut down to it, which weakens only their own row

_Row = tuple[Floats, int, float]  # entries, sense (1 for ≤, −1 for ≥, 0 for =), right-hand side


def grid(top: float, spacing: float) -> Floats:
    """Return points from 0 to `top`: evenly spaced near 0, and geometrically far out."""
    points = np.expm1(np.arange(0, math.log1p(2 * top), spacing)) / 2
    return np.append(points[points < top * (1 - _BESIDE)], top)


class Relaxation:
    """The laws with the facts of a Partial, in units of its mean, on `points`.

    For a mixture of exponentials (`phases`) a point is the mean of a phase.
    """

    def __init__(self, partial: Partial) -> None:
        self.phases, facts = partial.completely_monotone, _usable(facts_of(partial))
        cap = max(cap_of(partial) / partial.mean, 1.0) * (1 + _SLACK)
        # The mean beyond this reach is at most a thousandth, if there is a variance.
        reach = 1e6 if partial.scv is None else min(1e3 * (1 + partial.scv), 1e9)
        if growth := max((-f.argument for f in facts if f.kind == "laplace"), default=0.0):
            if growth > 0 and self.phases:
                cap = min(cap, (1 + _SLACK) / growth)
            elif growth > 0:
                reach = min(reach, _STEEPEST / growth)
        self.bounded, top = cap <= reach, min(cap, reach)
        jumps = [f.value for f in facts if f.kind == "quantile" and not self.phases]
        beside = [x + step * _BESIDE * (1 + x) for x in jumps for step in (-1, 0, 1)]
        self.points = x = np.unique(np.clip([*grid(top, _SPACING), 1.0, *beside], 0, top))
        self._moments = [(1.0, 1.0), *(_power(f) for f in facts if f.kind in ("scv", "moment"))]

        rows: list[_Row] = [(np.append(np.ones(x.size), 0), 0, 1.0), (np.append(x, 1), 0, 1.0)]
        with np.errstate(over="ignore", divide="ignore"):
            rows += [row for power in self._moments[1:] for row in self._moment_rows(*power)]
            rows += [row for fact in facts for row in self._other_rows(fact)]
        entries, senses, goals = (np.array(part) for part in zip(*rows, strict=True))
        self._senses, self._goals, self._most = senses, goals, self._most_mass()
        self._matrix = entries * self._most
        self._sizes = np.abs(self._matrix).sum(axis=1) + np.abs(goals)
        slacks = np.diag(senses * goals)[:, senses != 0]
        self._simplex = Simplex(np.hstack([self._matrix, slacks]), goals)
        self._cost = np.zeros(x.size + 1 + slacks.shape[1])

    def maximize(self, values: Floats, slope: float) -> tuple[float, Floats]:
        """Return a bound on E[f(X)], and the masses and the last column that come closest to it.

        f must lie below the straight lines between its `values` at the points, and beyond the last
        point below the line with this `slope`.
        """
        size = values.size + 1
        cost = self._cost.copy()
        cost[:size] = np.append(values, slope) * self._most
        _, shares, duals = self._simplex.maximize(cost)
        if not self._simplex.feasible or not np.isfinite(duals).all():
            return math.inf, np.zeros(size)
        duals = np.where(duals * self._senses < 0, 0.0, duals)
        # No scaled column can carry more than 1, so this pays for what the duals leave uncovered.
        uncovered = np.maximum(cost[:size] - duals @ self._matrix, 0).sum()
        bound = duals @ self._goals + uncovered + _ROUNDING * (np.abs(duals) @ self._sizes)
        return float(bound), shares[:size] * self._most

    def _most_mass(self) -> Floats:
        """Return the most that each column can carry, by Markov's inequality."""
        below = np.maximum(np.append(0, self.points[:-1]), 1.0)
        masses = np.min([np.minimum(m / below**k, 1) for k, m in self._moments], axis=0)
        return np.append(masses, self._beyond(1.0)) * (1 + 2 * _SLACK)

    def _beyond(self, order: float) -> float:
        """Return a bound on E[X^order; X > the last point]."""
        top = float(self.points[-1])
        bounds = (m * top ** (order - k) for k, m in self._moments if k >= order)
        return 0.0 if self.bounded else min(bounds)

    def _moment_rows(self, order: float, moment: float) -> Iterator[_Row]:
        x = self.points
        values, middles = x**order, ((x[:-1] + x[1:]) / 2) ** order
        slope = order * x[-1] ** (order - 1)
        yield np.append(_under(values, middles), slope), 1, moment * (1 + _SLACK)
        if (least := moment * (1 - _SLACK) - self._beyond(order) * (1 + _SLACK)) > 0:
            yield np.append(values, 0), -1, least

    def _other_rows(self, fact: Fact) -> Iterator[_Row]:
        x, slack = self.points, _SLACK * fact.value + _ROUNDING
        # What a monotone row tends to beyond the last point bounds it there.
        farthest = x[-1] if self.bounded else 1e300
        if fact.kind == "quantile":
            chances = fact.outside(np.concatenate([[0], x, [farthest]]))
            for row, most in zip(chances, (fact.argument, 1 - fact.argument), strict=True):
                least = np.minimum(np.minimum(row[:-2], row[1:-1]), row[2:])
                yield np.append(least, 0), 1, most + _SLACK
        elif fact.kind in ("laplace", "mad"):
            values, middles = (np.minimum(fact.row(y), _LARGEST) for y in (x, (x[:-1] + x[1:]) / 2))
            under, grows = _under(values, middles), fact.argument < 0
            if not grows and not self.bounded:
                under[-1] = min(under[-1], 0)
            slope = (values[-1] - values[-2]) / (x[-1] - x[-2]) if grows else 0.0
            yield np.append(under, slope), 1, fact.value + slack
            whole = not grows or (self.bounded and not self.phases)
            if whole and fact.value > slack:
                yield np.append(values, 0), -1, fact.value - slack


def _usable(facts: list[Fact]) -> list[Fact]:
    """Return a few facts of each kind, whose rows are convex and fit the range of a float."""

    def fits(fact: Fact) -> bool:
        if fact.kind == "laplace":  # the grid must reach well past the mean
            return fact.argument > -_STEEPEST / 4 and fact.value < _LARGEST
        return fact.kind != "moment" or 1 < fact.argument <= _HIGHEST_ORDER

    kept = []
    for kind in dict.fromkeys(fact.kind for fact in facts):
        alike = [fact for fact in facts if fact.kind == kind and fits(fact)]
        places = np.linspace(0, len(alike) - 1, min(len(alike), _MOST_OF_A_KIND))
        kept += [alike[round(place)] for place in places]
    return kept


def _power(fact: Fact) -> tuple[float, float]:
    """Return the order and the value of the moment of the points that a fact states."""
    moment = fact.value + (fact.kind == "scv")
    return fact.argument, moment / (math.gamma(fact.argument + 1) if fact.phases else 1)


def _under(values: Floats, middles: Floats) -> Floats:
    """Return heights whose straight lines lie below a convex, monotone function."""
    left, right = values[:-1], values[1:]
    # A convex function lies below its chord by at most twice what it does in the middle.
    sag, least = np.maximum(left + right - 2 * middles, 0), np.minimum(left, right)
    # Where it is steep or was cut down, its lesser end is the better bound.
    steep = ((sag > least) & (least > 1)) | (right > _LARGEST * 1e-5) & (right > 2 * left)
    starts, ends = np.where(steep, least, left - sag), np.where(steep, least, right - sag)
    return np.minimum(np.append(starts, math.inf), np.append(math.inf, ends))
