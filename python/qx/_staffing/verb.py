"""The verb `staff`."""

from dataclasses import replace

from .. import _checks as check
from .._checks import Seed
from .._errors import AssumptionWarning, warn
from .._laws import LawLike
from .._measures import Measure
from .._models import Queue, is_known
from .._partial import Partial
from .._progress import progress_bar
from .known_laws import staff_known
from .result import Staffing
from .rota import Rota, checked_rota
from .search import with_servers
from .target import checked_target, loss_note
from .trial import Trials


def staff(
    interarrival: LawLike | Partial,
    service: LawLike | Partial,
    measure: Measure,
    at_most: float,
    *,
    patience: LawLike | Partial | None = None,
    waiting_room: int | None = None,
    max_occupancy: float | None = None,
    shrinkage: float = 0,
    refine: bool = True,
    rng: Seed = 0,
    workers: int = 1,
    progress: bool = False,
) -> Staffing:
    """Return the fewest servers that keep a measure at or under a target.

    Each count is solved exactly where a method applies. Otherwise it is simulated until it is
    clearly on one side of the target.

    Parameters
    ----------
    interarrival, service : Law, Partial, or anything that `as_law` takes
    measure : Measure
        Any but `DecayRate`. With patience or a waiting room, not `MeanInSystem` or the wait of one
        customer either.
    at_most : float
        In the measure's unit. "80% within 20 seconds" is `WaitTail(20)` at most 0.2.
    patience, waiting_room
        As in `Queue`. With either, the count may lie below the offered load. With both, a
        far smaller count may also meet a target on `Abandonment`, by blocking nearly everyone.
    max_occupancy : float, optional
        The largest fraction of time that a server may be busy. For Partials it is applied to the
        offered load, as if nobody were lost.
    shrinkage : float
        The fraction of paid time that is spent off the line. It raises only `scheduled`.
    refine : bool
        For Partials: whether `bounds` searches for further witnesses at the deciding counts.
    rng, workers
        The seed and the number of threads, as in `simulate`.
    progress : bool
        Show a progress bar.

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
    AssumptionWarning
        If a tenth of the arrivals or more are lost, and the measure does not count them.

    Examples
    --------
    >>> import qx
    >>> calls, talks = qx.Exponential(mean=1800 / 100), qx.Exponential(mean=180)
    >>> qx.staff(calls, talks, qx.WaitTail(20), 0.2).servers
    14
    """
    target, rota = checked_target(measure, at_most), checked_rota(max_occupancy, shrinkage)
    queue = Queue(interarrival, service, patience=patience, waiting_room=waiting_room)
    target.require_for(queue)
    with progress_bar(progress, "staffing", "trials") as bar:
        trials = Trials(target, check.seed(rng), check.workers(workers), bar.advance)
        staffing = _search(queue, trials, rota, bool(refine))
    for note in staffing.notes:
        warn(note)
    row = next(row for row in staffing.table if row.servers == staffing.servers)
    lost = (row.abandonment_probability or 0) + (row.blocking_probability or 0)
    if hidden := loss_note(target, lost):
        warn(hidden, AssumptionWarning)
        return replace(staffing, notes=(*staffing.notes, hidden))
    return staffing


def _search(queue: Queue, trials: Trials, rota: Rota, refine: bool) -> Staffing:
    if not is_known(queue):
        # Importing the bounds takes longer than Erlang's formula does.
        from .._bounds import pinned
        from .partial_laws import staff_partial

        if not is_known(queue := pinned(queue)):
            least = trials.target.least_count(queue)
            return staff_partial(with_servers(queue), least, trials, rota, refine)
    return staff_known(with_servers(queue), trials.target.least_count(queue), trials, rota)
