"""What a report is asked."""

from dataclasses import dataclass

import numpy as np

from ... import _checks as check
from ..._measures import Measure, as_measure, kind_of
from ..._models import Queue
from ..._models.schedule import ShiftEnd
from ..._staffing import Rota, Target, checked_target
from ..._targets import parse_target
from ..data.customers import Customers


@dataclass(frozen=True, kw_only=True)
class Inquiry:
    """The checked arguments of `Log.report`. `length` is that of its periods, if it has any."""

    length: float | None
    daily: bool
    target: Target | None
    shift_end: ShiftEnd
    rota: Rota
    scale_load: float
    seed: np.random.SeedSequence
    workers: int

    def __post_init__(self) -> None:
        if self.target is None and self.rota != Rota():
            raise ValueError(
                "max_occupancy and shrinkage are for staffing: give a target= (--target) too"
            )


def as_target(given: str | tuple[Measure, float] | None, log: Customers) -> Target | None:
    if given is None:
        return None
    pair = parse_target(given) if isinstance(given, str) else given
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(f"target must be like 'wait.p95<=2s' or (MeanWait(), 2.0), not {given!r}")
    measure = as_measure(pair[0])
    if kind_of(measure) in ("decay", "transient", "blocking"):
        raise ValueError(f"a replay cannot measure {measure!r}: target a mean, tail or quantile")
    if kind_of(measure) == "abandonment" and log.patience is None:
        raise ValueError(
            "a target for abandonment needs the customers' patience, and so a log with some who "
            "left: give abandoned= and wait= (--abandoned and --wait)"
        )
    target = checked_target(measure, check.nonnegative("the target's value", pair[1]))
    target.require_for(Queue([1], [1], patience=log.patience))
    return target
