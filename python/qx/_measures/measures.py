"""Each measure, with its name, its text forms and its value."""

import re
from dataclasses import asdict, dataclass, fields
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np

from .. import _checks as check
from .._quantiles import sample_quantile
from .._results import Estimate, plain
from .._units import parse_duration, squeezed
from .sources import Answers, Trace

# What methods and rules declare. "mean" is any steady-state mean of a time or a number.
Kind: TypeAlias = Literal[
    "mean", "transient", "decay", "tail", "quantile", "abandonment", "blocking"
]
Unit: TypeAlias = Literal["time", "probability", "number", "rate"]


@dataclass(frozen=True)
class Measure:
    """Base of the measures."""

    _kind: ClassVar[Kind]
    _unit: ClassVar[Unit] = "time"
    _response: ClassVar[bool] = False
    _name: ClassVar[str]
    _forms: ClassVar[tuple[str, ...]]  # as it is typed. The first is the one that is shown.

    @property
    def name(self) -> str:
        """The measure as a planner would say it, such as "percentile 95 of the wait"."""
        return self._name

    @property
    def text(self) -> str:
        """The measure as a command takes it, such as "wait.p95"."""
        return self._forms[0]

    def to_dict(self) -> dict[str, Any]:
        """Return the measure's name under "measure", and its argument."""
        return {"measure": type(self).__name__, **plain(asdict(self))}

    @classmethod
    def _parse(cls, text: str) -> "Measure | None":
        return cls() if text in cls._forms else None

    def _in_solution(self, answers: Answers) -> Estimate:
        raise ValueError(f"the {self.name} is not a steady-state measure")

    def _in_trace(self, trace: Trace) -> float:
        raise ValueError(f"a replay cannot tell the {self.name}")


@dataclass(frozen=True)
class MeanWait(Measure):
    """The mean wait in steady state, or that of customer n, customer 0 finding the queue empty."""

    customer: int | None = None
    _kind, _name, _forms = "mean", "mean wait", ("wait.mean", "wait.customer=N", "wait")

    def __post_init__(self) -> None:
        if self.customer is not None:
            object.__setattr__(self, "customer", check.integer("customer", self.customer))

    @property
    def name(self) -> str:
        return self._name if self.customer is None else f"mean wait of customer {self.customer}"

    @property
    def text(self) -> str:
        return super().text if self.customer is None else f"wait.customer={self.customer}"

    @classmethod
    def _parse(cls, text: str) -> Measure | None:
        form = re.fullmatch(r"wait\.customer=(\d+)", text)
        return cls(int(form[1])) if form else super()._parse(text)

    def _in_solution(self, answers: Answers) -> Estimate:
        if self.customer is not None:
            raise ValueError(f"{self!r} is not a steady-state measure: use qx.transient.mean_wait")
        return answers.wait

    def _in_trace(self, trace: Trace) -> float:
        return trace.mean_of_served(False) if self.customer is None else super()._in_trace(trace)


@dataclass(frozen=True)
class MeanResponse(Measure):
    """The mean time from arrival to departure."""

    _kind, _name, _forms, _response = "mean", "mean response", ("response.mean", "response"), True

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.averages.response

    def _in_trace(self, trace: Trace) -> float:
        return trace.mean_of_served(response=True)


@dataclass(frozen=True)
class MeanInSystem(Measure):
    """The mean number of customers waiting or in service, over time."""

    _kind, _unit, _name, _forms = "mean", "number", "mean number in the system", ("in-system",)

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.averages.in_system

    def _in_trace(self, trace: Trace) -> float:
        lost = np.where(trace.abandoned, trace.patience, 0)
        stays = np.where(np.isinf(trace.waits), lost, trace.times(response=True))
        return trace.arrival_rate * float(stays.mean())


@dataclass(frozen=True)
class DecayRate(Measure):
    """The rate θ at which P(wait > t) falls, as exp(−θt), for large t."""

    _kind, _unit, _name, _forms = "decay", "rate", "decay rate", ("decay-rate",)

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.decay_rate()


@dataclass(frozen=True)
class Abandonment(Measure):
    """The fraction of all arrivals who run out of patience before their service starts."""

    _kind, _unit, _name, _forms = "abandonment", "probability", "abandonment", ("abandonment",)

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.averages.abandonment

    def _in_trace(self, trace: Trace) -> float:
        return float(np.mean(trace.abandoned))


@dataclass(frozen=True)
class Blocking(Measure):
    """The fraction of all arrivals who find the waiting room full."""

    _kind, _unit, _name, _forms = "blocking", "probability", "blocking", ("blocking",)

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.averages.blocking

    def _in_trace(self, trace: Trace) -> float:
        return float(np.mean(trace.blocked))


