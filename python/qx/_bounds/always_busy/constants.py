"""What the proofs need to know of one time, in units of its mean. Each errs on the safe side."""

import math
from functools import cached_property, lru_cache

import numpy as np

from ..._checks import Floats
from ..._core.two_moment import lower_hull
from ..._laws import Law, precision, tail_is_known
from ..._partial import Partial, Side, cap_of, facts_of
from ..convex import least_variable
from ..extremes import is_exponential, is_monotone
from ..sides import scv_range
from . import maxima
from .relaxation import Relaxation, grid

Points = tuple[Floats, Floats]

_AGES = grid(1e6, 0.0125)  # a known law's α and r* lose about 1% to this spacing
_FAR = np.geomspace(1e6, 1e18, 140)[1:]  # for the farthest tails, where only moments speak
_LARGEST_SCV = 1e100  # beyond it a variance proves nothing, and its formulas would overflow
_ALPHA_RATIO = 1.4  # between the α of two linear programmes; the loss is of second order
_ORDERS = (1.9, 1.75, 1.5, 1.25, 1.1)  # tried in turn for a known law without a variance
_STOP_LOSS_ERROR = 1e3  # the error of a law's stop-loss, over that of its moments
_OUTWARD = 1 + 1e-12  # for the rounding of a closed form


@lru_cache(maxsize=8)  # both sides of the few queues that one question is about
def constants_of(side: Side) -> "Constants":
    return Constants(side)


class Constants:
    """Bounds that hold for every law with the facts of a side. Each is found when first asked."""

    def __init__(self, side: Side) -> None:
        self._side, self.exponential = side, is_exponential(side)
        # Of a law whose tail was guessed, only the mean and the variance are used.
        self._law = side if isinstance(side, Law) and tail_is_known(side) else None
        known = isinstance(side, Partial) or self._law is not None
        self._maximum = side.maximum / side.mean * _OUTWARD if known else math.inf

    @cached_property
    def scv(self) -> float:
        scv = scv_range(self._side).high
        if self._side.scv is None and self._laws:
            scv = min(scv, maxima.most_scv(self._laws))
        return scv if scv <= _LARGEST_SCV else math.inf

    @property
    def r(self) -> float:
        """The mean residual time, (1 + scv)/2."""
        return (1 + self.scv) / 2

    @cached_property
    def r_star(self) -> float:
        """The largest mean residual time given that the age is at most x, over all x."""
        r = self.r
        if r == math.inf or is_monotone(self._side):
            return r
        found = math.inf
        if self._law is not None:
            x, excess = self._table
            # As in `most_residual`. N is the integral of the convex stop-loss.
            integral = np.append(0, np.cumsum(np.diff(x) * (excess[:-1] + excess[1:]) / 2))
            above = np.append(integral[:-1] + np.diff(x) * excess[:-1], r)
            below = np.maximum(1 - np.append(excess[1:], excess[-1]), 1e-300)
            found = float((np.minimum(above, r) / below).max())
        elif self._laws:
            found = maxima.most_residual(self._laws, r, self.stop_loss)
        return min(max(found * _OUTWARD, r), 2 * r)

    @cached_property
    def moments(self) -> list[tuple[float, float]]:
        """Orders above 1, each with a bound on that moment."""
        side, found = self._side, [(2.0, 1 + self.scv)]
        if isinstance(side, Partial):
            found += [(f.argument, f.value) for f in facts_of(side) if f.kind == "moment"]
        elif self._law is not None and self.scv == math.inf:
            unit = side.scaled(1 / side.mean)
            moments = ((order, unit.moment(order)) for order in _ORDERS)
            found += [next((pair for pair in moments if pair[1] < math.inf), found[0])]
        return [(k, m * (1 + 1e-9)) for k, m in found if k > 1 and m < math.inf]

    @cached_property
    def stop_loss(self) -> Points:
        """The corners of a convex curve above E[(X − x)⁺], from x = 0. It ends level."""
        x = np.append(_AGES, _FAR)
        curves = [(x, _scarf(x, self.scv))]
        curves += [(x[1:], _markov(x[1:], *moment)) for moment in self.moments]
        if self._maximum < x[-1]:
            curves.append((np.array([self._maximum]), np.zeros(1)))
        if self._law is not None:
            curves.append(self._table)
        elif self._laws:
            curves.append(maxima.most_stop_loss(self._laws))
        return falling_hull(*curves)

    @cached_property
    def pairs(self) -> Points:
        """Pairs (α, β) with E[(X − x)⁺] ≤ α·P(X > x) + β for all x."""
        side = self._side
        if self.exponential:
            return np.array([0.0, 1.0]), np.array([1.0, 0.0])
        # (X − x − α)·1{X > x} ≤ (X − α)⁺, and the same holds for the mean of a phase.
        curves = [self.stop_loss, *_two_moment_pairs(self.scv)]
        if isinstance(side, Partial) and side.completely_monotone:
            curves.append((_AGES, _scarf(_AGES, max(self.scv - 1, 0) / 2)))
            if (cap := cap_of(side) / side.mean * _OUTWARD) < _FAR[-1]:
                curves.append((np.array([cap]), np.zeros(1)))
        if self._law is not None:
            x, excess = self._table
            error = _STOP_LOSS_ERROR * precision(self._law)
            chances = np.maximum(self._law.sf(x[1:] * side.mean) * (1 - error) - error, 0)
            corners = falling_hull((np.append(chances, 0), -excess))
            alphas = _AGES[np.searchsorted(_AGES, 0.5) :]  # below it, β = 1 − α is nearly exact
            betas = (-corners[1] - alphas[:, None] * corners[0]).max(axis=1)
            curves.append((alphas, np.maximum(betas, 0)))
        elif self._laws:
            top = min(self._laws.points[-1], 30 * (1 + min(self.scv, 30)))
            alphas = 0.7 * _ALPHA_RATIO ** np.arange(math.log(top / 0.7, _ALPHA_RATIO))
            curves.append((alphas, np.array([maxima.most_beta(self._laws, a) for a in alphas])))
        return falling_hull(*curves)

    def least_stop_loss(self, x: Floats) -> Floats:
        """Return a number below E[(X − x)⁺] at each x."""
        ages, excess = self._least_table
        after = np.searchsorted(ages, x)
        # The curve falls, and no faster than at the slope 1.
        before = np.maximum(after - 1, 0)
        return np.maximum(np.append(excess, 0)[after], excess[before] - (x - ages[before]))

    @cached_property
    def _least_table(self) -> Points:
        side, x, excess = self._side, _AGES, np.maximum(1 - _AGES, 0)
        if isinstance(side, Partial) or self._law is not None:
            calm = least_variable(side)
            error = _STOP_LOSS_ERROR * precision(calm)
            excess = np.maximum(calm.stop_loss(x * side.mean) / side.mean - error, excess)
        if self._laws and not self._laws.phases:
            ages, found = maxima.least_stop_loss(self._laws)
            excess = np.maximum(excess, np.append(found, 0)[np.searchsorted(ages, x)])
        return x, excess

    @cached_property
    def _table(self) -> Points:
        """Ages, and a bound on the stop-loss of the known law at each."""
        law = self._law
        assert law is not None
        x = np.append(_AGES[self._maximum > _AGES], min(self._maximum, 2 * _AGES[-1]))
        error = _STOP_LOSS_ERROR * precision(law) * (x < self._maximum)
        return x, np.minimum(law.stop_loss(x * law.mean) / law.mean + error, 1)

    @cached_property
    def _laws(self) -> Relaxation | None:
        """The linear programme, if there are facts that the closed forms do not use in full."""
        side = self._side
        if not isinstance(side, Partial):
            return None
        further = any(fact.kind != "scv" for fact in facts_of(side)) or cap_of(side) < math.inf
        shaped = side.completely_monotone and side.scv is not None
        return Relaxation(side) if further or shaped else None


