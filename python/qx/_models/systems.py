"""Round robin, time-varying load and work stealing, as in Gupta and Osogami (2011)."""

from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from itertools import islice
from typing import Any

from .. import _checks as check
from .._errors import UnstableQueueError
from .._laws import Exponential, Law, LawLike
from .._partial import Partial, Side
from .base import LONGEST_MEAN, SHORTEST_MEAN, Model, checked_side, known
from .queue import ROUNDING


@dataclass(frozen=True, init=False)
class RoundRobin(Model):
    """One server that gives each job a quantum and then sends it to the back of the line.

    Arrivals are Poisson and quanta exponential. A job's wait is all its time in the line, so it is
    the response less the job's size.

    Parameters
    ----------
    arrival_rate : float
    job_size : Law, Partial, or anything that `as_law` takes
        The service time that a job needs in all. A job of size 0 still waits for its first turn.
    mean_quantum : float
    """

    arrival_rate: float
    job_size: Side
    mean_quantum: float
    _basic = ("arrival_rate", "job_size", "mean_quantum")

    def __init__(
        self, *, arrival_rate: float, job_size: LawLike | Partial, mean_quantum: float
    ) -> None:
        vars(self).update(
            arrival_rate=_moderate("arrival_rate", check.positive("arrival_rate", arrival_rate)),
            job_size=checked_side("job_size", job_size),
            mean_quantum=_moderate("mean_quantum", check.positive("mean_quantum", mean_quantum)),
        )

    @property
    def utilization(self) -> float:
        """The fraction of time that the server is busy."""
        return self.arrival_rate * self.job_size.mean

    @property
    def _arrival_rate(self) -> float:
        return self.arrival_rate

    @property
    def _mean_service(self) -> float:
        return self.job_size.mean

    def _require_stable(self) -> None:
        _require_spare("the server", self.utilization)


@dataclass(frozen=True, init=False)
class Modulated(Model):
    """An M/M/1 queue whose rates alternate between a low and a high state.

    One state may be overloaded, so long as the average load is below 1.

    Parameters
    ----------
    arrival_rates, service_rates : pair of float
        In the (low, high) state. One rate of each pair may be 0.
    durations : pair of Law, Partial, or anything that `as_law` takes
        How long a visit to the (low, high) state lasts. All visits are independent.
    """

    arrival_rates: tuple[float, float]
    service_rates: tuple[float, float]
    durations: tuple[Side, Side]
    _basic = ("arrival_rates", "service_rates", "durations")
    _steady_speed = False

    def __init__(
        self,
        *,
        arrival_rates: Iterable[float],
        service_rates: Iterable[float],
        durations: Iterable[LawLike | Partial],
    ) -> None:
        low, high = _pair("durations", durations, "(low, high)")
        vars(self).update(
            arrival_rates=_rates("arrival_rates", arrival_rates, "(low, high)"),
            service_rates=_rates("service_rates", service_rates, "(low, high)"),
            durations=(checked_side("low state's", low), checked_side("high state's", high)),
        )

    @property
    def utilization(self) -> float:
        """The mean arrival rate over the mean service rate."""
        return self._arrival_rate / time_average(self, self.service_rates)

    @property
    def _arrival_rate(self) -> float:
        return time_average(self, self.arrival_rates)

    @property
    def _mean_service(self) -> float:
        return 1 / time_average(self, self.service_rates)

    def _require_stable(self) -> None:
        _require_spare("the server, averaged over both states,", self.utilization)


