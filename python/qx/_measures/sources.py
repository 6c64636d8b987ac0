"""What a measure takes its value from: a solution's answers, or a trace of customers."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._results import Estimate


class Averages(NamedTuple):
    """The means of a solution, beside that of the wait."""

    response: Estimate
    queue_length: Estimate
    in_system: Estimate
    abandonment: Estimate
    blocking: Estimate
    time_in_queue: Estimate  # of all who enter, served or not
    occupancy: Estimate | None  # None where it is not computed


class Answers(NamedTuple):
    """What a solution offers to a measure. A flag chooses the response over the wait."""

    wait: Estimate
    averages: Averages
    tail: Callable[[float, bool], Estimate]
    quantile: Callable[[float, bool], Estimate]
    decay_rate: Callable[[], Estimate]


class Trace(NamedTuple):
    """What given customers met, in arrays of one shape. The never served have infinite waits."""

    waits: Floats
    services: Floats
    arrival_rate: float
    blocked: NDArray[np.bool_] | bool = False
    patience: Floats | float = 0.0  # how long those who abandoned had stayed

    def times(self, response: bool) -> Floats:
        return self.waits + self.services if response else self.waits

    def mean_of_served(self, response: bool) -> float:
        times = self.times(response)
        served = times[times < math.inf]
        return float(served.mean()) if served.size else math.inf

    @property
    def abandoned(self) -> NDArray[np.bool_]:
        return np.isinf(self.waits) & np.logical_not(self.blocked)
