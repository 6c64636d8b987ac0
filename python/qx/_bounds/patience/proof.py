"""Proved ends for M/M/K, over every patience with the facts. `sense` is 1 for an upper end.

The service level and the waits are not monotone in H. But once H(t) is known they are monotone in
the integrals of exp(φ) before and after t. So the values that H(t) can take are cut into cells,
each cell is bounded as a whole, and those that decide the end are cut again.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._checks import Floats
from ..._partial import Partial
from .envelopes import envelopes
from .offered import OfferedDensity, log_sum

_NUDGE = 1e-13  # H moves outward by this share, which covers the rounding of λH − cx
_ROUNDING = 1e-11  # of a sum of some hundred exponentials, relative to the size of its terms
# Any values of the rest give a valid bound. These come within about 0.1% of the best one.
_PARTS, _CUT_AT_ONCE, _ROUNDS, _RTOL = 6, 8, 12, 1e-3
_EARLIEST, _HALVINGS = 1e-12, 20  # bisection of log t, from this share of the horizon

# Given the ends of some cells of H(t): for each, a number that no law in it exceeds.
CellBound = Callable[[Floats, Floats], Floats]


class PatienceRanges:
    """The proved ends of one queue's measures."""

    def __init__(self, queue: OfferedDensity, patience: Partial) -> None:
        self._queue, self._envelopes = queue, envelopes(patience)
        self.horizon = queue.horizon(patience.mean)

    def tail(self, t: float, sense: int, rounds: int = _ROUNDS) -> float:
        """Return an end of P(not served by t). For an infinite t that is the abandonment."""
        pivot = self._pivot(t)
        return sense * _highest(pivot.tail(sense), pivot.span, rounds=rounds)

    def time_of_tail(self, level: float, sense: int) -> float:
        """Return an end of the least time at which the tail is at most `level`."""

        def is_end(t: float) -> bool:
            pivot = self._pivot(t)
            return _highest(pivot.tail(sense), pivot.span, sense * level) < sense * level

        if is_end(math.inf) != (sense > 0):
            return math.inf
        return 0.0 if is_end(0.0) == (sense > 0) else self._bisect(is_end, sense)

    def mean_wait(self, sense: int) -> float:
        """Return an end of the mean wait of those who are served."""

        def is_end(wait: float) -> bool:
            pivot = self._pivot(wait + 1 / self._queue.capacity)
            return _highest(pivot.excess(wait, sense), pivot.span, 0.0) < 0

        return self._bisect(is_end, sense)

    def _bisect(self, is_end: Callable[[float], bool], sense: int) -> float:
        """Return the innermost time that was proved to be an end."""
        best = math.inf if sense > 0 else 0.0
        low, high = _EARLIEST * min(self.horizon, 1 / self._queue.capacity), self.horizon
        for _ in range(_HALVINGS):
            middle = math.sqrt(low * high)
            if proved := is_end(middle):
                best = middle
            low, high = (low, middle) if proved == (sense > 0) else (middle, high)
        return best

    def _pivot(self, t: float) -> "_Pivot":
        known, t = self._envelopes, min(t, self.horizon)
        x = np.union1d(known.x, [t, self.horizon])
        floor, *ceilings = (np.interp(x, known.x, y) for y in (known.floor, *known.ceilings))
        return _Pivot(self._queue, t, x, floor * (1 - _NUDGE), np.array(ceilings) * (1 + _NUDGE))


