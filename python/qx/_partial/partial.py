"""What is known about a law."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, TypeAlias

import numpy as np

from .. import _checks as check
from .._lattice import atoms_of
from .._laws import Discrete, Gamma, Law, LawLike, as_law, remainder, tail_index
from .._results import plain
from .feasibility import require_feasible
from .stated import (
    MOST_MOMENTS,
    Stated,
    cap_name,
    few,
    fractional_order,
    moments_of,
    stated_moments,
    table,
    times_power,
    transform_values,
)
from .transform import TINY

MOST_ATOMS = 200  # of a law that joins a grid; more would crowd out its regular points


@dataclass(frozen=True, kw_only=True, repr=False)
class Partial(Stated):
    """What is known about a time. It stands for every law that has these facts.

    Parameters
    ----------
    mean : float
    scv : float, optional
        The squared coefficient of variation: variance / mean².
    higher_moments : sequence of float
        The raw moments E[X³], E[X⁴], ... They need `scv`.
    laplace : dict, optional
        {s: E[exp(−sX)]}. A negative s gives a value of the moment generating function. No
        proof uses a value below 1e-280, since underflow may have spoiled it.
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
    fractional_moments : dict, optional
        {k: E[X^k]} for orders that are not whole. With an order between 1 and 2 in place of `scv`,
        a time that has no variance can still be described.

    Raises
    ------
    InfeasibleError
        If no law has the facts. It names one of them, and the range that the others allow it.
    """

    def __post_init__(self) -> None:
        self._read_arguments({}, None)
        require_feasible(self)

    @classmethod
    def of(
        cls, law: LawLike, *, moments: int = 2, laplace_at: Iterable[float] = (), **facts: Any
    ) -> "Partial":
        """Return a law's first `moments` moments, its transform at `laplace_at`, and `facts`.

        Among the `facts`, `fractional_at` lists orders whose moments are read off the law too.
        """
        law = as_law(law)
        count = check.integer("moments", moments, least=1, most=MOST_MOMENTS)
        points = few("laplace_at", laplace_at, check.real)
        orders = few("fractional_at", facts.pop("fractional_at", ()), fractional_order)
        raw = {k: _held_moment(law, k) for k in [*range(1, count + 1), *orders]}
        values = {s: law.laplace(s) for s in points}
        for s, value in values.items():
            if value == math.inf:
                raise ValueError(f"the transform of {law!r} is infinite at s = {s:g}")
        own: dict[str, Any] = {"mean": law.mean}
        own |= {"scv": law.scv} if count > 1 else {}
        own |= {"higher_moments": [raw[k] for k in range(3, count + 1)]} if count > 2 else {}
        for name in own.keys() & facts.keys():
            raise TypeError(f"{name} comes from the law, and cannot be given too")
        stated, fractional = (
            table(name, facts.get(name), check.real, check.real) or {}
            for name in ("laplace", "fractional_moments")
        )
        exact = own.keys() >= facts.keys() & {"scv", "higher_moments"}
        remainders = {s: remainder(law, -s, count) for s in points if exact and s not in stated}
        own |= {"laplace": values | stated}
        own |= {"fractional_moments": {k: raw[k] for k in orders} | fractional}
        partial = _unchecked(facts | own, remainders, law if _is_small(law) else None)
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
        values = ((law.laplace(s), value) for s, value in (self.laplace or {}).items())
        pairs = chain(((law.moment(k), m) for k, m in stated_moments(self)), values)
        spread = (1 + law.scv) * (law.mean / self.mean) * (law.mean / self.mean)
        return (
            law.maximum <= self.maximum * (1 + rtol)
            and (self.scv is None or abs(spread - 1 - self.scv) <= rtol * (1 + self.scv))
            and all(abs(own - value) <= rtol * value + math.ulp(0.0) for own, value in pairs)
            and (self.mad is None or abs(_deviation(law, self.mean) - self.mad) <= rtol * self.mean)
            and all(_is_quantile(law, p, x, rtol) for p, x in (self.quantiles or {}).items())
        )

    def scaled(self, factor: float) -> "Partial":
        """Return what is known about `factor` times the time."""
        c = check.positive("factor", factor)

        def times(name: str, value: float, k: float = 1) -> float:
            """Return a fact of the dimension time^k in the new unit."""
            if value and not TINY < abs(result := times_power(value, c, k)) < math.inf:
                raise ValueError(f"the factor {c:g} takes {name} out of the range of a float")
            return value and result

        moments = {k: times("a moment", m, k) for k, m in stated_moments(self)}
        changes = {
            "mean": moments[1],
            "higher_moments": [moments[k] for k in range(3, len(self.higher_moments) + 3)],
            "fractional_moments": {k: m for k, m in moments.items() if k % 1},
            "laplace": {times("an s", s, -1): v for s, v in (self.laplace or {}).items()},
            "quantiles": {p: times("a quantile", x) for p, x in (self.quantiles or {}).items()},
            "mad": self.mad and times("the mad", self.mad),
            "maximum": self.maximum * c,
            "maximum_phase_mean": self.maximum_phase_mean * c,
        }
        remainders, source = {s / c: value for s, value in self._remainders.items()}, None
        with suppress(ValueError), np.errstate(over="ignore"):  # a far atom may overflow
            source = self._source and self._source.scaled(c)
        return _unchecked(self._arguments() | changes, remainders, source)

    def to_dict(self) -> dict[str, Any]:
        """Return the facts as plain JSON types. Infinity is the string "inf"."""
        data = dict(plain(self._arguments()))
        if self.fractional_moments is None:  # what earlier versions stored has no such key
            del data["fractional_moments"]
        return data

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


def with_facts(facts: Partial, **changes: Any) -> Partial:
    """Return the Partial with other facts beside the same moments."""
    twin = _unchecked(facts._arguments() | changes, facts._remainders, facts._source)
    require_feasible(twin)
    return twin


def capped(facts: Partial, cap: float) -> Partial:
    """Return the same facts with another `cap_of`."""
    return with_facts(facts, **{cap_name(facts): cap})


def keeping(facts: Partial, moments: int, s: float | None = None) -> Partial:
    """Return the first moments, the transform value at `s`, the support and the shape."""
    kept = {
        "scv": facts.scv if moments > 1 else None,
        "higher_moments": facts.higher_moments[: max(moments - 2, 0)],
        "laplace": {at: value for at, value in transform_values(facts).items() if at == s},
        "fractional_moments": None,
        "quantiles": None,
        "mad": None,
    }
    whole = moments >= len(moments_of(facts))
    return _unchecked(facts._arguments() | kept, facts._remainders if whole else {}, facts._source)


def admits_closely(facts: Partial, law: Law) -> bool:
    """Say whether a law has every fact, and also what each transform value adds to the moments.

    Near s = 0 that is far below the tolerance of `admits`, and yet it narrows the ranges.
    """
    near = {s: facts._remainder(s) for s in facts.laplace or () if 0 < abs(s) * facts.mean <= 1}
    return facts.admits(law) and all(
        abs(remainder(law, -s, len(moments_of(facts))) - stated) <= 1e-4 * abs(stated) + noise
        for s, (stated, noise) in near.items()
    )


def _unchecked(
    arguments: dict[str, Any], remainders: dict[float, float], source: Law | None
) -> Partial:
    """Return a Partial without asking whether a law has its facts."""
    for name in arguments.keys() - Partial.__dataclass_fields__.keys():
        raise TypeError(f"{name!r} is not a fact that a Partial holds")
    partial = object.__new__(Partial)
    vars(partial).update(arguments)
    partial._read_arguments(remainders, source)
    return partial


def _held_moment(law: Law, k: float) -> float:
    """Return a moment, or refuse one that is infinite or that a float cannot hold."""
    moment = law.moment(k)
    if moment == math.inf:
        reason = "is infinite" if k >= tail_index(law) else "overflows: use a larger unit of time"
        raise ValueError(f"moment {k:g} of {law!r} {reason}")
    if law.mean > 0 and moment < TINY:
        raise ValueError(f"moment {k:g} of {law!r} underflows: use a smaller unit of time")
    return moment


def _is_small(law: Law) -> bool:
    """Say whether a law is cheap to keep and to solve. Facts of the others leave ample room."""
    native = all(isinstance(part, Discrete | Gamma) for _, part in law.components())
    return native and len(law.components()) + atoms_of(law)[0].size <= MOST_ATOMS


def _deviation(law: Law, centre: float) -> float:
    """Return E|X − centre|."""
    return 2 * float(law.stop_loss(np.array([centre]))[0]) + centre - law.mean


def _is_quantile(law: Law, p: float, x: float, rtol: float) -> bool:
    """Say whether P(X < x) ≤ p ≤ P(X ≤ x). An atom within `rtol` of x counts as on it."""
    below, at_most = 1 - law.sf([np.nextafter(x * (1 - rtol), -1), x * (1 + rtol)])
    return bool(below <= p * (1 + rtol) and at_most >= p - rtol)
