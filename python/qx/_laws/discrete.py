"""Laws of finitely many atoms: P(X = values[i]) = probabilities[i]."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._numerics import exp_remainder, log_mean_exp, read_only, running_sums
from .._quantiles import TIE, tail_level
from .base import LARGEST_SAMPLE, Law


def sample_of(name: str, values: ArrayLike) -> Floats:
    """Return checked times. Their number is checked first, since a range takes no memory yet."""
    if isinstance(values, range) and values[LARGEST_SAMPLE:]:
        raise ValueError(f"{name} must hold at most {LARGEST_SAMPLE:,} times")
    return check.times(name, values)


class Discrete(Law):
    """A law on finitely many values.

    Parameters
    ----------
    values : array_like
        Times, in any order. Equal ones are merged, and those of probability 0 are dropped.
    probabilities : array_like, optional
        One for each value. Without them the values are a sample, and weigh the same.
    """

    def __init__(self, values: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        atoms = sample_of("values", values)
        if probabilities is None:
            merged, counts = np.unique(atoms, return_counts=True)
            weights = counts / atoms.size
        else:
            given = check.probabilities("probabilities", probabilities, atoms.size)
            merged, index = np.unique(atoms[given > 0], return_inverse=True)
            weights = np.bincount(index, given[given > 0]).astype(np.float64)
        self._values = read_only(merged + 0.0)
        self._probabilities = read_only(check.probabilities("probabilities", weights, merged.size))

    @classmethod
    def _from_atoms(cls, values: Floats, masses: Floats) -> "Discrete":
        """Take over a few finite, sorted atoms whose masses sum to 1, mostly without the checks."""
        if 0 in masses.tolist() or len(set(values.tolist())) < values.size:
            return cls(values, masses)
        law = cls.__new__(cls)
        law._values, law._probabilities = read_only(values), read_only(masses)
        return law

    @property
    def values(self) -> Floats:
        """The atoms, in increasing order."""
        return self._values

    @property
    def probabilities(self) -> Floats:
        """The probability of each atom."""
        return self._probabilities

    @cached_property
    def mean(self) -> float:
        return float(np.sum(self._probabilities * self._values))

    @cached_property
    def scv(self) -> float:
        if self._values.size == 1:
            return 0.0
        return float(np.sum(self._probabilities * ((self._values - self.mean) / self.mean) ** 2))

    @property
    def minimum(self) -> float:
        return float(self._values[0])

    @property
    def maximum(self) -> float:
        return float(self._values[-1])

    def _parameters(self) -> dict[str, Any]:
        return {"values": self._values, "probabilities": self._probabilities}

    def _moment(self, k: float) -> float:
        return float(np.sum(self._probabilities * self._values**k))

    def _cumulant(self, s: float) -> float:
        return log_mean_exp(s * self._values, self._probabilities)

    def _remainder(self, s: float, order: int) -> float:
        return float(self._probabilities @ exp_remainder(s * self._values, order))

    @cached_property
    def _mass_from(self) -> Floats:
        """P(X ≥ values[i]), then 0. Summed from the top, so that small tails keep their digits."""
        mass = np.append(running_sums(self._probabilities[::-1])[::-1], 0.0)
        mass[0] = 1.0
        return mass

    def _survival(self, x: Floats) -> Floats:
        return self._mass_from[np.searchsorted(self._values, x, side="right")]

    def _stop_loss(self, x: Floats) -> Floats:
        strips = np.diff(self._values) * self._mass_from[1:-1]
        at_atoms = np.append(np.cumsum(strips[::-1])[::-1], 0.0)
        above = np.minimum(np.searchsorted(self._values, x), self._values.size - 1)
        return at_atoms[above] + self._mass_from[above] * np.maximum(self._values[above] - x, 0)

    def _quantile(self, p: Floats) -> Floats:
        index = np.searchsorted(-self._mass_from[1:], -tail_level(p))
        if (low := p < 0.5).any():  # a tail near 1 has no digits for a tiny p
            index[low] = np.searchsorted(running_sums(self._probabilities), p[low] * (1 - TIE))
        return self._values[index]

    def _scaled(self, factor: float) -> Law:
        return Discrete(self._values * factor, self._probabilities)

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        return rng.choice(self._values, size, p=self._probabilities)

    @property
    def tail_rate(self) -> float:
        return math.inf

    @property
    def phase_count(self) -> float:
        return 0 if self.maximum == 0 else math.inf

    def phase_type(self) -> tuple[Floats, Floats]:
        return (np.zeros(0), np.zeros((0, 0))) if self.maximum == 0 else super().phase_type()


class Deterministic(Discrete):
    """A time that is always `value`."""

    def __init__(self, value: float) -> None:
        super().__init__([check.nonnegative("value", value)])

    @property
    def value(self) -> float:
        """The time."""
        return self.maximum

    def _parameters(self) -> dict[str, Any]:
        return {"value": self.value}

    def _scaled(self, factor: float) -> Law:
        return Deterministic(self.value * factor)
