"""A side whose law is known. Its stop-loss function S(x) = E[(X − x)⁺] is convex."""

import numpy as np

from ..._checks import Floats
from ..._core.adversary import ROUNDING
from ..._laws import Discrete, Law, SciPyLaw
from .step import Payoff, Step, Times

_POINTS = 3000  # of the table, and the most atoms that join it: far finer than any game's knots
_QUADRATURE = 1e-9  # the error of S, in means, where it is an integral of a SciPy density


class Known(Times):
    """Holds a table of S from 0 to `reach`."""

    def __init__(self, law: Law, unit: float, reach: float) -> None:
        self.mean, self.variance = law.mean / unit, law.variance / unit**2
        self.expectations = np.zeros(0)
        parts = [part for _, part in law.components()]
        near = 0.3 * min(self.mean, 1.0)
        spread = near * np.expm1(np.linspace(0, np.log1p(reach / near), _POINTS))
        atoms = [part.values / unit for part in parts if isinstance(part, Discrete)]
        self._x = np.unique(np.concatenate([spread, *(a for a in atoms if a.size <= _POINTS)]))
        self._s = law.stop_loss(self._x * unit) / unit
        middle = law.stop_loss((self._x[:-1] + self._x[1:]) / 2 * unit) / unit
        # A convex function lies below its chord by at most twice what it does in the middle.
        self._sag = np.maximum(self._s[:-1] + self._s[1:] - 2 * middle, 0)
        integrated = any(isinstance(part, SciPyLaw) for part in parts)
        self.error = self.mean * (_QUADRATURE if integrated else 10 * ROUNDING)

    def step(self, knots: Floats, states: Floats, capped: bool) -> "KnownStep":
        return KnownStep(self, knots, states, capped)

    def stop_loss(self, x: Floats) -> tuple[Floats, Floats]:
        """Return a convex function above S, and one below it, at any real x."""
        place = np.interp(x, self._x, np.arange(self._x.size, dtype=np.float64))
        cell = np.minimum(place.astype(np.intp), self._sag.size - 1)
        above = np.interp(x, self._x, self._s) + np.maximum(-x, 0)
        return above, np.where(x > self._x[-1], 0.0, above - self._sag[cell] * (x > 0))

    def capped_square(self, x: Floats) -> tuple[Floats, Floats]:
        """Return numbers above and below E[X² − ((X − x)⁺)²], which is twice the integral of S."""
        points = np.union1d(self._x, x)
        above, widths = self.stop_loss(points)[0], np.diff(points)
        below = self.stop_loss(points[:-1] + widths / 2)[1]
        strips = np.array([above[:-1] + above[1:], 2 * below]) * widths
        sums = np.cumsum(np.pad(strips, ((0, 0), (1, 0))), axis=1)[:, np.searchsorted(points, x)]
        return sums[0] + 3 * self.error * x, sums[1] - 3 * self.error * x


class KnownStep(Step):
    """E[φ(w + X)] = values[0] + Σ κ·S(knot − w), and each term is convex or concave in w."""

    def __init__(self, times: Known, knots: Floats, states: Floats, capped: bool) -> None:
        super().__init__(knots, states, capped)
        self.times = times
        self.above, below = times.stop_loss(knots - states[:, None])
        middle = times.stop_loss(knots - (states[:-1, None] + states[1:, None]) / 2)[1]
        self._sag = np.maximum(self.above[:-1] + self.above[1:] - 2 * middle, 0)
        self._doubt = self.above - below
        if capped:
            self._squares = times.capped_square(-states)
            most, least = times.stop_loss(-states)
            # A concave function rises above its chord by at most width × (fall in slope) / 4.
            self._arch = np.diff(states) * (most[1:] - least[:-1] + 2 * times.error) / 2

    def bound(self, payoff: Payoff, multipliers: Floats) -> tuple[Floats, Floats]:
        kinks, curve = self.kinks(payoff), payoff.curve
        concave = np.maximum(-kinks, 0)
        ends = payoff.values[0] + self.above @ kinks + self._doubt @ concave
        cells = self._sag @ concave
        if self.capped:
            ends += curve * self._squares[curve < 0]
            cells += max(curve, 0) * self._arch
        elif curve:  # the variance is infinite, or the term would have been a constant
            ends += np.inf
        reach = abs(self.states) + abs(self.knots[0])
        noise = abs(kinks).sum() * (5 * self.times.error + ROUNDING * reach)
        return ends + noise + ROUNDING * (abs(ends) + abs(payoff.values[0])), cells
