"""One customer's cycle, W → W + V → (W + V − U)⁺, and what bounds on its two steps prove."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from ..._checks import Floats
from ..._core.adversary import ROUNDING
from .step import Payoff, Step, Times

Rewarded: TypeAlias = Literal["wait", "wait tail", "response tail", "nothing"]
# Each takes the name of a step and its payoff. One gives multipliers, the other what they prove.
Advice: TypeAlias = Callable[[str, Payoff], Floats]
Bound: TypeAlias = Callable[[str, Payoff], Floats]

_LEAST_DRIFT = 1e-6  # in mean interarrival times: a smaller one has too few digits to divide by


@dataclass(frozen=True)
class Reward:
    """What each customer earns: `sense` (±1) times its wait, or times 1{wait or response > t}.

    The jump at t is raised to a smooth ramp of the width `ramp`.
    """

    kind: Rewarded
    sense: int
    t: float = 0.0
    ramp: float = 0.0

    @property
    def most(self) -> float:
        """The bound on the mean reward that needs no proof."""
        return 0.0 if self.sense < 0 else math.inf if self.kind == "wait" else 1.0

    def at(self, kind: Rewarded, knots: Floats) -> Floats | float:
        """Return values at the knots whose interpolant is at least the reward of this kind."""
        if kind != self.kind:
            return 0.0
        away = np.clip(self.sense * (self.t - knots) / self.ramp, 0, 1)
        smooth = (self.sense > 0) - away * away * (3 - 2 * away)
        if self.sense > 0:
            return np.maximum(smooth, np.append(knots[1:] > self.t, 1.0))
        return np.maximum(smooth, -np.append(0.0, knots[:-1] >= self.t))


class Terms(NamedTuple):
    """How the potentials go on beyond the last knot.

    Both have the term curve·w², which their values leave out. That of the wait has the `slope`.
    `escape` bounds E[(U − last knot)⁺] where the variance of U is not known, and is otherwise 0.
    """

    slope: float
    curve: float = 0.0
    escape: float = 0.0


@dataclass(frozen=True)
class Certificate:
    """The claim that the mean reward in steady state is at most `bound`, and its grounds.

    They are a potential of the wait, one of the workload, and the multipliers of each step.
    """

    bound: float
    wait: Floats
    work: Floats
    slope: float
    multipliers: Mapping[str, Floats]


class Game:
    """A queue, a reward, and the knots of the potentials, which rise from 0.

    An arrival step sees the line mirrored, so that in every step the time is added to the state.
    """

    def __init__(self, interarrival: Times, service: Times, reward: Reward, knots: Floats) -> None:
        if knots[0] != 0 or not (np.diff(knots) > 0).all():
            raise ValueError("the knots must rise from 0")
        self.interarrival, self.service = interarrival, service
        self.reward, self.knots = reward, knots
        # W + V − U may be negative, and a ramp may start there.
        self.below = max(int(np.searchsorted(knots[:-1], reward.ramp - reward.t)), 1)
        self.line = np.append(-knots[self.below : 0 : -1], knots)
        mirrored, end = -self.line[::-1], -knots[-1:]
        longest_wait = reward.kind == "wait" and reward.sense > 0
        capped = not longest_wait or interarrival.variance == math.inf
        self.steps: dict[str, Step] = {
            "arrival": interarrival.step(mirrored, -knots[::-1], True),
            "far": interarrival.step(mirrored, end, capped),
            "service": service.step(knots, knots, False),
        }
        if longest_wait and capped:
            self.steps["escape"] = interarrival.step(mirrored, end, True)

    def checked(self, advice: Advice) -> Bound:
        """Return what advised multipliers prove: values whose interpolant bounds a step."""
        return lambda name, payoff: self.steps[name].ceiling_for(payoff, advice(name, payoff))

    def terms(self, slope: float, bound: Bound) -> Terms | None:
        """Return the terms under which the reward is the wait, or None if there are none."""
        if self.reward.kind != "wait":
            return Terms(slope)
        escape = 0.0
        if step := self.steps.get("escape"):
            escape = float(bound("escape", Payoff(np.maximum(step.knots, 0), 1.0))[0])
        drift = self.interarrival.mean - escape - self.service.mean
        if drift > _LEAST_DRIFT * self.interarrival.mean:
            return Terms(slope, self.reward.sense / (2 * drift), escape)
        return None

    def before_arrival(self, wait: Floats, terms: Terms, bound: Bound) -> Floats:
        """Return a potential of the workload that covers the next wait's reward and potential."""
        later = np.append(np.full(self.below, wait[0]), wait)
        later += self.reward.at("wait tail", self.line)
        work = bound("arrival", Payoff(later[::-1], 0.0, terms.curve))[::-1]
        return np.append(work[:-1], np.maximum(work[-1], bound("far", self._far(later, terms))))

    def before_service(self, work: Floats, terms: Terms, bound: Bound) -> Floats:
        """Return a potential of the wait that covers the workload's reward and potential."""
        slope, curve, escape = terms
        later = work + self.reward.at("response tail", self.knots)
        wait = bound("service", _uncapped(later, slope + 2 * curve * escape, curve, self.service))
        known = 2 * curve * (escape * self.knots + self.interarrival.mean * self.service.mean)
        return wait - known + ROUNDING * abs(known)

    def _far(self, later: Floats, terms: Terms) -> Payoff:
        """Return a payoff at the last knot that covers all states beyond, less their slope."""
        slope, z = terms.slope, self.line[::-1]
        level, onward = later[::-1] - slope * z, max(slope, 0.0)
        if not (capped := self.steps["far"].capped):
            # Over an idle time y, the most that slope·y − curve·y² can be.
            level[z <= 0], onward = level[z == 0] + onward * onward / (4 * terms.curve), 0.0
        values = np.maximum.accumulate(level) + slope * z + ROUNDING * abs(slope * z)
        if capped:
            return Payoff(values, onward - slope, terms.curve)
        return _uncapped(values, -slope, terms.curve, self.interarrival)


