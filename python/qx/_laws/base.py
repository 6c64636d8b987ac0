"""What every law offers to users, and the primitives that a family supplies for it."""

import math
from abc import ABC, abstractmethod
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .._checks import Floats, Seed
from .._numerics import unwrap
from .._quantiles import quantile_of_tail
from .._results import plain

_HIGHEST_MOMENT = 1000  # each order may cost a matrix product, and far lower ones overflow
LARGEST_SAMPLE = 10**9  # draws, which take 8 GB


class Law(ABC):
    """A fully known distribution of a time. Laws are immutable and compare by their parameters."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean."""

    @property
    @abstractmethod
    def scv(self) -> float:
        """The squared coefficient of variation, variance / mean². It may be infinite."""

    @property
    def variance(self) -> float:
        """The variance. It may be infinite."""
        return self.scv * self.mean * self.mean

    @property
    def minimum(self) -> float:
        """The lower end of the support."""
        return 0.0

    @property
    def maximum(self) -> float:
        """The upper end of the support. It may be infinite."""
        return math.inf

    @property
    @abstractmethod
    def tail_rate(self) -> float:
        """The supremum of the s with E[exp(sX)] finite: 0 if heavy-tailed, infinite if bounded."""

    @property
    def phase_count(self) -> float:
        """The size of `phase_type()`, without building it: infinite if there is none."""
        return math.inf

    def phase_type(self) -> tuple[Floats, Floats]:
        """Return (initial, generator). What `initial` lacks of 1 is the mass at 0."""
        raise TypeError(f"{self!r} is not a phase-type law")

    def components(self) -> list[tuple[float, "Law"]]:
        """Return the law as (weight, law) pairs, none of which is a `Mixture`."""
        return [(1.0, self)]

    def cumulant(self, s: float) -> float:
        """Return log E[exp(sX)], to full relative accuracy near s = 0. It may be infinite."""
        s = check.real("s", s, infinite=True)
        return self._cumulant(s) if s else 0.0

    @overload
    def stop_loss(self, x: float) -> float: ...
    @overload
    def stop_loss(self, x: ArrayLike) -> Floats: ...
    def stop_loss(self, x: ArrayLike) -> float | Floats:
        """Return E[(X − x)⁺]."""
        points = check.reals("x", x)
        result = np.array(np.maximum(-points, 0))
        finite = points < math.inf
        result[finite] += self._stop_loss(np.maximum(points[finite], 0))
        return unwrap(result)

    def moment(self, k: float) -> float:
        """Return the raw moment E[X^k] for any real k ≥ 0, or infinity where it does not exist."""
        if (order := check.nonnegative("k", k)) > _HIGHEST_MOMENT:
            raise ValueError(f"k must be at most {_HIGHEST_MOMENT:,}, not {order:g}")
        if order in (0, 1):
            return self.mean if order else 1.0
        with np.errstate(over="ignore"):
            return self._moment(int(order) if order.is_integer() else order)

    @overload
    def laplace(self, s: float) -> float: ...
    @overload
    def laplace(self, s: ArrayLike) -> Floats: ...
    def laplace(self, s: ArrayLike) -> float | Floats:
        """Return E[exp(−sX)] for real s: for s < 0 the moment generating function, or infinity."""
        points = check.reals("s", s)
        if not np.isfinite(points).all():
            raise ValueError("s must be finite")
        with np.errstate(over="ignore"):
            logs = np.array([self.cumulant(-x) for x in points.ravel().tolist()])
            return unwrap(np.exp(logs).reshape(points.shape))

    @overload
    def sf(self, x: float) -> float: ...
    @overload
    def sf(self, x: ArrayLike) -> Floats: ...
    def sf(self, x: ArrayLike) -> float | Floats:
        """Return P(X > x)."""
        points = check.reals("x", x)
        result = np.array(points < 0, dtype=np.float64)
        inside = (points >= 0) & (points < math.inf)
        with np.errstate(over="ignore"):
            result[inside] = np.clip(self._survival(points[inside]), 0, 1)
        return unwrap(result)

    @overload
    def quantile(self, p: float) -> float: ...
    @overload
    def quantile(self, p: ArrayLike) -> Floats: ...
    def quantile(self, p: ArrayLike) -> float | Floats:
        """Return the least x with P(X ≤ x) ≥ p, for 0 < p < 1. Rounding does not break a tie."""
        levels = check.reals("p", p)
        if ((levels <= 0) | (levels >= 1)).any():
            raise ValueError(f"p must lie strictly between 0 and 1, not {p!r}")
        with np.errstate(over="ignore"):
            return unwrap(self._quantile(levels.ravel()).reshape(levels.shape))

    def scaled(self, factor: float) -> "Law":
        """Return the law of `factor` times the time."""
        return self._scaled(check.positive("factor", factor))

    def sample(self, size: int | tuple[int, ...], *, rng: Seed = None) -> Floats:
        """Return independent draws."""
        sizes = size if isinstance(size, tuple) else (size,)
        shape = tuple(check.integer("size", n) for n in sizes)
        count = check.integer("size", math.prod(shape), most=LARGEST_SAMPLE)
        return self._draw(count, np.random.default_rng(check.seed(rng))).reshape(shape)

    def to_dict(self) -> dict[str, Any]:
        """Return the family's name under "law", and its arguments, as plain JSON types."""
        return {"law": type(self).__name__, **plain(self._parameters())}

    # The primitives. Vector arguments are one-dimensional, finite and not negative.

    @abstractmethod
    def _parameters(self) -> dict[str, Any]:
        """Return the constructor's arguments."""

    @abstractmethod
    def _moment(self, k: float) -> float: ...

    @abstractmethod
    def _cumulant(self, s: float) -> float: ...

    @abstractmethod
    def _remainder(self, s: float, order: int) -> float:
        """Return E[exp(sX)] less its Taylor polynomial in s, without cancellation."""

    @abstractmethod
    def _survival(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _stop_loss(self, x: Floats) -> Floats: ...

    @abstractmethod
    def _scaled(self, factor: float) -> "Law": ...

    @abstractmethod
    def _draw(self, size: int, rng: np.random.Generator) -> Floats: ...

    def _pdf(self, x: Floats) -> Floats:
        raise TypeError(f"{self!r} has no density")

    def _quantile(self, p: Floats) -> Floats:
        return quantile_of_tail(self._survival, p)

    @property
    def _tail_index(self) -> float:
        return math.inf

    @property
    def _precision(self) -> float:
        return 4e-15  # a few roundings in a sum or a linear solve

    def _tail_is_known(self, s: float) -> bool:
        return True

    def _key(self) -> tuple[object, ...]:
        values = self._parameters().values()
        return type(self), *(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and (self is other or self._key() == other._key())

    def __hash__(self) -> int:
        return hash(self._key())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._parameters()), ()

    def __deepcopy__(self, memo: object = None) -> "Law":
        return self

    __copy__ = __deepcopy__

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"cannot set {name}: a law is immutable")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        arguments = ", ".join(f"{k}={_short(v)}" for k, v in self._parameters().items())
        return f"{type(self).__name__}({arguments})"


def _short(value: NDArray[Any] | object) -> str:
    if isinstance(value, np.ndarray):
        if len(value) > 12:
            return f"[{_short(value[0])}, ... {len(value):,} in all ..., {_short(value[-1])}]"
        return f"[{', '.join(map(_short, value))}]"
    return f"{value:.6g}" if isinstance(value, float) else repr(value)
