"""Whether any law meets a mix of facts: a linear programme in the masses of its atoms.

The programme starts on a grid. If the grid holds no law, Farkas's lemma gives a combination of the
facts that is negative although its function is not, on the grid. Where the function dips below 0
between grid points, those points join the grid. The facts are refuted only when no dip is left
that could explain the shortfall, so a coarse grid refuses nothing.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._core.common import Simplex
from .facts import Atoms, Fact, facts_of
from .stated import Stated, moment_scale

_TOLERANCE = 1e-9  # that of the simplex, so a smaller shortfall proves nothing
# Added to a function and to its expectation, so that an expectation near 0 is met to 1e-15.
_FLOOR = 1e-6
_FARTHEST = 1e30  # times the facts' largest scale: beyond it, the columns no longer change
_MOST_ROUNDS = 40  # each halves the cells at a dip, which reaches 1e-12 of their width
_MOST_WORK = 2e9  # in rows² × columns over all rounds: about a second


class Feasibility(NamedTuple):
    """A law with the facts, or which of them take part in a proof that none exists.

    Without a law, `nearest` is the one on the last grid that misses the facts by the least.
    """

    law: Atoms | None = None
    blame: NDArray[np.bool_] | None = None
    nearest: Atoms | None = None


@dataclass(frozen=True)
class Programme:
    """Facts beside a mean of 1, on atoms in [0, cap] or, with `phases`, on phase means."""

    facts: Sequence[Fact]
    cap: float
    phases: bool
    hints: Sequence[float]  # points near which a law with the moments has its mass
    floor: float = 0.0  # the least point

    @classmethod
    def of(cls, stated: Stated) -> "Programme":
        space = stated._space
        return cls(facts_of(stated), space.cap, space.phases, space.atoms(space.zetas)[0].tolist())

    def solve(self) -> Feasibility:
        grid = self._grid()
        owners, senses = np.array([row[:2] for row in self._rows(grid[:1])]).T
        slacks = -np.diag(senses.astype(np.float64))[:, senses != 0]
        ones, work = np.ones(senses.size), 0.0
        for _ in range(_MOST_ROUNDS):
            columns, log_sizes = self._columns(grid)
            simplex = Simplex(np.hstack([columns, slacks]), ones)
            # Of the laws with the facts, prefer one without far atoms: it is easier to work with.
            cost = np.append(-(np.log1p(grid) ** 2), np.zeros(slacks.shape[1]))
            _, shares, duals = simplex.maximize(cost)
            used = np.flatnonzero(shares[: grid.size])
            masses = shares[used] * np.exp(-log_sizes[used])
            law = (grid[used], masses / masses.sum()) if masses.any() else None
            if simplex.feasible:
                return Feasibility(law)
            duals = np.where(duals * senses > 0, 0.0, duals)
            points, depths = self._dips(grid, duals)
            # The shares of a law add up to the number of equalities.
            excuse = np.count_nonzero(senses == 0) * max(-depths.min(), 0.0)
            if -duals.sum() > excuse + _TOLERANCE * np.abs(duals).sum():
                return Feasibility(None, np.bincount(owners + 1, np.abs(duals))[1:] > 0, law)
            work += senses.size**2 * grid.size
            new = np.setdiff1d(points[depths < 0], grid)
            if new.size == 0 or work > _MOST_WORK:
                break
            # The atom that a law needs lies near a dip, and seldom on it.
            after = np.searchsorted(grid, new)
            grid = np.unique([*grid, *new, *(new + grid[after]) / 2, *(new + grid[after - 1]) / 2])
        return Feasibility(nearest=law)

    def misses(self, points: Floats, masses: Floats) -> Floats:
        """Return by what share a law misses each row."""
        _, senses, logs = map(np.array, zip(*self._rows(points), strict=True))
        misses = np.log(np.exp(logs + np.log(masses)).sum(axis=1))
        return np.where(misses * senses > 0, 0.0, misses)

    def _rows(self, x: Floats) -> list[tuple[int, int, Floats]]:
        """Return each row's fact, its sense (1 for ≥, −1 for ≤) and its logarithm, over 1."""
        with np.errstate(all="ignore"):
            rows = [(-1, 0, np.zeros(x.size)), (-1, 0, np.log(x))]
        for i, fact in enumerate(self.facts):
            if fact.kind != "quantile":
                floor = _FLOOR if fact.kind in ("mad", "scv") else 0.0
                if fact.order:  # it is to be met to five digits, or to a tenth of its noise
                    floor = (1e-5 * fact.value + 0.1 * fact.noise) / _TOLERANCE
                logs = np.logaddexp(fact.log_row(x), math.log(floor) if floor else -math.inf)
                rows.append((i, 0, logs - math.log(max(fact.value + floor, math.ulp(0.0)))))
                continue
            # Both rows speak of the smaller side of the quantile, which has the more digits.
            p, (below, beyond) = fact.argument, fact.outside(x)
            sides = [(-1, below), (1, 1 - beyond)] if p < 0.5 else [(1, 1 - below), (-1, beyond)]
            share = min(p, 1 - p) + _FLOOR
            rows += [(i, sense, np.log((chance + _FLOOR) / share)) for sense, chance in sides]
        return rows

    def _columns(self, x: Floats) -> tuple[Floats, Floats]:
        """Return columns whose equality rows sum to 1, and the logarithm of their true size."""
        rows = self._rows(x)
        logs = np.array([row[2] for row in rows])
        equal = logs[[sense == 0 for _, sense, _ in rows]]
        top = equal.max(axis=0)
        total = np.exp(equal - top).sum(axis=0)
        return np.exp(logs - top) / total, top + np.log(total)

    def _dips(self, grid: Floats, duals: Floats) -> tuple[Floats, Floats]:
        """Return the lowest local minima of a combination of the rows, and its values there."""
        thirds = grid[:-1, None] + np.diff(grid)[:, None] * np.array([0, 1 / 3, 2 / 3])
        x = np.unique(np.append(thirds, grid[-1]))
        y = duals @ self._columns(x)[0]
        padded = np.concatenate([[math.inf], y, [math.inf]])
        lows = np.flatnonzero((y < padded[:-2]) & (y <= padded[2:]))
        lows = lows[np.argsort(y[lows])[: 4 * duals.size + 20]]
        x = x[np.clip(lows[:, None] + np.array([-1, 0, 1]), 0, x.size - 1)]
        each, steps = np.arange(lows.size)[:, None], np.linspace(0, 1, 8, endpoint=False)
        for _ in range(6):
            left, middle, right = np.hsplit(x, 3)
            x = np.hstack(
                [left + (middle - left) * steps, middle + (right - middle) * steps, right]
            )
            y = (duals @ self._columns(x.ravel())[0]).reshape(x.shape)
            x = x[each, np.clip(y.argmin(axis=1)[:, None] + np.array([-1, 0, 1]), 0, 16)]
        return x[:, 1], y.min(axis=1)

    def _grid(self) -> Floats:
        """Return points at every scale of the facts, and close on both sides of every kink."""
        scales, kinks, extra, top = [1.0], [1.0, *self.hints], [], self.cap
        moments = {1.0: 1.0}
        for kind, a, value, *_ in self.facts:
            if kind in ("scv", "moment"):
                moments[a] = 1 + value if kind == "scv" else value
                scales.append(moment_scale({1: 1.0, a: moments[a]}))
            elif kind == "quantile" and value > 0:
                scales.append(value)
                kinks.append(value)
            elif kind == "laplace":
                scales.append(1 / abs(a))
                if not self.phases:
                    level = -math.log(max(value, math.ulp(0.0)))
                    extra += [(level + step) / a for step in range(-60, 61, 4)]
                elif a < 0:
                    top = min(top, -1 / a)
        low, high = max(min(scales), 1e-100), min(max(scales), 1e100)
        if any(order % 1 for order in moments):
            # Orders that lie close together, or close to 0, tell times apart at any distance.
            high = max(high, min(moment_scale(moments), 1e100))
            extra += np.geomspace(1e-140, 1e140, 141).tolist()
            top = min(top, 1e140)
        else:
            top = min(top, _FARTHEST * high)
        near = np.append(0, np.outer([-1, 1], np.geomspace(4e-16, 0.1, 15)))
        points = np.concatenate(
            [
                [0.0, *extra],
                np.geomspace(1e-12 * low, 1e-3 * low, 19),
                np.geomspace(1e-3 * low, min(1e3 * high, top), 200),
                np.geomspace(min(1e3 * high, top), top, 82),
                np.outer([*kinks, top], 1 + near).ravel(),
            ]
        )
        return np.unique(np.clip(points, self.floor, top))
