"""PH/PH/K as a quasi-birth-and-death process.

The level is the number in the system. The phase is that of the arrivals, with the number of
servers in each phase of service. Levels below K are eliminated one by one, from the bottom.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._checks import Floats
from ..._laws.absorption import Absorption
from ..._models import PlainQueue, known_laws
from ..._scipy import special
from ..._scope import plain_scope
from ..._solution import Distribution, Solution
from .. import qbd
from ..method import Method
from ..phases import Phases, mass_at_zero

_MOST_WORK = 7e10  # the sum of the cubes of the sizes of the levels below K: about ten seconds
_MOST_LEVELS = 10_000  # each is a step in Python, however small


class _Arrivals(NamedTuple):
    """The renewal process of the customers who need service.

    A gap of 0 is one more phase, in which the clock stands still and nobody is served.
    """

    initial: Floats
    moves: Floats
    exits: Floats
    running: Floats  # 1 in a phase that takes time

    @classmethod
    def of(cls, gap: Phases, job: Phases) -> "_Arrivals":
        initial, moves, exits, running = gap.initial, gap.moves, gap.exits, np.ones(gap.exits.size)
        if gap.zero:
            initial, running = np.append(gap.positive * initial, gap.zero), np.append(running, 0.0)
            moves, exits = np.pad(moves, (0, 1)), np.append(exits, 1.0)
        skips = job.zero * np.outer(exits, initial)
        return cls(initial, moves + skips, job.positive * exits, running)

    def ending(self, times: Floats) -> Floats:
        """Turn the time spent in each state into the arrivals that find each servers' state."""
        return self.exits @ times.reshape(len(times), self.exits.size, -1)

    def restart(self, rows: Floats) -> Floats:
        """Average rows over the phase in which a gap starts."""
        return (self.initial @ rows.reshape(self.initial.size, -1)).reshape(-1, rows.shape[1])


@dataclass(frozen=True, eq=False)
class _Wait(Distribution):
    """The wait is of phase type (Asmussen and Møller, 2001).

    The first customer in line has age x with density first·exp(Tx), where T = moves + R·refills
    and R counts the arrivals that find one more customer waiting (Sengupta). Weighing each
    state by Σ Rʲ·1 turns T into the generator of a chain that is absorbed.
    """

    first: Floats  # the probability that an arrival finds K customers, by the servers' state
    found: Floats  # Σ Rʲ·1
    above: tuple[Floats, Floats]  # level K + 1, watched until it falls: its rates and its exits
    arrivals: _Arrivals
    moves: Floats  # between the states of K busy servers, by a change of phase
    refills: Floats  # and by one service following another
    job: Phases
    unit: float
    rtol: float

    @cached_property
    def _wait(self) -> tuple[Floats, Floats, Floats]:
        ratio = self.arrivals.ending(self.arrivals.restart(qbd.occupation(*self.above)))
        rates = self.moves + ratio @ self.refills
        exits = self.refills.sum(axis=1) / self.found
        return self.first * self.found, rates * self.found / self.found[:, None], exits

    @cached_property
    def _waiting(self) -> Absorption:
        return Absorption(*self._wait)

    @cached_property
    def _responding(self) -> Absorption:
        (start, rates, exits), job = self._wait, self.job
        begin = job.positive * job.initial
        back = np.zeros((begin.size, start.size))
        return Absorption(
            np.append(start, max(1 - start.sum(), 0) * begin),
            np.block([[rates, np.outer(exits, begin)], [back, job.moves]]),
            np.append(exits * job.zero, job.exits),
        )

    def tail(self, t: Floats, response: bool) -> Floats:
        if not response and not t.any():
            return np.full(t.shape, self.first @ self.found)
        chain = self._responding if response else self._waiting
        size = self.first.size + response * self.job.initial.size
        return chain.expect(np.minimum(t, 1e200) / self.unit, np.ones(size))

    def quantile(self, p: Floats, response: bool) -> Floats:
        return self.unit * (self._responding if response else self._waiting).time_until(1 - p)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        tail = np.minimum(self.tail(t, response), 1)
        return 4 * self.rtol * (tail + special.entr(tail))


def _refusal(queue: PlainQueue) -> str | None:
    (interarrival, service), servers = known_laws(queue), queue.servers
    gap_phases, job_phases = interarrival.phase_count, service.phase_count
    if math.inf in (gap_phases, job_phases):
        return "it needs phase-type laws"
    if servers > _MOST_LEVELS:
        return f"it takes at most {_MOST_LEVELS:,} servers"
    size, work = gap_phases + bool(mass_at_zero(interarrival)), 0.0
    for busy in range(1, servers + 1):
        size, work = size * (busy + job_phases - 1) / busy, work + size**3
        if size > qbd.MOST_STATES or work > _MOST_WORK:
            return f"the state space is too large: these laws allow at most {busy - 1} servers"
    return None


def _solve(queue: PlainQueue, rtol: float | None) -> Solution:
    (interarrival, service), unit = known_laws(queue), queue.interarrival.mean
    job = Phases.of(service, unit)
    arrivals = _Arrivals.of(Phases.of(interarrival, unit), job)
    pool = _core.exact.Pool(arrivals[:3], arrivals.running, job[:3], queue.servers)
    for _ in range(queue.servers):
        pool.advance(qbd.occupation(pool.rates(returns=True), pool.arrival_rates()))

    local, refills = pool.rates(returns=False), pool.refills()
    size = len(refills)
    up = _kron(np.outer(arrivals.exits, arrivals.initial), np.eye(size))
    down = _kron(np.diag(arrivals.running), refills)
    rewards = np.repeat(np.column_stack([arrivals.exits, arrivals.running]), size, axis=0)
    descent = qbd.descend(down, local, up, rewards)
    from_above = _kron(arrivals.exits[:, None], arrivals.restart(descent.landing))

    # Totals for each unit of time at level K, times `pool.weight`.
    at_level = qbd.stationary(pool.rates(returns=True) + from_above)
    first = pool.weight * arrivals.ending(at_level[None])[0]
    found = 1 + arrivals.restart(descent.reward)[:, 0]
    waiting = first @ arrivals.restart(descent.reward + descent.area)[:, 1]
    served_at_once, idle = at_level @ pool.earned()
    customers = first @ found + served_at_once
    wait = float(waiting / customers) * unit

    # The mean number of idle servers is known beforehand, and shows what rounding has done.
    spare = 1 - queue.utilization
    misfit = abs(float(idle / customers) * job.positive / (queue.servers * spare) - 1)
    depth = -math.log(max(first @ found / customers, 1e-300))
    rounding = 8 * qbd.EPSILON * (math.sqrt(len(local)) / spare + 2 * queue.servers + depth + 8)
    error = 2 * misfit + rounding
    above = local + from_above, down.sum(axis=1)
    distribution = _Wait(
        first / customers, found, above, arrivals, pool.moves(), refills, job, unit, error
    )
    return Solution(queue, wait, error * wait, METHOD.name, distribution)


def _kron(a: Floats, b: Floats) -> Floats:
    """Return np.kron(a, b), without its overhead, which would be most of a small model's time."""
    return (a[:, None, :, None] * b[:, None]).reshape(len(a) * len(b), -1)


METHOD = Method("phase_type", plain_scope(), _refusal, _solve)
