"""One step of the queue: in state w a time v is drawn, and a payoff is received."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._core.adversary import ROUNDING

# A shortfall is made up with a multiple of a weight, whose mean is 1 + _SHARE but for rounding.
_SHARE, MEAN_WEIGHT = 0.3, 1.31


@dataclass(frozen=True)
class Payoff:
    """φ(w + v) + curve·v², less curve·((w + v)⁺)² if the step is capped.

    φ joins `values` at the step's knots by straight lines, and goes on with `slope`.
    """

    values: Floats
    slope: float
    curve: float = 0.0


class Step(ABC):
    """Bounds the expected payoff in all real states, over all laws that fit."""

    def __init__(self, knots: Floats, states: Floats, capped: bool) -> None:
        self.knots, self.states, self.capped = knots, states, capped

    @abstractmethod
    def bound(self, payoff: Payoff, multipliers: Floats) -> tuple[Floats, Floats]:
        """Return a bound at each state, and what to add to the chord of those in each cell.

        `multipliers` has a row for each state and a column for each fact. Any will do: poor ones
        give a poor bound.
        """

    def ceiling_for(self, payoff: Payoff, multipliers: Floats) -> Floats:
        """Return values at the states whose interpolant is a bound in all real states."""
        ends, cells = self.bound(payoff, multipliers)
        return ends + np.maximum(np.append(cells, 0), np.append(0, cells))

    def kinks(self, payoff: Payoff) -> Floats:
        """Return the κ with φ(y) = values[0] + Σ κ·(y − knot)⁺."""
        slopes = np.diff(payoff.values) / np.diff(self.knots)
        return np.diff(slopes, prepend=0.0, append=payoff.slope)


class Times(ABC):
    """The laws that one side of the queue may have.

    Attributes
    ----------
    mean, variance : float
        The variance is infinite where it is not known.
    expectations : ndarray
        Those of the facts.
    constants : int
        How many facts, from the first, only say how much mass there is.
    """

    mean: float
    variance: float
    expectations: Floats
    constants: int = 1

    @abstractmethod
    def step(self, knots: Floats, states: Floats, capped: bool) -> Step: ...


@dataclass(frozen=True)
class Far:
    """The facts beyond `top`, the last time that a step examines, in units of the fastest one.

    Attributes
    ----------
    top : float
    ratios : ndarray
        Two rows. Each fact divided by the fastest lies between them.
    one : int
        Where the constant 1 stands among the facts. The next one is v.
    square : float
        At least what `curve` multiplies without a cap, divided by the fastest fact.
    """

    top: float
    ratios: Floats
    one: int
    square: float

    def shortfall(self, step: Step, payoff: Payoff, multipliers: Floats, squares: Floats) -> Floats:
        """Return, for each state, how much of the fastest fact makes the multipliers suffice.

        `squares` is what `curve` multiplies at `top`.
        """
        w, curve = step.states, payoff.curve
        # The payoff lies below a line in v whose coefficients are convex in w.
        line, unmatched = np.zeros_like(multipliers), 0.0
        level = np.max(payoff.values - payoff.slope * step.knots)
        line[:, self.one] = level + payoff.slope * w
        line[:, self.one + 1] = payoff.slope
        if curve <= 0:
            line[:, self.one + 1] += curve * squares / self.top
        elif step.capped:
            line[:, self.one + 1] -= 2 * curve * w
        else:
            unmatched = curve * self.square
        lacking = (line - multipliers)[:, None, :] * self.ratios
        # The fastest fact may be 1e4 times as sensitive to the rounding of its rate as the others.
        doubt = ROUNDING * abs(self.ratios).max(axis=0) * np.where(self.ratios[1], 1, 1e4)
        noise = (abs(line) + abs(multipliers)) @ doubt
        return np.maximum(lacking.max(axis=1).sum(axis=1) + unmatched + noise, 0)


def weights(expectations: Floats, rising: list[int]) -> Floats:
    """Return the c for which the weight is 1 + c·facts. It grows as each of the `rising` facts.

    So a shortfall at a far time costs no more than the mass that can be there.
    """
    shares = np.zeros_like(expectations)
    shares[rising] = _SHARE / len(rising) / expectations[rising]
    return shares


def tidy(x: float) -> float:
    """Round to 44 bits, so that a change of time unit seldom changes a bit. ROUNDING covers it."""
    if not math.isfinite(x):
        return x
    fraction, exponent = math.frexp(x)
    return math.ldexp(round(fraction * 2**44), exponent - 44)
