"""Running a log's arrivals through a queue, and what the waits then say."""

import math

import numpy as np

from ..._checks import Floats
from ..._measures import Trace, value_in_trace
from ..._models import MOST_SERVERS
from ..._simulation import replay
from ..._staffing import Target, fewest
from ..data.customers import Customers

_CUSTOMERS = 200_000  # over all resamples of an unpaired log: their noise is then about 1%


def services_for(log: Customers, rng: np.random.Generator, *, most: int = 100) -> Floats:
    """Return a row of service times for each replay: the log's own, or several resamples."""
    if log.paired:
        return log.services[np.newaxis]
    return rng.choice(log.services, (min(_CUSTOMERS // len(log) + 1, most), len(log)))


def replayed(times: Floats, services: Floats, servers: int) -> Floats:
    """Return a row of waits for each row of service times."""
    return np.array([replay(times - times[0], row, servers) for row in services])


def replayed_count(
    times: Floats, services: Floats, arrival_rate: float, target: Target
) -> int | None:
    """Return the fewest servers with which the replay meets a target, or None if none do."""

    def meets(servers: int) -> bool:
        trace = Trace(replayed(times, services, servers), services, arrival_rate)
        return value_in_trace(target.measure, trace) <= target.at_most

    guess = math.ceil(arrival_rate * float(services.mean()))
    return fewest(meets, 1, guess, most=min(times.size, MOST_SERVERS))
