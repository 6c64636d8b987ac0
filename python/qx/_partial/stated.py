"""The facts about a time as they were stated, whether or not a law has them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from .. import _checks as check
from .space import MomentSpace, locate
from .transform import TINY, Transform

MOST_MOMENTS = 20  # a double has no digits left for what a later one adds
_MOST_VALUES = 50  # each is a row or two of a dense linear programme


@dataclass(frozen=True, kw_only=True, repr=False)
class Stated:
    """The fields of a `Partial`, each checked by itself."""

    mean: float
    scv: float | None = None
    higher_moments: Sequence[float] = ()
    laplace: Mapping[float, float] | None = None
    quantiles: Mapping[float, float] | None = None
    mad: float | None = None
    maximum: float = math.inf
    completely_monotone: bool = False
    maximum_phase_mean: float = math.inf

    def _read_arguments(self, remainders: dict[float, float]) -> None:
        """Check each argument, and put it in its lasting form."""
        if isinstance(self.higher_moments, str) or not isinstance(self.higher_moments, Iterable):
            raise TypeError(f"higher_moments must be a sequence, not {self.higher_moments!r}")
        given = list(islice(self.higher_moments, MOST_MOMENTS))
        if len(given) > MOST_MOMENTS - 2:
            raise ValueError(f"the number of moments must be at most {MOST_MOMENTS}")
        if given and self.scv is None:
            raise ValueError("higher_moments start at the third, so they need scv")
        if (shape := self.completely_monotone) not in (True, False):
            raise TypeError(f"completely_monotone must be True or False, not {shape!r}")
        scv = None if self.scv is None else check.real("scv", self.scv)
        # Known from a law: {s: the transform value less its Taylor polynomial in the moments}.
        # Near s = 0 the value itself has no digits left for what it adds to the moments.
        self._remainders: dict[float, float]
        vars(self).update(
            mean=check.positive("mean", self.mean),
            # m₂/m₁² − 1 of a constant may round to just below 0.
            scv=0.0 if scv is not None and -1e-15 < scv <= 0 else scv,
            higher_moments=tuple(check.real("a higher moment", m) for m in given),
            laplace=table("laplace", self.laplace, check.real, check.real),
            quantiles=table("quantiles", self.quantiles, check.fraction, check.nonnegative),
            mad=None if self.mad is None else check.real("mad", self.mad),
            maximum=check.positive("maximum", self.maximum, infinite=True),
            completely_monotone=bool(self.completely_monotone),
            maximum_phase_mean=check.positive(
                "maximum_phase_mean", self.maximum_phase_mean, infinite=True
            ),
            _remainders=remainders,
        )
        if self.maximum_phase_mean < math.inf and not self.completely_monotone:
            raise ValueError("maximum_phase_mean needs completely_monotone=True")
        for s in self.laplace or ():
            if s != 0 and not 1e-100 < abs(s) * self.mean < 1e100:
                raise ValueError(f"|s| × mean must be 0 or from 1e-100 to 1e100, not for s = {s:g}")

    @cached_property
    def _space(self) -> MomentSpace:
        phases = self.completely_monotone
        return locate(self.mean, self.scv, self.higher_moments, cap_of(self), phases)

    def _transform(self, s: float) -> Transform:
        space, value, rest = self._space, (self.laplace or {})[s], self._remainders.get(s, 0.0)
        target, order = max(value, TINY), -1
        if TINY < abs(rest) < value:
            target, order = rest, len(space.zetas)
        return Transform(space, s * self.mean, value, target, order)

    def _remainder(self, s: float) -> tuple[float, float]:
        """Return the transform value less its Taylor polynomial in the moments, and its noise."""
        if s in self._remainders:
            return self._remainders[s], 0.0
        value, moments = (self.laplace or {})[s], enumerate(moments_of(self), 1)
        terms = [math.prod([m, *[-s] * k]) / math.factorial(k) for k, m in moments]
        return value - 1 - sum(terms), 1e-13 * (value + sum(map(abs, terms)))


def moments_of(facts: Stated) -> tuple[float, ...]:
    """Return the known raw moments, from the first."""
    if facts.scv is None:
        return (facts.mean,)
    return facts.mean, facts.mean * facts.mean * (1 + facts.scv), *facts.higher_moments


def cap_name(facts: Stated) -> str:
    return "maximum_phase_mean" if facts.completely_monotone else "maximum"


def cap_of(facts: Stated) -> float:
    """Return the maximum of the time, or of the phase means of a mixture of exponentials."""
    return facts.maximum_phase_mean if facts.completely_monotone else facts.maximum


def table(name: str, entries: Any, check_key: Any, check_value: Any) -> dict[float, float] | None:
    if entries is None:
        return None
    if not isinstance(entries, Mapping):
        raise TypeError(f"{name} must be a dict, not {type(entries).__name__}")
    check.integer(f"the number of entries in {name}", len(entries), most=_MOST_VALUES)
    pairs = [
        (check_key(f"a key of {name}", key), check_value(f"{name}[{key}]", value))
        for key, value in entries.items()
    ]
    return dict(sorted(pairs)) or None
