"""One end of a range at a time: choose the knots, let the adversary play, and check the result."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ..._checks import Floats
from ..._partial import Partial, Side, moments_of
from ..._quantiles import strict_tail_level, tail_level
from ..certificate import Game, Reward, Rewarded, as_times, passes, tidy, transient_bounds
from .grids import KnotDensity
from .iteration import Adversary, Iterate
from .players import PENALTY

T = TypeVar("T")

# The budgets are numbers of knots, for two moments at a utilization of 0.7. Work is their square.
_MEAN_KNOTS, _TAIL_KNOTS, _QUANTILE_KNOTS, _TRANSIENT_KNOTS = 360, 340, 200, 1350
_FEWEST_KNOTS, _MOST_KNOTS = 60, 800  # fewer prove nothing new, and more take many seconds
_CUSTOMERS = 60  # the most that are followed one by one, at that utilization
_PENALTIES = 1e4, PENALTY, 30.0  # for missing a fact: the usual one, and two to try if it binds
_EXTREME = 1e6  # the limit on the utilization, its inverse, and 1 / (1 − utilization)
_FLAT = -0.3  # the slope of log tail in log t; Markov's inequality alone has −1
_LATEST = 1e12  # the last time, in mean service times, at which a tail is bounded


class Rejected(ValueError):
    """No certificate passed the check. The message says why."""


class Prover:
    """Proves ends of ranges for a queue with one server. `sense` is 1 for the upper end, else −1.

    Inside, the unit of time is the mean service time. NumPy's floating-point warnings should be
    off: what is not finite fails the check.
    """

    def __init__(self, interarrival: Side, service: Side, effort: float = 1.0) -> None:
        self._sides, self._unit = (interarrival, service), service.mean
        self._gap = tidy(interarrival.mean / service.mean)
        scvs = [_typical_scv(side) for side in self._sides]
        if not (1 / _EXTREME <= self._gap <= _EXTREME and max(scvs) <= _EXTREME**2):
            raise Rejected("the utilization or an scv is beyond the limits of the certificate")
        self._variance = scvs[0] * self._gap**2 + scvs[1]
        self._jump = max(self._gap * (1 + scvs[0]), 1 + scvs[1])
        self._near = min(2.0, 0.2 + 2 * math.sqrt(self._variance))
        self._drift = self._gap - 1
        self._penalties, self._is_tuned = [_PENALTIES[0]] * 2, False
        # The mean wait in heavy traffic.
        self._typical = self._variance / (2 * self._drift) if self._drift > 0 else math.inf
        # Heavy traffic needs more knots, and many facts make each dearer.
        self._load = max(0.3 / max(self._drift / self._gap, 0.01), 1)
        self._effort = effort * self._load**0.55 / max(map(_cost, self._sides))

    def mean(self, sense: int) -> float:
        """Return an end of the mean wait in steady state."""
        return sense * self._unit * self._proved("wait", sense, 0.0, _MEAN_KNOTS)

    def tail(self, kind: Rewarded, sense: int, t: float) -> float:
        """Return an end of P(wait > t) or of P(response > t)."""
        if t > _LATEST * self._unit:
            return self.tail(kind, sense, _LATEST * self._unit) if sense > 0 else 0.0
        return sense * self._proved(kind, sense, tidy(t / self._unit), _TAIL_KNOTS)

    def quantile(self, kind: Rewarded, sense: int, p: float, most: float = math.inf) -> float:
        """Return an end of a quantile of the wait or the response, known to be at most `most`."""
        level, proved = 1 - p, [] if sense > 0 else [0.0]
        safe_level = strict_tail_level(p) if sense > 0 else tail_level(p)

        def above(tail: float) -> float:
            return math.log((min(max(tail, 0), 1) / level + 0.2) / 1.2)

        def estimated(t: float) -> float:
            return above(sense * self._solved(kind, sense, t, self._density(kind, t), few)[1].gain)

        def certified(t: float) -> float:
            tail = sense * self._proved(kind, sense, t, knots)
            if (tail <= safe_level) == (sense > 0):
                proved.append(t)
            return above(tail)

        self._require_drift()
        last = min(tidy(most / self._unit), _LATEST)
        # In heavy traffic, the spacing puts a floor under the upper tails.
        knots = _QUANTILE_KNOTS * self._load ** (0.15 * (sense > 0))
        t = min(1 + self._typical * math.log(1 / level) * (1.5 if sense > 0 else 0.7), last)
        slope = -1.5
        # A coarse game tells nothing once its cells are wider than the queue's steps.
        few = self._count(_QUANTILE_KNOTS / 3)
        latest = min(few * math.sqrt(self._variance + 1) - 3 * self._typical, last)
        if t < latest:
            t, slope = _root(estimated, t, slope, sense, 7, 0.03, latest)
        t, slope = _root(certified, t, slope, sense, 4, 0.005, last)
        if len(proved) == (sense < 0) and t != (last if sense > 0 else 0):
            _root(certified, t, slope, sense, 3, 0.15, last)
        if not proved:
            raise Rejected(
                f"no earlier time was found at which the tail is proved below {level:.3g}"
            )
        return self._unit * (min(proved) if sense > 0 else max(proved))

    def transient(self, sense: int, customer: int) -> float:
        """Return an end of the mean wait of a customer, from number 1.

        By Spitzer's identity the mean wait rises by ever less, towards the overload for each
        customer. So a bound for an earlier customer, or for the steady state, carries over.
        """
        settling = 2 * self._typical / self._drift if self._drift > 0 else math.inf
        most = max(round(_CUSTOMERS * self._effort), 20)
        n = min(customer, math.ceil(min(10 + 2 * settling, most)))
        if sense < 0:
            overload = max(-self._drift - 1e-12, 0)
            waits = self._waits(sense, n, _TRANSIENT_KNOTS)
            return self._unit * float(
                np.max(waits + (float(customer) - np.arange(n + 1)) * overload)
            )
        if customer < settling:
            return self._unit * self._waits(sense, n, _TRANSIENT_KNOTS)[-1] * customer / n
        try:
            steady = self._proved("wait", sense, 0.0, 0.7 * _MEAN_KNOTS)
        except Rejected:
            steady, n = math.inf, min(customer, most)
        return self._unit * min(
            steady, self._waits(sense, n, 0.7 * _TRANSIENT_KNOTS)[-1] * customer / n
        )

    def _waits(self, sense: int, n: int, knots: float) -> Floats:
        """Return checked bounds on the mean waits of customers 0 to n."""
        spread = min(math.sqrt(n * self._variance), 2 * self._typical)
        end = 10 * self._jump + 4 * spread + n * max(-self._drift, 0)
        density = KnotDensity.graded(self._near + spread / 4, end)

        def play(customers: int, count: int) -> tuple[float, Adversary, Floats]:
            game = self._game(Reward("nothing", sense), density.knots(count))
            adversary = Adversary(game, penalties=self._penalties)
            bounds = transient_bounds(game, customers, adversary.advise, adversary.lift)
            return bounds[-1], adversary, bounds

        self._tuned(lambda: play(min(n, 5), _FEWEST_KNOTS))
        bounds = play(n, self._count(knots / math.sqrt(n + 8)))[2]
        if not np.isfinite(bounds).all():
            raise Rejected("the check found no finite bound")
        return sense * bounds

    def _proved(self, kind: Rewarded, sense: int, t: float, knots: float) -> float:
        """Return a checked bound on the mean reward. A coarse game shows where the knots belong."""
        self._require_drift()
        density = self._density(kind, t)

        def coarsely() -> tuple[float, Adversary, KnotDensity]:
            coarse, current = self._solved(kind, sense, t, density, self._count(knots / 3))
            losses = coarse.losses(current)
            expected = current.gain + losses.sum() / 4 + current.needs.max() / 100
            return expected, coarse, density.adapted(coarse.game.knots, losses)

        adversary, current = self._solved(kind, sense, t, self._tuned(coarsely), self._count(knots))
        certificate = adversary.mended(current)
        if not passes(adversary.game, certificate):
            raise Rejected("the certificate failed its check")
        return certificate.bound

    def _tuned(self, trial: Callable[[], tuple[float, Adversary, T]]) -> T:
        """Return what a trial makes, under the penalties with which its bound looks least.

        A transform near 0 needs large multipliers. Facts that repeat one another invite them, to
        no gain and at the risk of a large shortfall.
        """
        least, adversary, made = trial()
        for side in [] if self._is_tuned else adversary.strained(_PENALTIES[0]):
            for penalty in _PENALTIES[1:]:
                kept, self._penalties[side] = self._penalties[side], penalty
                with suppress(Rejected):
                    expected, _, other = trial()
                    if expected < least - 1e-4 * abs(least):
                        least, made, kept = expected, other, penalty
                self._penalties[side] = kept
        self._is_tuned = True
        return made

    def _solved(
        self, kind: Rewarded, sense: int, t: float, density: KnotDensity, count: int
    ) -> tuple[Adversary, Iterate]:
        knots = density.knots(count, t, max(0.3 * self._gap, 10 * self._drift))
        reward, rtol = Reward(kind, sense), 1e-3
        if kind != "wait":
            # A ramp bends the potential by its slope over the drift, so heavy traffic widens it.
            cell = float(np.diff(knots)[np.searchsorted(knots, t)])
            ramp = max(
                8 * cell, min(12 * cell * cell / self._drift, max(0.2 * self._typical, 0.1 * t))
            )
            reward, rtol = Reward(kind, sense, t, ramp), 4e-3
        adversary = Adversary(self._game(reward, knots), rtol, self._jump, self._penalties)
        if (current := adversary.first_iterate()) is None:
            raise Rejected("the check found no finite bound")
        return adversary, current

    def _game(self, reward: Reward, knots: Floats) -> Game:
        interarrival, service = (as_times(side, self._unit, 2 * knots[-1]) for side in self._sides)
        return Game(interarrival, service, reward, knots)

    def _density(self, kind: Rewarded, t: float) -> KnotDensity:
        if kind == "wait":
            return KnotDensity.graded(self._near, 25 * self._jump)
        return KnotDensity.graded(self._near, 1.5 * t + 8 * self._jump + 5 * self._typical, t)

    def _count(self, knots: float) -> int:
        return min(max(round(knots * math.sqrt(self._effort)), _FEWEST_KNOTS), _MOST_KNOTS)

    def _require_drift(self) -> None:
        if self._drift < 2 * self._gap / _EXTREME:
            raise Rejected("the utilization is too near 1 for the certificate")


def _root(
    falling: Callable[[float], float],
    t: float,
    slope: float,
    side: int,
    tries: int,
    rtol: float,
    latest: float,
) -> tuple[float, float]:
    """Return about where a function crosses 0, and its slope in log t, by guarded secant steps.

    Each step aims by `rtol` to one `side` of the root, where a value proves something.
    """
    shift = 0.3  # lets the logarithm reach t = 0
    low, high, last = -math.inf, math.inf, None
    for _ in range(tries):
        u, value = math.log(t + shift), falling(t)
        low, high = (u, high) if value > 0 else (low, u)
        if last and u != last[0] and (secant := (value - last[1]) / (u - last[0])) < 0:
            slope = secant
            # The spacing of the knots has put a floor under the tail.
            if side > 0 and slope > _FLAT and u - value / slope > math.log(latest + shift):
                return latest, slope
        step = min(max(-value / slope, -1.5), 1.5)
        if (
            (abs(step) < 2 * rtol and step * side <= 0)
            or high - low < rtol
            or t == (latest if value > 0 else 0)
        ):
            break
        last, u = (u, value), u + step + side * rtol
        if not low < u < high and high - low < math.inf:
            u = (low + high) / 2
        t = min(max(math.exp(u) - shift, 0.0), latest)
    return t, slope


def _typical_scv(side: Side) -> float:
    """Return the scv, or one that is plausible for the facts. It only places the knots."""
    if side.scv is not None and side.scv < math.inf:
        return tidy(side.scv)
    if not isinstance(side, Partial):
        return 10.0
    cap = 2 * side.maximum_phase_mean if side.completely_monotone else side.maximum
    return tidy(min(cap / side.mean - 1, 4.0))


def _cost(side: Side) -> float:
    """Return the work for each pair of knots, relative to that for two moments."""
    if not isinstance(side, Partial):
        return 1.0
    rows = len(moments_of(side)) + (side.mad is not None) + len(side.quantiles or ())
    rows = min(rows + 2 * len(side.laplace or ()), 40)
    return max((4 + rows) / 6, 1) * max(rows / 16, 1) + 2.5 * side.completely_monotone
