"""The random walk of a GI/GI/1 queue on a stack of lattices.

The wait is compound Poisson with the Lévy measure μ = Σ P(S_n ∈ dx) / n on x > 0 (Spitzer, 1956),
and one FFT of −log(1 − φ) gives μ on a lattice. No single lattice spans both a heavy tail and the
bulk, so several are stacked, each RATIO times as coarse and as long as the last. The coarsest holds
the whole walk. Each finer one solves the laws' nearer part twice, on its own spacing and on the
next, and contributes the difference. What it leaves out or wraps around is the same in both.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from ..._checks import Floats
from ..._lattice import shared_spacing
from ..._laws import Discrete, Law
from ..._numerics import log_mean_exp
from .clumps import RATIO, Clumps, Spread

FEWEST_NODES = 2**10  # below this the overhead of NumPy's calls is all the cost
MOST_WORK = 2**23  # nodes in one stack, which then takes a few seconds

_POWERS = float(RATIO) ** np.arange(-100, 60)  # the spacings to choose from: 1e-60 to 1e35 units
_DECAYED = 12  # the damping over the part of the coarsest lattice that holds the laws
_MOST_TILT = 6  # exp(this) is the most by which damping magnifies rounding

# With "jumps", the tails' heavy jumps are known by other means.
Purpose: TypeAlias = Literal["mean", "tails", "jumps"]


@dataclass(frozen=True)
class LevyMeasure(Spread):
    """μ on one lattice, from the node −1 on, faded out over the second quarter of the period."""

    spacing: float

    @property
    def end_correction(self) -> float:
        """What the sum of x·μ lacks of the integral, where μ has a density at 0."""
        return self.spacing * float(self.masses[0] + self.masses[2]) / 24

    @property
    def mean(self) -> float:
        moment = float(np.sum(np.arange(self.masses.size - 1) * self.masses[1:]))
        return self.spacing * moment + self.end_correction


@dataclass(frozen=True)
class Level:
    fine: LevyMeasure
    coarse: LevyMeasure | None
    service: Spread
    exact: bool  # every time lies on a node

    @property
    def mean(self) -> float:
        """What this level adds to the mean wait."""
        own = self.fine.mean - self.exact * self.fine.end_correction
        return own - (self.coarse.mean if self.coarse else 0.0)


class WalkScales:
    """Where the two laws have their mass, which decides the lattices that are needed.

    Times are counted from `shift`, the least of either law, in units of `unit`. If `exact`, every
    time is a whole number of units.
    """

    def __init__(self, interarrival: Law, service: Law) -> None:
        self.laws = interarrival, service
        self.shift = min(interarrival.minimum, service.minimum)
        self.drift = interarrival.mean - service.mean
        spacing, self.exact = shared_spacing(self.laws, self.shift)
        self.unit = spacing or interarrival.mean - self.shift
        times = self.unit * _POWERS
        self.times = times[times >= (self.unit if self.exact else 1e-13 * self.shift)]
        self.above = [law.sf(self.shift + np.append(0, self.times)) for law in self.laws]
        below = (1 - self.above[0]) * (1 - self.above[1])
        self._both_below = below[1:] - below[0]

    @property
    def unresolved(self) -> float:
        """The probability of a step that is not 0, but too small for any lattice."""
        return 0.0 if self.exact else float(self._both_below[0])

    def finest(self, cells: int, purpose: Purpose) -> float:
        """Return the spacing below which nothing is left to resolve."""
        if purpose == "jumps":
            # One lattice must hold all the common steps, or it would show only some of the jumps.
            beyond = np.maximum(*(_atoms_above(law, self.shift + self.times) for law in self.laws))
            common = self.times[np.argmax(beyond < 1e-3)]
            return float(self.times[np.searchsorted(self.times, common / cells)])
        gaps, both_below = 1 - self.above[0], self._both_below
        rises = float(np.diff(gaps) @ self.above[1][:-1] + gaps[0] * self.above[1][0])
        if purpose == "tails":
            matters = both_below > 1e-6 * rises
        else:
            size = np.max(self.times * gaps[1:] * self.above[1][1:])
            matters = self.times * both_below > 1e-9 * size
        bulk = self.times[np.argmax(both_below > 0.02 * min(rises, both_below[-1]))] / cells
        least = self.times[np.argmax(matters)] / RATIO
        if purpose == "mean":
            # At a pole of a density this spacing sets the error. If it stayed while the nodes
            # double, successive results would agree on a wrong value.
            least *= FEWEST_NODES / 4 / cells
        spacing = min(bulk, least)
        return float(self.times[np.searchsorted(self.times, spacing)])

    def reach(self, side: int, nodes: int, purpose: Purpose) -> float:
        """Return a time beyond which a law may be lumped into one atom."""
        # The mean is a difference of sums as large as the reach, and must keep its digits.
        farthest = nodes**1.5 * (1 + min(self.laws[side].scv, 1e3)) if purpose == "mean" else 1e30
        far = self.times > farthest * self.laws[0].mean
        far[-1] = True
        above = self.above[side][1:]
        rare = above < nodes**-3.0
        if purpose != "mean" and side == 1:
            rare &= self.times * above < 1e-8 * self.drift
        return float(self.times[np.argmax(far | rare)])


class LatticeWalk:
    """The walk on lattices of `nodes` points each, a power of 2. More are more accurate."""

    def __init__(self, scales: WalkScales, nodes: int, purpose: Purpose) -> None:
        self.scales, self.nodes, self.cells = scales, nodes, nodes // 4
        self.purpose = purpose
        self.finest = scales.finest(self.cells, purpose)
        self.reach = scales.reach(1, nodes, purpose)
        self._reaches = scales.reach(0, nodes, purpose), self.reach

    @property
    def work(self) -> float:
        """About how many nodes all the lattices have."""
        span = _DECAYED / (self.damping * self.finest * self.cells)
        return self.nodes * max(math.log(span, RATIO) + 1, 1)

    @cached_property
    def _clumps(self) -> tuple[Clumps, Clumps]:
        gaps, services = (
            Clumps.of(law, self.scales.shift, self._edges(law, reach))
            for law, reach in zip(self.scales.laws, self._reaches, strict=True)
        )
        if self.lumped_share < 1e-9 and self.purpose != "mean":
            # Each far atom, however light, would take levels of its own.
            services = replace(services, positions=np.minimum(services.positions, 8 * self.reach))
        return gaps, services

    @cached_property
    def lumped_share(self) -> float:
        """The most that the service times beyond the reach can add to any tail probability."""
        start = np.array([self.scales.shift + self.reach])
        return float(self.scales.laws[1].stop_loss(start)[0]) / self.scales.drift

    def _edges(self, law: Law, reach: float) -> Floats:
        edges, spacing = [self.finest * np.arange(self.cells + 1)], self.finest
        while edges[-1][-1] < reach and not isinstance(law, Discrete):
            spacing *= RATIO
            edges.append(spacing * np.arange(self.cells // RATIO + 1, self.cells + 1))
        return np.concatenate(edges)

    @cached_property
    def damping(self) -> float:
        """A c from a quarter to a half of the decay rate, or less where that is vast."""
        gaps, services = self._clumps
        most = 2 * _MOST_TILT / max(float(services.positions[-1]), self.finest * self.cells / 8)

        def below_decay_rate(c: float) -> bool:
            growth = log_mean_exp(c * services.positions, services.masses)
            return growth + log_mean_exp(-c * gaps.positions, gaps.masses) < 0

        c = min(most, 2 * self.scales.drift / (gaps.variance + services.variance + 1e-300))
        if below_decay_rate(c):
            while 2 * c <= most and below_decay_rate(2 * c):
                c *= 2
        else:
            while c > 1e-20 * most and not below_decay_rate(c := c / 2):
                pass
        return c / 2

    @property
    def lumped_wait(self) -> float:
        """What the mean wait loses with the variance of the far service times (Marshall, 1968)."""
        service, clumps = self.scales.laws[1], self._clumps[1]
        lump = clumps.masses[-1] * clumps.positions[-1] ** 2
        if clumps.positions[-1] < self.reach or lump < 1e-12 * service.variance:
            return 0.0
        return max(service.variance - clumps.variance, 0) / (2 * self.scales.drift)

    def levels(self) -> Iterator[Level]:
        """Yield the levels, finest first."""
        spacing, fine, coarse = self.finest, _Period(self.nodes), _Period(self.nodes // RATIO)
        spreads = (clumps.spreads(spacing, self.cells) for clumps in self._clumps)
        c = math.inf
        for (gaps, coarse_gaps), (services, coarse_services) in zip(*spreads, strict=True):
            exact, window = self.scales.exact and spacing == self.scales.unit, spacing * self.cells
            if self.damping * window >= _DECAYED:
                whole = fine.levy_measure(gaps, services, spacing, self.damping)
                yield Level(whole, None, services, exact)
                return
            # A walk without its far steps bears more damping, and so wraps around less.
            c = min(c, _MOST_TILT / window)
            while c > self.damping and _grows(
                coarse_gaps, coarse_services, 2 * c * RATIO * spacing
            ):
                c /= 2
            c = max(c, self.damping)
            yield Level(
                fine.levy_measure(gaps, services, spacing, c),
                coarse.levy_measure(coarse_gaps, coarse_services, RATIO * spacing, c),
                services,
                exact,
            )
            spacing *= RATIO


def _atoms_above(law: Law, t: Floats) -> Floats:
    parts = (p * part.sf(t) for p, part in law.components() if isinstance(part, Discrete))
    return sum(parts, np.zeros(t.shape))


def _grows(gaps: Spread, services: Spread, tilt: float) -> bool:
    """Say whether E[exp(tilt · step)] is 1 or more."""
    up, down = services.shortfall(tilt), gaps.shortfall(-tilt)
    return up + down <= up * down


class _Period:
    """The FFT of one length, with the tables that every level shares."""

    def __init__(self, nodes: int) -> None:
        self._nodes = nodes
        angles = 2 * np.pi / nodes * np.arange(nodes // 2 + 1)
        self._turn = 2 * np.sin(angles / 2) ** 2 + 1j * np.sin(angles)  # 1 − exp(−iω)
        u = np.clip(np.arange(-1, nodes // 2) / (nodes // 4) - 1, 0, 1)
        self._fade = 1 - u**5 * (126 + u * (-420 + u * (540 + u * (-315 + 70 * u))))

    def levy_measure(self, gaps: Spread, services: Spread, spacing: float, c: float) -> LevyMeasure:
        """Return μ, from φ on the line Re z = c."""
        tilt = c * spacing
        up, down = self._shortfall(services, tilt), self._shortfall(gaps, -tilt).conj()
        gap = up + down - up * down
        log = np.log(gap.real**2 + gap.imag**2 + 1e-300) / 2 + 1j * np.angle(gap)
        tilted = -np.fft.irfft(log, self._nodes)
        masses = np.append(tilted[-1], tilted[: self._nodes // 2])
        untilt = np.exp(-tilt * np.arange(-1, masses.size - 1))
        return LevyMeasure(masses * self._fade * untilt, 0.0, spacing)

    def _shortfall(self, spread: Spread, tilt: float) -> Floats:
        """Return 1 less a transform, from the tail sums so as to keep its digits near 0."""
        tails, padded = spread.tail, np.zeros(self._nodes)
        padded[: tails.size] = tails * np.exp(tilt * np.arange(tails.size))
        padded[-1] = -spread.masses[0] * math.exp(-tilt)
        factor = math.exp(tilt) * self._turn - math.expm1(tilt)
        return spread.beyond + factor * np.fft.rfft(padded)
