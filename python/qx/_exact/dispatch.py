"""Choosing the method."""

import math
from typing import Any

from .._errors import collected_warnings, warn
from .._laws import Law
from .._measures import Measure
from .._models import (
    Model,
    Queue,
    fewest_servers,
    is_plain,
    mean_service,
    never_waits,
    require_known,
    require_stable,
)
from .._results import Estimate
from .._solution import Solution
from . import cyclic, day, one_server, systems
from .impatience import erlang_a, loss, markovian
from .many_servers import deterministic, exponential, no_wait, phase_type
from .method import Method

_NEGLIGIBLE = 1e-12  # an error below this part of a service time needs no relative accuracy
_GOOD_ENOUGH = 1e-6  # a smaller relative error warns only if `rtol` asked for less
_BEYOND_LATTICE = 1e-7  # the lattice seldom does better than this, and is slow
_ROUNDING = 3e-14  # over 1 − utilization, the relative error that every method shares

# Best first.
METHODS: tuple[Method[Any], ...] = (
    erlang_a.METHOD,
    no_wait.METHOD,
    exponential.ERLANG_C,
    exponential.GI_M_K,
    deterministic.METHOD,
    one_server.POISSON,
    one_server.TWO_PHASES,
    one_server.CONTOUR,
    phase_type.METHOD,
    one_server.LATTICE,
    cyclic.METHOD,
    loss.METHOD,
    markovian.METHOD,
    *systems.METHODS,
    day.FORWARD,
)


def solve_exactly(
    model: Model, rtol: float | None = None, measure: Measure | None = None
) -> Solution | None:
    """Return the answer of the best exact method, or None where only simulation applies.

    With one server, a method that misses its accuracy gives way to the next.
    """
    require_known(model)
    require_stable(model)
    tried: list[tuple[Solution, Method[Any]]] = []
    for method in METHODS:
        if tried and method is one_server.LATTICE and any(_beats_lattice(s) for s, _ in tried):
            break
        if method.why_not(model, measure) is None:
            tried.append((solution := method.solve(model, rtol), method))
            if not (is_plain(model) and model.servers == 1):
                break
            if _meets(solution, max(rtol or method.accuracy, _ROUNDING / (1 - model.utilization))):
                break
    if not tried:
        return None
    return _checked(*min(tried, key=lambda pair: pair[0].error), rtol)


def has_exact_method(model: Model) -> bool:
    return any(method.why_not(model) is None for method in METHODS)


def solve_by(method: Method[Any], model: Model, rtol: float | None) -> Solution:
    """Return the answer of one method, or refuse and name those that apply."""
    require_known(model)
    require_stable(model)
    if (reason := method.why_not(model)) is not None:
        others = [*(other.name for other in METHODS if other.why_not(model) is None), "simulation"]
        raise ValueError(
            f"method {method.name!r} cannot solve this model: {reason}. "
            f"Use 'auto' or {' or '.join(map(repr, others))}"
        )
    return _checked(method.solve(model, rtol), method, rtol)


def one_server_mean(interarrival: Law, service: Law, rtol: float | None = None) -> Estimate:
    """Return the mean wait with one server, and never warn. It is infinite under overload.

    The error is infinite if no method applies, which takes hundreds of phases.
    """
    queue = Queue(interarrival, service)
    if fewest_servers(queue) > 1:
        return Estimate(0.0 if never_waits(queue) else math.inf, 0.0)
    with collected_warnings():
        solution = solve_exactly(queue, rtol)
    return Estimate(solution.mean_wait, solution.error) if solution else Estimate(0.0, math.inf)


def _meets(solution: Solution, rtol: float) -> bool:
    return solution.error <= rtol * solution.mean_wait


def _is_negligible(solution: Solution) -> bool:
    return solution.error <= _NEGLIGIBLE * mean_service(solution.model)


def _beats_lattice(solution: Solution) -> bool:
    return _is_negligible(solution) or _meets(solution, _BEYOND_LATTICE)


def _checked(solution: Solution, method: Method[Any], rtol: float | None) -> Solution:
    rtol = rtol or max(method.accuracy, _GOOD_ENOUGH)
    if not (_meets(solution, rtol) or _is_negligible(solution)):
        warn(
            f"the mean wait {solution.mean_wait:.9g} by method {solution.method!r} is good to "
            f"±{solution.error:.2g}, which misses the relative tolerance {rtol:g}"
        )
    return solution
