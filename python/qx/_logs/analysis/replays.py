"""Running a log's arrivals through a queue, and what the waits then say."""

import math

import numpy as np

from ..._checks import Floats
from ..._measures import MeanInSystem, Measure, Quantile, Tail, of_response
from ..._models import MOST_SERVERS
from ..._simulation import replay
from ..._staffing.search import fewest
from ..._staffing.target import Target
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


def observed(measure: Measure, waits: Floats, services: Floats, arrival_rate: float) -> float:
    """Return a measure as the replayed customers met it."""
    times = waits + services if of_response(measure) else waits
    match measure:
        case Tail(t=t):
            return float(np.mean(times > t))
        case Quantile(p=p):
            return float(np.quantile(times, p, method="inverted_cdf"))
        case MeanInSystem():
            return arrival_rate * float(np.mean(waits + services))
    return float(times.mean())


def replayed_count(
    times: Floats, services: Floats, arrival_rate: float, target: Target
) -> int | None:
    """Return the fewest servers with which the replay meets a target, or None if none do."""

    def meets(servers: int) -> bool:
        waits = replayed(times, services, servers)
        return observed(target.measure, waits, services, arrival_rate) <= target.at_most

    guess = math.ceil(arrival_rate * float(services.mean()))
    return fewest(meets, 1, guess, most=min(times.size, MOST_SERVERS))
