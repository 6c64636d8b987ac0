"""A side that is a mixture of exponentials. The unknown is the law of the phase mean μ."""

import math

import numpy as np

from ..._checks import Floats
from ..._core.adversary import ROUNDING
from .facts import Facts, remainder
from .step import MEAN_WEIGHT, Far, Payoff, Step, Times, weights

_NO_PHASE = 1e-30  # stands for a mean of 0
_POLE = 1e-4  # how near μ comes to the pole of a moment generating function
_SPLIT = 4  # the facts are compared with the payoff on a grid this much finer


class PhaseMeans(Times):
    """The facts as functions of μ: 1, moments, mad, quantiles, transforms.

    The second derivative of each is monotone between neighbours in `means`.
    """

    def __init__(self, facts: Facts, reach: float) -> None:
        self.facts, self.mean, self.variance = facts, facts.moments[0], facts.variance
        self._count = len(facts.moments)
        self._quantiles = [(p, x) for p, x in facts.quantiles if x > 1e-12]
        powers = [1.0, *(m / math.factorial(k) for k, m in enumerate(facts.moments, 1))]
        # Near s = 0 a transform is almost a polynomial, so only the remainder is kept.
        values = [
            remainder(s, b, facts.moments) if self._small(s) else b for s, b in facts.transforms
        ]
        excess = [] if facts.mad is None else [facts.mad / 2]
        self.expectations = np.array(
            [*powers, *excess, *(1 - p for p, _ in self._quantiles), *values]
        )
        self.lead = self.expectations.size - len(values) if facts.growth else self._count
        top = self.mean * (1e10 if self._count < 3 else 1e6)
        top = min((1 - _POLE) / facts.growth if facts.growth else top, facts.maximum)
        self.means = self._grid(top, reach)
        self.far = self._far(top) if top < facts.maximum else None

        places = np.arange((self.means.size - 1) * _SPLIT + 1) / _SPLIT
        fine = np.interp(places, np.arange(self.means.size), self.means)
        self.table = self.functions(fine)
        # The least and the most that each fact can lie below its chord, as its bend allows.
        bends = self._bends(fine)
        self.sags = np.sort([bends[:, :-1], bends[:, 1:]], axis=0) * np.diff(fine) ** 2 / 8
        self.noise = ROUNDING * (1 + abs(self.table)) / (1 - facts.growth * fine)
        rising = sorted({*range(min(2, self._count), self._count + 1), self.lead})
        self.weights = weights(self.expectations, rising)
        self.weight = 1 + self.weights @ self.table

    def step(self, knots: Floats, states: Floats, capped: bool) -> "PhaseStep":
        return PhaseStep(self, knots, states, capped)

    def functions(self, mu: Floats) -> Floats:
        """Return a row for each fact: its expectation under an exponential law of mean μ."""
        rows = [mu**k for k in range(self._count + 1)]
        if self.facts.mad is not None:
            rows.append(mu * np.exp(-self.mean / mu))
        rows += [np.exp(-x / mu) for _, x in self._quantiles]
        for s, _ in self.facts.transforms:
            rows.append((-s * mu) ** (self._small(s) * (self._count + 1)) / (1 + s * mu))
        return np.array(rows)

    def _bends(self, mu: Floats) -> Floats:
        """Return the second derivatives of `functions`."""
        rows = [k * (k - 1) * mu ** max(k - 2, 0) for k in range(self._count + 1)]
        if self.facts.mad is not None:
            rows.append(self.mean**2 / mu**3 * np.exp(-self.mean / mu))
        rows += [x * (x - 2 * mu) / mu**4 * np.exp(-x / mu) for _, x in self._quantiles]
        for s, _ in self.facts.transforms:
            m, share = self._small(s) * (self._count + 1), s * mu / (1 + s * mu)
            factor = m * (m - 1) - 2 * m * share + 2 * share * share
            rows.append((-s * mu) ** m / (1 + s * mu) * factor / mu**2)
        return np.array(rows)

    def _small(self, s: float) -> bool:
        return s * self.mean < 1

    def _grid(self, top: float, reach: float) -> Floats:
        means, mean = [0.0], self.mean
        while (mu := means[-1]) < top:
            step = 0.06 * (mu + 0.1 * min(mean, 1.0)) * (1 + mu / max(reach / 4, 5 * mean))
            to_pole = 0.3 * (1 / self.facts.growth - mu) if self.facts.growth else math.inf
            means.append(mu + min(step, max(mu, mean) * min(3 / self._count**2, 0.6), to_pole))
        turns = [x / (3 + sign * math.sqrt(3)) for _, x in self._quantiles for sign in (-1, 1)]
        return np.unique(np.clip([*means, mean, mean / 3, *turns], _NO_PHASE, top))

    def _far(self, top: float) -> Far:
        """Beyond `top`, each fact divided by the fastest lies between two numbers."""
        count, mad = self._count, self.facts.mad is not None
        at_top = self.functions(np.array([top]))[:, 0]
        limits = np.zeros_like(at_top)
        limits[self.lead] = 1
        if mad and self.lead == 1:
            limits[2] = 1
        elif mad:
            at_top[count + 1] = top
        first = count + 1 + mad
        at_top[first : first + len(self._quantiles)] = 1
        for row, (s, _) in enumerate(self.facts.transforms, first + len(self._quantiles)):
            if self._small(s) and not self.facts.growth:
                limits[row] = -((-s) ** count)
        square = math.inf if self.lead == 1 else 2 * top * top / at_top[self.lead]
        ratios = np.array([at_top / at_top[self.lead], limits])
        return Far(top, ratios, 0, square)


