"""GI/D/K as one server.

With a constant service time the servers take turns, so each is a queue of its own whose gaps are
sums of K interarrival times. This needs a law whose sums are known in closed form.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from .._laws import Discrete, Gamma, Law, PhaseType
from .._models import PlainQueue, known_laws, plain_queue
from .._scope import plain_scope
from .._solution import Solution
from . import one_server
from .method import Method
from .phases import mass_at_zero

_MOST_PHASES = 40
_MOST_ATOMS = 200


def _sum_of(law: Law, count: int) -> Law | None:
    """Return the law of the sum of `count` independent times, if it is simple enough."""
    if isinstance(law, Gamma):
        return Gamma(mean=count * law.mean, scv=law.scv / count)
    if isinstance(law, Discrete) and law.values.size == 2 and count < _MOST_ATOMS:
        k, (short, long) = np.arange(count + 1), law.probabilities
        masses = special.binom(count, k) * short ** (count - k) * long**k
        return Discrete((count - k) * law.minimum + k * law.maximum, masses)
    if count * law.phase_count <= _MOST_PHASES and not mass_at_zero(law):
        initial, generator = law.phase_type()
        onward = np.outer(np.maximum(-generator.sum(axis=1), 0), initial)
        chain = np.kron(np.eye(count), generator) + np.kron(np.eye(count, k=1), onward)
        return PhaseType(initial=np.kron(np.eye(1, count)[0], initial), generator=chain)
    return None


def _refusal(queue: PlainQueue) -> str | None:
    if queue.servers == 1:
        return "it needs several servers"
    interarrival, service = known_laws(queue)
    if service.minimum < service.maximum:
        return "it needs a constant service time"
    if _sum_of(interarrival, queue.servers) is None:
        return "it needs gamma arrivals, or few servers and arrivals of two atoms or few phases"
    return None


def _solve(queue: PlainQueue, rtol: float | None) -> Solution:
    interarrival, service = known_laws(queue)
    gaps = _sum_of(interarrival, queue.servers)
    assert gaps is not None
    turn = plain_queue(gaps, service)
    solution = one_server.CONTOUR.solve(turn, rtol)
    # Where hardly anyone waits, the transform of a long sum can underflow on the contour.
    if not solution.error <= solution.mean_wait:
        solution = one_server.LATTICE.solve(turn, rtol)
    return replace(solution, model=queue, method=METHOD.name)


METHOD = Method("cyclic", plain_scope(), _refusal, _solve, one_server.CONTOUR.accuracy)
