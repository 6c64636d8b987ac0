"""GI/D/K as one server.

With a constant service time the servers take turns, so each is a queue of its own whose gaps are
sums of K interarrival times. This needs a law whose sums are known in closed form.
"""

from dataclasses import replace

from .._laws import Law
from .._models import PlainQueue, known_laws, plain_queue
from .._scope import plain_scope
from .._solution import Solution
from .._sums import law_of_sum
from . import one_server
from .method import Method
from .phases import mass_at_zero

_MOST_PHASES = 40  # each point of the contour costs their square


def _turn_gaps(queue: PlainQueue) -> Law | None:
    """Return the law of the time between a server's turns, if it is simple enough."""
    gaps = known_laws(queue)[0]
    return law_of_sum(gaps, queue.servers, 0 if mass_at_zero(gaps) else _MOST_PHASES)


def _refusal(queue: PlainQueue) -> str | None:
    if queue.servers == 1:
        return "it needs several servers"
    service = known_laws(queue)[1]
    if service.minimum < service.maximum:
        return "it needs a constant service time"
    if _turn_gaps(queue) is None:
        return "it needs gamma arrivals, or few servers and arrivals of two atoms or few phases"
    return None


def _solve(queue: PlainQueue, rtol: float | None) -> Solution:
    gaps = _turn_gaps(queue)
    assert gaps is not None
    turn = plain_queue(gaps, queue.service)
    solution = one_server.CONTOUR.solve(turn, rtol)
    # Where hardly anyone waits, the transform of a long sum can underflow on the contour.
    if not solution.error <= solution.mean_wait:
        solution = one_server.LATTICE.solve(turn, rtol)
    return replace(solution, model=queue, method=METHOD.name)


METHOD = Method("cyclic", plain_scope(), _refusal, _solve, one_server.CONTOUR.accuracy)
