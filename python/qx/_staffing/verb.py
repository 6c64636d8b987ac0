"""The verb `staff`."""

from .. import _checks as check
from .._bounds.members import pinned
from .._checks import Seed
from .._errors import warn
from .._laws import LawLike
from .._measures import Measure
from .._models import Queue, is_known
from .._partial import Partial
from .known_laws import staff_known
from .partial_laws import staff_partial
from .result import Staffing
from .search import with_servers
from .target import checked_target
from .trial import Trials


def staff(
    interarrival: LawLike | Partial,
    service: LawLike | Partial,
    measure: Measure,
    at_most: float,
    *,
    refine: bool = True,
    rng: Seed = 0,
    workers: int = 1,
) -> Staffing:
    """Return the fewest servers that keep a measure at or under a target.

    Each count is solved exactly where a method applies. Otherwise it is simulated until it is
    clearly on one side of the target.

    Parameters
    ----------
    interarrival, service : Law, Partial, or anything that `as_law` takes
    measure : Measure
        Any but `DecayRate`.
    at_most : float
        In the measure's unit. "80% within 20 seconds" is `WaitTail(20)` at most 0.2.
    refine : bool
        For Partials: whether `bounds` searches for further witnesses at the deciding counts.
    rng, workers
        The seed and the number of threads, as in `simulate`.

    Returns
    -------
    Staffing
        For Partials it has three counts, of which only `guaranteed` is proved.

    Raises
    ------
    InfeasibleError
        If no count up to a million meets the target: for Partials, with every witness.
    ValueError
        If it would have to simulate over 10,000 servers, or a Partial of scv above 1,000.

    Warns
    -----
    AccuracyWarning
        If a count lies too near the target to call. The next is then returned, if it will do.
        For Partials, also if the usual witnesses are beyond the solvers.

    Examples
    --------
    >>> import qx
    >>> calls, talks = qx.Exponential(mean=1800 / 100), qx.Exponential(mean=180)
    >>> qx.staff(calls, talks, qx.WaitTail(20), 0.2).servers
    14
    """
    target, queue = checked_target(measure, at_most), pinned(Queue(interarrival, service))
    trials = Trials(target, check.seed(rng), check.workers(workers))
    least = target.least_count(queue)
    if is_known(queue):
        staffing = staff_known(with_servers(queue), least, trials)
    else:
        staffing = staff_partial(with_servers(queue), least, trials, bool(refine))
    for note in staffing.notes:
        warn(note)
    return staffing