class _Pivot:
    """What a cell of values of H(t) says about the rest of H, which is concave."""

    def __init__(
        self, queue: OfferedDensity, t: float, x: Floats, floor: Floats, ceilings: Floats
    ) -> None:
        self._queue, self._t, self._x, self._floor, self._ceilings = queue, t, x, floor, ceilings
        self._at = at = int(np.searchsorted(x, t))
        self.span = floor[at], max(ceilings[:, at].min(), floor[at])

    def tail(self, sense: int) -> CellBound:
        """Return bounds on `sense` times the tail at t."""
        queue, x, at = self._queue, self._x, self._at

        def bound(low: Floats, high: Floats) -> Floats:
            least, most = self._integrals(low, high, lambda h: queue.log_masses(x, h))
            phi = queue.exponent(self._t, low if sense > 0 else high)
            after = log_sum((most if sense > 0 else least)[:, at:])
            # A ratio of two linear functions of the integral before t is extreme at an end of it.
            before = np.array([log_sum(least[:, :at]), log_sum(most[:, :at])])
            return (sense * queue.tail(before, phi, after, sense * _ROUNDING)).max(axis=0)

        return bound

    def excess(self, wait: float, sense: int) -> CellBound:
        """Return bounds on a number with the sign of sense × (mean wait − `wait`).

        For t = wait + 1/c, that is the sign of c∫(x − t)·exp(φ) − wait × (E − 1).
        """
        queue, x, at = self._queue, self._x, self._at
        with np.errstate(divide="ignore"):
            others = np.log(-np.expm1(-queue.log_free) * wait / queue.capacity) + queue.log_free

        def log_moments(h: Floats) -> Floats:
            distances = abs(x[:-1] - self._t + queue.centroids(x, h) * np.diff(x))
            return queue.log_masses(x, h) + np.log(np.maximum(distances, 1e-300))

        def bound(low: Floats, high: Floats) -> Floats:
            before, after = self._integrals(low, high, log_moments)[::sense]
            ratio = log_sum(after[:, at:]) - np.logaddexp(log_sum(before[:, :at]), others)
            return sense * ratio + _ROUNDING

        return bound

    def _integrals(
        self, low: Floats, high: Floats, integrate: Callable[[Floats], Floats]
    ) -> tuple[Floats, Floats]:
        """Return the least and the most that each strip between two times can add, by cell."""
        offsets, floor = self._x - self._t, self._floor
        least, most = self._slopes(low)
        # H lies above the chords from (t, low) to the points at which they touch the floor.
        chords = low[:, None] + np.where(offsets < 0, most[0], least[0]) * offsets
        places = np.arange(offsets.size)
        lower = np.where((most[1] <= places) & (places <= least[1]), chords, floor)
        # It lies below its tangent at t, which must clear the floor on the other side.
        least, most = self._slopes(high)
        tangents = high[:, None] + np.where(offsets < 0, least[0], most[0]) * offsets
        upper = np.minimum(integrate(tangents), integrate(self._ceilings).min(axis=0))
        return integrate(np.maximum(lower, floor)), upper

    def _slopes(self, h: Floats) -> tuple[tuple[Floats, Floats], tuple[Floats, Floats]]:
        """Return the least and the most slope at (t, h) of a line above the floor.

        Each is a column, and comes with the place at which that line touches the floor.
        """
        offsets, at = self._x - self._t, self._at
        slopes = (self._floor - h[:, None]) / np.where(offsets == 0, 1, offsets)
        # Beyond the last time the floor is level, and no slope of H exceeds 1.
        ahead = np.column_stack([slopes[:, at + 1 :], np.zeros(h.size)])
        behind = slopes[:, :at] if at else np.ones((h.size, 1))
        return (
            (ahead.max(axis=1, keepdims=True), at + 1 + ahead.argmax(axis=1, keepdims=True)),
            (behind.min(axis=1, keepdims=True), behind.argmin(axis=1, keepdims=True)),
        )


def _highest(
    bound: CellBound, span: tuple[float, float], goal: float | None = None, rounds: int = _ROUNDS
) -> float:
    """Return a number that no cell's bound exceeds, once it is clear which side of `goal` it is.

    A cell of no width shows how low cutting could bring the bound.
    """
    lows, highs = np.array(span[:1]), np.array(span[1:])
    bounds, shares = bound(lows, highs), np.linspace(0, 1, _PARTS + 1)
    for _ in range(rounds):
        order = np.argsort(-bounds)
        middle = (lows[order[:1]] + highs[order[:1]]) / 2
        best = float(bound(middle, middle)[0])
        enough = best + _RTOL * min(abs(best), abs(1 - abs(best))) if goal is None else goal
        cut = order[:_CUT_AT_ONCE][bounds[order[:_CUT_AT_ONCE]] > enough]
        if cut.size == 0 or best > enough:
            break
        edges = lows[cut, None] * (1 - shares) + highs[cut, None] * shares
        new = edges[:, :-1].ravel(), edges[:, 1:].ravel()
        lows, highs, bounds = (
            np.append(np.delete(old, cut), more)
            for old, more in zip((lows, highs, bounds), (*new, bound(*new)), strict=True)
        )
    return float(bounds.max())
