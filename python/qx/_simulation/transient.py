"""The mean waits of the first customers of a queue that starts empty, by simulation."""

import math

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._effort import Effort
from .._errors import warn
from .._models import PlainQueue, known_laws, never_waits
from .._results import Estimate
from .._stopping import error_ratio, more_work, shortfall
from .engine import LANES, Engine
from .sketch import Sketch, sketch

_MOST_CUSTOMERS = 10**6  # every job keeps two sums for each


def transient_waits(queue: PlainQueue, n: int, effort: Effort) -> tuple[Floats, Floats]:
    """Return the mean waits of customers 0 to n, and their 95% half-widths.

    Customer 0 finds the queue empty, and it may be overloaded. The run stops when no error
    exceeds both `atol` and `rtol` times the largest mean, which is customer n's. It warns if
    that takes more than the budget.
    """
    interarrival, service = known_laws(queue)
    n = check.integer("n", n, most=_MOST_CUSTOMERS)
    if n < queue.servers or never_waits(queue):
        return np.zeros(n + 1), np.zeros(n + 1)

    engine = Engine.of(queue, check.seed(effort.seed))
    simulator, law = engine.simulator(), sketch(engine.service, 1.0)
    is_random = interarrival.scv > 0 or service.scv > 0
    jobs = 16 if n < 2**17 else 4  # each keeps a sum for every customer
    # Starting a replication costs about as much as 16 customers.
    seconds = engine.seconds_per_customer * (n + 16) * jobs * LANES
    most = math.ceil(effort.budget.reachable / seconds)
    # The first round is about a million customers.
    repeats, done, first_job = max(min(2**20 // (n * jobs * LANES), 256), 2), 0, 0
    sums = np.zeros((n + 1, 2))
    while repeats:
        sums += simulator.transient(engine.seed, n + 1, first_job, jobs, repeats, effort.workers)
        done, first_job = done + repeats, first_job + jobs
        count = done * jobs * LANES
        means, squares = sums.T / count
        if not is_random:
            return means, 1e-12 * means
        scatter = 2 * np.sqrt(np.maximum(squares - means**2, 0) / count)
        errors = np.hypot(scatter, _unseen(law, queue, n, count))
        last = Estimate(means[-1], errors.max())
        ratio = error_ratio(last, effort.rtol, effort.atol)
        repeats = math.ceil(more_work(done, ratio, most))
    if ratio > 1:
        warn(shortfall(count, "replications", f"the mean wait of customer {n}", last, effort.rtol))
    return means, errors


def _unseen(service: Sketch, queue: PlainQueue, n: int, count: int) -> Floats:
    """Return an allowance for the services, among those ahead, that are too rare to be seen."""
    ahead = np.maximum(np.arange(n + 1) - queue.servers + 1, 0)
    knots = np.unique(np.geomspace(1, ahead[-1], 8).round())
    # A service of length v delays those who come after it by at most about v / K each.
    delays = [k * service.unseen(count * k).moment(1) / queue.servers for k in knots]
    return np.interp(ahead, [0, *knots], [0, *delays])
