"""The mean waits of the first customers of a queue that starts empty, by simulation."""

import math

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._effort import Effort
from .._errors import warn
from .._models import PlainQueue, known_laws, never_waits
from .engine import LANES, Engine
from .sketch import Sketch, sketch

_MOST_CUSTOMERS = 10**6
_GROWTH = 16


def transient_waits(queue: PlainQueue, n: int, effort: Effort) -> tuple[Floats, Floats]:
    """Return the mean waits of customers 0 to n, and their 95% half-widths.

    Customer 0 finds the queue empty, and it may be overloaded. The run stops when no error
    exceeds both `atol` and `rtol` times the largest mean, which is customer n's. It warns if
    that takes more than the budget.
    """
    interarrival, service = known_laws(queue)
    n = check.integer("n", n, most=_MOST_CUSTOMERS)
    rtol, atol, seed, workers = effort.rtol, effort.atol, check.seed(effort.seed), effort.workers
    seconds = effort.budget.reachable
    if n < queue.servers or never_waits(queue):
        return np.zeros(n + 1), np.zeros(n + 1)

    engine = Engine.of(queue, seed)
    simulator, law = engine.simulator(), sketch(engine.service, 1.0)
    is_random = interarrival.scv > 0 or service.scv > 0
    jobs = 16 if n < 2**17 else 4  # each keeps a sum for every customer
    # Starting a replication costs about as much as 16 customers.
    most = math.ceil(seconds / (engine.seconds_per_customer * (n + 16) * jobs * LANES))
    repeats, done, first_job = max(min(2**20 // (n * jobs * LANES), 256), 2), 0, 0
    sums = np.zeros((n + 1, 2))
    while True:
        sums += simulator.transient(engine.seed, n + 1, first_job, jobs, repeats, workers)
        done, first_job = done + repeats, first_job + jobs
        count = done * jobs * LANES
        means, squares = sums.T / count
        if not is_random:
            return means, 1e-12 * means
        scatter = 2 * np.sqrt(np.maximum(squares - means**2, 0) / count)
        errors = np.hypot(scatter, _unseen(law, queue, n, count))
        allowed = max(rtol * means[-1], atol)
        if errors.max() <= allowed:
            return means, errors
        if done >= most:
            warn(
                f"after {count:,} replications the mean wait of customer {n} is {means[-1]:.6g} ± "
                f"{errors[-1]:.2g}, short of rtol={rtol:g}"
            )
            return means, errors
        excess = errors.max() / max(allowed, errors.max() / _GROWTH)
        repeats = min(math.ceil(done * (min(1.1 * excess**2, _GROWTH) - 1)), most - done)


def _unseen(service: Sketch, queue: PlainQueue, n: int, count: int) -> Floats:
    """Return an allowance for the services, among those ahead, that are too rare to be seen."""
    ahead = np.maximum(np.arange(n + 1) - queue.servers + 1, 0)
    knots = np.unique(np.geomspace(1, ahead[-1], 8).round())
    # A service of length v delays those who come after it by at most about v / K each.
    delays = [k * service.unseen(count * k).moment(1) / queue.servers for k in knots]
    return np.interp(ahead, [0, *knots], [0, *delays])
