"""Policy improvement: the adversary's best law in every state of one step."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._checks import Floats
from ..._core import adversary as kernel
from ..._core.common import Simplex
from ..certificate import Payoff, Step
from ..certificate.atoms import Atoms, AtomStep
from ..certificate.known import KnownStep
from ..certificate.phases import PhaseStep

PENALTY = 1e8  # beyond this, the allowance for the rounding of a multiplier would show
_BULGE, _FLOOR = 2.1, 1e6  # see cpp/adversary/player.cpp


class Response(NamedTuple):
    """Rows are states. `moves` is the derivative of `values` by the payoff's values and slope."""

    values: Floats
    multipliers: Floats
    moves: Floats


Player: TypeAlias = Callable[[Payoff], Response]


def player(step: Step, penalty: float = PENALTY) -> Player:
    """Return a step's player. It may miss a fact, at `penalty` for all of that fact's size.

    That limits the multipliers, which is what facts need that repeat or pin down one another.
    """
    if isinstance(step, AtomStep):
        return _atom_player(step, penalty)
    if isinstance(step, PhaseStep):
        return _phase_player(step, penalty)
    assert isinstance(step, KnownStep)
    moves, nothing = _moves(step.above, step.knots), np.zeros((step.states.size, 0))
    return lambda payoff: Response(step.bound(payoff, nothing)[0], nothing, moves)


def _atom_player(step: AtomStep, penalty: float) -> Player:
    times = _times(step.times, step.knots[-1] - step.states[0])
    programs = kernel.Player(step.stage, step.times.expectations, times, penalty)
    return lambda payoff: Response(*programs.respond(payoff.values, payoff.slope, payoff.curve))


def _times(side: Atoms, reach: float) -> Floats:
    """Return where atoms may lie whatever the state."""
    mean, top = side.mean, side.edges[-1]
    spread = min(side.variance**0.5, side.facts.mad or mean, mean)
    width = math.asinh(mean / max(spread, 1e-9 * mean))
    around = spread * np.sinh(np.linspace(0, width, 8 + round(3 * width)))
    # A ratio of two moments says where the far atoms are that carry them.
    far = min(30 * max(reach, mean, *np.exp(np.diff(np.log(side.facts.moments)))), top)
    ratio = 1 + 0.6 / max(len(side.facts.moments), 3)
    parts = [mean - around, mean + around, _geometric(mean, far, ratio), _geometric(far, top, 4)]
    if len(side.facts.moments) > 2 or side.rates.size:
        parts.append(np.linspace(0, 2 * mean, 21))
    if growth := side.facts.growth:
        parts.append(np.arange(0, math.log(side.facts.transforms[0][1]) + 50, 0.5) / growth)
    parts += [np.arange(0, 6, 0.5) / s for s in side.rates if s * mean > 1]
    return np.unique(np.clip(np.concatenate(parts), 0, top))


def _geometric(start: float, end: float, ratio: float) -> Floats:
    return start * ratio ** np.arange(np.log(end / start) / np.log(ratio))


def _phase_player(step: PhaseStep, penalty: float) -> Player:
    times = step.times
    mu, known = times.means, times.expectations
    middles = (mu[:-1] + mu[1:]) / 2
    ends, inner = times.functions(mu), times.functions(middles)
    chords = (ends[:, :-1] + ends[:, 1:]) / 2
    close = np.flatnonzero(np.diff(mu) * len(times.facts.moments) < np.maximum(mu[:-1], times.mean))
    bulges = (chords + _BULGE * (inner - chords))[:, close]
    misses = np.diag(np.maximum(abs(known), penalty / PENALTY))[:, 1:]
    simplex = Simplex(np.hstack([ends, bulges, misses, -misses]), known)
    gaps = step.knots - step.states[:, None]

    def respond(payoff: Payoff) -> Response:
        exact, table = step.ceiling(payoff)
        table = np.maximum(table, table[:, :1] - _FLOOR * (1 + mu))
        raised = table - exact
        level = table[:, 0].copy()
        table -= level[:, None]
        between = (table[:, close] + table[:, close + 1]) / 2
        costs = np.hstack([table, between, np.full((len(table), 2 * misses.shape[1]), -penalty)])
        _, laws, duals = zip(*map(simplex.maximize, costs), strict=True)
        masses, multipliers = np.array(laws), np.array(duals)
        multipliers[:, 0] += level
        # What the ceiling adds is left to the allowance, which smooths it.
        costs[:, : mu.size] -= raised
        costs[:, mu.size : mu.size + close.size] -= (raised[:, close] + raised[:, close + 1]) / 2
        values = (masses * costs).sum(axis=1) + level
        states, columns = np.nonzero(masses[:, : mu.size + close.size])
        means = np.append(mu, middles[close])[columns, None]
        terms = masses[states, columns, None] * means * np.exp(-np.maximum(gaps[states], 0) / means)
        stop_loss = np.add.reduceat(terms, np.searchsorted(states, np.arange(len(table))))
        return Response(values, multipliers, _moves(stop_loss + np.maximum(-gaps, 0), step.knots))

    return respond


def _moves(stop_loss: Floats, knots: Floats) -> Floats:
    """Return the moves of laws with these E[(w + X − knot)⁺]."""
    passed = -np.diff(stop_loss) / np.diff(knots)
    return np.column_stack([-np.diff(passed, prepend=1.0, append=0.0), stop_loss[:, -1]])
