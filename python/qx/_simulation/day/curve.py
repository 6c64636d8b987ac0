"""The tail of the simulated waits at the edges of their bins, and the distribution between them.

Poisson arrivals leave a positive wait no atoms, so the tail is interpolated linearly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._errors import collected_warnings, warn
from ..._laws import Law
from ..._scipy import special
from ..._solution import DayDistribution
from ..pieces import TIE


@dataclass(frozen=True)
class Curve:
    """Sums over independent batches, in each of which x of n arrivals wait beyond an edge."""

    moments: Floats  # the rows Σx, Σx² and Σxn. The last edge is beyond all who are served.
    arrivals: float
    squares: float  # Σn²
    batches: int
    days: int
    longest: float
    unit: float

    @classmethod
    def of(
        cls, bins: Floats, lost: Floats, arrivals: Floats, days: int, longest: float, unit: float
    ) -> "Curve":
        x = np.cumsum(np.column_stack([lost, bins[:, ::-1]]), axis=1)
        moments = np.array([x.sum(axis=0), np.einsum("ij,ij->j", x, x), arrivals @ x])[:, ::-1]
        totals = float(arrivals.sum()), float(arrivals @ arrivals)
        return cls(moments, *totals, arrivals.size, days, longest, unit)

    def __add__(self, other: "Curve") -> "Curve":
        columns = np.arange(max(self.moments.shape[1], other.moments.shape[1]))
        return Curve(
            self.moments.take(columns, 1, mode="clip")
            + other.moments.take(columns, 1, mode="clip"),
            self.arrivals + other.arrivals,
            self.squares + other.squares,
            self.batches + other.batches,
            self.days + other.days,
            max(self.longest, other.longest),
            self.unit,
        )

    @cached_property
    def edges(self) -> Floats:
        octaves, steps = np.divmod(np.arange(self.moments.shape[1]), _core.day.BINS_IN_OCTAVE)
        edges = (np.ldexp(1 + steps / _core.day.BINS_IN_OCTAVE, octaves) - 1) * self.unit
        if edges.size > 1:  # the last bin ends with the waits, as at a timeout
            edges[-1] = max(self.longest, edges[-2] + 1e-6 * (edges[-1] - edges[-2]))
        return edges

    @cached_property
    def tails(self) -> Floats:
        return self.moments[0] / max(self.arrivals, 1)

    @property
    def unseen(self) -> float:
        """The share of arrivals whom an event might befall that the run has never seen."""
        return min(3 / max(min(self.days, self.arrivals), 1), 1.0)

    @cached_property
    def noise(self) -> Floats:
        """The 95% half-width of the tail at each edge."""
        _, squares, products = self.moments
        deviations = np.maximum(
            squares - self.tails * (2 * products - self.tails * self.squares), 0
        )
        # Rounds differ in the size of their batches, and the large ones then count for more.
        freedom = max(self.arrivals**2 / max(self.squares, 1) - 1, 1)
        factor = float(special.stdtrit(freedom, 0.975)) * math.sqrt(1 + 1 / freedom)
        return np.hypot(factor * np.sqrt(deviations) / max(self.arrivals, 1), self.unseen)

    @cached_property
    def errors(self) -> Floats:
        """The noise, and how far the tail may bend between two edges."""
        widths, bend = np.diff(self.edges), np.zeros(self.edges.size)
        # The last bin may be too narrow to have a slope.
        slopes = np.diff(self.tails)[:-1] / widths[:-1]
        bend[1:-2] = np.abs(np.diff(slopes)) * widths[1:-1] / 8
        return np.minimum(np.hypot(self.noise, bend), 1)

    def response_tail(self, t: float, service: Law) -> float:
        """Return the tail of the wait plus the service time, which is independent of it."""
        left = t - self.edges
        beyond = np.diff(service.stop_loss(np.maximum(left, 0)) - np.minimum(left, 0))
        # The mean of P(service > t − wait) over each bin, which lies between those at its edges.
        at_edges = service.sf(left + TIE * min(t, 1e290))
        chances = np.clip(beyond / np.diff(self.edges), at_edges[:-1], at_edges[1:])
        masses = -np.diff(self.tails)
        return float((1 - self.tails[0]) * at_edges[0] + masses @ chances + self.tails[-1])

    def response_error(self, t: float, service: Law) -> float:
        """Return the mean error of the wait's tail at t less the service time."""
        shares = np.diff(service.sf(t - self.edges + TIE * min(t, 1e290)), append=1)
        return float(shares @ np.maximum(self.errors, np.append(self.errors[1:], 0)))


class BinnedWaits(DayDistribution):
    """The waits of one curve. The response is a mixture over `parts`, each with its service law."""

    def __init__(self, curve: Curve, parts: Sequence[tuple[Curve, Law]], *, exact: bool) -> None:
        self._curve, self._parts, self._exact = curve, parts, exact
        sizes = np.array([part.arrivals for part, _ in parts]) + 1e-300
        self._weights = sizes / sizes.sum()

    def tail(self, t: Floats, response: bool) -> Floats:
        if not response:
            return np.interp(t, self._curve.edges, self._curve.tails)
        tails = [[curve.response_tail(x, law) for curve, law in self._parts] for x in t.tolist()]
        return np.array(tails) @ self._weights

    def tail_error(self, t: Floats, response: bool) -> Floats:
        if self._exact:
            return np.zeros(t.size)
        if not response:
            return np.interp(t, self._curve.edges, self._curve.errors)
        errors = [[curve.response_error(x, law) for curve, law in self._parts] for x in t.tolist()]
        return np.array(errors) @ self._weights

    def quantile(self, p: Floats, response: bool) -> Floats:
        if self._exact and response and len(self._parts) == 1:
            return self._parts[0][1].quantile(p)
        if not self._exact and 1 - p.max() <= self._curve.unseen:
            warn(
                f"the run does not resolve probabilities below {self._curve.unseen:.1g}, so the "
                f"quantile {p.max():.12g} may be far larger: pass more customers"
            )
        return super().quantile(p, response)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        with collected_warnings():
            t, errors = self.quantile(p, response), super().quantile_error(p, response)
        is_open = p + self.tail_error(np.minimum(t, 1e300), response) >= 1
        return np.where(is_open & (t < math.inf), math.inf, errors)
