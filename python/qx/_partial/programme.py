"""Whether any law meets a mix of facts: a linear programme in the masses of its atoms.

The programme starts on a grid. If the grid holds no law, Farkas's lemma gives a combination of the
facts that is negative although its function is not, on the grid. Where the function dips below 0
between grid points, those points join the grid. The facts are refuted only when no dip is left
that could explain the shortfall, so a coarse grid refuses nothing.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._core.common import Simplex
from .._laws import Discrete, Hyperexponential

_TOLERANCE = 1e-9
# Added to a function and to its expectation, so that an expectation near 0 is met to 1e-15.
_FLOOR = 1e-6
_FARTHEST = 1e30
_MOST_ROUNDS = 40
_MOST_WORK = 2e9  # in rows² × columns, over all rounds


class Condition(NamedTuple):
    """A fact in units of the mean. Moment 2 is given as the scv, and a quantile as (p, x)."""

    kind: Literal["moment", "laplace", "mad", "quantile"]
    argument: float
    value: float


class Outcome(NamedTuple):
    """A law with the facts, or which of them take part in a proof that none exists, or neither."""

    law: tuple[Floats, Floats] | None = None
    blame: NDArray[np.bool_] | None = None


@dataclass(frozen=True)
class Programme:
    """Conditions beside a mean of 1, on atoms in [0, cap] or, with `phases`, on phase means."""

    conditions: Sequence[Condition]
    cap: float
    phases: bool
    hints: Sequence[float] = ()

    def solve(self) -> Outcome:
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
            if simplex.feasible:
                used = np.flatnonzero(shares[: grid.size])
                masses = shares[used] * np.exp(-log_sizes[used])
                return Outcome(law=(grid[used], masses / masses.sum()))
            duals = np.where(duals * senses > 0, 0.0, duals)
            points, depths = self._dips(grid, duals)
            # The shares of a law add up to the number of equalities.
            excuse = np.count_nonzero(senses == 0) * max(-depths.min(), 0.0)
            if -duals.sum() > excuse + _TOLERANCE * np.abs(duals).sum():
                return Outcome(blame=np.bincount(owners + 1, np.abs(duals))[1:] > 0)
            work += senses.size**2 * grid.size
            new = np.setdiff1d(points[depths < 0], grid)
            if new.size == 0 or work > _MOST_WORK:
                break
            # The atom that a law needs lies near a dip, and seldom on it.
            after = np.searchsorted(grid, new)
            grid = np.unique([*grid, *new, *(new + grid[after]) / 2, *(new + grid[after - 1]) / 2])
        return Outcome()

    def _rows(self, x: Floats) -> list[tuple[int, int, Floats]]:
        """Return each row's condition, its sense (1 for ≥, −1 for ≤) and its logarithm, over 1."""
        with np.errstate(all="ignore"):
            rows = [(-1, 0, np.zeros(x.size)), (-1, 0, np.log(x))]
            for i, condition in enumerate(self.conditions):
                kind, a, value = condition
                if kind == "quantile":
                    rows += [(i, *row) for row in self._quantile_rows(a, value, x)]
                    continue
                floor = _FLOOR if kind == "mad" or (kind, a) == ("moment", 2) else 1e-300
                logs = np.logaddexp(_log_function(condition, x, self.phases), math.log(floor))
                rows.append((i, 0, logs - math.log(value + floor)))
        return rows

    def _quantile_rows(self, p: float, at: float, x: Floats) -> Iterator[tuple[int, Floats]]:
        if self.phases:
            beyond = np.where(x > 0, np.exp(-at / x), 0.0)
            reaching = beyond if at > 0 else np.ones(x.size)
        else:
            beyond, reaching = 1.0 * (x > at), 1.0 * (x >= min(at, self.cap))
        for sense, chance in ((1, reaching), (-1, beyond)):
            if p < 0.5:
                yield -sense, np.log((1 - chance + _FLOOR) / (p + _FLOOR))
            else:
                yield sense, np.log((chance + _FLOOR) / (1 - p + _FLOOR))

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
        for kind, a, value in self.conditions:
            if kind == "moment":
                scales.append(1 + value if a == 2 else value ** (1 / (a - 1)))
            elif kind == "quantile" and value > 0:
                scales.append(value)
                kinks.append(value)
            elif kind == "laplace":
                scales.append(1 / abs(a))
                if not self.phases:
                    level = -math.log(max(value, 1e-300))
                    extra += [(level + step) / a for step in range(-60, 61, 4)]
                elif a < 0:
                    top = min(top, -1 / a)
        low, high = max(min(scales), 1e-100), min(max(scales), 1e100)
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
        return np.unique(np.clip(points, 0, top))


def value_of(condition: Condition, values: Floats, masses: Floats, phases: bool) -> float:
    """Return the value that a law gives a fact."""
    if condition.kind != "quantile":
        with np.errstate(all="ignore"):
            logs = _log_function(condition, values, phases) + np.log(masses)
            return float(np.exp(logs).sum())
    if phases:
        return Hyperexponential(means=values, probabilities=masses).quantile(condition.argument)
    return Discrete(values, masses).quantile(condition.argument)


def _log_function(condition: Condition, x: Floats, phases: bool) -> Floats:
    """Return the logarithm of the function whose expectation an equality states."""
    kind, a, _ = condition
    if kind == "laplace":
        return -np.log1p(np.maximum(a * x, -1 + 1e-16)) if phases else -a * x
    if kind == "mad":  # twice the mean shortfall, which unlike the excess is bounded
        return np.log(2 * np.maximum(1 + x * np.expm1(-1 / x) if phases else 1 - x, 0))
    if a == 2:
        return np.log((x - 1) ** 2 + (x * x if phases else 0))
    return a * np.log(x) + (math.lgamma(a + 1) if phases else 0)
