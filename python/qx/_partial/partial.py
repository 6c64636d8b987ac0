"""What is known about a law."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import islice
from typing import Any, TypeAlias

from .. import _checks as check
from .._laws import Gamma, Law, LawLike, as_law
from .._results import plain
from .facts import Fact
from .feasibility import require_feasible
from .space import MomentSpace, locate
from .transform import Transform

_MOST_MOMENTS = 20
_MOST_VALUES = 50


@dataclass(frozen=True, init=False, repr=False)
class Partial:
    """What is known about a time. It stands for every law that has these facts.

    Parameters
    ----------
    mean : float
    scv : float, optional
        The squared coefficient of variation: variance / mean².
    higher_moments : sequence of float
        The raw moments E[X³], E[X⁴], ... They need `scv`.
    laplace : dict, optional
        {s: E[exp(−sX)]}. A negative s gives a value of the moment generating function.
    quantiles : dict, optional
        {p: x}, meaning P(X < x) ≤ p ≤ P(X ≤ x).
    mad : float, optional
        The mean absolute deviation E|X − mean|.
    maximum : float
        The time never exceeds this.
    completely_monotone : bool
        The law is a mixture of exponentials, and so has no finite maximum.
    maximum_phase_mean : float
        No exponential of that mixture has a larger mean.

    Raises
    ------
    InfeasibleError
        If no law has the facts. It names one of them, and the range that the others allow it.
    """

    mean: float
    scv: float | None = None
    higher_moments: tuple[float, ...] = ()
    laplace: Mapping[float, float] | None = None
    quantiles: Mapping[float, float] | None = None
    mad: float | None = None
    maximum: float = math.inf
    completely_monotone: bool = False
    maximum_phase_mean: float = math.inf

    def __init__(
        self,
        *,
        mean: float,
        scv: float | None = None,
        higher_moments: Iterable[float] = (),
        laplace: Mapping[float, float] | None = None,
        quantiles: Mapping[float, float] | None = None,
        mad: float | None = None,
        maximum: float = math.inf,
        completely_monotone: bool = False,
        maximum_phase_mean: float = math.inf,
    ) -> None:
        # Set by `of`: {s: the transform value less its Taylor polynomial in the known moments}.
        # Near s = 0 the value itself has no digits left for what it adds to the moments.
        self._remainders: dict[float, float]
        vars(self).update(
            mean=mean,
            scv=scv,
            higher_moments=higher_moments,
            laplace=laplace,
            quantiles=quantiles,
            mad=mad,
            maximum=maximum,
            completely_monotone=completely_monotone,
            maximum_phase_mean=maximum_phase_mean,
            _remainders={},
        )
        self._read_arguments()
        require_feasible(self)

    def _read_arguments(self) -> None:
        """Check each argument by itself, and put it in its lasting form."""
        if isinstance(self.higher_moments, str) or not isinstance(self.higher_moments, Iterable):
            raise TypeError(f"higher_moments must be a sequence, not {self.higher_moments!r}")
        given = list(islice(self.higher_moments, _MOST_MOMENTS))
        if len(given) > _MOST_MOMENTS - 2:
            raise ValueError(f"the number of moments must be at most {_MOST_MOMENTS}")
        if given and self.scv is None:
            raise ValueError("higher_moments start at the third, so they need scv")
        if self.completely_monotone not in (True, False):
            raise TypeError(
                f"completely_monotone must be True or False, not {self.completely_monotone!r}"
            )
        scv = None if self.scv is None else check.real("scv", self.scv)
        vars(self).update(
            mean=check.positive("mean", self.mean),
            # m₂/m₁² − 1 of a constant may round to just below 0.
            scv=0.0 if scv is not None and -1e-15 < scv <= 0 else scv,
            higher_moments=tuple(check.real("a higher moment", m) for m in given),
            laplace=_table("laplace", self.laplace, check.real, check.real),
            quantiles=_table("quantiles", self.quantiles, check.fraction, check.nonnegative),
            mad=None if self.mad is None else check.real("mad", self.mad),
            maximum=check.positive("maximum", self.maximum, infinite=True),
            completely_monotone=bool(self.completely_monotone),
            maximum_phase_mean=check.positive(
                "maximum_phase_mean", self.maximum_phase_mean, infinite=True
            ),
        )
        if self.maximum_phase_mean < math.inf and not self.completely_monotone:
            raise ValueError("maximum_phase_mean needs completely_monotone=True")
        for s in self.laplace or ():
            if s != 0 and not 1e-100 < abs(s) * self.mean < 1e100:
                raise ValueError(f"|s| × mean must be 0 or from 1e-100 to 1e100, not for s = {s:g}")

    @classmethod
    def _unchecked(cls, arguments: dict[str, Any], remainders: dict[float, float]) -> "Partial":
        """Return a Partial without asking whether a law has its facts."""
        for name in arguments.keys() - cls.__dataclass_fields__.keys():
            raise TypeError(f"{name!r} is not a fact that a Partial holds")
        partial = object.__new__(cls)
        vars(partial).update(arguments, _remainders=remainders)
        partial._read_arguments()
        return partial

    @classmethod
    def of(
        cls, law: LawLike, *, moments: int = 2, laplace_at: Iterable[float] = (), **facts: Any
    ) -> "Partial":
        """Return a law's first `moments` moments, its transform at `laplace_at`, and `facts`."""
        law = as_law(law)
        count = check.integer("moments", moments, least=1, most=_MOST_MOMENTS)
        raw = [law.moment(k) for k in range(1, count + 1)]
        if math.inf in raw:
            raise ValueError(f"moment {raw.index(math.inf) + 1} of {law!r} is infinite")
        points = [check.real("laplace_at", s) for s in laplace_at]
        values = {s: law.laplace(s) for s in points}
        for s, value in values.items():
            if value == math.inf:
                raise ValueError(f"the transform of {law!r} is infinite at s = {s:g}")
        if law.mean > 0 and min(raw) < 1e-300:
            raise ValueError(f"moment {count} of {law!r} underflows: use a smaller unit of time")
        stated = _table("laplace", facts.get("laplace"), check.real, check.real) or {}
        own: dict[str, Any] = {"mean": law.mean}
        own |= {"scv": law.scv} if count > 1 else {}
        own |= {"higher_moments": raw[2:]} if count > 2 else {}
        for name in own.keys() & facts.keys():
            raise TypeError(f"{name} comes from the law, and cannot be given too")
        exact = own.keys() >= facts.keys() & {"scv", "higher_moments"}
        remainders = {s: law._remainder(-s, count) for s in points if exact and s not in stated}
        partial = cls._unchecked({**own, **facts, "laplace": values | stated}, remainders)
        # A law that has the facts is the best proof, and is not at the mercy of their rounding.
        if facts and not partial.admits(law, rtol=1e-12):
            require_feasible(partial)
        return partial

    def admits(self, law: LawLike, *, rtol: float = 1e-7) -> bool:
        """Say whether a law has every fact, each to the relative tolerance `rtol`."""
        law, rtol = as_law(law), check.nonnegative("rtol", rtol)
        if self.completely_monotone:
            cap = self.maximum_phase_mean * (1 + rtol)
            for _, part in law.components():
                if part.maximum > 0 and not (
                    isinstance(part, Gamma) and part.shape <= 1 and part.scale <= cap
                ):
                    return False
        within = law.maximum <= self.maximum * (1 + rtol)
        return within and all(fact.holds(law, rtol) for fact in self._facts())

    def scaled(self, factor: float) -> "Partial":
        """Return what is known about `factor` times the time."""
        c = check.positive("factor", factor)
        moments = [math.prod([m, *[c] * k]) for k, m in enumerate(self.higher_moments, 3)]
        if not all(1e-300 < moment < math.inf for moment in moments):
            raise ValueError(f"the factor {c:g} takes a moment out of the range of a float")
        changes = {
            "mean": self.mean * c,
            "higher_moments": moments,
            "laplace": self.laplace and {s / c: value for s, value in self.laplace.items()},
            "quantiles": self.quantiles and {p: x * c for p, x in self.quantiles.items()},
            "mad": self.mad and self.mad * c,
            "maximum": self.maximum * c,
            "maximum_phase_mean": self.maximum_phase_mean * c,
        }
        remainders = {s / c: value for s, value in self._remainders.items()}
        return self._unchecked(self._arguments() | changes, remainders)

    def to_dict(self) -> dict[str, Any]:
        """Return the facts as plain JSON types. Infinity is the string "inf"."""
        return dict(plain(self._arguments()))

    @property
    def _moments(self) -> tuple[float, ...]:
        """The known raw moments, from the first."""
        if self.scv is None:
            return (self.mean,)
        return self.mean, self.mean * self.mean * (1 + self.scv), *self.higher_moments

    @property
    def _cap(self) -> float:
        """The maximum of the time, or of the phase means of a mixture of exponentials."""
        return self.maximum_phase_mean if self.completely_monotone else self.maximum

    @cached_property
    def _space(self) -> MomentSpace:
        return locate(self.mean, self.scv, self.higher_moments, self._cap, self.completely_monotone)

    def _transform(self, s: float) -> Transform:
        value = (self.laplace or {})[s]
        return Transform.of(self._space, s * self.mean, value, self._remainders.get(s))

    def _capped(self, cap: float) -> "Partial":
        """Return the same facts under another `_cap`."""
        name = "maximum_phase_mean" if self.completely_monotone else "maximum"
        return self._with(**{name: cap})

    def _with(self, **changes: Any) -> "Partial":
        """Return the Partial with other facts beside the same moments."""
        twin = self._unchecked(self._arguments() | changes, self._remainders)
        require_feasible(twin)
        return twin

    def _admits_closely(self, law: Law) -> bool:
        """Say whether a law has every fact, and also what each transform value adds to the moments.

        Near s = 0 that is far below the tolerance of `admits`, and yet it narrows the ranges.
        """
        if not self.admits(law):
            return False
        count = len(self._moments)
        for s in self.laplace or ():
            if abs(s) * self.mean > 1 or s == 0:
                continue
            stated, noise = self._remainder(s)
            if abs(law._remainder(-s, count) - stated) > 1e-4 * abs(stated) + noise:
                return False
        return True

    def _remainder(self, s: float) -> tuple[float, float]:
        """Return the transform value less its Taylor polynomial in the moments, and its noise."""
        if s in self._remainders:
            return self._remainders[s], 0.0
        value, moments = (self.laplace or {})[s], enumerate(self._moments, 1)
        terms = [math.prod([m, *[-s] * k]) / math.factorial(k) for k, m in moments]
        return value - 1 - sum(terms), 1e-13 * (value + sum(map(abs, terms)))

    def _keeping(self, moments: int, s: float | None = None) -> "Partial":
        """Return the first moments, the transform value at `s`, the support and the shape."""
        kept = {
            "scv": self.scv if moments > 1 else None,
            "higher_moments": self.higher_moments[: max(moments - 2, 0)],
            "laplace": {at: value for at, value in (self.laplace or {}).items() if at == s},
            "quantiles": None,
            "mad": None,
        }
        whole = moments >= len(self._moments)
        return self._unchecked(self._arguments() | kept, self._remainders if whole else {})

    def _facts(self) -> list[Fact]:
        """Return every fact but the support and the shape."""
        facts = [Fact("moment", k, m, m) for k, m in enumerate(self._moments, 1)]
        facts += [Fact("laplace", s, value, value) for s, value in (self.laplace or {}).items()]
        if self.mad is not None:
            facts.append(Fact("mad", self.mean, self.mad, self.mad))
        for p, x in (self.quantiles or {}).items():
            facts += [Fact("below", x, 0.0, p), Fact("at_most", x, p, 1.0)]
        return facts

    def _arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __hash__(self) -> int:
        return hash((self.mean, self.scv, self.higher_moments, self.maximum))

    def __repr__(self) -> str:
        unstated = (None, (), math.inf)
        stated = {
            k: v for k, v in self._arguments().items() if v is not False and v not in unstated
        }
        return f"Partial({', '.join(f'{name}={value!r}' for name, value in stated.items())})"


Side: TypeAlias = Law | Partial


def as_side(x: LawLike | Partial) -> Side:
    """Return a Partial as it is, and anything else as a law."""
    return x if isinstance(x, Partial) else as_law(x)


def _table(name: str, table: Any, check_key: Any, check_value: Any) -> dict[float, float] | None:
    if table is None:
        return None
    if not isinstance(table, Mapping):
        raise TypeError(f"{name} must be a dict, not {type(table).__name__}")
    check.integer(f"the number of entries in {name}", len(table), most=_MOST_VALUES)
    pairs = [
        (check_key(f"a key of {name}", key), check_value(f"{name}[{key}]", value))
        for key, value in table.items()
    ]
    return dict(sorted(pairs)) or None
