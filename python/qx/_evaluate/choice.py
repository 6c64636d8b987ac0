"""Choosing among inequalities, exact methods and simulation."""

import numpy as np

from .._decay import decay_estimate
from .._effort import SIMULATED_RTOL, WITNESS, Effort
from .._errors import collected_warnings
from .._exact import solve_exactly
from .._measures import Measure, customer_of, kind_of, scale_of
from .._models import Model, as_plain, known_laws, mean_service, never_waits
from .._results import Estimate
from .._solution import Solution
from .in_system import with_number_in_system
from .saturation import saturated_value

# A wait that hardly ever happens would spend the whole budget on its relative error, so a value
# below this share of its scale is found only as well as one at it.
_NEGLIGIBLE = 1 / 500


def solution_of(
    model: Model, effort: Effort, measure: Measure | None = None, progress: bool = False
) -> Solution:
    """Return a model's solution. A simulation aims at `measure` alone, if one is given."""
    if effort.exact and (exact := solve_exactly(model, effort.exact_rtol, measure)):
        return with_number_in_system(exact, effort)
    from .._simulation import simulate_within  # late, as a formula is quicker than the import

    return simulate_within(model, effort, measure, progress)


def evaluate(model: Model, measure: Measure, effort: Effort) -> Estimate:
    """Return any measure with its error. It never warns, since the error says the same."""
    if effort.exact and (exact := exact_value(model, measure, effort.exact_rtol)):
        return exact
    from .._simulation import simulate_within, transient_waits

    with collected_warnings():
        if (n := customer_of(measure)) is None:
            return simulate_within(model, effort, measure).estimate(measure)
        means, errors = transient_waits(as_plain(model, f"the {measure.name}"), n, effort)
    return Estimate(float(means[-1]), float(errors[-1]))


def exact_value(model: Model, measure: Measure, rtol: float | None = None) -> Estimate | None:
    """Return any measure with its error, or None if it would have to be simulated."""
    if kind_of(measure) == "decay":
        return decay_estimate(model)
    with collected_warnings() as doubts:
        if (n := customer_of(measure)) is None:
            if saturated := saturated_value(model, measure):
                return saturated
            solution = solve_exactly(model, rtol, measure)
            return None if solution is None else solution.estimate(measure)
        queue = as_plain(model, f"the {measure.name}")
        if n < queue.servers or never_waits(queue):
            return Estimate(0.0, 0.0)
        if queue.servers > 1:
            return None
        from .._transient import FEW_CUSTOMERS, TransientWalk, customer

        walk = TransientWalk(*known_laws(queue), rough=n > FEW_CUSTOMERS)
        wait = float(walk.mean_waits(customer(n))[-1])
    return None if doubts else Estimate(wait, walk.tolerance * max(wait, queue.interarrival.mean))


def witness_effort(
    model: Model, measure: Measure, rtol: float | None, seed: np.random.SeedSequence, workers: int
) -> Effort:
    """Return the effort for one of several models. Without `rtol` each method has its own."""
    simulated = rtol or SIMULATED_RTOL
    atol = simulated * _NEGLIGIBLE * scale_of(measure, mean_service(model))
    return Effort(WITNESS, simulated, atol, rtol, seed=seed, workers=workers)
