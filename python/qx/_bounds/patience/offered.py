"""The offered wait of M/M/K+G, for an H(x) = E[min(patience, x)] that is piecewise linear.

With λ the arrival rate and c that of service when all are busy, the offered wait has the density
λ·exp(φ), where φ(x) = λH(x) − cx, beside a weight E for finding a server free.
"""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats

_UNDERFLOW = 750.0  # exp(−750) is 0 in a float
_FLAT = 1e-3  # below this rise of φ over a cell, a series gives the centroid its digits


@dataclass(frozen=True)
class OfferedDensity:
    """λ, c and log E."""

    arrival_rate: float
    capacity: float
    log_free: float

    def horizon(self, mean_patience: float) -> float:
        """Return a time beyond which no float holds the mass that is left."""
        return (self.arrival_rate * mean_patience + _UNDERFLOW) / self.capacity

    def exponent(self, x: Floats | float, h: Floats) -> Floats:
        """Return φ."""
        return self.arrival_rate * h - self.capacity * x

    def log_masses(self, x: Floats, h: Floats) -> Floats:
        """Return the logarithm of ∫exp(φ) over each cell, for each row of values of H."""
        phi = self.exponent(x, h)
        rise = np.maximum(abs(np.diff(phi)), 1e-300)
        peak = np.maximum(phi[..., :-1], phi[..., 1:])
        return peak + np.log(-np.expm1(-rise) / rise * np.diff(x))

    def centroids(self, x: Floats, h: Floats) -> Floats:
        """Return where exp(φ) has its centre in each cell, as a share of the cell's width."""
        rise = np.diff(self.exponent(x, h))
        size = np.maximum(abs(rise), _FLAT)
        from_peak = 1 / size - 1 / np.expm1(np.minimum(size, 700))
        curved = np.where(rise > 0, 1 - from_peak, from_peak)
        return np.where(abs(rise) < _FLAT, 0.5 + rise / 12 - rise**3 / 720, curved)

    def tail(
        self, log_before: Floats, phi: Floats, log_after: Floats, rounding: float = 0.0
    ) -> Floats:
        """Return P(not served by t) from ∫exp(φ) before t, φ(t), and ∫exp(φ) after t.

        Each term of the sum moves by the share `rounding` of its size.
        """
        rate = self.arrival_rate
        log_total = np.logaddexp(self.log_free, np.log(rate) + np.logaddexp(log_before, log_after))
        one, before, after = (np.exp(y - log_total) for y in (0.0, log_before, log_after))
        here = np.exp(np.minimum(phi - log_total, 700))
        size = one + here + (rate + self.capacity) * before + rate * after
        return one - here + (rate - self.capacity) * before + rate * after + rounding * size


def log_sum(logs: Floats) -> Floats:
    """Return the logarithm of the sum of each row, from the logarithms of its terms."""
    top = logs.max(axis=-1, initial=-1e300)
    with np.errstate(divide="ignore"):
        return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))
