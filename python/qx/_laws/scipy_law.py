"""A continuous scipy.stats distribution as a law.

Moments and transforms are integrated here: SciPy's own can be nonsense for heavy tails.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Floats
from .._numerics import exp_remainder
from .base import Law
from .density import Density
from .scipy_text import stored_text, text_of

_NEW_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}


def support(dist: Any) -> tuple[float, float]:
    """Return the ends of a SciPy distribution, which must be fit to describe a time."""
    low, high = dist.support()
    if np.ndim(low) or np.ndim(high):
        raise ValueError("a SciPy distribution must have scalar parameters, not arrays")
    if math.isnan(low) or math.isnan(high):
        raise ValueError(f"the parameters of {text_of(dist)} are invalid")
    if low < -1e-12 * min(abs(high), 1e3):
        raise ValueError(
            f"a time cannot be negative, but {text_of(dist)} reaches down to {low:g}: truncate it"
        )
    return max(float(low), 0.0), float(high)


class SciPyLaw(Law):
    """`factor` times a continuous SciPy distribution, frozen or of the newer kind."""

    def __init__(self, distribution: Any, factor: float = 1.0) -> None:
        self._distribution, self._factor = distribution, factor
        self._ends = np.array(support(distribution))
        levels = np.array([1e-6, 1e-3, 0.05, 0.25, 0.5, 0.75, 0.95, 1 - 1e-3, 1 - 1e-6])
        landmarks = self._call("ppf", levels)
        self._median = median = float(landmarks[4])
        if not (np.isfinite(landmarks).all() and median > 0):
            raise ValueError(f"SciPy gives no usable quantiles for {text_of(distribution)}")
        self._density = Density(
            lambda x: self._call("logpdf", x * median) + math.log(median),
            lambda x: self._call("cdf", x * median),
            lambda x: self._call("sf", x * median),
            self._ends / median,
            landmarks / median,
        )
        self._tail_index = self._density.tail_index
        self._unit_mean = float(np.exp(self._log_unit_moment(1)))
        if self._unit_mean == math.inf:
            raise ValueError(f"{text_of(distribution)} has an infinite mean")
        if abs(mass := self._density.log_expectation(np.zeros_like)) > 1e-7:
            raise ValueError(
                f"the density of {text_of(distribution)} integrates to {math.exp(mass):.9g}, "
                "not 1: pass a sample of it"
            )

    def _call(self, method: str, x: Floats) -> Floats:
        """Call a method of the distribution, by its name in frozen distributions."""
        if not hasattr(self._distribution, "rvs"):
            method = _NEW_NAMES.get(method, method)
        with np.errstate(all="ignore"):
            return np.array(getattr(self._distribution, method)(x), dtype=np.float64)

    @property
    def _unit(self) -> float:
        return self._median * self._factor

    def _log_unit_moment(self, k: int) -> float:
        return self._density.log_expectation(lambda x: k * np.log(x), degree=k)

    @property
    def edges(self) -> Floats:
        """The times between which the density is smooth."""
        return self._density._edges * self._unit

    @property
    def slivers(self) -> tuple[Floats, Floats]:
        """The masses outside `edges`, and the two times at which they count as atoms."""
        return self._density._masses, self._density._atoms * self._unit

    def masses(self, x: Floats) -> Floats:
        """Return the probability between neighbouring times, also where `sf` has no digits."""
        return self._density.between(x / self._unit)

    @property
    def mean(self) -> float:
        return self._unit_mean * self._unit

    @cached_property
    def scv(self) -> float:
        def log_square(x: Floats) -> Floats:
            return 2 * np.log(np.abs(x / self._unit_mean - 1))

        return float(np.exp(self._density.log_expectation(log_square, degree=2)))

    @property
    def minimum(self) -> float:
        return float(self._ends[0]) * self._factor

    @property
    def maximum(self) -> float:
        return float(self._ends[1]) * self._factor

    def _parameters(self) -> dict[str, Any]:
        return {"distribution": self._distribution, "factor": self._factor}

    def to_dict(self) -> dict[str, Any]:
        return {
            "law": "SciPy",
            "distribution": stored_text(self._distribution),
            "factor": self._factor,
        }

    def __repr__(self) -> str:
        scaling = "" if self._factor == 1 else f".scaled({self._factor:.6g})"
        return f"as_law({text_of(self._distribution)}){scaling}"

    def _key(self) -> tuple[object, ...]:
        return text_of(self._distribution), self._factor, self._median, self._unit_mean, self.scv

    def _moment(self, k: int) -> float:
        return float(np.exp(self._log_unit_moment(k) + k * math.log(self._unit)))

    def _cumulant(self, s: float) -> float:
        if abs(s) * self.mean < 0.5 and (excess := self._remainder(s, 0)) < math.inf:
            return math.log1p(excess)
        if s > 0 and s >= self.tail_rate:
            return math.inf
        return self._density.log_expectation(lambda x: s * self._unit * x)

    def _remainder(self, s: float, order: int) -> float:
        if s > 0 and s >= self.tail_rate:
            return math.inf

        def log_size(x: Floats) -> Floats:
            y = s * self._unit * x
            return np.where(y > 700, y, np.log(np.abs(exp_remainder(y, order))))

        with np.errstate(over="ignore"):
            size = float(np.exp(self._density.log_expectation(log_size, degree=order)))
        return -size if s < 0 and order % 2 == 0 else size

    def _survival(self, x: Floats) -> Floats:
        # Far out, where the answer is 0, some of SciPy's formulas give NaN.
        return np.nan_to_num(self._call("sf", x / self._factor))

    def _pdf(self, x: Floats) -> Floats:
        return np.nan_to_num(self._call("pdf", x / self._factor), posinf=math.inf) / self._factor

    def _stop_loss(self, x: Floats) -> Floats:
        return self._unit * self._density.stop_loss(x / self._unit)

    def _quantile(self, p: Floats) -> Floats:
        return self._factor * np.maximum(self._call("ppf", p), 0)

    def _scaled(self, factor: float) -> Law:
        twin = object.__new__(SciPyLaw)
        vars(twin).update(vars(self), _factor=self._factor * factor)
        return twin

    def _draw(self, size: int, rng: np.random.Generator) -> Floats:
        if hasattr(self._distribution, "rvs"):
            draws = self._distribution.rvs(size=size, random_state=rng)
        else:
            draws = self._distribution.sample(size, rng=rng)
        return self._factor * np.maximum(np.asarray(draws, dtype=np.float64), 0)

    @property
    def tail_rate(self) -> float:
        return self._density.tail_rate / self._unit