def falling_hull(*curves: Points) -> Points:
    """Return the corners of the greatest convex function below the points, up to its minimum."""
    x, y = (np.concatenate(part) for part in zip(*curves, strict=True))
    order = np.lexsort((y, x))
    x, y = x[order], y[order]
    falls = y < np.append(math.inf, np.fmin.accumulate(y)[:-1])
    x, y = x[falls], y[falls]
    corners = lower_hull(x, y)
    return x[corners], y[corners]


def _scarf(x: Floats, scv: float) -> Floats:
    """Return the largest E[(X − x)⁺] for a mean of 1 and this scv (Scarf, 1958)."""
    if scv == math.inf:
        return np.ones(x.size)
    root, over = np.sqrt(scv + (x - 1) ** 2), x - 1
    far = np.where(over > 0, scv / np.maximum(root + over, 1e-300), root - over) / 2
    return np.minimum(np.where(x <= (1 + scv) / 2, 1 - x / (1 + scv), far) * _OUTWARD, 1)


def _markov(x: Floats, order: float, moment: float) -> Floats:
    """Return a bound on E[(X − x)⁺] from one moment."""
    logs = math.log(moment / order) + (order - 1) * np.log((order - 1) / order / x)
    return np.exp(np.clip(logs, -690, 0))


def _two_moment_pairs(scv: float) -> list[Points]:
    """Return pairs for two moments. β is the largest min(1, √(scv·p/(1 − p))) − α·p over p.

    That has one maximum where the root reaches 1, and one at a p ≤ 1/4, which is the parameter.
    """
    if not 1e-200 < scv < math.inf:
        return []
    top = min(0.25, 4 * scv, 1 / (1 + scv))

    def at(p: Floats) -> tuple[Floats, Floats, Floats]:
        alphas = np.sqrt(scv / p) / (2 * (1 - p) ** 1.5)
        return alphas, np.sqrt(scv * p / (1 - p)) - alphas * p, 1 - alphas / (1 + scv)

    # Steps of 1% in α as far as it is often chosen, and of 10% beyond.
    p = top * np.append(np.geomspace(1, 1e-5, 600), np.geomspace(1e-5, 1e-35, 360))
    _, inner, outer = at(p[:600])
    crossing = np.interp(0, np.maximum.accumulate(inner - outer), p[:600])
    alphas, inner, outer = at(np.append(p, crossing))
    return [(alphas * _OUTWARD, np.maximum(inner, outer) * _OUTWARD)]
