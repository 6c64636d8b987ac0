"""The mean wait of each customer, from an empty start."""

from .. import _checks as check
from .._checks import Floats, Seed
from .._effort import TRANSIENT, Effort
from .._models import Queue, as_plain, known_laws
from .._simulation import transient_waits
from .._transient import TransientWalk, customer


def mean_wait(
    queue: Queue, n: int, *, rtol: float = 0.005, rng: Seed = 0, workers: int = 1
) -> float:
    """Return the mean wait of customer n, where customer 0 finds the queue empty.

    It is the last entry of `mean_wait_curve`, which describes the arguments and the accuracy.

    Examples
    --------
    >>> import qx
    >>> queue = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=0.7))
    >>> round(qx.transient.mean_wait(queue, 4), 6)
    0.727849
    """
    return float(mean_wait_curve(queue, n, rtol=rtol, rng=rng, workers=workers)[-1])


def mean_wait_curve(
    queue: Queue, n: int, *, rtol: float = 0.005, rng: Seed = 0, workers: int = 1
) -> Floats:
    """Return the mean waits of customers 0 to n, where customer 0 finds the queue empty.

    One server is computed from Spitzer's identity (1956). The error is at most 1e-10 for laws of
    up to 8 atoms, laws on one lattice and mixtures of Erlang laws, and 1e-6 otherwise, relative
    to the wait or the mean interarrival time, whichever is larger. Several servers are simulated.

    Parameters
    ----------
    queue : Queue
        With known laws, at any utilization.
    n : int
        At most 1,000,000.
    rtol, rng, workers
        For several servers only: the relative 95% half-width, the seed and the threads.

    Returns
    -------
    ndarray, shape (n + 1,)
        In the queue's unit of time.

    Warns
    -----
    AccuracyWarning
        If the error may be larger than stated.
    """
    queue, n = as_plain(queue, "qx.transient"), customer(n)
    interarrival, service = known_laws(queue)
    rtol, seed, threads = check.fraction("rtol", rtol), check.seed(rng), check.workers(workers)
    if queue.servers == 1:
        return TransientWalk(interarrival, service).mean_waits(n)
    return transient_waits(queue, n, Effort(TRANSIENT, rtol, seed=seed, workers=threads))[0]
