"""The tails of the wait and of the response, tabulated on one stack of lattices."""

import math
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._decay import decay_root
from ..._quantiles import quantile_of_tail
from .clumps import RATIO
from .jumps import Jumps
from .walk import LatticeWalk, Level

_FLOOR = 1e-11  # smaller tails drown in rounding, and follow their asymptote instead

# In nodes. Wide enough to remove what is left of a smeared jump once the exact one is taken away.
_REACH = 30
_SMOOTHING = np.exp(-0.5 * (np.arange(-_REACH, _REACH + 1) / 6) ** 2)
_SMOOTHING /= _SMOOTHING.sum()


class TailTable:
    """Each time is read from the finest lattice that reaches it.

    A tail is the sum of up to three parts: the table, the heavy jumps and, for the response, the
    service times of those who do not wait. `response` indexes the pairs.
    """

    def __init__(
        self, walk: LatticeWalk, delay: float | None, jumps: tuple[Jumps, Jumps] | None
    ) -> None:
        levels = list(walk.levels())
        self._scales, self._jumps = walk.scales, jumps
        self._finest, self._cells, self.work = walk.finest, walk.cells, walk.nodes * len(levels)
        self._grain = jumps[0].grain if jumps and not levels[0].exact else 0.0
        rates = _levy_tails(levels, walk.cells)
        heavy = self._heavy_tails(len(levels))
        self.delay = self._delay(levels[0], rates[0], heavy[0][0]) if delay is None else delay

        rows: list[Floats] = []
        offset = 0.0
        for level, rate, known in zip(levels, rates, heavy, strict=True):
            tails = _compound(level, rate, self.delay) - (1 - self.delay) * known
            times = level.fine.spacing * (np.arange(self._cells) + 0.5) + offset
            row: Floats = np.array([times, *(self._dust(level, tail) for tail in tails)])
            # The last response needs a wait from beyond the lattice.
            rows.append(row[:, self._cells // RATIO + 1 if rows else 0 : -1])
            # The finer levels move the wait by what they add to its mean.
            offset += level.mean
        start = [self.delay - self._known(np.full(1, -1.0), side)[0] for side in (False, True)]
        times, *dusts = np.column_stack([[0.0, *start], *rows])
        self._times = np.maximum.accumulate(times)

        # Past its reach the service law is one lump, which spoils the tails if it is heavy.
        spoiled = np.where(times < walk.reach / 2, 0, 1e3 * walk.lumped_share)
        self._tails = []
        for dust in dusts:
            tail = np.clip(np.maximum.accumulate(dust[::-1])[::-1], 0, max(dust[0], 0))
            self._tails.append(tail[: max(np.count_nonzero(tail > spoiled + _FLOOR), 1)])

    def _heavy_tails(self, count: int) -> Floats:
        """Return the tails of the heavy jumps as each level sees them."""
        tails = np.zeros((count, 2, self._cells))
        for response, jumps in enumerate(self._jumps or ()):
            spreads = jumps.clumps(self._scales.shift * response).spreads(self._finest, self._cells)
            for row, (spread, _) in zip(tails, spreads, strict=False):
                row[response] = spread.beyond + spread.tail[: self._cells]
        return tails

    def _dust(self, level: Level, tail: Floats) -> Floats:
        """Return what remains of a tail without its heavy jumps, smoothed of their traces."""
        if self._jumps is None or level.exact:
            return tail
        inner = np.convolve(tail, _SMOOTHING, "valid")
        steps = np.arange(1, _REACH + 1) / _REACH
        before = inner[0] + (inner[0] - inner[_REACH]) * steps[::-1]
        return np.concatenate([before, inner, inner[-1] + (inner[-1] - inner[-1 - _REACH]) * steps])

    def _delay(self, level: Level, rate: Floats, heavy: Floats) -> float:
        def at_zero(tail: Floats) -> float:
            return float(tail[0] if level.exact else (3 * tail[0] - tail[1]) / 2)

        if self._jumps is None:
            return -math.expm1(-max(at_zero(rate), 0))
        # The jumps are in proportion to 1 − delay, and `missed` is those too near 0 to be seen.
        seen = at_zero(self._dust(level, _compound(level, rate, 1.0)[0]))
        missed = float(self._jumps[0].weights.sum()) - at_zero(self._dust(level, heavy))
        return min(max((seen + missed) / (1 + missed), 0.0), 1.0)

    def _known(self, t: Floats, response: bool) -> Floats:
        """Return the part of the tail that is in the heavy jumps."""
        return (1 - self.delay) * self._jumps[response].above(t) if self._jumps else 0 * t

    def _tabled(self, t: Floats, response: bool) -> Floats:
        scales, tail = self._scales, self._tails[response]
        x = np.minimum(t, 1e200) - scales.shift * response
        if scales.exact:
            slack = 1e-12 * (abs(x) + scales.shift)
            x = (np.floor((x + slack) / scales.unit) + 0.5) * scales.unit
        end = float(self._times[tail.size - 1])
        result = np.interp(x, self._times[: tail.size], tail)
        if (far := x > end).any():
            result[far] *= self._decay(end, x[far])
        return result

    def tail(self, t: Floats, response: bool) -> Floats:
        waiting = self._tabled(t, response) + self._known(t, response)
        if not response:
            return waiting
        return waiting + (1 - self.delay) * self._scales.laws[1].sf(t)

    @cached_property
    def _decay_rate(self) -> float:
        return decay_root(*self._scales.laws)

    def _decay(self, start: float, t: Floats) -> Floats:
        """Return the asymptote of P(wait > t) / P(wait > start)."""
        if self._decay_rate > 0:
            return np.exp(-self._decay_rate * (t - start))
        # One long service time causes the wait (Pakes).
        service = self._scales.laws[1]
        farthest = 1e90 * service.mean
        loss = service.stop_loss(np.append(start, np.minimum(t, farthest)))
        return loss[1:] / max(loss[0], 1e-300) * (t < farthest)

    def quantile(self, p: Floats, response: bool) -> Floats:
        t = quantile_of_tail(lambda x: self.tail(x, response), p)
        if self._scales.exact:
            start, unit = self._scales.shift * response, self._scales.unit
            return start + np.maximum(np.round((t - start) / unit), 0) * unit
        return self._jumps[response].snap(t) if self._jumps else t

    def spacing(self, t: Floats) -> Floats:
        """Return the most that the spacing can be where t is read."""
        return np.maximum(self._finest, RATIO * np.minimum(t, 1e200) / self._cells)

    def change(self, last: "TailTable", t: Floats, response: bool) -> Floats:
        """Return how far the tail differs from that of a coarser table, at t and close by."""
        # Two tables cross here and there, and on a smeared jump both show its middle.
        t = np.minimum(t, 1e200)
        x = np.maximum(t + np.outer([-2.3, -0.6, 0, 0.4, 1.7], last.spacing(t)), 0).ravel()
        return abs(self.tail(x, response) - last.tail(x, response)).reshape(-1, t.size).max(axis=0)

    def guessed(self, t: Floats, response: bool) -> Floats:
        """Return the error of the asymptote and of the dust, which a finer table would share."""
        far = t - self._scales.shift * response > self._times[self._tails[response].size - 1]
        dust = np.minimum(self._tabled(t, response), np.where(far, 1, self._grain))
        pruned = np.minimum(self._known(t, response), self._grain / 10)
        return dust + pruned + _FLOOR / 10

    def unresolved(self, t: Floats) -> Floats:
        """Return the error from steps that are too small for any lattice."""
        return np.where(t <= self._finest, self._scales.unresolved, 0.0)

    def distance(self, last: "TailTable") -> float:
        """Return the change in the delay probability, or that in all but a few of the tails."""
        change = abs(self.delay - last.delay)
        for response in (False, True):
            times = self._times[: self._tails[response].size : self._cells // 256]
            times = times + self._scales.shift * response
            tail = self._tabled(times, response) + self._known(times, response)
            at = np.searchsorted(-tail, -tail[0] * np.linspace(0.0025, 0.9975, 200)) % tail.size
            # Equal steps in probability land on the jumps, so move off them.
            t = times[at] * np.linspace(1.01, 1.1, at.size)
            gaps = abs(self.tail(t, response) - last.tail(t, response))
            change = max(change, float(np.sort(gaps)[-5]))
        return change


def _levy_tails(levels: list[Level], cells: int) -> list[Floats]:
    """Return μ(x, ∞) midway between the nodes of each level, with what the coarser ones add."""
    tails: list[Floats] = []
    middles = (np.arange(cells) + 0.5) / RATIO - 0.5
    below = np.maximum(np.floor(middles), 0).astype(np.intp)
    for level in reversed(levels):
        tail = level.fine.tail[:cells]
        if level.coarse is not None:
            rest = tails[-1][: cells // RATIO + 1] - level.coarse.tail[: cells // RATIO + 1]
            tail = tail + rest[below] + (middles - below) * np.diff(rest)[below]
        tails.append(tail)
    return tails[::-1]


def _compound(level: Level, levy: Floats, delay: float) -> Floats:
    """Return P(wait > x), and P(wait > 0 and response > x), where μ(x, ∞) is `levy`."""
    cells, size = levy.size, 4 * levy.size
    # Damped, so that what wraps around the period is below rounding.
    rate = 30 / size
    damping = np.exp(-rate * np.arange(cells))
    step = -np.expm1(-rate - 2j * np.pi / size * np.arange(size // 2 + 1))
    shortfall = -np.expm1(-step * np.fft.rfft(levy * damping, size))
    services = np.zeros(size)
    services[:cells] = (level.service.beyond + level.service.tail[:cells]) * damping
    services[-1] = -level.service.masses[0] * math.exp(rate)
    wait = shortfall / step
    response = wait + (delay - shortfall) * np.fft.rfft(services)
    return np.fft.irfft([wait, response], size)[:, :cells] / damping
