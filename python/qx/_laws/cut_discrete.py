"""A discrete SciPy law whose atoms are listed only as far as a float can hold their masses."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .base import Law
from .discrete import Discrete
from .scipy_tails import SciPyFamily, TailWeight, family_of, known_tail
from .scipy_text import parse

_NEGLIGIBLE = 60  # a last term of exp(−60) of the sum leaves less than rounding to those beyond it


def _negative_binomial(s: float, n: float, p: float) -> float:
    growth = math.expm1(s) * (1 - p) / p
    return -n * math.log1p(-growth) if growth < 1 else math.inf


# log E[exp(sX)], for s below the tail's rate. The other arguments have SciPy's names.
_CUMULANTS: dict[str, Callable[..., float]] = {
    "binom": lambda s, n, p: n * np.logaddexp(math.log1p(-p), s + math.log(p)),
    "geom": lambda s, p: s + _negative_binomial(s, 1, p),
    "logser": lambda s, p: math.log(math.log(-math.expm1(s + math.log(p))) / math.log1p(-p)),
    "nbinom": _negative_binomial,
    "planck": lambda s, lambda_: _negative_binomial(s, 1, -math.expm1(-lambda_)),
    "poisson": lambda s, mu: mu * math.expm1(s) if s < 700 else math.inf,
}


class CutDiscrete(Discrete):
    """`factor` times the law whose text is `cut_from`, whose true `support` exceeds its `values`.

    The missing mass is below 1e-300, and yet it decides the decay rate and whether anyone waits.
    """

    def __init__(
        self,
        values: ArrayLike,
        probabilities: ArrayLike,
        cut_from: str,
        support: tuple[float, float],
        factor: float = 1.0,
    ) -> None:
        super().__init__(values, probabilities)
        self._source, self._factor = cut_from, check.positive("factor", factor)
        low, high = (check.nonnegative("support", end, infinite=True) for end in support)
        self._support = min(low, super().minimum), max(high, super().maximum)

    @cached_property
    def _known(self) -> tuple[SciPyFamily | None, TailWeight | None]:
        try:
            dist = parse(self._source)
        except ValueError:
            return None, None
        return family_of(dist), known_tail(dist) if self.maximum == math.inf else None

    @property
    def minimum(self) -> float:
        return self._support[0]

    @property
    def maximum(self) -> float:
        return self._support[1]

    @property
    def tail_rate(self) -> float:
        return tail.rate / self._factor if (tail := self._known[1]) else math.inf

    @property
    def _tail_index(self) -> float:
        return tail.power if (tail := self._known[1]) else math.inf

    def _tail_is_known(self, s: float) -> bool:
        family, tail = self._known
        if tail is None and self.maximum == math.inf:
            return False
        has_formula = family is not None and family.name in _CUMULANTS
        return has_formula or self.tail_rate == 0 <= s or not self._cut_matters(s)

    def _cut_matters(self, s: float) -> bool:
        end = -1 if s > 0 else 0
        last_term = math.log(self._probabilities[end]) + s * self._values[end]
        is_cut = self._values[end] != self._support[end]
        return bool(is_cut and last_term > super()._cumulant(s) - _NEGLIGIBLE)

    def _cumulant(self, s: float) -> float:
        if s >= self.tail_rate:
            return math.inf
        family = self._known[0]
        if family is None or family.name not in _CUMULANTS or not self._cut_matters(s):
            return super()._cumulant(s)
        s *= self._factor
        return float(s * family.shift + _CUMULANTS[family.name](s, **family.shapes))

    def _remainder(self, s: float, order: int) -> float:
        if s < 0 or (s < self.tail_rate and not self._cut_matters(s)):
            return super()._remainder(s, order)
        taylor = sum(self.moment(k) * s**k / math.factorial(k) for k in range(order + 1))
        return self.laplace(-s) - taylor

    def _moment(self, k: float) -> float:
        return super()._moment(k) if k < self._tail_index else math.inf

    def _parameters(self) -> dict[str, Any]:
        cut = {"cut_from": self._source, "support": self._support, "factor": self._factor}
        return super()._parameters() | cut

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"law": "Discrete"}

    def __repr__(self) -> str:
        return f"as_law({self._source})" + f".scaled({self._factor:.6g})" * (self._factor != 1)

    def _scaled(self, factor: float) -> Law:
        values, support = self._values * factor, (self.minimum * factor, self.maximum * factor)
        return CutDiscrete(
            values, self._probabilities, self._source, support, self._factor * factor
        )


def stored_discrete(values: ArrayLike, probabilities: Any = None, **cut: Any) -> Discrete:
    """Return the law that was stored as "Discrete"."""
    return CutDiscrete(values, probabilities, **cut) if cut else Discrete(values, probabilities)
