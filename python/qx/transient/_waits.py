"""The wait of each customer, from an empty start or a backlog."""

from .. import _checks as check
from .._checks import Floats, Seed
from .._effort import TRANSIENT, Effort
from .._models import PlainQueue, Queue, as_plain, known_laws
from .._simulation import transient_waits
from .._transient import TransientWalk, customer, wait_moments

_HIGHEST_MOMENT = 10  # a higher one lives so far out in the tail that the meshes lose it
_LONGEST_BACKLOG = 1e15  # in mean service times: one more job would change no digit of it


def mean_wait(
    queue: Queue,
    n: int,
    *,
    initial_wait: float = 0,
    rtol: float = 0.005,
    rng: Seed = 0,
    workers: int = 1,
) -> float:
    """Return the mean wait of customer n, where customer 0 waits for `initial_wait`.

    It is the last entry of `mean_wait_curve`, which describes the arguments and the accuracy.

    Examples
    --------
    >>> import qx
    >>> queue = qx.Queue(qx.Exponential(mean=1), qx.Exponential(mean=0.7))
    >>> round(qx.transient.mean_wait(queue, 4), 6)
    0.727849
    >>> round(qx.transient.mean_wait(queue, 40, initial_wait=10), 3)
    2.806
    """
    return float(_mean_waits(queue, n, initial_wait, rtol, rng, workers, whole=False)[-1])


def mean_wait_curve(
    queue: Queue,
    n: int,
    *,
    initial_wait: float = 0,
    rtol: float = 0.005,
    rng: Seed = 0,
    workers: int = 1,
) -> Floats:
    """Return the mean waits of customers 0 to n, where customer 0 waits for `initial_wait`.

    One server is computed from Spitzer's identity (1956). The error is at most 1e-10 for laws of
    up to 8 atoms, laws on one lattice and mixtures of Erlang laws, and 1e-6 otherwise, relative
    to the wait or the mean interarrival time, whichever is larger. With a backlog it is computed as
    `wait_moment` is. Several servers are simulated.

    Parameters
    ----------
    queue : Queue
        With known laws, at any utilization.
    n : int
        At most 1,000,000.
    initial_wait : float
        The work that customer 0 finds, for one server. With 0 the queue starts empty.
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
    return _mean_waits(queue, n, initial_wait, rtol, rng, workers, whole=True)


def wait_moment(queue: Queue, n: int, k: int, *, initial_wait: float = 0) -> float:
    """Return E[Wᵏ] for the wait W of customer n, where customer 0 waits for `initial_wait`.

    It follows Lindley's recursion. The error is at most 1e-5, or 1e-4 where both laws consist of
    atoms, relative to the moment or to the k-th power of the mean service time, whichever is
    larger. A few atoms over a few dozen customers are exact to rounding.

    Parameters
    ----------
    queue : Queue
        With one server and known laws, at any utilization.
    n : int
        At most 1,000,000.
    k : int
        From 1 to 10.
    initial_wait : float
        The work that customer 0 finds.

    Returns
    -------
    float
        In the k-th power of the queue's unit of time. It is infinite where the service time's
        moment k is.

    Warns
    -----
    AccuracyWarning
        If the error may be larger than stated.

    Examples
    --------
    >>> import qx
    >>> queue = qx.Queue(qx.Deterministic(1), qx.Discrete([0, 3]))
    >>> round(qx.transient.wait_moment(queue, 1, 2, initial_wait=2), 6)
    8.5
    """
    queue, n = as_plain(queue, "qx.transient"), customer(n)
    k = check.integer("k", k, least=1, most=_HIGHEST_MOMENT)
    initial = _backlog(queue, initial_wait)
    if queue.servers > 1:
        raise ValueError(
            f"wait_moment needs one server, not {queue.servers:,}: for several, use mean_wait"
        )
    if k == 1:
        return mean_wait(queue, n, initial_wait=initial)
    return float(wait_moments(*known_laws(queue), n, k, initial, whole=False)[-1])


def _backlog(queue: PlainQueue, initial_wait: float) -> float:
    initial = check.nonnegative("initial_wait", initial_wait)
    if initial > 0 and queue.servers > 1:
        raise ValueError(
            f"initial_wait needs one server, not {queue.servers:,}: one wait does not say how much "
            "work each of several has left"
        )
    if initial > _LONGEST_BACKLOG * queue.service.mean:
        raise ValueError(f"initial_wait must be at most {_LONGEST_BACKLOG:g} mean service times")
    return initial


def _mean_waits(
    queue: Queue, n: int, initial_wait: float, rtol: float, rng: Seed, workers: int, *, whole: bool
) -> Floats:
    queue, n = as_plain(queue, "qx.transient"), customer(n)
    interarrival, service = known_laws(queue)
    rtol, seed, threads = check.fraction("rtol", rtol), check.seed(rng), check.workers(workers)
    if initial := _backlog(queue, initial_wait):
        return wait_moments(interarrival, service, n, 1, initial, whole=whole)
    if queue.servers == 1:
        return TransientWalk(interarrival, service).mean_waits(n)
    return transient_waits(queue, n, Effort(TRANSIENT, rtol, seed=seed, workers=threads))[0]
