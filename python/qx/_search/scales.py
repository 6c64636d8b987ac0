"""The scales of a one-server queue at one end of a measure, from which the search sizes itself."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._checks import Floats
from .._measures import MeanWait, Measure, Tail
from .._partial import Partial, Side, cap_of, relative_moments
from .._partial.stated import moment_scale

# Heavier traffic would need a longer circle, and has much the same extremal laws.
_HEAVIEST_LOAD = 0.99
_MOST_DENSE = 400  # evenly spaced points of a coarse grid: every pivot passes over all of them


@dataclass(frozen=True)
class SearchScales:
    """Rough sizes. A poor one costs time or narrows the search, and never makes a value wrong.

    Attributes
    ----------
    sides : tuple
        The interarrival and the service time, of a queue that is not overloaded.
    sign : int
        1 for the greatest value and −1 for the least.
    guess : float
        For a quantile, roughly its value at this end.
    precise : bool
        Whether to converge to about seven digits instead of four.
    """

    sides: tuple[Side, Side]
    measure: Measure
    sign: int
    guess: float
    precise: bool

    @property
    def customers(self) -> float:
        n = self.measure.customer if isinstance(self.measure, MeanWait) else None
        return math.inf if n is None else n

    @property
    def easing(self) -> float:
        """The factor by which the search shortens service times."""
        return 1.0 if self.customers < 1e4 else min(1, _HEAVIEST_LOAD / self._load)

    @cached_property
    def time(self) -> float:
        """The time at which the distribution is read, in the eased queue."""
        time = self.measure.t if isinstance(self.measure, Tail) else self.guess
        if self.easing < 1:
            time = max(time * (1 - self._load) / self._idle, min(time, self.sides[0].mean))
        return min(time, 1e3 * (self._wait + self.sides[1].mean))

    @property
    def damping(self) -> float:
        """How far the kernel must suppress wrap-around, as a logarithm: more for a rare event."""
        depth = self.time / self._wait if self._wait else 0.0
        return 22.0 if self.precise else 15 + min(depth, 10)

    @cached_property
    def reaches(self) -> list[float]:
        """How far each side's times are kept as they are, and densely gridded."""
        reaches: list[float] = []
        for side, variance in zip(self.sides, self._variances, strict=True):
            sizes = [6 * (side.mean + variance / side.mean), 2 * self.time]
            if isinstance(side, Partial):
                far = side.mean * moment_scale(relative_moments(side))
                sizes += [2 * far, *(side.quantiles or {}).values()]
            if reaches:  # a long service acts as a fluid only once it outlasts a burst of arrivals
                sizes.append(min(reaches[0] / 2, side.mean * (1000 if self.sign > 0 else 150)))
            slack = 4 if self.precise else 2
            reaches.append(side.maximum if side.maximum <= slack * max(sizes) else max(sizes))
        return reaches

    @property
    def window(self) -> float:
        """The usual length of the kernel's circle."""
        return max(2 * self.damping * self._wait, 3 * self.reaches[1], 2 * self.time)

    def far_cost(self, step: float, x: Floats) -> Floats:
        """Return what a service of x steps adds to the mean waits of those after it, as a fluid."""
        if not isinstance(self.measure, MeanWait):
            return 0 * x
        drift = self._idle * self.sides[0].mean / step
        held = np.minimum(x / max(drift, 1e-100), self.customers)
        return held * (x - drift * held / 2)

    def steps(self, units: Sequence[float]) -> list[float]:
        """Return a coarse step for each unit, which it or one of its halvings divides."""
        wanted = min(self.sides[1].mean / 4, math.sqrt(sum(self._variances)) / 5)
        points = 2**11 if self._load < 0.9 else 2**15
        target = max(wanted, self.window / points, self.reaches[1] / 600)
        steps: list[float] = []
        for unit in units:
            ratio = unit / target
            step = unit / round(ratio) if ratio > 0.7 else unit * 2.0 ** round(-math.log2(ratio))
            steps += [] if np.isclose(steps, step, atol=0).any() else [step]
        return steps

    def points(self, index: int, coarse: float, level: int) -> Floats:
        """Return the regular points of a side's grid. They include those of every lower level."""
        side, reach = self.sides[index], self.reaches[index]
        if isinstance(side, Partial) and side.completely_monotone:
            near = np.arange(-7, math.log2(reach / side.mean), 0.5 ** min(level + 1, 3))
            points = side.mean * 2.0 ** np.append(near, np.arange(60))
        else:
            cells = math.floor(min(reach / coarse, _MOST_DENSE)) + 1
            sparse = coarse * np.round(cells * 2.0 ** np.arange(0, 60, 0.25))
            # Beyond the reach, a few points do for all.
            sparse = sparse[(sparse <= reach) | (np.arange(sparse.size) % 4 == 0)]
            points = np.append(coarse / 2**level * np.arange(cells * 2**level), sparse)
        # Far enough for an atom to carry off a moment and next to none of the lower ones.
        return points[points <= 300 * reach / max(self._idle, 0.01)]

    @property
    def _load(self) -> float:
        return self.sides[1].mean / self.sides[0].mean

    @property
    def _idle(self) -> float:
        return 1 - self._load * self.easing

    @cached_property
    def _variances(self) -> list[float]:
        """The variance of each side, or what is typical at this end if none is stated."""
        variances = []
        for side in self.sides:
            if side.scv is not None:
                variances.append(side.mean**2 * (side.scv if side.scv < math.inf else 10))
            else:
                assert isinstance(side, Partial)
                spread = side.mean if side.mad is None else side.mad / 2
                far = min(cap_of(side) - side.mean, 20 * side.mean) if self.sign > 0 else spread
                variances.append(spread * far + side.completely_monotone * side.mean**2)
        return variances

    @property
    def _wait(self) -> float:
        """The scale on which the wait's tail falls."""
        gaps, service = self._variances
        variance = service + gaps * self._load**2
        steady = variance / (2 * self._idle * self.sides[0].mean) if self._idle > 0 else math.inf
        return min(steady, math.sqrt(variance * self.customers) / 2 if variance else 0.0)
