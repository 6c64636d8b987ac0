"""Policy iteration for the long-run mean reward.

The adversary plays on the knots alone. What lies between them is paid for by an allowance: a bonus
in each state, at least what the check found lacking there, and so smooth that adding it hardly
changes what the check finds next.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..certificate import Certificate, Game, Payoff, examine
from .players import PENALTY, Response, player

# Policy iteration settles within ten rounds from nothing and three from a near start, and a sixth
# round of allowances seldom gains a digit.
_FIRST_ROUNDS, _LATER_ROUNDS, _MENDS = 10, 3, 5
_BELL = 1.8  # the least width of an allowance, in cells
_SAFETY, _MEMORY = 1.2, 0.8  # an allowance over what is needed, and over the one before
_STRAIGHT = 0.8  # the potential's slope is read from this share of the last knot onward


class Iterate(NamedTuple):
    """A certificate, and the play on the knots that it came from."""

    certificate: Certificate
    gain: float  # on the knots alone, with the allowances; it proves nothing
    excess: Floats  # by how much one cycle raises the potential of the wait
    needs: Floats  # the allowances that would have sufficed: before a service, before an arrival
    moves: Floats  # the derivative of a cycle by the potential's values and slope
    service_moves: Floats

    @property
    def gap(self) -> float:
        return self.certificate.bound - self.gain


class Adversary:
    """Plays one game. It stops once more could gain only `rtol` of the bound or of `scale`.

    `penalties` are those of the players for the interarrival and for the service time.
    """

    def __init__(
        self,
        game: Game,
        rtol: float = 0.0,
        scale: float = math.inf,
        penalties: Sequence[float] = (PENALTY, PENALTY),
    ) -> None:
        self.game, self._rtol, self._scale = game, rtol, scale
        self._players = {
            name: player(step, penalties[name == "service"]) for name, step in game.steps.items()
        }
        self._last: dict[str, tuple[Payoff, Response]] = {}
        self._straight = int(np.searchsorted(game.knots, _STRAIGHT * game.knots[-1])) - 1
        self._bells = self._bells_of(np.full(game.knots.size - 1, _BELL))

    def advise(self, name: str, payoff: Payoff) -> Floats:
        """Return the multipliers of the best response in one step."""
        return self._respond(name, payoff).multipliers

    def lift(self, name: str, needed: Floats) -> Floats:
        """Return the values of the last response in a step, with an allowance up to `needed`."""
        values = self._last[name][1].values
        if name == "far":
            return needed
        order = -1 if name == "arrival" else 1
        return values + self._envelope((needed - values)[::order])[::order]

    def first_iterate(self) -> Iterate | None:
        """Return the solution of the game without allowances, or None if it has none."""
        n = self.game.knots.size
        return self._iterate(np.zeros(n), 0.0, np.zeros((2, n)), math.inf, _FIRST_ROUNDS)

    def mended(self, first: Iterate) -> Certificate:
        """Return the best certificate of some rounds that add what the check found lacking."""
        best, current, wide = first.certificate, first, False
        allowances = np.zeros_like(first.needs)
        if first.gain > self.game.reward.most - 1e-8:
            return best
        for _ in range(_MENDS):
            if self._close(current.certificate.bound, current.gain):
                break
            needs = _SAFETY * np.array([self._envelope(x) for x in current.needs])
            more = np.maximum(_MEMORY * allowances, needs) - allowances
            allowances = allowances + more
            excess = current.excess + more[0] + current.service_moves @ more[1]
            start = self._evaluate(
                current.certificate.wait, current.certificate.slope, current.moves, excess
            )
            later = self._iterate(start[0], start[1], allowances, start[2], _LATER_ROUNDS)
            if later is not None and later.certificate.bound < best.bound:
                best = later.certificate
            if later is not None and later.gap < 0.8 * current.gap:
                current = later
            elif wide:
                break
            else:
                # The allowance feeds on itself: it bends the potential by its own slope over the
                # drift, and a bend costs the square of the spacing. Start again with a wider one.
                current, wide, allowances = first, True, np.zeros_like(allowances)
                gap = self.game.interarrival.mean
                spacing = np.minimum(np.diff(self.game.knots), 4 * gap)
                drift = gap - self.game.service.mean
                self._bells = self._bells_of(np.maximum(spacing / drift, 2 * _BELL))
        return best

    def losses(self, current: Iterate) -> Floats:
        """Return about how much of the bound is owed to the spacing of the knots, at each knot."""
        widths = np.diff(self.game.knots)
        visits = np.maximum(self._solve(current.moves, np.eye(1, widths.size + 2)[0], 1)[:-1], 0)
        bends = abs(np.diff(np.diff(current.certificate.wait) / widths)) * widths[1:]
        needs = [self._envelope(x) + np.pad(bends, 1, mode="edge") / 8 for x in current.needs]
        return visits * needs[0] + np.maximum(visits @ current.service_moves, 0) * needs[1]

    def strained(self, penalty: float) -> list[int]:
        """Return the sides, 0 or 1, on which a last response came near to paying this penalty."""
        sides = {"arrival": self.game.interarrival, "service": self.game.service}
        sizes = (
            abs(self._last[name][1].multipliers * np.maximum(abs(side.expectations), 1e-3))[
                :, side.constants :
            ]
            for name, side in sides.items()
        )
        return [side for side, size in enumerate(sizes) if (size > penalty / 10).any()]

    def _iterate(
        self, wait: Floats, slope: float, allowances: Floats, gain: float, rounds: int
    ) -> Iterate | None:
        """Improve and evaluate the policy for at most some rounds, and have the result examined."""

        def on_knots(name: str, payoff: Payoff) -> Floats:
            return self._respond(name, payoff).values

        game = self.game
        for left in reversed(range(rounds)):
            terms = game.terms(slope, game.checked(self.advise))
            if terms is None or not abs(wait).max() + abs(slope) < 1e100:
                return None
            work = game.before_arrival(wait, terms, on_knots) + allowances[1]
            excess = game.before_service(work, terms, on_knots) + allowances[0] - wait
            moves = self._moves(slope, terms.curve)
            if not left or self._close(excess.max(), gain):
                break
            wait, slope, gain = self._evaluate(wait, slope, moves, excess)
        multipliers = {name: response.multipliers for name, (_, response) in self._last.items()}
        proposal = Certificate(math.inf, wait, work, slope, multipliers)
        bound, wait_lacks, work_lacks = examine(game, proposal)
        if bound == math.inf:
            return None
        needs = allowances + np.array([wait_lacks - excess, work_lacks])
        service_moves = self._last["service"][1].moves[:, :-1]
        return Iterate(replace(proposal, bound=bound), gain, excess, needs, moves, service_moves)

    def _respond(self, name: str, payoff: Payoff) -> Response:
        self._last[name] = payoff, self._players[name](payoff)
        return self._last[name][1]

    def _evaluate(
        self, wait: Floats, slope: float, moves: Floats, excess: Floats
    ) -> tuple[Floats, float, float]:
        """Return the potential's values and slope, and the gain, of the policy with these moves."""
        knots, j = self.game.knots, self._straight
        lag = (wait[-1] - wait[j]) / (knots[-1] - knots[j]) - slope
        change = self._solve(moves, np.append(excess, lag), 0)
        return wait + np.append(0.0, change[1:-1]), slope + float(change[-1]), float(change[0])

    def _solve(self, moves: Floats, right: Floats, transposed: int) -> Floats:
        """Solve for the gain, and for the changes to all values but the first and to the slope."""
        from scipy.linalg import lapack

        knots, n, j = self.game.knots, len(moves), self._straight
        system = np.eye(n + 1)
        system[:n] -= moves
        system[:n, 0] = 1
        # The potential runs on beyond the last knot as it arrives there.
        system[n, [j, n - 1]] = np.array([1, -1]) / (knots[-1] - knots[j])
        # Unlike `solve`, these neither warn nor raise. A singular system gives what is not finite.
        factors, pivots, _ = lapack.dgetrf(system)
        return lapack.dgetrs(factors, pivots, right, trans=transposed)[0]

    def _moves(self, slope: float, curve: float) -> Floats:
        """Return the derivative of a cycle by the values and the slope, for the last responses."""
        below, service = self.game.below, self._last["service"][1].moves
        work = np.pad(self._last["arrival"][1].moves[::-1, -2::-1], ((0, 0), (0, 1)))
        work[-1] = self._far_moves(slope, curve)
        work[:, below] += work[:, :below].sum(axis=1)
        moves = service[:, :-1] @ work[:, below:]
        moves[:, -1] += service[:, -1]
        return moves

    def _far_moves(self, slope: float, curve: float) -> Floats:
        """Return the same for the states beyond the last knot, by the values on the whole line."""
        payoff, response = self._last["far"]
        z, moves = self.game.line[::-1], response.moves[0]
        # Each knot took its level from the last one at which the running maximum rose.
        level = payoff.values - slope * z
        rose = np.diff(level, prepend=-np.inf) > 1e-11 * (abs(slope) * z[0] + abs(level))
        source = np.maximum.accumulate(rose * np.arange(z.size))
        by_slope = moves[:-1] @ (z - z[source])
        if self.game.steps["far"].capped:
            by_slope -= moves[-1] * (slope <= 0)
        else:
            by_slope += moves[:-1] @ (z[source] <= 0) * max(slope, 0) / (2 * curve) - moves[-1]
        return np.append(np.bincount(source, moves[:-1], z.size)[::-1], by_slope)

    def _bells_of(self, widths: Floats) -> Floats:
        """Return a bell of height 1 around each knot. `widths` are in cells."""
        places = np.append(0, np.cumsum(1 / widths))
        # An allowance that varied where the slope is read would bend it, and feed on that.
        places = np.minimum(places, places[self._straight])
        return np.exp(-np.minimum((places[:, None] - places) ** 2 / 2, 50))

    def _envelope(self, x: Floats) -> Floats:
        """Return a smooth function of the knots that is at least x and 0."""
        return (self._bells * np.maximum(x, 0)).max(axis=1)

    def _close(self, bound: float, gain: float) -> bool:
        return abs(bound - gain) <= self._rtol * min(abs(bound), self._scale) + 1e-8
