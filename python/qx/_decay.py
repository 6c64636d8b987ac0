"""The decay rate of the wait's tail: the root θ > 0 of E[exp(θ(V/K − U))] = 1."""

import math

from ._laws import Law
from ._models import Model, Queue, as_plain, known_laws, require_stable, servers_for_no_wait
from ._results import Estimate
from ._scipy import brentq


def decay_rate(queue: Queue) -> float:
    """Return the rate θ at which P(wait > t) falls, as exp(−θt), for large t.

    It is per unit of time, and good to 1e-10 relative for utilizations up to 0.9999. It is
    infinite where nobody waits, and 0 for a service law with no moment generating function.
    K servers have the rate of one that is K times as fast (Neuts and Takahashi, 1981).
    """
    queue = as_plain(queue, "decay_rate")
    laws = known_laws(queue)
    require_stable(queue)
    return decay_root(*laws, queue.servers)


def decay_estimate(model: Model) -> Estimate:
    """Return `decay_rate` with its error."""
    if not isinstance(model, Queue):
        raise ValueError(f"qx finds only the means of a {type(model).__name__}, and no decay rate")
    rate = decay_rate(model)
    return Estimate(rate, 1e-10 * rate if rate < math.inf else 0.0)


def decay_root(interarrival: Law, service: Law, servers: int = 1) -> float:
    """Return the decay rate of a stable queue."""
    if servers >= servers_for_no_wait(interarrival, service):
        return math.inf
    limit = servers * service.tail_rate
    if limit == 0:
        return 0.0

    def slope(theta: float) -> float:
        """Return the chord of the step's cumulant, which rises through 0 at the root."""
        growth = service.cumulant(theta / servers)
        return (growth + interarrival.cumulant(-theta)) / theta if growth < math.inf else growth

    drift = interarrival.mean - service.mean / servers
    spread = interarrival.variance + service.variance / servers**2
    guess = 2 * drift / spread if 0 < spread < math.inf else 1 / interarrival.mean
    low = high = min(guess, limit / 2)
    while slope(low) >= 0:
        low, high = low / 2, low
        if low == 0:
            return 0.0
    while (value := slope(high)) < 0 or value == math.inf:
        if value < 0:
            low = high
        else:
            limit = high
        high = min(2 * low, (low + limit) / 2)
        if not low < high < limit or high > 1e300:
            # No root lies below the limit, so the service time's own tail sets the rate.
            return limit
    return float(brentq(slope, low, high, xtol=1e-300, rtol=1e-15, maxiter=400))
