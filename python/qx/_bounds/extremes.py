"""Pairs of laws whose transforms enclose that of every law with the facts, at every argument.

The powers of x and any two exponentials form a Chebyshev system, so the two principal
representations of n moments and one transform value are such a pair. Which of them lies above
depends on the argument; taking the hull over both spares the rules that case analysis.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from .. import extremal
from .._errors import collected_warnings
from .._laws import Law
from .._models import plain_queue
from .._partial import (
    Partial,
    Side,
    cap_of,
    capped,
    clear_moments,
    is_clear_value,
    keeping,
    moments_of,
)
from .._results import Estimate
from .candidates import concrete
from .findings import Finding, LimitPoint, Witness

_MOST_VALUES = 3  # of a transform: each costs a root, and only those near the decay rate matter


@dataclass(frozen=True)
class Extreme:
    """A law, or with `limit` the law that others tend to as an atom escapes."""

    law: Law
    limit: extremal.Limit | None = None

    def member(self, reach: float) -> Law:
        """Return a law with the facts, which tends to the extreme as `reach` grows."""
        return concrete(self.limit or self.law, reach)


@dataclass(frozen=True)
class Enclosure:
    """The extremes of some of the facts. Unless it `proves`, they are only good witnesses."""

    extremes: tuple[Extreme, ...]
    proves: bool = True


def enclosures(side: Side, near: float = 0.0) -> list[Enclosure]:
    """Return enclosures of a side, from the transform values whose arguments are nearest `near`."""
    if isinstance(side, Law):
        return [Enclosure((Extreme(side),))]
    stated, clear = len(moments_of(side)), clear_moments(side)
    points = sorted(
        (s for s in side.laplace or () if s != 0),
        key=lambda s: abs(math.log(abs(s / near))) + 10 * (s * near < 0) if near else abs(s),
    )[:_MOST_VALUES]
    found = [each for s in points for each in _enclose(keeping(side, clear, s))]
    if not any(each.proves for each in found):
        found += _enclose(keeping(side, clear))
    if clear < stated:
        whole = _enclose(keeping(side, stated, points[0] if points else None))
        found += [Enclosure(each.extremes, proves=False) for each in whole]
    return found


def reached(
    interarrival: Extreme, service: Extreme, servers: int, value: float | Estimate, note: str = ""
) -> Finding:
    """Return the witness, or the limit of witnesses, that two extremes make."""
    if interarrival.limit is None and service.limit is None:
        return Witness(plain_queue(interarrival.law, service.law, servers), value, note=note)
    return LimitPoint(
        value, lambda r: plain_queue(interarrival.member(r), service.member(r), servers), note=note
    )


def is_exponential(side: Side) -> bool:
    """Say whether a side is an exponential law, in any guise."""
    return isinstance(side, Law) and math.isclose(side.scv, 1, rel_tol=1e-12) and is_monotone(side)


def is_monotone(side: Side) -> bool:
    """Say whether a side is known to be a mixture of exponentials."""
    if isinstance(side, Partial):
        return side.completely_monotone
    return side.phase_count == 1 or Partial(mean=side.mean, completely_monotone=True).admits(side)


def _enclose(facts: Partial) -> Iterator[Enclosure]:
    with collected_warnings() as doubts:
        lower, upper = extremal.principal(facts)
    far = Extreme(upper.law, upper) if isinstance(upper, extremal.Limit) else Extreme(upper)
    sharp = all(is_clear_value(facts, s) for s in facts.laplace or ())
    yield Enclosure(tuple(dict.fromkeys((Extreme(lower), far))), sharp and not doubts)
    if doubts and cap_of(facts) < math.inf:
        # No float holds the mass at so far a maximum, which then adds next to nothing.
        yield from _enclose(capped(facts, math.inf))
