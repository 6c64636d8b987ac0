"""Where a sequence of moments lies among all those of laws on [0, cap].

Given m₁ … mₖ₋₁, the moment mₖ ranges over an interval. Its distance from the lower end is
gₖ = E[Tₖ(√X)²], where Tₖ₊₁(σ) = σ·Tₖ(σ) − ζₖ·Tₖ₋₁(σ) and ζₖ = gₖ / gₖ₋₁. Its distance from the
upper end is gₖ₋₁ of the measure (cap − x)·dP. Ending the ζ after ζₙ gives the law with the least
next moment, and appending the largest ζₙ₊₁ that the cap allows gives the one with the greatest
(Dette and Studden, 1997).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from itertools import repeat

from .._checks import Floats
from .._core import moments as kernel

# A distance below this share of the terms that cancel in it is the rounding of the moments.
_ROUNDING = 2e-15
# An scv has no such terms, but below this its atoms would be the same float.
_LEAST_SCV = 1e-30
_DIGITS = 80  # twenty moments cancel up to about 60
_LARGEST = Decimal(10) ** 250  # leaves a float room for the products that give the atoms


@dataclass(frozen=True)
class Edge:
    """The first moment that is not inside the range which the lower ones leave it."""

    order: int
    low: float
    high: float
    on_top: bool
    overshoot: float  # how far outside, as a share of the terms that cancel


@dataclass(frozen=True)
class MomentSpace:
    """Moments in units of the mean: those of the phase means, for a mixture of exponentials.

    Attributes
    ----------
    zetas : tuple of float
        One for each moment. With an `edge`, those of the one law on that edge.
    room : float
        The largest next ζ.
    clearances : tuple of float
        For each moment before the edge, its distance from the nearer end, as a share of the terms
        that cancel in it. Rounding moves a ζ by about 1e-16 / clearance.
    """

    moments: tuple[float, ...]
    cap: float
    phases: bool
    zetas: tuple[float, ...]
    room: float
    clearances: tuple[float, ...]
    edge: Edge | None

    def atoms(self, zetas: Sequence[float]) -> tuple[Floats, Floats]:
        """Return the values and masses of the law with these coefficients."""
        values, masses = kernel.quadrature(zetas)
        if values[-1] > self.cap * (1 - 1e-14):
            values[-1] = self.cap
        return values, masses

    def moments_of(self, values: Floats, masses: Floats) -> list[float]:
        """Return as many moments of a law as the space holds."""
        atoms, terms, moments = values.tolist(), masses.tolist(), []
        for _ in self.moments:
            terms = [term * atom for term, atom in zip(terms, atoms, strict=True)]
            moments.append(sum(terms))
        return moments

    def misfit(self, values: Floats, masses: Floats) -> float:
        """Return the largest relative error in the moments of a law."""
        pairs = zip(self.moments_of(values, masses), self.moments, strict=True)
        return max(abs(found - stated) / max(found, stated) for found, stated in pairs)

    @property
    def reach(self) -> float:
        """The farthest atom whose mass a float can hold: the last moment allows it very little."""
        return math.exp(min((sum(map(math.log, self.zetas)) + 600) / len(self.zetas), 700))

    @property
    def pinned(self) -> bool:
        """Whether the moments are on an edge, and its one law has all of them."""
        return self.edge is not None and self.misfit(*self.atoms(self.zetas)) < 1e-9


def locate(
    mean: float, scv: float | None, higher: Sequence[float], cap: float, phases: bool
) -> MomentSpace:
    """Place moments in their space. Their differences are taken to 80 digits."""
    with localcontext(Context(prec=_DIGITS)):
        unit = Decimal(mean)
        m = [Decimal(1), Decimal(1)] + ([] if scv is None else [1 + Decimal(scv)])
        m += [Decimal(moment) / unit**k for k, moment in enumerate(higher, 3)]
        if phases:
            m = [moment / math.factorial(k) for k, moment in enumerate(m)]
        if max(m) > _LARGEST:
            raise ValueError(
                f"a moment may be at most {float(_LARGEST):g} times that power of the mean"
            )
        room = top = Decimal(cap) / unit
        from_below = _distances(m, m)
        previous, _ = next(from_below)
        from_above: Iterator[tuple[Decimal, Decimal]] = repeat((top, Decimal(1)))
        if cap < math.inf:
            pairs = [(top * m[k], m[k + 1]) for k in range(len(m) - 1)]
            from_above = _distances([a - b for a, b in pairs], [a + b for a, b in pairs])

        zetas, clearances, edge = [], [], None
        for k in range(1, len(m)):
            (below, size_below), (above, size_above) = next(from_below), next(from_above)
            low, high = _share(below, size_below), _share(above, size_above)
            on_top = high <= _ROUNDING and high < low
            if on_top or low <= (_LEAST_SCV if k == 2 and not phases else _ROUNDING):
                edge = Edge(k, float(m[k] - below), float(m[k] + above), on_top, -min(low, high))
                zetas += [float(room)] if on_top else []
                break
            zeta, previous = below / previous, below
            room = top * above / (above + below) if cap < math.inf else top
            zetas.append(float(zeta))
            clearances.append(min(low, high))
    moments = tuple(map(float, m[1:]))
    return MomentSpace(
        moments, cap / mean, phases, tuple(zetas), float(room), tuple(clearances), edge
    )


def _share(distance: Decimal, size: Decimal) -> float:
    # Only a negative moment, which is impossible, can leave the terms no positive size.
    return float(distance / size) if size > 0 else -1.0


def _distances(m: list[Decimal], sizes: list[Decimal]) -> Iterator[tuple[Decimal, Decimal]]:
    """Yield g₀, g₁, … of the moments m, each with the total size of its terms."""
    # Tₖ(σ) is σ^(k mod 2) times a polynomial in σ², held from its constant term up.
    older: list[Decimal] = []
    current, previous = [Decimal(1)], Decimal(1)
    for k in range(len(m)):
        odd = k % 2
        distance = size = Decimal(0)
        for i, a in enumerate(current):
            for j, b in enumerate(current, i + odd):
                distance += a * b * m[j]
                size += abs(a * b) * sizes[j]
        yield distance, size
        zeta = distance / previous
        newer = [Decimal(0)] * odd + current
        for i, a in enumerate(older):
            newer[i] -= zeta * a
        older, current, previous = current, newer, distance