@dataclass(frozen=True, init=False)
class WorkStealing(Model):
    """Two M/M/1 queues, where the donor's server helps the beneficiary while it has no jobs.

    The beneficiary's first job is then served at the sum of the two service rates. All measures
    describe the beneficiary's jobs; the donor's see a plain M/M/1 queue.

    Parameters
    ----------
    arrival_rates, service_rates : pair of float
        Of the (beneficiary, donor). The donor's arrival rate and the beneficiary's own service
        rate may be 0.
    """

    arrival_rates: tuple[float, float]
    service_rates: tuple[float, float]
    _basic = ("arrival_rates", "service_rates")
    _steady_speed = False

    def __init__(self, *, arrival_rates: Iterable[float], service_rates: Iterable[float]) -> None:
        vars(self).update(
            arrival_rates=_rates("arrival_rates", arrival_rates, "(beneficiary, donor)"),
            service_rates=_rates("service_rates", service_rates, "(beneficiary, donor)"),
        )
        check.positive("the beneficiary's arrival rate", self.arrival_rates[0])
        check.positive("the donor's service rate", self.service_rates[1])

    @property
    def utilization(self) -> float:
        """The beneficiary's arrival rate over its mean service rate, the donor's help included."""
        return self.arrival_rates[0] / self._capacity if self._capacity else float("inf")

    @property
    def _capacity(self) -> float:
        return self.service_rates[0] + max(self.service_rates[1] - self.arrival_rates[1], 0.0)

    @property
    def _arrival_rate(self) -> float:
        return self.arrival_rates[0]

    @property
    def _mean_service(self) -> float:
        return 1 / self._capacity

    def _require_stable(self) -> None:
        _require_spare("the donor", donor_utilization(self))
        _require_spare("the beneficiary, with the donor's help,", self.utilization)


def time_average(model: Modulated, values: tuple[float, float]) -> float:
    """Return the time average of what has one value in each state."""
    low, high = (duration.mean for duration in model.durations)
    return (low * values[0] + high * values[1]) / (low + high)


def state_drifts(model: Modulated) -> tuple[float, float]:
    """Return how fast a long queue grows in each state."""
    arrivals, services = model.arrival_rates, model.service_rates
    return arrivals[0] - services[0], arrivals[1] - services[1]


def known_durations(model: Modulated) -> tuple[Law, Law]:
    return known("low state's", model.durations[0]), known("high state's", model.durations[1])


def fluid_level(model: Modulated, drifts: tuple[float, float], start: float, scv: float) -> float:
    """Return the mean level of a fluid that rises in one state and drains in the other.

    When a rise begins its mean level is `start`, and the rise's duration has this `scv`. Each
    level is crossed as often down as up (Kella and Whitt, 1992).
    """
    up = int(drifts[1] > drifts[0])
    rise, drain, duration = drifts[up], -drifts[1 - up], model.durations[up].mean
    share = duration / sum(side.mean for side in model.durations)
    return (start + rise * duration * (1 + scv) / 2) * share * (1 + rise / drain)


def donor_utilization(model: WorkStealing) -> float:
    return model.arrival_rates[1] / model.service_rates[1]


def as_modulated(model: WorkStealing, busy_period: Law) -> Modulated:
    """Return the beneficiary's queue, with this law for the busy period of the donor."""
    (arrivals, donor_arrivals), (own, donor) = model.arrival_rates, model.service_rates
    return Modulated(
        arrival_rates=(arrivals, arrivals),
        service_rates=(own + donor, own),
        durations=(Exponential(mean=1 / donor_arrivals), busy_period),
    )


def _require_spare(who: str, utilization: float) -> None:
    if utilization >= 1 - ROUNDING:
        raise UnstableQueueError(
            f"the utilization of {who} is {utilization:.6g}, so the queue grows without end: "
            "it must be below 1"
        )


def _pair(name: str, given: Any, order: str) -> tuple[Any, Any]:
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping | Set):
        raise TypeError(f"{name} must be a pair {order}, not {given!r}")
    items = tuple(islice(given, 3))
    if len(items) != 2:
        raise ValueError(f"{name} must be a pair {order}: it needs exactly two values")
    return items[0], items[1]


def _rates(name: str, given: Iterable[float], order: str) -> tuple[float, float]:
    first, second = (_moderate(name, check.nonnegative(name, x)) for x in _pair(name, given, order))
    if first == second == 0:
        raise ValueError(f"{name} must not both be 0")
    return first, second


def _moderate(name: str, value: float) -> float:
    if value and not SHORTEST_MEAN <= value <= LONGEST_MEAN:
        raise ValueError(
            f"{name} must be from {SHORTEST_MEAN:g} to {LONGEST_MEAN:g}, not {value:g}"
        )
    return value
