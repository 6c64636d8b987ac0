"""Turning what a user has into a law. `mixture.as_law` adds the mixtures."""

import math
import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .base import Law
from .cut_discrete import CutDiscrete
from .discrete import Discrete, sample_of
from .gamma import Erlang, Exponential, Gamma
from .scipy_law import SciPyLaw, support
from .scipy_text import family_name, is_distribution, parameters, stored_text

_MOST_ATOMS = 2**22  # SciPy lists this many in about a second


class SciPyDistribution(Protocol):
    """The two kinds of scipy.stats object share no public base class."""

    def support(self) -> Any: ...


LawLike: TypeAlias = Law | SciPyDistribution | ArrayLike


def unmixed_law(x: Any) -> Law:
    """Return a SciPy distribution that is no mixture, or a sample, as a law."""
    if is_distribution(x):
        return _from_scipy(x)
    if isinstance(x, numbers.Real):
        raise TypeError(
            f"the number {x!r} is not a law: use Deterministic({x!r}) or Exponential(mean={x!r})"
        )
    if isinstance(x, str | bytes | dict | set) or not hasattr(x, "__len__"):
        raise TypeError(
            f"expected a law, a scipy.stats distribution or a sample, not {type(x).__name__}"
        )
    return Discrete(sample_of("a sample of times", x))


def _from_scipy(dist: Any) -> Law:
    if hasattr(dist, "freeze"):
        if dist.numargs:
            raise TypeError(f"scipy.stats.{dist.name} needs its parameters: {dist.shapes}")
        dist = dist.freeze()
    if not hasattr(dist, "support"):
        raise TypeError(f"{type(dist).__name__} is not a distribution of one time")
    low, high = support(dist)
    family = getattr(dist, "dist", dist)
    if hasattr(family, "xk"):
        return Discrete(np.maximum(family.xk + parameters(dist)[1], 0), family.pk)
    if {"rv_discrete", "DiscreteDistribution"} & {c.__name__ for c in type(family).__mro__}:
        return _enumerate(dist, low, high)
    if low == 0 and family_name(dist) in ("expon", "gamma", "erlang", "chi2"):
        mean = float(dist.mean())
        law = Gamma(mean=mean, scv=float(dist.std() / mean) ** 2)
        phases = round(law._shape)
        if not math.isclose(phases, law._shape, rel_tol=1e-14):
            return law
        return Exponential(mean=mean) if phases == 1 else Erlang(phases=phases, mean=mean)
    return SciPyLaw(dist)


def _enumerate(dist: Any, low: float, high: float) -> Law:
    """List the atoms of a law on shifted integers, as far as their masses can be represented."""
    # SciPy subtracts the shift again, and finds no mass at what then misses an integer by rounding.
    shapes, shift, _ = parameters(dist) if hasattr(dist, "kwds") else (None, 0.0, 1.0)
    whole = dist if shapes is None else dist.dist(*shapes.values())
    first, last = map(float, whole.support())
    with np.errstate(all="ignore"):
        is_endless = last - first > _MOST_ATOMS and whole.pmf(first + _MOST_ATOMS) > 1e-300
    size = 1024
    while size <= _MOST_ATOMS and not is_endless:
        counts = first + np.arange(int(min(size, last - first + 1)))
        with np.errstate(all="ignore"):
            masses = np.atleast_1d(whole.pmf(counts))
        if counts[-1] >= last or (masses[-1] < 1e-300 and masses.sum() > 1 - 1e-9):
            values = np.maximum(counts + shift, 0)
            # An end without mass is cut off, unless the law truly stops short, as at p = 1.
            ends = np.flatnonzero(masses)[[0, -1]]
            if (masses[ends] < 1e-100).any() and (ends[0] > 0 or counts[ends[1]] < last):
                return CutDiscrete(values, masses, stored_text(dist), (low, high))
            return Discrete(values, masses)
        size *= 8
    raise ValueError(
        f"this discrete distribution has more than {_MOST_ATOMS:,} values that matter: "
        "pass a sample of it, or a continuous law"
    )
