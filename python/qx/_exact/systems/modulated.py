"""An M/M/1 queue whose rates follow a Markov chain, as a quasi-birth-and-death process."""

import math

import numpy as np

from ..._checks import Floats
from ..._models import Modulated, known_durations
from ..._results import Estimate
from ..._scope import MEANS, Scope
from ..._solution import Solution
from .. import qbd
from ..method import Method
from ..phases import Phases
from .solution import Means


def driven_means(
    environment: Floats, arrivals: Floats, services: Floats, utilization: float
) -> tuple[Estimate, Estimate]:
    """Return the mean wait and response, given both rates in each state of the environment."""
    rewards = np.column_stack([np.ones(arrivals.size), arrivals])
    descent = qbd.descend(np.diag(services), environment, np.diag(arrivals), rewards)
    when_empty = qbd.stationary(environment + arrivals[:, None] * descent.landing)
    starts = when_empty * arrivals
    busy, followers = (starts @ descent.reward).tolist()
    customers, waiting = float(starts.sum()) + followers, float(starts @ descent.area[:, 0])
    # The unused capacity is known beforehand, and shows what rounding has done.
    spare = 1 - utilization
    misfit = abs(float(when_empty @ services) / customers * utilization / spare - 1)
    error = 2 * misfit + 8 * qbd.EPSILON * (math.sqrt(arrivals.size) / spare + 32)
    wait, response = waiting / customers, (waiting + busy) / customers
    return Estimate(wait, error * wait), Estimate(response, error * response)


def means(model: Modulated) -> tuple[Estimate, Estimate]:
    """Return the mean wait and the mean response, for durations of phase type."""
    low, high = (Phases.of(law, 1.0) for law in known_durations(model))
    # A visit of length 0 is skipped, so that a state may follow itself.
    leaves = low.positive + low.zero * high.positive

    def rates_from(own: Phases, other: Phases) -> tuple[Floats, Floats]:
        again = np.outer(own.exits, own.initial) * (other.zero * own.positive / leaves)
        return own.moves + again, np.outer(own.exits, other.initial) * (other.positive / leaves)

    (low_low, low_high), (high_high, high_low) = rates_from(low, high), rates_from(high, low)
    sizes = low.exits.size, high.exits.size
    return driven_means(
        np.block([[low_low, low_high], [high_low, high_high]]),
        np.repeat(model.arrival_rates, sizes),
        np.repeat(model.service_rates, sizes),
        model.utilization,
    )


def _refusal(model: Modulated) -> str | None:
    if sum(law.phase_count for law in known_durations(model)) > qbd.MOST_STATES:
        return f"it needs phase-type durations with at most {qbd.MOST_STATES:,} phases in all"
    return None


def _solve(model: Modulated, rtol: float | None) -> Solution:
    return Means.of(model, *means(model), METHOD.name)


METHOD = Method("modulated", Scope(Modulated, MEANS), _refusal, _solve)
