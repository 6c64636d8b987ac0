"""The verb `interval`."""

from collections.abc import Iterable
from dataclasses import replace

from .. import _checks as check
from .._checks import Seed
from .._effort import FULL, SHARED, SIMULATED_RTOL, Effort
from .._errors import collected_warnings, warn
from .._evaluate import solution_of
from .._models import PlainQueue, Queue, as_plain
from .._progress import progress_bar
from .._results import Range, cell, hull
from .._solution import Solution
from .cases import CASES, DEFAULT_CASES, DEFAULT_EPS, DEFAULT_R, Family, Rated
from .result import Case, ExtremalModel, Interval

COMPUTED_RTOL = 1e-4  # far finer than the range is wide, and quick on three atoms
_MOST_SERVERS_TESTED = 10  # by Chen and Whitt
_LARGEST_R = 1e6  # beyond it, a transform value says nothing that a float can hold


def interval(
    queue: Queue,
    *,
    cases: str | Iterable[str] = DEFAULT_CASES,
    R: float = DEFAULT_R,
    support: tuple[float | None, float | None] | None = None,
    eps: float = DEFAULT_EPS,
    rtol: float | None = None,
    rng: Seed = 0,
    workers: int = 1,
    progress: bool = False,
) -> Interval:
    """Return the likely range of the wait over models like this one (Chen and Whitt, 2022).

    Each case keeps three moments and one transform value of each law, and finds the models with
    those facts whose waits decay slowest and fastest. A case's range of decay rates is proved.
    The range of waits is a heuristic: real queues with the same facts can lie outside it, and
    `bounds` gives one that is proved.

    Parameters
    ----------
    queue : Queue
        The base model, of known laws with finite third moments. A time may also be a `Partial` of
        only a mean and an scv, whose extremal laws then keep just those and a support bound.
    cases : sequence of str
        Where the transforms of the interarrival and the service time are fixed, relative to the
        decay rate: "i" below and below, "ii" above and below, "iii" above and above, "iv" below
        and above. "unbounded" needs no support bounds.
    R : float
        At least 1. "Below" is the decay rate over R, and "above" is R times it.
    support : (float, float), optional
        The largest interarrival and service time, each in units of its mean. Without one, a
        bounded law uses its maximum, and another the point that it passes with probability
        about `eps`.
    eps : float
    rtol : float, optional
        The relative error of each wait. None means 1e-4 if computed and 0.005 if simulated,
        with at most about 15 seconds for each model. A stated one gets two minutes.
    rng : int, Generator or SeedSequence
    workers : int
        Threads for simulation; -1 uses all cores. The result does not depend on it.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Interval
        In the queue's unit of time.

    Raises
    ------
    UnstableQueueError
    InfeasibleError
        If no law within `support` has the facts.

    Warns
    -----
    AccuracyWarning
        If a wait misses the tolerance, as simulated ones do where hardly anybody waits.
    """
    queue = as_plain(queue, "interval")
    names = _names(cases)
    rtol = None if rtol is None else check.fraction("rtol", rtol)
    seed, workers = check.seed(rng), check.workers(workers)
    family = Family(queue, _spread(R), _support(support), check.fraction("eps", eps))
    pairs = {name: family.pair(name) for name in names}
    if queue.servers > _MOST_SERVERS_TESTED:
        family.notes.append(f"The method is little tested above {_MOST_SERVERS_TESTED} servers.")

    # One seed serves every model, so that a case's result does not depend on the other cases.
    effort = Effort(FULL if rtol else SHARED, rtol or SIMULATED_RTOL, seed=seed, workers=workers)
    ends = [end for pair in pairs.values() for end in (pair.slow, pair.fast)]
    tolerances = {family.base: rtol} | {
        end.queue: rtol or COMPUTED_RTOL for end in ends if end.queue != family.base
    }
    solutions = {}
    with progress_bar(progress, "solving", "models", len(tolerances)) as bar:
        for model, tolerance in tolerances.items():
            solutions[model] = _solved(model, replace(effort, exact_rtol=tolerance))
            bar.advance()

    def extreme(end: Rated) -> ExtremalModel:
        return ExtremalModel(end.queue, end.decay_rate, solutions[end.queue])

    found = {
        name: Case(pair.information, pair.decay_rate, extreme(pair.slow), extreme(pair.fast))
        for name, pair in pairs.items()
    }
    waits = hull(solution.mean_wait for solution in solutions.values())
    _check_simulations(solutions.values(), effort.rtol, waits)
    return Interval(
        mean_wait=waits,
        decay_rate=hull([family.base_decay_rate, *(end.decay_rate for end in ends)]),
        base=solutions[family.base],
        cases=found,
        notes=tuple(dict.fromkeys(family.notes)),
    )


def _solved(model: PlainQueue, effort: Effort) -> Solution:
    with collected_warnings() as doubts:
        solution = solution_of(model, effort)
    # One warning speaks for all the simulated models.
    for doubt in () if solution.customers else doubts:
        warn(str(doubt))
    return solution


def _check_simulations(solutions: Iterable[Solution], rtol: float, waits: Range) -> None:
    missed = [s.error for s in solutions if s.customers and s.error > rtol * s.mean_wait]
    if missed:
        warn(
            f"the likely range of the mean wait, {cell(waits)}, is good to ±{max(missed):.2g} "
            f"only: {len(missed)} of its models cannot be simulated to rtol={rtol:g} in good time"
        )


def _names(cases: str | Iterable[str]) -> list[str]:
    if not isinstance(cases, Iterable):
        raise TypeError(f'cases must be a sequence such as ("i", "ii"), not {cases!r}')
    names = [
        check.choice("a case", c, CASES) for c in ([cases] if isinstance(cases, str) else cases)
    ]
    if not names:
        raise ValueError("cases must name at least one case")
    return names


def _spread(r: float) -> float:
    spread = check.real("R", r)
    if not 1 <= spread <= _LARGEST_R:
        raise ValueError(f"R must lie from 1 to {_LARGEST_R:,.0f}, not {spread:,.16g}")
    return spread


def _support(support: Iterable[float | None] | None) -> list[float | None]:
    if support is None:
        return [None, None]
    if not isinstance(support, Iterable) or len(ends := list(support)) != 2:
        raise ValueError(f"support must be a pair (Ma, Ms) in units of each mean, not {support!r}")
    return [None if end is None else check.positive("a support bound", end) for end in ends]
