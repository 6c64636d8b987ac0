"""The facts of a Partial that the certificate uses. Leaving one out only widens a bound."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..._partial import Partial, moments_of
from .step import tidy

T = TypeVar("T")

# Each fact is a row of every state's linear programme, and further ones hardly narrow a range.
_MOST_MOMENTS, _MOST_TRANSFORMS, _MOST_QUANTILES = 8, 8, 16


@dataclass(frozen=True)
class Facts:
    """In a unit of time. `transforms` holds (s, value) and `quantiles` (p, x), both rising."""

    moments: list[float]
    variance: float
    transforms: list[tuple[float, float]]
    quantiles: list[tuple[float, float]]
    mad: float | None
    maximum: float

    @classmethod
    def of(cls, partial: Partial, unit: float) -> "Facts":
        """`maximum` is that of the phase means, for a mixture of exponentials."""
        mean, scv = tidy(partial.mean / unit), math.inf if partial.scv is None else partial.scv
        raw = moments_of(partial)[:_MOST_MOMENTS]
        moments = [tidy(m / unit**k) for k, m in enumerate(raw, 1)]
        stated = [(tidy(s * unit), tidy(value)) for s, value in (partial.laplace or {}).items()]
        transforms = [(s, value) for s, value in stated if _usable(s, value, moments)]
        quantiles = [(p, tidy(x / unit)) for p, x in (partial.quantiles or {}).items()]
        cap = partial.maximum_phase_mean if partial.completely_monotone else partial.maximum
        return cls(
            moments,
            tidy(scv) * mean * mean,
            _thinned(transforms, _MOST_TRANSFORMS),
            _thinned(quantiles, _MOST_QUANTILES),
            None if partial.mad is None else tidy(partial.mad / unit),
            tidy(cap / unit),
        )

    @property
    def growth(self) -> float:
        """The largest σ for which E[exp(σX)] is known, or 0."""
        return max(-self.transforms[0][0], 0.0) if self.transforms else 0.0


def remainder(s: float, value: float, moments: list[float]) -> float:
    """Return a transform's value less its Taylor polynomial in the moments."""
    return value - sum((-s) ** k * m / math.factorial(k) for k, m in enumerate([1.0, *moments]))


def _usable(s: float, value: float, moments: list[float]) -> bool:
    """Say whether a transform's value neither overflows nor drowns in rounding."""
    size = abs(s) * moments[0]
    if not (1e-9 < size < 1e6 and 1e-100 < value < 1e100):
        return False
    return size >= 1 or abs(remainder(s, value, moments)) > 1e-10


def _thinned(items: list[T], most: int) -> list[T]:
    places = np.linspace(0, len(items) - 1, min(most, len(items)))
    return [items[round(place)] for place in places]
