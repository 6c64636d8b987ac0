"""What `solve` and `simulate` return."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._decay import decay_estimate
from .._laws import upper_quantile
from .._measures import Answers, Averages, Measure, value_in_solution
from .._models import (
    Model,
    Queue,
    as_plain,
    is_plain,
    known,
    known_laws,
    loses_customers,
    never_waits,
)
from .._numerics import unwrap
from .._results import Estimate, Result, cell
from .asymptote import tail_constant
from .averages import queue_averages
from .distribution import Distribution

InSystem: TypeAlias = Callable[["Solution", Floats], Floats]

_OF_LOSSES = ("abandonment_probability", "blocking_probability", "mean_time_in_queue", "occupancy")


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
    _in_system_tail: InSystem | None = field(default=None, compare=False)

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

    @property
    def in_system_decay_rate(self) -> float | None:
        """The rate at which `in_system_tail(n)` falls, as exp(−rate·n). None like `decay_rate`.

        It is −log E[exp(−θU)], for the decay rate θ and a gap U (Glynn and Whitt, 1994).
        """
        if not is_plain(self.model) or (rate := self.decay_rate) is None:
            return None
        return abs(known_laws(self.model)[0].cumulant(-rate)) if rate < math.inf else rate

    @cached_property
    def tail_constant(self) -> float | None:
        """The α of P(wait > t) ≈ α·exp(−θt) for large t. None if the tail is not exponential.

        It is read off the tail, and warns unless that settles within 1%. On a lattice of times
        the ratio keeps oscillating.
        """
        return tail_constant(self.model, self._distribution) if is_plain(self.model) else None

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
        """Return the fraction of time with more than n customers waiting or in service.

        An exact solution gives it to 1e-4 or better. But with several servers, and n below their
        number, only M/M/K, constant service and loss systems have a formula. Otherwise it is
        simulated on first use, to ±0.005.
        """
        counts = np.floor(check.reals("n", n))
        result = np.array(counts < 0, dtype=np.float64)
        if (inside := (counts >= 0) & np.isfinite(counts)).any():
            derived, own = self._in_system_tail, self._distribution.in_system_tail
            tails = derived(self, counts[inside]) if derived else own(counts[inside])
            result[inside] = np.clip(tails, 0, 1)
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
        found = self._distribution.quantile(levels.ravel(), response)
        if response and isinstance(self.model, Queue) and not never_waits(self.model):
            # A wait or a loss too rare to show in the tail still breaks a tie of the service law.
            service = known("service", self.model.service)
            found = np.maximum(found, upper_quantile(service, levels.ravel()))
        return unwrap(found.reshape(levels.shape))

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


def distribution_of(solution: Solution) -> Distribution:
    return solution._distribution


def with_in_system_tail(solution: Solution, tail: InSystem) -> Solution:
    return replace(solution, _in_system_tail=tail)
