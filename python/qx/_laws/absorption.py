"""Where a transient Markov chain is at time x: start · exp(generator·x)."""

import math

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._numerics import first_true

_TERMS = 20  # of the series within one step: 1/20! is below rounding
_NEGLIGIBLE = 1e-300  # the next square would underflow


class Absorption:
    """A chain given by its `rates` between phases, whose diagonal is ignored, and its `exits`.

    x is a whole number of steps, taken by repeated squaring, and a part of one step, taken by
    uniformisation. Only terms that are not negative are added, and the mass that has left is
    carried beside each square, so that a slow phase keeps its digits next to a fast one.
    """

    def __init__(self, start: Floats, rates: Floats, exits: Floats) -> None:
        n = start.size
        jump = np.zeros((n + 1, n + 1))
        jump[:n, :n], jump[:n, n] = rates, exits
        np.fill_diagonal(jump, 0)
        leaving = jump.sum(axis=1)
        self._rate = float(leaving.max())
        np.fill_diagonal(jump, self._rate - leaving)
        self._jump = jump / self._rate
        heads = [np.append(start, 0.0)]
        for j in range(1, _TERMS):
            heads.append(heads[-1] @ self._jump / j)
        self._heads = np.array(heads)[:, :n]
        self._squares: tuple[Floats, ...] = ()

    def expect(self, x: Floats, column: Floats) -> Floats:
        """Return start · exp(generator·x) · column."""
        scaled = np.minimum(x, 1e150 / self._rate) * self._rate
        squares = self._squares_to(scaled.max(initial=0))
        result = np.empty(x.size)
        chunk = 2**20 // (column.size + _TERMS)
        for at in range(0, x.size, chunk):
            steps, part = np.divmod(scaled[at : at + chunk], 1)
            rows = (np.vander(part, _TERMS, increasing=True) @ self._heads) * np.exp(-part)[:, None]
            for square in squares:
                steps, odd = np.divmod(steps, 2)
                if odd.any():
                    rows[odd == 1] = rows[odd == 1] @ square[:-1, :-1]
            result[at : at + chunk] = np.where(steps > 0, 0.0, rows @ column)
        return result

    def time_until(self, left: Floats) -> Floats:
        """Return the least x at which the probability of not being absorbed is at most `left`."""
        start, reach, least = self._heads[0], 1.0, left.min(initial=1)
        while reach < 1e150 and start @ self._squares_to(reach)[-1][:-1, :-1].sum(axis=1) > least:
            reach *= 2
        squares = self._squares_to(reach / 2)
        columns = [np.append(np.ones(start.size), 0.0)]
        for j in range(1, _TERMS):
            columns.append(self._jump @ columns[-1] / j)
        result = np.empty(left.size)
        chunk = 2**20 // (start.size + _TERMS)
        for at in range(0, left.size, chunk):
            goal = left[at : at + chunk]
            rows, steps = np.tile(start, (goal.size, 1)), np.zeros(goal.size)
            for square in reversed(squares):
                later = rows @ square[:-1, :-1]
                short = later.sum(axis=1) > goal
                rows[short], steps = later[short], 2 * steps + short
            result[at : at + chunk] = steps + _within_step(rows @ np.array(columns).T[:-1], goal)
        return result / self._rate

    def _squares_to(self, steps: float) -> tuple[Floats, ...]:
        """Return the moves in 1, 2, 4, ... steps: enough for `steps`, or until nothing is left."""
        squares = self._squares
        while 2.0 ** len(squares) <= steps:
            if not squares:
                square = identity = np.eye(len(self._jump))
                for j in range(_TERMS - 1, 0, -1):
                    square = identity + self._jump @ square / j
            elif squares[-1][:-1, :-1].max() < _NEGLIGIBLE:
                break
            else:
                square = squares[-1] @ squares[-1]
            self._squares = squares = (*squares, square / square.sum(axis=1, keepdims=True))
        return squares[: max(math.frexp(steps)[1], 0)]


def _within_step(series: Floats, goal: Floats) -> Floats:
    """Return the least y in [0, 1] at which exp(−y) times each row's series is at most `goal`."""

    def reached(y: Floats) -> NDArray[np.bool_]:
        part = np.minimum(y, 1)
        left = (np.vander(part, _TERMS, increasing=True) * series).sum(axis=1)
        return (left <= goal * np.exp(part)) | (y >= 1)

    return first_true(reached, goal.shape)
