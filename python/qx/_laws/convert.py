"""Turning what a user has into a law."""

import math
import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .base import Law
from .discrete import Discrete
from .gamma import Erlang, Exponential, Gamma
from .scipy_law import SciPyLaw, support
from .scipy_text import is_distribution, parse

_MOST_ATOMS = 2**22  # SciPy lists this many in about a second


class SciPyDistribution(Protocol):
    """The two kinds of scipy.stats object share no public base class."""

    def support(self) -> Any: ...


LawLike: TypeAlias = Law | SciPyDistribution | ArrayLike


def as_law(x: LawLike) -> Law:
    """Return `x` as a law.

    Parameters
    ----------
    x : Law, scipy.stats distribution or array_like
        A SciPy distribution may be frozen or of the newer kind, continuous or discrete. A list,
        array or pandas Series is a sample of times; timedeltas are read as seconds.
    """
    if isinstance(x, Law):
        return x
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
    sample: Any = x
    return Discrete(check.times("a sample of times", sample))


def from_text(distribution: str, factor: float = 1.0) -> Law:
    """Return the SciPy law that was stored with these entries."""
    return as_law(parse(distribution)).scaled(factor)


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
        return Discrete(family.xk + (low - family.xk[0]), family.pk)
    if {"rv_discrete", "DiscreteDistribution"} & {c.__name__ for c in type(family).__mro__}:
        return _enumerate(dist, low, high)
    if low == 0 and getattr(family, "name", "") in ("expon", "gamma", "erlang", "chi2"):
        mean = float(dist.mean())
        law = Gamma(mean=mean, scv=float(dist.std() / mean) ** 2)
        phases = round(law._shape)
        if not math.isclose(phases, law._shape, rel_tol=1e-14):
            return law
        return Exponential(mean=mean) if phases == 1 else Erlang(phases=phases, mean=mean)
    return SciPyLaw(dist)


def _enumerate(dist: Any, low: float, high: float) -> Law:
    """List the atoms of a law on the integers, as far as their masses can be represented."""
    size = 1024
    while size <= _MOST_ATOMS:
        values = low + np.arange(int(min(size, high - low + 1)))
        masses = dist.pmf(values)
        if values[-1] >= high or (masses[-1] < 1e-300 and masses.sum() > 0.5):
            return Discrete(values, masses)
        size *= 8
    raise ValueError(
        f"this discrete distribution has more than {_MOST_ATOMS:,} values that matter: "
        "pass a sample of it, or a continuous law"
    )
