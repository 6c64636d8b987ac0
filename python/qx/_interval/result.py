"""What `interval` returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._measures import Measure
from .._models import Queue, as_queue
from .._results import Range, Result, cell, hull
from .._solution import Solution
from ..approximations import kingman


@dataclass(frozen=True, repr=False)
class ExtremalModel(Result):
    """A queue with three-point laws that reaches one end of a case's decay rates.

    Attributes
    ----------
    queue : Queue
    decay_rate : float
    solution : Solution
    """

    queue: Queue
    decay_rate: float
    solution: Solution

    @property
    def mean_wait(self) -> float:
        """The mean wait of this queue."""
        return self.solution.mean_wait

    @property
    def error(self) -> float:
        """The numerical error of `mean_wait`, or its 95% half-width."""
        return self.solution.error

    def _rows(self) -> Sequence[Sequence[object]]:
        return [
            ("interarrival", self.queue.interarrival),
            ("service", self.queue.service),
            ("decay rate", self.decay_rate),
            ("mean wait", f"{cell(self.mean_wait)} ± {self.error:.2g}"),
        ]

    def _fields(self) -> Mapping[str, object]:
        return {name: getattr(self, name) for name in ("queue", "decay_rate", "mean_wait", "error")}


@dataclass(frozen=True, repr=False)
class Case(Result):
    """One choice of transform arguments, and its two extremal models.

    Attributes
    ----------
    information : Queue
        Of Partials: the facts that this case keeps of the base model.
    decay_rate : Range
        Proved for every model with that information (Chen and Whitt, 2022).
    slow, fast : ExtremalModel
        The models with the smallest and the largest decay rate. Their mean waits can cross.
    """

    information: Queue
    decay_rate: Range
    slow: ExtremalModel
    fast: ExtremalModel

    def _rows(self) -> Sequence[Sequence[object]]:
        ends = (("slow", self.slow), ("fast", self.fast))
        return [
            ("model", "decay rate", "mean wait", "error"),
            *((name, end.decay_rate, end.mean_wait, f"{end.error:.2g}") for name, end in ends),
        ]


@dataclass(frozen=True, repr=False)
class Interval(Result):
    """Likely ranges: the hulls of a base model and its extremal models. They are not bounds.

    Attributes
    ----------
    mean_wait, decay_rate : Range
    base : Solution
        The model that was given.
    cases : dict of Case
    notes : tuple of str
        Each step that departs from the plain procedure.
    """

    mean_wait: Range
    decay_rate: Range
    base: Solution
    cases: Mapping[str, Case]
    notes: tuple[str, ...]

    @property
    def heavy_traffic(self) -> float:
        """The heavy-traffic formula for the mean wait, ρ²(ca² + cs²)/(2(1 − ρ)) mean gaps."""
        return kingman(as_queue(self.base.model))

    def likely(self, measure: Measure) -> Range:
        """Return the likely range of any steady-state measure."""
        return hull(solution.estimate(measure).value for solution in self._solutions)

    @overload
    def wait_tail(self, t: float) -> Range: ...
    @overload
    def wait_tail(self, t: Sequence[float] | Floats) -> list[Range]: ...
    def wait_tail(self, t: ArrayLike) -> Range | list[Range]:
        """Return the likely range of P(wait > t), or a list of them for a sequence."""
        return self._across(Solution.wait_tail, t)

    @overload
    def wait_quantile(self, p: float) -> Range: ...
    @overload
    def wait_quantile(self, p: Sequence[float] | Floats) -> list[Range]: ...
    def wait_quantile(self, p: ArrayLike) -> Range | list[Range]:
        """Return the likely range of the wait's p-quantile, or a list of them for a sequence."""
        return self._across(Solution.wait_quantile, p)

    @overload
    def response_tail(self, t: float) -> Range: ...
    @overload
    def response_tail(self, t: Sequence[float] | Floats) -> list[Range]: ...
    def response_tail(self, t: ArrayLike) -> Range | list[Range]:
        """Return the likely range of P(response > t), or a list of them for a sequence."""
        return self._across(Solution.response_tail, t)

    @overload
    def response_quantile(self, p: float) -> Range: ...
    @overload
    def response_quantile(self, p: Sequence[float] | Floats) -> list[Range]: ...
    def response_quantile(self, p: ArrayLike) -> Range | list[Range]:
        """Return the likely range of the response's p-quantile, or a list for a sequence."""
        return self._across(Solution.response_quantile, p)

    @property
    def _solutions(self) -> list[Solution]:
        ends = (end for case in self.cases.values() for end in (case.slow, case.fast))
        return [self.base, *(end.solution for end in ends)]

    def _across(
        self, method: Callable[[Solution, ArrayLike], float | Floats], at: ArrayLike
    ) -> Range | list[Range]:
        values = np.array([method(solution, at) for solution in self._solutions])
        if values.ndim > 2:
            raise ValueError(f"expected a number or a flat sequence, not shape {values.shape[1:]}")
        return hull(values) if values.ndim == 1 else [hull(column) for column in values.T]

    def _title(self) -> str:
        queue = as_queue(self.base.model)
        servers = f"{queue.servers:,} server" + "s" * (queue.servers > 1)
        return f"Likely range of the wait ({servers}, utilization {queue.utilization:.6g})"

    def _rows(self) -> Sequence[Sequence[object]]:
        return [
            ("mean wait, base model", self.base.mean_wait, "the one model given or fitted"),
            ("mean wait, likely range", self.mean_wait, "over models like it; not a bound"),
            ("mean wait, heavy-traffic formula", self.heavy_traffic, "the usual shortcut"),
            ("decay rate, likely range", self.decay_rate, "P(wait > t) falls as exp(-rate * t)"),
        ]

    def _remarks(self) -> Sequence[str]:
        return self.notes

    def _fields(self) -> Mapping[str, object]:
        names = ("mean_wait", "decay_rate", "heavy_traffic", "base", "cases", "notes")
        return {name: getattr(self, name) for name in names}
