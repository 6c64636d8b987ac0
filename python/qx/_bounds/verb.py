"""The verb `bounds`."""

from .. import _checks as check
from .._checks import Seed
from .._measures import MeanWait, Measure, as_measure, customer_of
from .._models import Model, WorkStealing, require_stable
from .._results import Range
from .findings import STAGES
from .question import Options
from .result import Bounds
from .scheduler import Scheduler, require_declared
from .verdict import asked_of_rules, conclude, converted, converter, withdraw_clashes

_MEAN_WAIT = MeanWait()
_MOST_MOMENTS = 64  # of a busy period: 40 give every digit at a load of 0.99


def bounds(
    model: Model,
    measure: Measure = _MEAN_WAIT,
    *,
    refine: bool = True,
    rng: Seed = 0,
    workers: int = 1,
    moments: int | None = None,
    progress: bool = False,
) -> Bounds:
    """Return the proved and the attained range of a measure, over all models with the facts.

    Parameters
    ----------
    model : Queue, RoundRobin, Modulated or WorkStealing
        Each of its times is a law, or a `Partial` that stands for every law with its facts.
    measure : Measure
        Any measure for a Queue; MeanWait, MeanResponse or MeanInSystem for the other models.
    refine : bool
        Whether to search for further witnesses and to certify a narrower range numerically.
        Without it only theorems and known extremal models are used, which is much quicker.
    rng : int, Generator or SeedSequence
        Seeds the search, and the simulation of witnesses that have no exact solution.
    workers : int
        Threads; -1 uses every core. The result does not depend on it.
    moments : int, optional
        For WorkStealing: how many moments of the donor's busy period make the conjectured range.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Bounds
        In the model's unit of time. Only `proved` is a guarantee; `evidence` names its sources.

    Raises
    ------
    UnstableQueueError
        If the model is overloaded, unless the measure is the mean wait of one customer.

    Examples
    --------
    >>> import qx
    >>> known = qx.Queue(qx.Partial(mean=1, scv=4), qx.Partial(mean=0.7, scv=4))
    >>> print(qx.bounds(known, refine=False).attained)
    2.9167 to 8.4413
    """
    if not isinstance(refine, bool | int) and getattr(refine, "dtype", None) != "bool":
        raise TypeError(f"refine must be True or False, not {refine!r}")
    ask = _question(model, measure, bool(refine), rng, workers, moments)
    ask.run(STAGES, progress)
    return conclude(ask, model, measure)


def proved_range(model: Model, measure: Measure) -> Range:
    """Return `bounds(model, measure, refine=False).proved` without the cost of the witnesses."""
    ask = _question(model, measure, False, 0, 1, None)
    ask.run(("theorem",))
    withdraw_clashes(ask)
    return converted(ask.proved, converter(model, measure))


def _question(
    model: Model, measure: Measure, refine: bool, rng: Seed, workers: int, moments: int | None
) -> Scheduler[Model]:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a Queue or another model, not {type(model).__name__}")
    require_declared(model, as_measure(measure))
    if moments is not None:
        if not isinstance(model, WorkStealing):
            raise ValueError(
                "moments applies to WorkStealing only: to keep n moments of a law, put "
                "Partial.of(law, moments=n) in its place"
            )
        moments = check.integer("moments", moments, least=1, most=_MOST_MOMENTS)
    seed, threads = check.seed(rng), check.workers(workers)
    if customer_of(measure) is None:
        require_stable(model)
    return Scheduler(model, asked_of_rules(model, measure), Options(seed, refine, threads, moments))
