"""The default range of one measure within a budget, for tables and pictures of many queues."""

from typing import NamedTuple

import numpy as np

from .._effort import TABLE_CELL, Budget, Effort
from .._evaluate import evaluate
from .._measures import Measure, scale_of
from .._models import Queue, as_plain
from .._results import Range, hull
from .cases import DEFAULT_CASES, Family
from .procedure import COMPUTED_RTOL

_SIMULATED_RTOL = 0.01  # finer than a picture shows, or than a log pins its laws down
_NEGLIGIBLE = 2e-4  # of a service time, a probability or a customer


class Quick(NamedTuple):
    """`error` is the largest among the models that miss the tolerance, and otherwise 0."""

    base: float
    likely: Range
    error: float


def quick_range(
    queue: Queue,
    measure: Measure,
    seed: np.random.SeedSequence,
    workers: int,
    rtol: float = _SIMULATED_RTOL,
    budget: Budget = TABLE_CELL,
) -> Quick:
    """Return what `interval(queue).likely(measure)` does, to `rtol` or a negligible amount.

    Where hardly anybody waits, a relative tolerance alone costs billions of customers.
    """
    family = Family(as_plain(queue, "interval"))
    ends = (end.queue for p in map(family.pair, DEFAULT_CASES) for end in (p.slow, p.fast))
    atol = _NEGLIGIBLE * scale_of(measure, queue.service.mean)
    effort = Effort(budget, rtol, atol, COMPUTED_RTOL, seed=seed, workers=workers)
    found = [evaluate(model, measure, effort) for model in dict.fromkeys([family.base, *ends])]
    missed = (error for value, error in found if error > max(rtol * value, atol))
    return Quick(found[0].value, hull(value for value, _ in found), max(missed, default=0.0))
