"""The answer for one model, whichever method found it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from . import _checks as check
from ._checks import Floats
from ._decay import decay_estimate
from ._measures import Answers, Averages, Measure, value_in_solution
from ._models import (
    Model,
    Queue,
    as_plain,
    is_plain,
    loses_customers,
    mean_arrival_rate,
    offered_load,
)
from ._numerics import first_true, unwrap
from ._results import Estimate, Result, cell, scaled

_OF_LOSSES = ("abandonment_probability", "blocking_probability", "mean_time_in_queue", "occupancy")
_NONE = Estimate(0.0, 0.0)


class Distribution(ABC):
    """The law of the wait and, with `response`, of the wait plus the service time.

    Each method has its own. It pickles, and does dear work on first use. Arguments are vectors:
    times finite and not negative, probabilities strictly between 0 and 1.
    """

    @abstractmethod
    def tail(self, t: Floats, response: bool) -> Floats:
        """Return P(time > t)."""

    @abstractmethod
    def tail_error(self, t: Floats, response: bool) -> Floats:
        """Return the numerical error of `tail`, or its 95% half-width."""

    def in_system_tail(self, n: Floats) -> Floats:
        """Return P(more than n in the system) over time, for whole n that are not negative."""
        raise ValueError("this method does not give in_system_tail: use qx.simulate")

    def quantile(self, p: Floats, response: bool) -> Floats:
        """Return the least t with P(time ≤ t) ≥ p."""
        return first_true(lambda t: self.tail(t, response) <= 1 - p, p.shape)

    def quantile_error(self, p: Floats, response: bool) -> Floats:
        """Return how far the quantile moves when the tail moves by its error."""
        t = self.quantile(p, response)
        shift = self.tail_error(t, response)
        low, high = (np.clip(q, 1e-300, 1 - 2e-16) for q in (p - shift, p + shift))
        above, below = self.quantile(high, response), self.quantile(low, response)
        # An infinite quantile is certain if too many are lost even at the lower level.
        with np.errstate(invalid="ignore"):
            return np.where(below < math.inf, np.fmax(above - t, t - below), 0.0)


@dataclass(frozen=True, repr=False)
class Solution(Result):
    """The steady state of one model, in the model's unit of time.

    A customer who is never served waits forever, in every tail and quantile. Means of times are
    over those who are served.

    For RoundRobin, Modulated and WorkStealing only the means are found: `delay_probability`,
    `decay_rate` and `occupancy` are None, and tails and quantiles raise ValueError.

    Attributes
    ----------
    model : Queue or another model
    mean_wait : float
    error : float
        Of `mean_wait`: the numerical error, or the half-width of a 95% confidence interval.
    method : str
        The method that gave the answer.
    customers : int
        How many were simulated; 0 for an exact method.
    """

    model: Model
    mean_wait: float
    error: float
    method: str
    _distribution: Distribution = field(compare=False)
    customers: int = 0
    _given_averages: Averages | None = field(default=None, compare=False)

    @cached_property
    def _averages(self) -> Averages:
        if self._given_averages is not None:
            return self._given_averages
        return queue_averages(as_plain(self.model), Estimate(self.mean_wait, self.error))

    @property
    def mean_response(self) -> float:
        """The mean time from arrival to departure."""
        return self._averages.response.value

    @property
    def mean_queue_length(self) -> float:
        """The mean number waiting, over time."""
        return self._averages.queue_length.value

    @property
    def mean_in_system(self) -> float:
        """The mean number waiting or in service, over time."""
        return self._averages.in_system.value

    @property
    def abandonment_probability(self) -> float:
        """The fraction of all arrivals who run out of patience."""
        return self._averages.abandonment.value

    @property
    def blocking_probability(self) -> float:
        """The fraction of all arrivals who find the waiting room full."""
        return self._averages.blocking.value

    @property
    def mean_time_in_queue(self) -> float:
        """The mean time spent waiting by all who enter, whether they are served or not."""
        return self._averages.time_in_queue.value

    @property
    def occupancy(self) -> float | None:
        """The fraction of time that a server is busy."""
        return self._averages.occupancy and self._averages.occupancy.value

    @cached_property
    def delay_probability(self) -> float:
        """The fraction of customers who are not served at once."""
        return self.wait_tail(0.0)

    @cached_property
    def decay_rate(self) -> float | None:
        """The rate θ at which P(wait > t) falls, as exp(−θt). None where customers are lost."""
        return decay_estimate(self.model).value if is_plain(self.model) else None

    @overload
    def service_level(self, t: float) -> float: ...
    @overload
    def service_level(self, t: ArrayLike) -> Floats: ...
    def service_level(self, t: ArrayLike) -> float | Floats:
        """Return the fraction of all arrivals whose service starts within t."""
        return 1 - self._tail(t, response=False)

    @overload
    def wait_tail(self, t: float) -> float: ...
    @overload
    def wait_tail(self, t: ArrayLike) -> Floats: ...
    def wait_tail(self, t: ArrayLike) -> float | Floats:
        """Return P(wait > t), over all customers."""
        return self._tail(t, response=False)

    @overload
    def response_tail(self, t: float) -> float: ...
    @overload
    def response_tail(self, t: ArrayLike) -> Floats: ...
    def response_tail(self, t: ArrayLike) -> float | Floats:
        """Return P(wait + service > t)."""
        return self._tail(t, response=True)

    @overload
    def wait_quantile(self, p: float) -> float: ...
    @overload
    def wait_quantile(self, p: ArrayLike) -> Floats: ...
    def wait_quantile(self, p: ArrayLike) -> float | Floats:
        """Return the least t with P(wait ≤ t) ≥ p, over all customers."""
        return self._quantile(p, response=False)

    @overload
    def response_quantile(self, p: float) -> float: ...
    @overload
    def response_quantile(self, p: ArrayLike) -> Floats: ...
    def response_quantile(self, p: ArrayLike) -> float | Floats:
        """Return the least t with P(wait + service ≤ t) ≥ p."""
        return self._quantile(p, response=True)

    @overload
    def in_system_tail(self, n: float) -> float: ...
    @overload
    def in_system_tail(self, n: ArrayLike) -> Floats: ...
    def in_system_tail(self, n: ArrayLike) -> float | Floats:
        """Return the fraction of time with more than n customers waiting or in service."""
        counts = np.floor(check.reals("n", n))
        result = np.array(counts < 0, dtype=np.float64)
        inside = (counts >= 0) & np.isfinite(counts)
        if inside.any():
            result[inside] = np.clip(self._distribution.in_system_tail(counts[inside]), 0, 1)
        return unwrap(result)

    def estimate(self, measure: Measure) -> Estimate:
        """Return any steady-state measure with its error, as `(value, error)`."""
        wait, decay = Estimate(self.mean_wait, self.error), partial(decay_estimate, self.model)
        answers = Answers(wait, self._averages, self._tail_estimate, self._quantile_estimate, decay)
        return value_in_solution(measure, answers)

    def _tail_estimate(self, t: float, response: bool) -> Estimate:
        error = self._distribution.tail_error(np.array([t]), response)
        return Estimate(float(self._tail(t, response)), float(error[0]))

    def _quantile_estimate(self, p: float, response: bool) -> Estimate:
        error = self._distribution.quantile_error(np.array([p]), response)
        return Estimate(float(self._quantile(p, response)), float(error[0]))

    def _tail(self, t: ArrayLike, response: bool) -> float | Floats:
        times = check.reals("t", t)
        lost = min(self.abandonment_probability + self.blocking_probability, 1.0)
        result = np.where(times < 0, 1.0, lost)
        inside = (times >= 0) & np.isfinite(times)
        if inside.any():
            result[inside] = np.clip(self._distribution.tail(times[inside], response), 0, 1)
        return unwrap(result)

    def _quantile(self, p: ArrayLike, response: bool) -> float | Floats:
        levels = check.reals("p", p)
        if ((levels <= 0) | (levels >= 1)).any():
            raise ValueError(f"p must lie strictly between 0 and 1, not {p!r}")
        if levels.size == 0:
            return levels
        return unwrap(self._distribution.quantile(levels.ravel(), response).reshape(levels.shape))

    def _title(self) -> str:
        return f"Solution ({self.method})"

    def _rows(self) -> Sequence[Sequence[object]]:
        rows = [
            ("mean wait", f"{cell(self.mean_wait)} ± {self.error:.2g}"),
            ("delay probability", self.delay_probability),
            ("mean response", self.mean_response),
            ("mean queue length", self.mean_queue_length),
            ("mean in system", self.mean_in_system),
            ("decay rate", self.decay_rate),
        ]
        if loses_customers(self.model):
            rows += [(name.replace("_", " "), getattr(self, name)) for name in _OF_LOSSES]
        return [row for row in rows if row[1] is not None]

    def _fields(self) -> Mapping[str, object]:
        names = (
            *("mean_wait", "error", "method", "customers", "delay_probability"),
            *("mean_response", "mean_queue_length", "mean_in_system", "decay_rate"),
        )
        return {name: getattr(self, name) for name in (*names, *_OF_LOSSES)}


def by_littles_law(model: Model, wait: Estimate, response: Estimate) -> Averages:
    """Return the means of a model in which everyone is served."""
    rate = mean_arrival_rate(model)
    return Averages(response, scaled(wait, rate), scaled(response, rate), _NONE, _NONE, wait, None)


def queue_averages(
    queue: Queue,
    wait: Estimate,
    abandonment: Estimate = _NONE,
    blocking: Estimate = _NONE,
    time_in_queue: Estimate | None = None,
    served: Estimate | None = None,
) -> Averages:
    """Return the means of a Queue, by Little's law.

    `served` is the fraction of arrivals who are. Give it where it is known better than the losses.
    """
    rate, stay = mean_arrival_rate(queue), time_in_queue or wait
    lost = abandonment.value + blocking.value
    served = served or Estimate(max(1 - lost, 0.0), abandonment.error + blocking.error)
    entering = served.value + abandonment.value
    doubt = stay.error * entering + (blocking.error and stay.value * blocking.error)
    waiting, busy = (
        scaled(Estimate(stay.value * entering, doubt), rate),
        scaled(served, offered_load(queue)),
    )
    in_system = Estimate(waiting.value + busy.value, waiting.error + busy.error)
    occupancy = Estimate(min(busy.value / queue.servers, 1.0), busy.error / queue.servers)
    response = Estimate(wait.value + queue.service.mean, wait.error)
    return Averages(response, waiting, in_system, abandonment, blocking, stay, occupancy)


def distribution_of(solution: Solution) -> Distribution:
    return solution._distribution