def _uncapped(values: Floats, slope: float, curve: float, times: Times) -> Payoff:
    """Return a payoff with the term curve·v², or with its expectation where that is known."""
    if times.variance == math.inf:
        return Payoff(values, slope, curve)
    square = curve * (times.variance + times.mean**2)
    return Payoff(values + (square + ROUNDING * abs(square)), slope)


def examine(game: Game, certificate: Certificate) -> tuple[float, Floats, Floats]:
    """Return the bound that a certificate's grounds prove, and what each potential lacks."""
    wait, work = certificate.wait, certificate.work
    bound = game.checked(lambda name, _: certificate.multipliers[name])
    terms = game.terms(certificate.slope, bound)
    if terms is None:
        return math.inf, wait + math.inf, work + math.inf
    wait_lacks = game.before_service(work, terms, bound) - wait + ROUNDING * abs(wait)
    work_lacks = game.before_arrival(wait, terms, bound) - work + ROUNDING * abs(work)
    gain = float(wait_lacks.max() + work_lacks.max())
    gain += abs(gain) * ROUNDING / _LEAST_DRIFT  # for the rounding of the drift
    return gain if math.isfinite(gain) else math.inf, wait_lacks, work_lacks


def passes(game: Game, certificate: Certificate) -> bool:
    """Say whether a certificate proves its bound, for all laws that fit the game's sides."""
    return examine(game, certificate)[0] <= certificate.bound < math.inf


def transient_bounds(
    game: Game, customers: int, advice: Advice, lift: Callable[[str, Floats], Floats]
) -> Floats:
    """Return bounds on `sense` times the mean wait of each customer, from number 0.

    The reward must be nothing. `lift` may propose smoother values than a step needs, if larger.
    """
    checked, terms = game.checked(advice), Terms(game.reward.sense)

    def bound(name: str, payoff: Payoff) -> Floats:
        needed = checked(name, payoff)
        return np.maximum(needed, lift(name, needed))

    wait, bounds = terms.slope * game.knots, [0.0]
    for _ in range(customers):
        wait = game.before_service(game.before_arrival(wait, terms, bound), terms, bound)
        bounds.append(wait[0] if np.isfinite(wait).all() else math.inf)
    return np.array(bounds)
