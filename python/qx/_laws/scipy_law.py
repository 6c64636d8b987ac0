"""A continuous scipy.stats distribution as a law.

Moments and transforms are integrated here: SciPy's own can be nonsense for heavy tails. Where it
has formulas for the mean and the variance, the quadrature must agree with them.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from .._checks import Floats
from .._errors import warn
from .._numerics import exp_remainder
from .base import Law
from .density import Density
from .scipy_formulas import histogram_bins, mean_and_variance, survival_formula
from .scipy_tails import TailWeight, family_of, known_tail
from .scipy_text import Portable, stored_text, text_of

# The levels of the quantiles that tell the quadrature where the mass is.
_LANDMARKS = np.array([1e-6, 1e-3, 0.05, 0.25, 0.5, 0.75, 0.95, 1 - 1e-3, 1 - 1e-6])
_QUADRATURE = 1e-12  # relative: what the panels reach on a smooth density
_LARGEST_DOUBT = 1e-7  # relative: beyond this it is not the noise of SciPy's special functions
_MISSING_MASS = 1e-10  # more than the quadrature's own error can explain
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
        bins = histogram_bins(distribution)
        self._is_histogram = bins.size > 0
        self._ends = np.maximum(bins[[0, -1]] if bins.size else support(distribution), 0)
        landmarks = self._call("ppf", _LANDMARKS)
        self._median = median = float(landmarks[4])
        if not (np.isfinite(landmarks).all() and median > 0):
            raise ValueError(f"SciPy gives no usable quantiles for {text_of(distribution)}")
        tail = known_tail(distribution) if self._ends[1] == math.inf else None
        self._is_guessed = tail is None and self._ends[1] == math.inf
        self._density = Density(
            lambda x: self._call("logpdf", x * median) + math.log(median),
            lambda x: self._call("cdf", x * median),
            lambda x: self._call("sf", x * median),
            self._ends / median,
            landmarks / median,
            bins / median,
            tail and TailWeight(tail.rate * median, tail.power),
        )
        is_custom = not (self._is_histogram or tail or family_of(distribution))
        if is_custom and (sf := survival_formula(distribution, median)):
            with np.errstate(all="ignore"):
                self._density.find_bumps(lambda x: np.asarray(sf(x * median)))
        self._unit_mean = float(np.exp(self._log_unit_moment(1)))
        self._doubt = self._checked_error(is_custom)

    def _checked_error(self, is_custom: bool) -> float:
        """Return how far the quadrature is from a mass of 1 and from SciPy's own two moments."""
        name, (mean, variance) = text_of(self._distribution), mean_and_variance(self._distribution)
        if self._unit_mean == math.inf or (self._is_guessed and mean == math.inf):
            raise ValueError(f"{name} has an infinite mean")
        doubt = abs(mass := self._density.log_expectation(np.zeros_like))
        if doubt > _LARGEST_DOUBT:
            raise ValueError(
                f"the density of {name} integrates to {math.exp(mass):.9g}, "
                "not 1: pass a sample of it"
            )
        if self._is_guessed and variance == math.inf:
            self._density.tail_rate, self._density.tail_index = 0.0, min(self._tail_index, 2)
        # SciPy's formulas give negative numbers, or NaN, for many moments that do not exist.
        theirs = (mean, variance + mean * mean if variance >= 0 else math.nan)
        doubt = max(doubt, *(self._gap(k, moment) for k, moment in enumerate(theirs, 1)))
        if is_custom and -mass > _MISSING_MASS and math.isnan(theirs[1]):
            warn(
                f"a probability of {-mass:.1g} of {name} was not found under its density, and is "
                "left out of every moment: give the class a cdf, or use a qx.Mixture of its parts"
            )
        return doubt

    def _gap(self, k: int, moment: float) -> float:
        """Return the relative gap to a moment from SciPy's formula, and refuse a wide one."""
        if not (0 < moment < math.inf and (self._is_guessed or k < self._tail_index)):
            return 0.0
        ours = self._log_unit_moment(k) + k * math.log(self._median)
        if (gap := abs(ours - math.log(moment))) <= _LARGEST_DOUBT:
            return gap
        if family_of(self._distribution) and self._covers_moment(k):
            # SciPy's own families hide no mass, but the formulas cancel for extreme parameters.
            return 0.0
        raise ValueError(
            f"moment {k} of {text_of(self._distribution)} is {moment:.9g} by SciPy's formula, but "
            f"its density gives {np.exp(ours):.9g}: pass a sample, or a qx.Mixture of its parts"
        )

    def _covers_moment(self, k: float) -> bool:
        return self._tail_index < math.inf or self._density.covers(lambda x: k * np.log(x))

    @property
    def _precision(self) -> float:
        return max(2 * self._doubt, _QUADRATURE)

    @property
    def _tail_index(self) -> float:
        return self._density.tail_index

    def _tail_is_known(self, s: float) -> bool:
        # From the rate on the cumulant is infinite, and just below it the integral is hardest.
        tilt = min(s, self.tail_rate * (1 - 1e-8)) * self._unit
        return not self._is_guessed and (tilt <= 0 or self._density.covers(lambda x: tilt * x))

    def _call(self, method: str, x: Floats) -> Floats:
        """Call a method of the distribution, by its name in frozen distributions."""
        if not hasattr(self._distribution, "rvs"):
            method = _NEW_NAMES.get(method, method)
        with np.errstate(all="ignore"):
            return np.array(getattr(self._distribution, method)(x), dtype=np.float64)

    @property
    def _unit(self) -> float:
        return self._median * self._factor

    def _log_unit_moment(self, k: float) -> float:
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

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (Portable(self._distribution), self._factor, self.mean)

    def _moment(self, k: float) -> float:
        if not self._covers_moment(k):
            warn(f"moment {k:g} of {self!r} lies partly beyond its density's digits: it is too low")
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
        if self._is_histogram:  # SciPy gives the far side of an empty bin
            return np.clip(super()._quantile(p), self.minimum, self.maximum)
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


def _arrived(distribution: Any, factor: float, mean: float) -> SciPyLaw:
    law = SciPyLaw(distribution, factor)
    if not math.isclose(law.mean, mean, rel_tol=1e-9):
        raise ValueError(f"{law!r} changed between processes: its mean was {mean}, not {law.mean}")
    return law
