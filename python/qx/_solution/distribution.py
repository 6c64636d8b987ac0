"""What a method supplies for the tails and quantiles of its solution."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .._checks import Floats
from .._quantiles import quantile_of_tail


class Distribution(ABC):
    """The law of the wait and, with `response`, of the wait plus the service time.

    Each method has its own. It pickles, and does dear work on first use. Arguments are vectors:
    times finite and not negative, probabilities strictly between 0 and 1.
    """

    @abstractmethod
    def tail(self, t: Floats, response: bool) -> Floats:
        """Return P(time > t)."""

    @abstractmethod
    def tail_error(self, t: Floats, response: bool) -> Floats:
        """Return the numerical error of `tail`, or its 95% half-width."""

    def in_system_tail(self, n: Floats) -> Floats:
        """Return P(more than n in the system) over time, for whole n that are not negative."""
        raise ValueError("this method does not give in_system_tail: use qx.simulate")

    def quantile(self, p: Floats, response: bool) -> Floats:
        """Return the least t with P(time ≤ t) ≥ p."""
        return quantile_of_tail(lambda t: self.tail(t, response), p)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        """Return how far the quantile moves when the tail moves by its error."""
        t = self.quantile(p, response)
        shift = self.tail_error(t, response)
        low, high = (np.clip(q, 1e-300, 1 - 2e-16) for q in (p - shift, p + shift))
        above, below = self.quantile(high, response), self.quantile(low, response)
        # An infinite quantile is certain if too many are lost even at the lower level.
        with np.errstate(invalid="ignore"):
            return np.where(below < math.inf, np.fmax(above - t, t - below), 0.0)
