"""Tails and quantiles from a histogram of simulated waits.

A customer's wait and service time are independent, so the response needs no histogram of its
own: its tail is the service law's, averaged over the waits.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import _core
from .._checks import Floats
from .._errors import warn
from .._exact.many_servers.no_wait import NoWait
from .._laws import Discrete, Law
from .._quantiles import quantile_of_tail, tail_level
from .._results import EXACTLY_ZERO, Estimate
from .._scipy import brentq
from .._solution import Distribution
from .census import Census
from .jackknife import mean_half_width
from .pieces import TIE, has_atoms
from .run import RunData

_FOREVER = 1e300  # stands for the wait of the lost, since differences of infinities are undefined
_LONGEST = _FOREVER / 2  # any time beyond it is as good as this


@dataclass(eq=False)
class Sampled(Distribution):
    """The distribution that a run has seen.

    Waits up to `zero` count as none; it is positive where positive waits have atoms. `delay`
    replaces the run's own probability of waiting, with its error. `lost` is the share of
    all customers who were never served, of whom the histogram holds only a sample.
    """

    data: RunData
    service: Law
    zero: float
    census: Census
    lost: Estimate = EXACTLY_ZERO
    delay: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        # A result outlives its run, and needs none of the replications' sums.
        self.data = replace(
            self.data, tally=replace(self.data.tally, replications=np.zeros((0, 0)))
        )

    @cached_property
    def _cells(self) -> tuple[Floats, Floats, Floats]:
        """The mass, the least wait and the greatest wait of each cell.

        The first is for no wait, and the last for the lost if there are any.
        """
        histogram = self.data.tally.histogram
        counts, low, high = np.insert(histogram.cells[:, 1:], 0, 0.0, axis=0).T.copy()
        masses = counts / histogram.recorded.sum()
        if self.delay is not None and counts.any():
            masses *= self.delay[0] / masses.sum()
        if self.lost.value > 0:
            served = low < math.inf
            seen = 1 - masses[~served].sum()
            kept = masses[served] * ((1 - self.lost.value) / seen if seen > 0 else 0.0)
            masses = np.append(kept, self.lost.value)
            low, high = np.append(low[served], _FOREVER), np.append(high[served], _FOREVER)
        masses[0] = max(1 - masses.sum(), 0)
        if self.zero > 0:
            atoms = np.flatnonzero((high - low <= TIE * high + self.zero) & (low > 0))
            low[atoms] = high[atoms] = _rounded((low[atoms] + high[atoms]) / 2)
        return masses, low, high

    @cached_property
    def _beyond(self) -> Floats:
        """The mass of the cells after each."""
        return np.append(np.cumsum(self._cells[0][:0:-1])[::-1], 0.0)

    def _past_ties(self, t: Floats) -> Floats:
        """Move t past any atom that it equals but for rounding."""
        t = np.minimum(t, _LONGEST)
        return t + TIE * t + self.zero if has_atoms(self.service) else t

    def _response_chances(self, t: float) -> Floats:
        """Return the chance that the response exceeds t, for a customer of each cell."""
        _, low, high = self._cells
        middles = (low + high) / 2
        # Most cells hold waits far below t, over which a smooth and wide law is nearly linear.
        is_wide = all(
            not isinstance(part, Discrete) and part.scv > 0.05
            for _, part in self.service.components()
        )
        near = int(np.searchsorted(middles, t / 4)) if is_wide and t > 0 else 0
        chances = self.service.sf(t - middles[near:])
        if near == 0:
            return chances
        knots = np.linspace(0, t / 4, 256)
        return np.append(np.interp(middles[:near], knots, self.service.sf(t - knots)), chances)

    def _exact_tail(self, t: Floats, response: bool) -> Floats:
        masses, low, high = self._cells
        if response:
            return np.array([masses @ self._response_chances(x) for x in t.tolist()])
        at = np.searchsorted(low, t, side="right") - 1
        return self._beyond[at] + masses[at] * _share_above(t, low[at], high[at])

    def tail(self, t: Floats, response: bool) -> Floats:
        return self._exact_tail(self._past_ties(t), response)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return np.array([self._error_at(x, response) for x in self._past_ties(t).tolist()])

    def _error_at(self, t: float, response: bool) -> float:
        masses, low, high = self._cells
        if response:
            chances = self._response_chances(t)
            blur = 0.0
            if has_atoms(self.service):
                blur = float(masses @ (self.service.sf(t - high) - self.service.sf(t - low)))
            if t < self.service.minimum:
                return 0.0
        else:
            chances = _share_above(np.array(t), low, high)
            is_vague = (self.zero > 0) | (high > 1.01 * low)
            blur = float(masses[is_vague & (low <= t) & (t < high)].sum())
        scatter = self._scatter(chances - chances[0])
        if chances.size > 1 + len(self.data.tally.histogram.cells):
            scatter += self.lost.error  # the histogram has met none of the lost
        if self.delay is not None and self.delay[0] > 0:
            share = masses @ (chances - chances[0]) / self.delay[0]
            scatter = math.hypot(scatter, share * self.delay[1])
        return min(scatter + blur, 1.0)

    def _scatter(self, chances: Floats) -> float:
        """Return the statistical error of the mean of a function of the wait that is 0 at 0."""
        data = self.data
        histogram, design = data.tally.histogram, data.design
        keys, counts = histogram.cells.T[:2]
        chances = chances[1 : 1 + keys.size]
        band = np.searchsorted(histogram.bands[:, 0], keys // _core.simulation.CELLS_IN_BAND)
        in_band = np.bincount(band, counts * chances) / np.bincount(band, counts)
        used = histogram.recorded > 0
        sums, sizes = (in_band @ histogram.bands[:, 1:])[used], histogram.recorded[used]
        # The groups do not show how the waits of a band fall among its cells.
        within = 2 * math.sqrt(counts @ (chances - in_band[band]) ** 2) / sizes.sum()
        return math.hypot(
            mean_half_width(sums, sizes),
            within,
            design.unseen_episodes(sizes.size, int(np.count_nonzero(sums))),
            design.unseen_customers + data.bias,
            design.unseen_load * sums.sum() / sizes.sum(),
        )

    def _exact_quantile(self, p: Floats, response: bool) -> Floats:
        if not response:
            (masses, low, high), level = self._cells, tail_level(p)
            at = np.searchsorted(-self._beyond, -level)
            share = np.minimum((level - self._beyond[at]) / np.maximum(masses[at], 1e-300), 1)
            return np.where(low[at] < _FOREVER, high[at] - share * (high - low)[at], math.inf)
        if not has_atoms(self.service):
            return np.array([self._smooth_quantile(level) for level in p.tolist()])
        return quantile_of_tail(lambda t: self._exact_tail(np.minimum(t, _LONGEST), True), p)

    def _smooth_quantile(self, p: float) -> float:
        """Return a quantile of a response without atoms, in a tenth of the steps of bisection."""

        def excess(log_t: float) -> float:
            return float(self._exact_tail(np.exp([log_t]), True)[0]) - (1 - p)

        if p >= (served := 1 - self.lost.value):
            return math.inf
        least, waits = max(self.service.quantile(p / served), 1e-300), self._cells[2]
        low, high = math.log(least), math.log(least + waits[waits < _FOREVER][-1])
        if excess(low) <= 0:
            return least
        return math.exp(high if excess(high) >= 0 else brentq(excess, low, high, xtol=1e-11))

    def quantile(self, p: Floats, response: bool) -> Floats:
        # The error of the tail beyond every wait that was seen.
        unseen = self._scatter(np.zeros(self._beyond.size))
        finite = p[1 - p >= self.lost.value - self.lost.error]
        if finite.size and 1 - finite.max() <= unseen:
            warn(
                f"the run does not resolve probabilities below {min(unseen, 1):.1g}, so the "
                f"quantile {finite.max():.12g} may be far larger: pass more customers"
            )
        return self._exact_quantile(p, response)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        t = np.minimum(self._exact_quantile(p, response), _LONGEST)
        shift = self.tail_error(t, response)
        if has_atoms(self.service):
            # At an atom, the tail just below it has an error of its own.
            below = np.maximum(2 * t - self._past_ties(self._past_ties(t)), 0)
            shift = np.maximum(shift, self.tail_error(below, response))
        low = self._exact_quantile(np.maximum(p - shift, 1e-300), response)
        high = self._exact_quantile(np.where(p + shift < 1, p + shift, p), response)
        error = np.where(p + shift < 1, np.maximum(high - t, t - low), math.inf)
        # An infinite quantile is certain if too many are lost even at the lower level.
        return np.where(low < math.inf, error, 0.0)

    def in_system_tail(self, n: Floats) -> Floats:
        return self.census.tail(n)


@dataclass(eq=False)
class SampledLater(Distribution):
    """The distribution after a run that variance reduction has kept too short for it.

    The probability of waiting is that run's. The first question about the size of the waits
    starts a longer one.
    """

    first: Sampled
    longer: Callable[[], RunData]

    @cached_property
    def _second(self) -> Sampled:
        origin = np.zeros(1)
        delay = self.first.tail(origin, False)[0], self.first.tail_error(origin, False)[0]
        return replace(self.first, data=self.longer(), delay=delay if delay[0] else None)

    def tail(self, t: Floats, response: bool) -> Floats:
        return (self._second if response or t.any() else self.first).tail(t, response)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        return (self._second if response or t.any() else self.first).tail_error(t, response)

    def quantile(self, p: Floats, response: bool) -> Floats:
        return self._second.quantile(p, response)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        return self._second.quantile_error(p, response)

    def in_system_tail(self, n: Floats) -> Floats:
        return self.first.in_system_tail(n)


@dataclass(frozen=True)
class NoWaitWithCensus(NoWait):
    """Where nobody waits, only the number in the system needs a run."""

    census: Census

    def in_system_tail(self, n: Floats) -> Floats:
        return self.census.tail(n)


def _share_above(t: Floats, low: Floats, high: Floats) -> Floats:
    """Return the share of each cell that lies above t, taking its waits as evenly spread."""
    inside = (high - np.clip(t, low, high)) / np.where(high > low, high - low, 1)
    return np.where(t < low, 1.0, inside)


def _rounded(x: Floats) -> Floats:
    """Return positive numbers to 12 digits, which undoes the rounding of sums such as 0.1 + 0.2."""
    power = 11 - np.floor(np.log10(x))
    up, down = 10 ** np.clip(power, 0, 300), 10 ** np.maximum(-power, 0)
    return np.round(x * up / down) * down / up
