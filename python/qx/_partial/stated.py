"""The facts about a time as they were stated, whether or not a law has them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise
from typing import Any

from .. import _checks as check
from .._laws import Law
from .space import MomentSpace, locate
from .transform import TINY, Transform

MOST_MOMENTS = 20  # a double has no digits left for what a later one adds
_MOST_VALUES = 50  # each is a row or two of a dense linear programme
# A smaller transform value has lost digits to underflow, or those that it is compared with have.
LEAST_VALUE = 1e-280
_FARTHEST = 1e40  # in means: the search's grids end at 1e50, where a fourth power is still a float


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
    fractional_moments: Mapping[float, float] | None = None

    def _read_arguments(self, remainders: dict[float, float], source: Law | None) -> None:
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
        # The law that the facts were read from. It may be all but the only one that has them.
        self._source: Law | None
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
            fractional_moments=table(
                "fractional_moments", self.fractional_moments, fractional_order, check.real
            ),
            _remainders={s: rest for s, rest in remainders.items() if abs(rest) > LEAST_VALUE},
            _source=source,
        )
        if self.maximum_phase_mean < math.inf and not self.completely_monotone:
            raise ValueError("maximum_phase_mean needs completely_monotone=True")
        self._require_floats()

    def _require_floats(self) -> None:
        """Refuse a fact that has underflowed, or that would in units of the mean."""
        for k, moment in stated_moments(self):
            if 0 <= moment < TINY and k * math.log(self.mean) < math.log(TINY):
                raise ValueError(f"moment {k:g} underflows: use a smaller unit of time")
        times = {f"quantiles[{p:.15g}]": x for p, x in (self.quantiles or {}).items()}
        for name, time in {**times, "mad": self.mad or 0.0}.items():
            if time > 0 and time / self.mean < TINY:
                raise ValueError(f"{name} must be 0 or at least {TINY:g} times the mean")
        if self.fractional_moments and (scale := moment_scale(relative_moments(self))) > _FARTHEST:
            raise ValueError(
                f"these moments need times of {scale:.2g} means or more, and the limit is "
                f"{_FARTHEST:g}: state orders that lie further apart"
            )
        for s in self.laplace or ():
            if s != 0 and not 1e-100 < abs(s) * self.mean < 1e100:
                raise ValueError(f"|s| × mean must be 0 or from 1e-100 to 1e100, not for s = {s:g}")

    @cached_property
    def _space(self) -> MomentSpace:
        phases = self.completely_monotone
        return locate(self.mean, self.scv, self.higher_moments, cap_of(self), phases)

    def _transform(self, s: float) -> Transform:
        space, value, rest = self._space, (self.laplace or {})[s], self._remainders.get(s, 0.0)
        target, order = (rest, len(space.zetas)) if 0 < abs(rest) < value else (value, -1)
        return Transform(space, s * self.mean, value, target, order)

    def _remainder(self, s: float) -> tuple[float, float]:
        """Return the transform value less its Taylor polynomial in the moments, and its noise."""
        if s in self._remainders:
            return self._remainders[s], 0.0
        value, y = (self.laplace or {})[s], -s * self.mean
        moments = [(int(k), m) for k, m in relative_moments(self).items() if k % 1 == 0]
        terms = [math.prod([m, *[y] * k]) / math.factorial(k) for k, m in moments]
        return value - 1 - sum(terms), 1e-13 * (value + sum(map(abs, terms)))


def moments_of(facts: Stated) -> tuple[float, ...]:
    """Return the known raw moments of whole order. In extreme units the second is 0 or inf."""
    if facts.scv is None:
        return (facts.mean,)
    return facts.mean, facts.mean * facts.mean * (1 + facts.scv), *facts.higher_moments


def stated_moments(facts: Stated) -> list[tuple[float, float]]:
    """Return the order and the value of each moment that is stated in the unit of time."""
    fractional = (facts.fractional_moments or {}).items()
    return [(1, facts.mean), *enumerate(facts.higher_moments, 3), *fractional]


def relative_moments(facts: Stated) -> dict[float, float]:
    """Return E[(X / mean)^k] for every known order k, rising. No unit of time can spoil them."""
    moments = {k: times_power(moment, facts.mean, -k) for k, moment in stated_moments(facts)}
    return dict(sorted((moments | ({} if facts.scv is None else {2: 1 + facts.scv})).items()))


def times_power(value: float, base: float, k: float) -> float:
    """Return value × base^k, also where that power is no float."""
    for _ in range(int(abs(k))):
        value = value * base if k > 0 else value / base
    return value * base ** math.fmod(k, 1)


def moment_scale(moments: Mapping[float, float]) -> float:
    """Return a time that a law must reach, for each of these moments to rise to the next."""
    logs = [(k, math.log(m)) for k, m in sorted(moments.items()) if m > 0]
    slopes = [(b - a) / (k - j) for (j, a), (k, b) in pairwise(logs)]
    return math.exp(min(max(slopes, default=0.0), 700))


def transform_values(facts: Stated) -> dict[float, float]:
    """Return the transform values that say something and can be relied on."""
    return {s: value for s, value in (facts.laplace or {}).items() if s and value >= LEAST_VALUE}


def underflowed(facts: Stated) -> dict[float, float]:
    """Return the transform values that no proof may use. A witness must still have them."""
    return {s: value for s, value in (facts.laplace or {}).items() if value < LEAST_VALUE}


def cap_name(facts: Stated) -> str:
    return "maximum_phase_mean" if facts.completely_monotone else "maximum"


def cap_of(facts: Stated) -> float:
    """Return the maximum of the time, or of the phase means of a mixture of exponentials."""
    return facts.maximum_phase_mean if facts.completely_monotone else facts.maximum


def fractional_order(name: str, order: object) -> float:
    k = check.positive(name, order)
    if k > MOST_MOMENTS:
        raise ValueError(f"{name} must be below {MOST_MOMENTS}, not {k:g}")
    if k.is_integer():
        raise ValueError(f"{name} must not be whole, as {k:g} is: use mean, scv and higher_moments")
    return k


def few(name: str, values: Iterable[Any], check_value: Any) -> list[float]:
    """Return as many values as a table may hold, and refuse more without reading them all."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise TypeError(f"{name} must be a sequence, not {values!r}")
    if len(first := list(islice(values, _MOST_VALUES + 1))) > _MOST_VALUES:
        raise ValueError(f"the number of entries in {name} must be at most {_MOST_VALUES}")
    return [check_value(name, value) for value in first]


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
