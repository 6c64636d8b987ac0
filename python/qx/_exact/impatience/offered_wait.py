"""The density of the offered wait in M/M/K+G (Baccelli and Hebuterne, 1981), cut into panels.

The offered wait is what an arrival would wait if it were patient. Time is in units of 1/(Kμ), so
the arrival rate is the utilization ρ. With H(x) = E[min(patience, x)], the states in which all
servers are busy, n customers wait and the offered wait is x have the weight ρ·(ρH)ⁿ·exp(−x)/n!.
Arrivals enter below n = room and are blocked at it. Both sums are log-concave, so each has one
peak. H is integrated from the patience's tail: as the mean less a stop loss it would keep no
digits for a long patience.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._checks import Floats
from ..._laws import Discrete, Law
from ..._scipy import special
from ..qbd import EPSILON

_NODES, _FEW_NODES = 16, 5  # the second for a large sample, whose atoms make narrow panels anyway
_LARGE_SAMPLE = 5000  # atoms; up to here the usual nodes take a few milliseconds
_DEPTH = 50.0  # a panel this far below the peak, in the logarithm, is lost in its rounding
# A rule that interpolates this well integrates to about the square of it.
_SMOOTH_DENSITY = 1e-6
_SMOOTH_TAIL = 1e-13  # the patience's tail may have kinks, where integration gains nothing
_TAIL_NOISE = 1e-12  # relative: a misfit below this is the rounding of a special function
_PARTS_AT_A_KINK = 16  # few passes, and still few panels
_EDGES_IN_OCTAVE = 5  # at first: the usual model then needs one pass
_MOST_PASSES = 30  # enough to close in on a peak or a kink to rounding
_MOST_ADDED_PANELS = 50_000  # a noisy tail never settles, and this many take a second


class _Rule(NamedTuple):
    """Gauss–Legendre nodes on [0, 1], between the two ends, which have no weight."""

    points: Floats
    weights: Floats
    running: Floats  # values @ running is the integral from 0 to each point
    misfit: Floats  # values @ misfit is the interpolant less the value, at both ends


@cache
def _rule(count: int) -> _Rule:
    nodes, weights = legendre.leggauss(count)
    points = np.concatenate([[-1.0], nodes, [1.0]])
    series = np.pad(np.linalg.inv(legendre.legvander(nodes, count - 1)), ((0, 0), (1, 1)))
    running = legendre.legval(points, legendre.legint(series, lbnd=-1)) / 2
    misfit = legendre.legval([-1, 1], series) - np.eye(count + 2)[:, [0, -1]]
    return _Rule((points + 1) / 2, np.pad(weights / 2, 1), running, misfit)


class Panels(NamedTuple):
    """A row for each panel, and a column for each of its points."""

    x: Floats
    staying: Floats  # P(patience > x)
    held: Floats  # H(x)
    exponent: Floats  # ρH(x) − x, less a constant
    log_entering: Floats  # less the same constant
    log_blocked: Floats


@dataclass(frozen=True)
class OfferedWait:
    utilization: float
    unit: float  # 1/(Kμ), in the patience's unit of time
    patience: Law | None
    room: int | None
    nodes: int = _NODES

    def integrals(self, x: Floats, values: Floats) -> Floats:
        """Return the integral over each panel."""
        return (x[:, -1] - x[:, 0]) * (values @ _rule(self.nodes).weights)

    def resolved(self) -> tuple["OfferedWait", Panels, float, float]:
        """Return panels that resolve the density, the constant of the exponent, and the error.

        The first item has the number of nodes that they use.
        """
        edges = self._first_edges()
        nodes = _NODES if edges.size < _LARGE_SAMPLE else _FEW_NODES
        model = OfferedWait(self.utilization, self.unit, self.patience, self.room, nodes)
        most = edges.size + _MOST_ADDED_PANELS
        for _ in range(_MOST_PASSES):
            panels, constant = model._whole(edges)
            parts, error = model._roughness(panels)
            if not parts.size < parts.sum() < most:
                break
            edges = np.append(split(edges[:-1], edges[1:], parts)[0], edges[-1])
        return model, panels, constant, error

    def within(self, whole: Panels, index: np.ndarray, a: Floats, b: Floats) -> Panels:
        """Return the parts from a to b of the panels with these indices."""
        _, _, held, exponent = self._rises(whole.x[index, 0], a)
        starts = whole.held[index, 0] + held[:, -1], whole.exponent[index, 0] + exponent[:, -1]
        return self._panels(*self._rises(a, b), *starts)

    def _first_edges(self) -> Floats:
        """Return octaves up to where the density underflows, and the atoms of the patience."""
        rho, mean = self.utilization, self.patience.mean / self.unit if self.patience else math.inf
        # exp(−760) is 0. With a room the wait is at most so many departures, and one more.
        ends = [rho * mean + 760, 760 / (1 - rho) if rho < 1 else math.inf]
        end = min(*ends, math.inf if self.room is None else 2 * self.room + 2000)
        first = min(1 / max(rho, 1), mean)
        octaves = first * 2.0 ** np.arange(0, math.log2(end / first) + 1, 1 / _EDGES_IN_OCTAVE)
        jumps = np.concatenate([np.zeros(1), *self._jumps()]) / self.unit
        return np.union1d(octaves, jumps[jumps < octaves[-1]])

    def _jumps(self) -> Iterator[Floats | list[float]]:
        for _, part in self.patience.components() if self.patience else ():
            yield part.values if isinstance(part, Discrete) else [part.minimum, part.maximum]

    def _rises(self, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the points, the patience's tail, and the rise of H and of the exponent from a."""
        rule, width = _rule(self.nodes), (b - a)[:, None]
        x = a[:, None] + width * rule.points
        x[:, -1], staying = b, np.ones(x.shape)
        if self.patience is not None:
            # An atom lies on an edge but for rounding, and a panel sees only its own side of it.
            inside = np.minimum(
                np.maximum(x, x[:, :1] * (1 + 4 * EPSILON)), x[:, -1:] * (1 - 4 * EPSILON)
            )
            staying = self.patience.sf(inside * self.unit)
        slope = self.utilization * staying - 1
        return x, staying, width * (staying @ rule.running), width * (slope @ rule.running)

    def _whole(self, edges: Floats) -> tuple[Panels, float]:
        x, staying, held, exponent = self._rises(edges[:-1], edges[1:])
        steps = exponent[:, -1]
        # In overload the exponent is huge at its peak, so it is summed outward from there.
        peak = 0 if self.room is not None else int(np.count_nonzero(steps > 0))
        before = -np.cumsum(steps[:peak][::-1])[::-1]
        starts = np.concatenate([before, [0.0], np.cumsum(steps[peak:])])[:-1]
        held_starts = np.append(0, np.cumsum(held[:-1, -1]))
        return self._panels(x, staying, held, exponent, held_starts, starts), -float(starts[0])

    def _panels(
        self, x: Floats, staying: Floats, held: Floats, exponent: Floats, *starts: Floats
    ) -> Panels:
        held = np.maximum(held + starts[0][:, None], 0)
        exponent, room = exponent + starts[1][:, None], self.room
        if room is None:
            return Panels(x, staying, held, exponent, exponent, np.full(x.shape, -math.inf))
        y = np.maximum(self.utilization * held, 1e-300)
        blocked = room * np.log(y) - math.lgamma(room + 1) - x
        # Far above the room, the Poisson probability of fewer than `room` underflows.
        far = y > room + 10 * math.sqrt(room) + 10
        entering = np.empty(x.shape)
        entering[~far] = exponent[~far] + np.log(special.gammaincc(room, y[~far]))
        entering[far] = blocked[far] + np.log(room * _scaled_gamma_tail(room, y[far]))
        return Panels(x, staying, held, exponent, entering, blocked)

    def _roughness(self, panels: Panels) -> tuple[np.ndarray, float]:
        """Return how many parts each panel needs, and the relative error as it is."""
        misfit, end = _rule(self.nodes).misfit, panels.x[:, -1]
        width = end - panels.x[:, 0]
        excess, reach, error = np.zeros(end.size), 0.0, 0.0
        for logs in (panels.log_entering, panels.log_blocked)[: 1 if self.room is None else 2]:
            tops = logs.max(axis=1)
            heights = tops - tops.max()
            matters = heights > -_DEPTH
            reach = max(reach, float(end[matters].max()))
            noise = self._rounding(panels, int(tops.argmax()))
            gaps = np.abs(np.exp(logs - tops[:, None]) @ misfit).max(axis=1)
            excess = np.maximum(excess, matters * gaps / (_SMOOTH_DENSITY + 100 * noise))
            weights = np.exp(heights) * width
            error = max(error, noise + float(weights @ gaps**2 / weights.sum()))
        # A smooth misfit falls as the width to the number of nodes, once it has begun to fall.
        parts = np.where(excess > 1, 1 + 2 * excess ** (1 / self.nodes), 1)

        # A misfit of the tail moves the exponent by ρ times as much as H, and the means as H(1).
        gaps = np.abs(panels.staying @ misfit).max(axis=1)
        seen = (panels.x[:, 0] < reach) & (gaps > _TAIL_NOISE * panels.staying[:, 0])
        weight = max(self.utilization, 1 / np.interp(1, end, panels.held[:, -1]))
        moved = seen * gaps * width * weight
        parts = np.where(moved > _SMOOTH_TAIL, np.maximum(parts, _PARTS_AT_A_KINK), parts)
        parts[width < 1000 * EPSILON * end] = 1
        return parts.astype(int), error + float(moved.sum())

    def _rounding(self, panels: Panels, peak: int) -> float:
        """Return the rounding of the logarithm of the density near its peak."""
        x = float(panels.x[peak, -1])
        queued = self.utilization * float(panels.held[peak, -1])
        if self.room is not None and queued > self.room / 2:
            return 8 * EPSILON * (x + self.room * math.log(2 + queued))
        # The position of a point is rounded, and so is the slope over the width of the peak.
        slope = float(np.abs(self.utilization * panels.staying[peak] - 1).max())
        return 8 * EPSILON * (8 + x * slope + x - float(panels.x[peak, 0]))


def split(a: Floats, b: Floats, parts: np.ndarray) -> tuple[Floats, Floats]:
    """Return the starts and the ends of equal parts of each interval."""
    index = np.repeat(np.arange(a.size), parts)
    place = np.arange(index.size) - (np.cumsum(parts) - parts)[index]
    step = ((b - a) / parts)[index]
    return a[index] + place * step, b[index] - (parts[index] - 1 - place) * step


def _scaled_gamma_tail(a: int, y: Floats) -> Floats:
    """Return Γ(a, y)·exp(y)/yᵃ by Legendre's continued fraction."""
    rest = np.zeros(y.shape)
    for k in range(20, 0, -1):  # ten deviations above a, 20 terms reach rounding
        rest = k * (k - a) / (y + 2 * k + 1 - a - rest)
    return 1 / (y + 1 - a - rest)
