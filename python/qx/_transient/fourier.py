"""E[(Z + x)⁺] for a walk Z of many steps: the period and the caps that its Fourier series needs.

Chernoff's bound gives a period that holds the walk. A long tail is capped where one time all but
decides the walk's sign, since its excess then adds linearly. Two long tails can undo each other,
and need far larger caps; what each rise of the caps adds is smooth, so a coarse series finds it.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .._checks import Floats
from .._lattice import common_span
from .series import MOST_POINTS, Block, Caps, by_quadrature, on_lattice, windowed
from .spectrum import Spectrum

_CAP_PAYS = 16  # a cap is worth the loss of a formula if the law reaches this many times as far
_RISE = 32  # from one cap to the next: a coarse series still resolves the lower one
_UNCAPPED = (math.inf, math.inf)


class Fourier:
    """Sums blocks of rising length, carrying over what one has taught about the next."""

    def __init__(self, interarrival: Spectrum, service: Spectrum, rough: bool) -> None:
        self._sides = self._u, self._v = interarrival, service
        self._unit = min(interarrival.law.mean, service.law.mean)
        self.nodes = 0  # of all series so far
        self._bounds: dict[Caps, Floats] = {}
        # A near-lattice shows only at its own high frequency, so atoms must start far out.
        atoms = interarrival.discrete and service.discrete
        self._frequency = ((400 if rough else 4000) if atoms else 30) / self._unit

    @cached_property
    def span(self) -> float | None:
        """The step of a lattice that holds both laws."""
        if not (self._u.discrete and self._v.discrete):
            return None
        return common_span(np.append(self._u.values, self._v.values), MOST_POINTS // 4)

    def open_steps(self) -> float:
        """Return a number of steps after which the walk stays on one side of 0."""
        fastest = float(self._cumulants(_UNCAPPED).sum(axis=1).min())
        return -40 / fastest if fastest < 0 else math.inf

    def total(self, block: Block, aim: float) -> tuple[Floats, float]:
        """Return the block's answer, within `aim` if possible, and an estimate of its error."""
        leak = aim / float(block.weights.sum()) / 20 * (self._unit**2 if block.density else 1)
        if block.running and self._u.gammas and self._v.gammas:
            low, high = self._range(block, [_UNCAPPED], leak)
            if low < 0 < high:
                sizes, error = by_quadrature(block, self._sides, aim)
                if error <= aim:
                    return (self._means(block, _UNCAPPED)[0] + sizes) / 2, error / 2

        cap = self._least_cap(block, max(leak, 1e-3 * self._unit), self.span or self._unit)
        top = self._least_cap(block, leak, cap)
        if self._caps(top) == _UNCAPPED and top > 4 * cap:
            top *= _CAP_PAYS
        cap = top if top <= 4 * cap else cap
        caps = self._caps(cap)
        value, error = self._level(block, [caps], leak, aim)
        while cap < top and caps != _UNCAPPED:
            cap, lower = min(cap * _RISE, top), caps
            # A side that was capped stays so, or its two lattices would not cancel.
            u, v = (c if c == math.inf else cap for c in lower)
            caps = u, v
            rise, rise_error = self._level(block, [caps, lower], leak, aim / 2)
            value, error = value + rise, error + rise_error
        return value, error

    def _level(
        self, block: Block, caps: Sequence[Caps], leak: float, aim: float
    ) -> tuple[Floats, float]:
        """Return the answer under one pair of caps, or under the first less under the second."""
        low, high = self._range(block, caps, leak)
        x = block.shifts
        drift, excess = self._means(block, caps[0]) - sum(self._means(block, c) for c in caps[1:])
        sizes, error = np.where(x >= -low, drift, -drift), 0.0
        inside = (x > -high) & (x < -low)
        if inside.any():
            half = max(high + x[inside].max(), -low - x[inside].min())
            found, error = self._sizes(replace(block, shifts=x[inside]), caps, half, aim)
            sizes[slice(None) if block.running else inside] = found
        return (drift + sizes) / 2 + excess, error / 2

    def _sizes(
        self, block: Block, caps: Sequence[Caps], half: float, aim: float
    ) -> tuple[Floats, float]:
        """Return the sum of E|Z + x| and its error, where |Z + x| stays below `half`."""
        sides, base = self._sides, self.span or self._unit
        # A lattice must have few enough cells to cover what is spread over it.
        spread = [
            min(c, s.extent)
            for s, c in zip(sides, caps[0], strict=True)
            if self.span or not s.exact or c < math.inf
        ]
        period = base * 2.0 ** math.ceil(math.log2(max(2 * half, *spread, 8 * base) / base))
        if len(caps) > 1:
            sizes, error, _, nodes = windowed(block, sides, caps, period, 0, period / 2**11, aim)
        elif self.span and period / self.span <= MOST_POINTS:
            sizes, error = on_lattice(block, sides, caps[0], period, self.span, aim), 0.0
            nodes = round(period / self.span / 4)
        else:
            sizes, error, self._frequency, nodes = windowed(
                block, sides, caps, period, self._frequency, self._unit / 4, aim
            )
        self.nodes += nodes
        return sizes, error

    def _means(self, block: Block, caps: Caps) -> Floats:
        """Return the sums of E[Z + x] under the caps, and of the service time beyond its cap."""
        k = np.arange(block.weights.size, dtype=np.float64)
        excess = (block.services + k) * self._v.tail(caps[1])[0]
        drift = (block.services + k) * self._v.law.mean - excess
        drift -= (block.gaps + k) * (self._u.law.mean - self._u.tail(caps[0])[0])
        means = np.array(
            [block.combine(drift) + block.combine(1.0) * block.shifts, block.combine(excess)]
        )
        return np.zeros_like(means) if block.density else means

    @cached_property
    def _rates(self) -> Floats:
        longest = max(self._u.extent, self._v.extent)
        return 2 ** np.arange(math.log2(1e-6 / longest), math.log2(1e7 / self._unit), 0.5)

    def _cumulants(self, caps: Caps) -> Floats:
        """Return bounds on the cumulants by [direction (down, up), side (U, V), rate]."""
        if caps not in self._bounds:
            rates = np.append(-self._rates, self._rates)
            sides = [
                self._u.cumulant_bound(-rates, caps[0]),
                self._v.cumulant_bound(rates, caps[1]),
            ]
            self._bounds[caps] = np.reshape(sides, (2, 2, -1)).swapaxes(0, 1)
        return self._bounds[caps]

    def _growth(self, caps: Caps, gaps: int, services: int, count: int) -> Floats:
        """Return the largest cumulant of the walks of a block, by [direction, rate]."""
        u, v = self._cumulants(caps).swapaxes(0, 1)
        return gaps * u + services * v + np.maximum((count - 1) * (u + v), 0)

    def _range(self, block: Block, caps: Sequence[Caps], leak: float) -> tuple[float, float]:
        """Return ends beyond which each walk has a stop-loss of at most `leak`."""
        counts = block.gaps, block.services, block.weights.size
        growth = np.max([self._growth(pair, *counts) for pair in caps], axis=0)
        ends = ((growth - np.log(np.minimum(leak * self._rates, 1e-9))) / self._rates).min(axis=1)
        return -float(ends[0]), float(ends[1])

    def _caps(self, cap: float) -> Caps:
        u, v = (cap if side.extent > _CAP_PAYS * cap else math.inf for side in self._sides)
        return u, v

    def _least_cap(self, block: Block, leak: float, cap: float) -> float:
        """Return the first doubling of `cap` that moves no walk's stop-loss by more than `leak`."""
        u, v = self._sides
        gaps, services, count = block.gaps, block.services, block.weights.size
        steps = max(gaps, services) + count
        while (caps := self._caps(cap)) != _UNCAPPED:
            down = self._growth(caps, gaps, max(services - 1, 0), count + 1)[0]
            up = self._growth(caps, max(gaps - 1, 0), services, count + 1)[1]
            undone_v = math.exp(min((down - self._rates * (cap + block.shifts.min())).min(), 0))
            undone_u = math.exp(min((up - self._rates * (cap - block.shifts.max())).min(), 0))
            (over_u, beyond_u), (over_v, beyond_v) = u.tail(caps[0]), v.tail(caps[1])
            both = steps * min(over_u * beyond_v, over_v * beyond_u)
            if steps * (over_v * undone_v + over_u * undone_u + both) <= leak:
                break
            cap *= 2
        return cap