@dataclass(frozen=True)
class Tail(Measure):
    t: float
    _kind, _unit = "tail", "probability"

    def __post_init__(self) -> None:
        object.__setattr__(self, "t", check.nonnegative("t", self.t))

    @property
    def name(self) -> str:
        return f"P({self._name} > {self.t:g})"

    @property
    def text(self) -> str:
        return f"{self._name}.tail={self.t:.15g}"

    @classmethod
    def _parse(cls, text: str) -> Measure | None:
        form = re.fullmatch(rf"{cls._name}\.tail=(.+)", text)
        return cls(parse_duration(form[1])) if form else cls(0) if text in cls._forms else None

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.tail(self.t, self._response)

    def _in_trace(self, trace: Trace) -> float:
        return float(np.mean(trace.times(self._response) > self.t))


@dataclass(frozen=True)
class Quantile(Measure):
    p: float
    _kind = "quantile"

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", check.fraction("p", self.p))

    @property
    def name(self) -> str:
        return f"percentile {100 * self.p:.10g} of the {self._name}"

    @property
    def text(self) -> str:
        return f"{self._name}.p{np.format_float_positional(100 * self.p, 13, trim='-')}"

    @classmethod
    def _parse(cls, text: str) -> Measure | None:
        form = re.fullmatch(rf"{cls._name}\.p(\d+(?:\.\d*)?)", text)
        if form and not 0 < float(form[1]) < 100:
            raise ValueError(f"a percentile lies between 0 and 100, as in p99.9, not {text!r}")
        return cls(float(f"{form[1]}e-2")) if form else None

    def _in_solution(self, answers: Answers) -> Estimate:
        return answers.quantile(self.p, self._response)

    def _in_trace(self, trace: Trace) -> float:
        return sample_quantile(trace.times(self._response).ravel(), self.p)


@dataclass(frozen=True)
class WaitTail(Tail):
    """P(wait > t). `WaitTail(0)` is the delay probability."""

    _name, _forms = "wait", ("wait.tail=T", "delay-probability")


@dataclass(frozen=True)
class WaitQuantile(Quantile):
    """The least t with P(wait ≤ t) ≥ p."""

    _name, _forms = "wait", ("wait.p95",)


@dataclass(frozen=True)
class ResponseTail(Tail):
    """P(response > t)."""

    _name, _forms, _response = "response", ("response.tail=T",), True


@dataclass(frozen=True)
class ResponseQuantile(Quantile):
    """The least t with P(response ≤ t) ≥ p."""

    _name, _forms, _response = "response", ("response.p95",), True


MEASURES: tuple[type[Measure], ...] = (
    *(MeanWait, WaitQuantile, WaitTail, MeanResponse, ResponseQuantile, ResponseTail),
    *(MeanInSystem, DecayRate, Abandonment, Blocking),
)
MEASURE_FORMS = ", ".join(
    form for each in MEASURES for form in each._forms if form not in ("wait", "response")
)


def as_measure(measure: object) -> Measure:
    """Require one of qx's measures. A subclass that adds an argument asks another question."""
    for each in MEASURES:
        if isinstance(measure, each) and len(fields(measure)) == len(fields(each)):
            return measure
    raise TypeError(
        f"measure must be an instance such as MeanWait() or WaitQuantile(0.95), not {measure!r}"
    )


def parse_measure(text: str) -> Measure:
    """Return the measure that one of MEASURE_FORMS names."""
    for each in MEASURES:
        if measure := each._parse(squeezed(text).replace("_", "-")):
            return measure
    raise ValueError(f"a measure must be like {MEASURE_FORMS}, not {text!r}")


def customer_of(measure: Measure) -> int | None:
    """Return the customer that a measure asks about, or None for the steady state."""
    return measure.customer if isinstance(measure, MeanWait) else None


def kind_of(measure: Measure) -> Kind:
    return measure._kind if customer_of(measure) is None else "transient"


def unit_of(measure: Measure) -> Unit:
    return measure._unit


def scale_of(measure: Measure, mean_service: float) -> float:
    """Return the natural size of a measure: the mean service time, its inverse, or 1."""
    return {"time": mean_service, "rate": 1 / mean_service}.get(measure._unit, 1.0)


def of_response(measure: Measure) -> bool:
    """Say whether a measure includes the service time."""
    return measure._response


def value_in_solution(measure: Measure, answers: Answers) -> Estimate:
    return as_measure(measure)._in_solution(answers)


def value_in_trace(measure: Measure, trace: Trace) -> float:
    """Return a measure as given customers met it."""
    return as_measure(measure)._in_trace(trace)
