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
from ..many_servers.thinning import is_poisson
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


def _not_poisson(interarrival: Law, _: Law) -> str | None:
    return None if is_poisson(interarrival) else "it needs exponential interarrival times"


def _not_two_phases(interarrival: Law, _: Law) -> str | None:
    if roots.has_two_phases(interarrival):
        return None
    return "it needs interarrival times of at most two exponential phases"


def _by_lattice(interarrival: Law, service: Law, rtol: float | None) -> tuple[Estimate, None]:
    if service.scv == math.inf:
        return Estimate(math.inf, 0.0), None
    return lattice.mean_wait(interarrival, service, rtol), None


POISSON = _method(
    "pollaczek_khinchine", _not_poisson, lambda u, v, _: roots.pollaczek_khinchine(u, v), 1e-5
)
TWO_PHASES = _method("single_root", _not_two_phases, lambda u, v, _: roots.single_root(u, v), 1e-9)
CONTOUR = _method("contour", contour.refusal, lambda *args: (contour.mean_wait(*args), None), 1e-6)
LATTICE = _method("lattice", lattice.refusal, _by_lattice, lattice.PROMISED)
