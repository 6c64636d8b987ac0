"""Where the knots go. Any knots give a valid bound; good ones give a narrow one."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats

_FINE = 4000  # points on which a density of knots is integrated
_ADAPTED, _EVEN = 0.6, 0.3  # the most knots that follow the losses, and that are evenly spaced


@dataclass(frozen=True)
class KnotDensity:
    """How knots are spread: the share `below` of them lies below each of the `points`."""

    points: Floats
    below: Floats

    @classmethod
    def graded(cls, near: float, end: float, t: float | None = None) -> "KnotDensity":
        """Return a spacing that grows as x + near, with further knots up to and around `t`."""
        x = near * np.expm1(np.linspace(0, np.log1p(end / near), _FINE))
        density = cls(x, np.linspace(0, 1, _FINE))
        return density if t is None else density._mixed(np.arctan((x - t) / (near + t / 2)), 0.5)

    def adapted(self, knots: Floats, losses: Floats) -> "KnotDensity":
        """Return a mix with the spacing that is best for losses that grow as its square."""
        weights = np.cbrt(np.convolve(np.pad(losses, 1, mode="edge"), [1, 3, 3, 1], "valid"))
        below = np.interp(self.points, knots, np.append(0, np.cumsum(weights)))
        return self._mixed(below, _ADAPTED) if 0 < below[-1] < np.inf else self

    def knots(self, count: int, t: float = 0.0, spacing: float = np.inf) -> Floats:
        """Return about `count` knots from 0, of which `t` is one. Some serve to limit `spacing`."""
        below = self._mixed(self.points, min(self.points[-1] / (count * spacing), _EVEN)).below
        t = t if t > 1e-6 else 0.0
        place = np.interp(t, self.points, below)
        before = max(round(place * count), int(t > 0))
        after = np.linspace(place, 1, max(count - before, 3))
        shares = np.append(np.linspace(0, place, before, endpoint=False), after)
        knots = np.interp(shares, below, self.points)
        knots[before] = t
        return knots

    def _mixed(self, rising: Floats, share: float) -> "KnotDensity":
        other = (rising - rising[0]) / (rising[-1] - rising[0])
        return KnotDensity(self.points, share * other + (1 - share) * self.below)