class PhaseStep(Step):
    """E[φ(w + X)] = values[0] + Σ κ·E[(w + X − knot)⁺], each term convex or concave in (w, μ)."""

    def __init__(self, times: PhaseMeans, knots: Floats, states: Floats, capped: bool) -> None:
        super().__init__(knots, states, capped)
        self.times = times
        w, mu = states, times.means
        # A single state is a cell of no width.
        self._cells = (slice(-1), slice(1, None)) if w.size > 1 else (slice(1), slice(1))
        centres = (w[self._cells[0]] + w[self._cells[1]]) / 2
        self._corners, self._centres = _Sums(knots, w, mu), _Sums(knots, centres, _middles(mu))
        self._squares = self._square(w, mu)
        left, right = (self._squares[side] for side in self._cells)
        # What `curve` multiplies is concave in w and convex in μ.
        arch = 2 * self._square(centres, mu) - left - right
        sag = 2 * (_middles(self._squares) - self._square(w, _middles(mu)))
        self._square_gaps = _spread(arch, 0)[: w.size], _spread(sag, 1)

    def ceiling(self, payoff: Payoff) -> tuple[Floats, Floats]:
        """Return the expected payoff by state and phase mean, and a table above it.

        The second one's bilinear interpolant is a bound for all real states and means.
        """
        kinks, curve = self.kinks(payoff), payoff.curve
        concave = np.maximum(-kinks, 0)
        corners = self._corners.of(concave)
        left, right = (_middles(corners[side]) for side in self._cells)
        # The interpolant's excess over a convex function is concave along each axis, and so at
        # most four times its value in the centre.
        sag = np.maximum(2 * (left + right) - 4 * self._centres.of(concave), 0)
        exact = payoff.values[0] + self._corners.of(kinks) + curve * self._squares
        table = exact + _spread(_spread(sag, 1), 0)[: len(exact)]
        table += abs(curve) * self._square_gaps[curve < 0]
        reach = abs(self.states[:, None]) + abs(self.knots[0]) + self.times.means
        size = abs(kinks).sum() * reach + abs(curve) * self._squares + abs(payoff.values[0])
        return exact, table + ROUNDING * size

    def bound(self, payoff: Payoff, multipliers: Floats) -> tuple[Floats, Floats]:
        times, table = self.times, self.ceiling(payoff)[1]
        shares = np.arange(_SPLIT) / _SPLIT
        inner = table[:, :-1, None] * (1 - shares) + table[:, 1:, None] * shares
        fine = np.column_stack([inner.reshape(len(table), -1), table[:, -1]])
        lacking = fine - multipliers @ times.table + abs(multipliers) @ times.noise
        lacking = np.maximum(lacking[:, :-1], lacking[:, 1:])
        least, most = times.sags
        sag = np.minimum(multipliers, 0) @ least + np.maximum(multipliers, 0) @ most
        lacking += np.maximum(sag, 0)
        shortfall = np.maximum((lacking / times.weight[:-1]).max(axis=1), 0)
        if far := times.far:
            beyond = far.shortfall(self, payoff, multipliers, self._squares[:, -1])
            shortfall = np.maximum(shortfall, beyond / times.weights[times.lead])
        price = multipliers @ times.expectations
        price += ROUNDING * abs(multipliers) @ (1 + abs(times.expectations))
        return price + MEAN_WEIGHT * shortfall, np.zeros(len(table) - 1)

    def _square(self, w: Floats, mu: Floats) -> Floats:
        within = -np.expm1(w[:, None] / mu) if self.capped else np.ones((w.size, 1))
        return 2 * mu * mu * within


class _Sums:
    """Σ κ·E[(w + X − knot)⁺] for X exponential, for all states w and means μ at once."""

    def __init__(self, knots: Floats, w: Floats, mu: Floats) -> None:
        self._knots, self._w, self._mu = knots, w[:, None], mu
        self._next = np.searchsorted(knots, w, side="right")
        ahead = np.append(knots, np.inf)
        self._reaches = mu * np.exp((w - ahead[self._next])[:, None] / mu)
        self._crosses = np.exp(-np.diff(ahead)[:, None] / mu)

    def of(self, kinks: Floats) -> Floats:
        onward = np.zeros((kinks.size + 1, self._mu.size))
        for k in reversed(range(kinks.size)):
            onward[k] = kinks[k] + self._crosses[k] * onward[k + 1]
        slope, moment = (np.cumsum(x)[self._next - 1, None] for x in (kinks, kinks * self._knots))
        return slope * (self._w + self._mu) - moment + self._reaches * onward[self._next]


def _middles(x: Floats) -> Floats:
    return (x[..., :-1] + x[..., 1:]) / 2


def _spread(gaps: Floats, axis: int) -> Floats:
    """Give each point the larger gap of the two cells beside it along an axis."""
    ahead, behind = ([(0, 0), (0, 0)] for _ in range(2))
    ahead[axis], behind[axis] = (0, 1), (1, 0)
    return np.maximum(np.pad(gaps, ahead), np.pad(gaps, behind))
