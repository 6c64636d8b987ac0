"""One transform value beside n moments, and the two extremal laws that have them all.

Among the laws with the moments and one more coefficient ζₙ₊₁, the value is monotone in that
coefficient, and so it is among those that go on to the largest ζₙ₊₂. One bracketed root gives each.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from .._core import moments as kernel
from .space import MomentSpace

TINY = 1e-300  # a float below about 2e-308 loses digits
# In logarithms: masses much smaller underflow, and atoms much farther change no digit.
_SMALLEST, _FARTHEST = -680.0, 45.0


@dataclass(frozen=True)
class Transform:
    """E[exp(−sX)] in units of the mean, for moments that are inside their space.

    `target` is the value less its Taylor polynomial of degree `order`, or for order −1 the value
    itself: whichever is smaller, since that one keeps more of what the value adds to the moments.
    """

    space: MomentSpace
    s: float
    value: float
    target: float
    order: int

    @property
    def noise(self) -> float:
        """How far rounding may have moved `target`."""
        share = 1e-12 if self.order >= 0 else 4e-15 * (1 + abs(math.log(self.target)))
        return share * abs(self.target)

    @property
    def bounded(self) -> bool:
        """Whether a law with this value can reach the cap."""
        cap = self.space.cap
        return cap < math.inf and not (self.space.phases and self.s * cap <= -1)

    @property
    def reach(self) -> float:
        """The farthest atom whose mass a float can hold: the value allows it very little."""
        if self.s > 0 or self.space.phases:
            return math.inf
        return (600 + math.log(self.value)) / -self.s

    @cached_property
    def ends(self) -> tuple[float, float]:
        """What `target` would be for the least next moment, and for the greatest."""
        zetas = self.space.zetas
        if self.bounded:
            far = self._at((*zetas, self.space.room))
        elif self.s < 0:
            far = math.inf
        else:
            far = self._at(zetas[:-1]) - self._last_term(math.prod(zetas))
        return self._at(zetas), far

    @property
    def insets(self) -> tuple[float, float]:
        """How far `target` is inside each of the `ends`. Negative means outside."""
        near, far = self.ends
        return self._direction * (self.target - near), self._direction * (far - self.target)

    @property
    def _direction(self) -> int:
        """1 if the value rises with the next moment, and −1 if it falls."""
        return -1 if self.s > 0 and len(self.space.zetas) % 2 == 0 else 1

    @cached_property
    def sharp(self) -> bool:
        """Whether the value has six digits or more to add to the moments."""
        space, (inset, other) = self.space, self.insets
        scale = kernel.transform_remainder(space.zetas, self.s, len(space.zetas), space.phases)
        return max(inset, min(abs(scale), inset + other)) > 1e6 * self.noise

    def pinned(self) -> tuple[float, ...] | None:
        """Return the coefficients of the only law with the facts, if there is only one."""
        near, far = self.insets
        if near <= self.noise and self.sharp:
            return self.space.zetas
        if far <= self.noise and self.bounded and self.sharp:
            return (*self.space.zetas, self.space.room)
        return None

    def lower(self) -> tuple[float, ...]:
        """Return the coefficients of the extremal law that does not depend on the cap."""
        zetas, room = self.space.zetas, self.space.room
        if self.insets[0] <= self.noise:
            return (*zetas, 0.0)
        start = math.log(min(max(zetas, default=1.0), room))
        return self._solve(
            lambda u: (*zetas, math.exp(u)), start, min(math.log(room), start + _FARTHEST)
        )

    def upper(self) -> tuple[float, ...]:
        """Return the coefficients of the extremal law with an atom at the cap."""
        zetas, room, cap = self.space.zetas, self.space.room, self.space.cap
        return self._solve(
            lambda u: (*zetas, room / (1 + math.exp(-u)), cap / (1 + math.exp(u))), 0.0, -_SMALLEST
        )

    def without_last_moment(self) -> "Transform":
        """Return the same value beside one moment fewer, with no cap."""
        space = self.space
        fewer = replace(space, moments=space.moments[:-1], zetas=space.zetas[:-1])
        target = self.target + self._last_term(space.moments[-1])
        return Transform(fewer, self.s, self.value, target, max(self.order - 1, -1))

    def _last_term(self, moment: float) -> float:
        """Return what the last moment adds to the Taylor polynomial."""
        if self.order < 0:
            return 0.0
        divisor = 1 if self.space.phases else math.factorial(self.order)
        return moment * math.prod([-self.s] * self.order) / divisor

    def _at(self, zetas: Sequence[float]) -> float:
        result = kernel.transform_remainder(zetas, self.s, self.order, self.space.phases)
        return result if self.order >= 0 else max(result, TINY)

    def _solve(
        self, family: Callable[[float], tuple[float, ...]], start: float, last: float
    ) -> tuple[float, ...]:
        """Return the member that has the value, or else the nearest. Members run between `ends`."""
        from scipy.optimize import brentq

        near, far = self.ends
        sign = self._direction * math.copysign(1, self.target)
        # A value that rounding has put on an end stands for those just inside.
        goal = abs(self.target)
        if self.insets[0] < self.noise:
            goal = abs(near) + sign * min(self.noise, abs(far - near) / 2)

        def excess(u: float) -> float:
            return sign * math.log(min(max(abs(self._at(family(u))) / goal, TINY), 1 / TINY))

        rising = excess(start) < 0
        stop, step = last if rising else _SMALLEST, 2.0
        while start != stop:
            other = min(start + step, stop) if rising else max(start - step, stop)
            if (excess(other) < 0) != rising:
                return family(brentq(excess, start, other, xtol=1e-14, rtol=1e-15, maxiter=300))
            start, step = other, 3 * step
        return family(stop)
