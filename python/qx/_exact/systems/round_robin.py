"""Round robin with hyperexponential jobs, at any load.

With quanta of rate ν, jobs in phase i, which has probability q_i and mean x_i, have the mean
response T_i = x_i + λ Σ_j q_j x_j ((1 + νx_i) T_j + νx_i T_i) / (1 + ν(x_i + x_j)).
"""

import numpy as np

from ..._checks import Floats
from ..._models import RoundRobin, known
from ..._results import Estimate
from ..._scope import MEANS, Scope
from ..._solution import Solution
from .. import qbd
from ..method import Method
from ..phases import mass_at_zero
from .solution import Means

_MOST_PHASES = 2000  # one dense solve of this size takes about a second


def light_traffic_wait(model: RoundRobin) -> float:
    """Return the mean wait to first order in the arrival rate (Gupta and Osogami, 2011)."""
    if (reason := _refusal(model)) is not None:
        raise ValueError(f"the light-traffic formula does not apply: {reason}")
    q, x = _phases(model)
    q, x = np.append(q, mass_at_zero(known("job_size", model.job_size))), np.append(x, 0.0)
    unlike = (x[:, None] - x) ** 2 / (1 + (x[:, None] + x) / model.mean_quantum)
    return model.arrival_rate * (model.job_size.mean**2 + float(q @ unlike @ q) / 2)


def _phases(model: RoundRobin) -> tuple[Floats, Floats]:
    """Return the probabilities and the means of the job size's phases, but for a mean of 0."""
    initial, generator = known("job_size", model.job_size).phase_type()
    return initial, -1 / generator.diagonal()


def _refusal(model: RoundRobin) -> str | None:
    size = known("job_size", model.job_size)
    if size.phase_count > _MOST_PHASES or (size.phase_type()[1] > 0).any():
        return f"it needs hyperexponential job sizes of at most {_MOST_PHASES:,} phases"
    return None


def class_waits(model: RoundRobin, *, light_traffic: bool = False) -> tuple[Floats, Floats, Floats]:
    """Return the probability, the mean size and the mean wait of each class, the last of size 0."""
    if (reason := _refusal(model)) is not None:
        raise ValueError(f"round robin has no formula by class here: {reason}")
    size, (q, x) = known("job_size", model.job_size), _phases(model)
    loads, quanta, spare = model.arrival_rate * q * x, x / model.mean_quantum, 1 - model.utilization
    overlap = 1 / (1 + quanta[:, None] + quanta)
    waits = (1 + quanta) * (overlap @ (loads * x)) + quanta * x * (overlap @ loads)
    ahead = loads * x
    if not light_traffic:
        # In the unknowns load_i·(T_i − x_i) the equations are the balance of a chain that is left
        # at the rate 1 − utilization, and so can be solved without a subtraction.
        times = qbd.occupation(overlap * loads * (1 + quanta), np.full(q.size, spare))
        weighted = (loads * waits) @ times
        ahead = ahead + weighted
        waits = np.divide(weighted, loads, out=waits, where=loads > 0)
    one_pass = (ahead / (1 + quanta)).sum()
    return np.append(q, mass_at_zero(size)), np.append(x, 0.0), np.append(waits, one_pass)


def _solve(model: RoundRobin, rtol: float | None) -> Solution:
    q, _, waits = class_waits(model)
    wait, spare = float(q @ waits), 1 - model.utilization
    error = 8 * qbd.EPSILON * (q.size + 1 / spare)
    response = wait + model.job_size.mean
    return Means.of(
        model, Estimate(wait, error * wait), Estimate(response, error * response), METHOD.name
    )


METHOD = Method("round_robin", Scope(RoundRobin, MEANS), _refusal, _solve)
