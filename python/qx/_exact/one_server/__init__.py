"""One server: GI/GI/1 for every law."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeAlias

from ..._laws import Law
from ..._models import PlainQueue, known_laws, never_waits
from ..._results import Estimate
from ..._scope import plain_scope
from ..._solution import Distribution, Solution
from ..many_servers import phase_type
from ..many_servers.no_wait import NoWait
from ..method import Method
from . import contour, lattice, roots
from .distribution import OneServer, SolvedOnUse

_FEW_STATES = 100  # up to here the exact chain gives tails sooner than a lattice does

# The mean wait, and the delay probability if it comes with it.
_Solver: TypeAlias = Callable[[Law, Law, float | None], tuple[Estimate, float | None]]
_Refusal: TypeAlias = Callable[[Law, Law], str | None]


def _refusal(refusal: _Refusal, queue: PlainQueue) -> str | None:
    if queue.servers > 1:
        return f"it takes one server, not {queue.servers:,}"
    return refusal(*known_laws(queue))


def _solve(name: str, solver: _Solver, queue: PlainQueue, rtol: float | None) -> Solution:
    interarrival, service = known_laws(queue)
    if never_waits(queue):
        return Solution(queue, 0.0, 0.0, name, NoWait(service))
    mean, delay = solver(interarrival, service, rtol)
    if service.scv == math.inf:
        mean = Estimate(math.inf, 0.0)
    distribution: Distribution = OneServer(interarrival, service, rtol, delay)
    if interarrival.phase_count * service.phase_count <= _FEW_STATES and name != LATTICE.name:
        distribution = SolvedOnUse(phase_type.METHOD, queue)
    return Solution(queue, float(mean.value), float(mean.error), name, distribution)


def _method(name: str, refusal: _Refusal, solver: _Solver, accuracy: float) -> Method[PlainQueue]:
    return Method(
        name, plain_scope(), partial(_refusal, refusal), partial(_solve, name, solver), accuracy
    )


POISSON = _method("pollaczek_khinchine", roots.not_poisson, roots.pollaczek_khinchine, 1e-5)
TWO_PHASES = _method("single_root", roots.not_two_phases, roots.single_root, 1e-9)
CONTOUR = _method("contour", contour.refusal, contour.mean_wait, 1e-6)
LATTICE = _method("lattice", lattice.refusal, lattice.mean_wait, lattice.PROMISED)
