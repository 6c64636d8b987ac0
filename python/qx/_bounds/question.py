"""One question about a set of models, and what the rules have found out so far."""

import math
import pkgutil
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Generic, get_args

import numpy as np

from .. import _checks as check
from .._evaluate import evaluate, exact_value, witness_effort
from .._measures import DecayRate, MeanWait, Measure, Quantile, Tail
from .._models import Model, Queue, as_queue, is_known, mean_service
from .._results import Estimate, Range
from . import members, rules
from .findings import (
    Conjecture,
    Failure,
    Finding,
    Kind,
    Limit,
    Rule,
    Stage,
    TailTheorem,
    Theorem,
    Witness,
)
from .members import M
from .tails import settle

STAGES: tuple[Stage, ...] = get_args(Stage)
FIRST_REACH, LAST_REACH = 30.0, 1e6
_ROUGH, _SHARP = 0.02, 1e-3  # a first look at a dear witness, and what needs no second one
MOST_SIMULATED = 10_000  # servers: filling more takes many seconds for each witness
_INFINITE = Estimate(math.inf, 0.0)
_SETTLED = 1e-5  # ranges that agree this well leave a search or a certificate nothing to do


class Unsolved(ValueError):
    """A model is beyond the solvers' limits. That does not spoil what other models show."""


@dataclass(frozen=True, eq=False)
class Reached:
    """A value that a model with the facts has, or that such models tend to."""

    rule: Rule
    finding: Witness | Limit
    value: float
    error: float
    rough: bool = False


class Question(Generic[M]):
    """What a rule is asked, and what it may ask in turn.

    Attributes
    ----------
    model : Queue or another model
        With its Partials.
    measure : Measure
        Never MeanInSystem, and MeanResponse only where the server's speed varies.
    kind : str
        "mean", "transient", "decay", "tail" or "quantile".
    moments : int or None
        The caller's `moments`.
    refine : bool
    workers : int
    """

    def __init__(
        self,
        model: M,
        measure: Measure,
        *,
        seed: np.random.SeedSequence,
        refine: bool = False,
        workers: int = 1,
        moments: int | None = None,
    ) -> None:
        self.model, self.measure, self.kind = members.pinned(model), measure, _kind(measure)
        self.refine, self.workers, self.moments = refine, workers, moments
        self._seed, self._servers = seed, model.servers if isinstance(model, Queue) else 0
        self._values: dict[tuple[Model, float | None], Estimate] = {}
        self.theorems: list[tuple[Rule, Theorem]] = []
        self.reached: list[Reached] = []
        self.conjectures: list[tuple[Rule, Conjecture]] = []
        self.failures: list[tuple[Rule, Failure]] = []

    @property
    def seed(self) -> np.random.SeedSequence:
        """A fresh copy of the caller's seed, so that no rule's draws depend on another's."""
        return check.seed(self._seed)

    @property
    def scale(self) -> float:
        """The natural unit of the measure: the mean service time, its inverse, or 1."""
        time = mean_service(self.model)
        return {"tail": 1.0, "decay": 1 / time}.get(self.kind, time)

    @property
    def ceiling(self) -> float:
        """The largest value that the measure can have."""
        return 1.0 if self.kind == "tail" else math.inf

    @property
    def proved(self) -> Range:
        """The intersection of the theorems so far. Ends that cross by rounding are swapped."""
        low = max((theorem.low for _, theorem in self.theorems), default=0.0)
        high = min((theorem.high for _, theorem in self.theorems), default=self.ceiling)
        return Range(*sorted((low, high)))

    @property
    def attained(self) -> Range | None:
        """The hull of the witnesses and limits so far."""
        return inner_hull(self.reached)

    @property
    def witnesses(self) -> list[Model]:
        """The models with the facts so far, by rising value. A limit gives one on its way."""
        ordered = sorted(self.reached, key=lambda reached: reached.value)
        models = (_model_of(reached.finding, FIRST_REACH) for reached in ordered)
        return list(dict.fromkeys(m for m in models if m is not None and self.admits(m)))

    def admits(self, model: Model) -> bool:
        """Say whether a model is fully known and has every stated fact."""
        return members.admits(self.model, model)

    def value(self, model: Model, rtol: float | None = None) -> Estimate:
        """Return the measure of any known model, with its error. It is computed only once."""
        key = model, None if (model, None) in self._values else rtol
        if key not in self._values and self._servers > MOST_SIMULATED:
            if (exact := self.exact(model)) is None:
                raise Unsolved(f"witnesses are simulated for up to {MOST_SIMULATED:,} servers")
            return exact
        if key not in self._values:
            try:
                effort = witness_effort(model, self.measure, rtol, self.seed, self.workers)
                found = evaluate(model, self.measure, effort)
            except ValueError as refusal:
                raise Unsolved(f"a model could not be evaluated: {refusal}") from refusal
            self._values[key] = found
        return self._values[key]

    def exact(self, model: Model) -> Estimate | None:
        """Return the measure of a known model if no simulation is needed, so that it can prove."""
        try:
            found = exact_value(model, self.measure)
        except ValueError:
            return None
        if found is not None:
            found = self._values[model, None] = found if found.value < math.inf else _INFINITE
        return found

    def about(
        self,
        measure: Measure,
        model: Model | None = None,
        *,
        stages: tuple[Stage, ...] = ("theorem",),
    ) -> "Question[Model]":
        """Return another question, about this model unless one is given, after `stages`."""
        other = Question(
            model or self.model, measure, seed=self._seed, refine=self.refine, workers=self.workers
        )
        other.run(stages)
        return other

    def run(self, stages: tuple[Stage, ...]) -> None:
        """Apply the rules of these stages."""
        for stage in stages:
            for each in _rules():
                if each.stage == stage and self._applies(each):
                    try:
                        for finding in each.find(self):
                            self._record(each, finding)
                    except Unsolved as refusal:
                        self._record(each, Failure(str(refusal)))
            self._sharpen()

    def _applies(self, each: Rule) -> bool:
        if self.kind not in each.kinds or not isinstance(self.model, each.model):
            return False
        if each.stage in ("theorem", "witness"):
            return True
        if not self.refine or is_known(self.model):
            return False
        attained = self.attained
        return attained is None or not all(
            math.isclose(a, b, rel_tol=_SETTLED, abs_tol=1e-12 * self.scale)
            for a, b in zip(attained, self.proved, strict=True)
        )

    def _record(self, by: Rule, finding: Finding) -> None:
        match finding:
            case TailTheorem():
                assert isinstance(self.measure, Tail | Quantile)
                self._record(by, settle(finding, self.measure, as_queue(self.model).service))
            case Theorem(low=low, high=high, note=note):
                if math.isnan(low) or math.isnan(high):
                    self._record(by, Failure("its formula has no value for these facts"))
                elif low > 0 or high < self.ceiling or note:
                    low, high = (min(max(float(end), 0.0), self.ceiling) for end in (low, high))
                    self.theorems.append((by, Theorem(low, high, note=note)))
            case Witness() | Limit():
                # Most witnesses lie well inside, and a tail or a simulation is dear in full.
                dear = self.kind in ("tail", "quantile") or self._servers != 1
                self._reach(by, finding, _ROUGH if dear and finding.value is None else None)
            case Conjecture():
                self.conjectures.append((by, finding))
            case Failure():
                self.failures.append((by, finding))

    def _sharpen(self) -> None:
        """Evaluate in full each roughly evaluated witness that could be an end, best first."""
        for sign, proved in zip((-1, 1), self.proved, strict=True):
            for r in sorted(self.reached, key=lambda r: -sign * r.value):
                sure = max(sign * other.value - other.error for other in self.reached)
                # The other models simulate slowly, so there it must be sure to be one.
                hope = r.error if self._servers else -r.error
                if r.rough and sure <= sign * r.value + hope and sure < sign * proved:
                    self.reached.remove(r)
                    self._reach(r.rule, r.finding, self._full_rtol(r.value))
                    if not self.reached:
                        return

    def _full_rtol(self, rough: float) -> float | None:
        """Return the tolerance that finds a tail of one server to about 0.1% of its size."""
        if self._servers != 1:
            return None
        level = 1 - self.measure.p if isinstance(self.measure, Quantile) else rough
        return max(level, 0.005) / 100  # the solver aims at a tenth of this, in probability

    def _reach(self, by: Rule, finding: Witness | Limit, rtol: float | None) -> None:
        model, given = _model_of(finding, LAST_REACH), finding.value
        if model is not None and not self.admits(model):
            return
        if given is not None:
            value, error = given if isinstance(given, Estimate) else (float(given), 0.0)
        else:
            assert model is not None
            try:
                value, error = self.value(model, rtol)
            except Unsolved as refusal:
                return self._record(by, Failure(str(refusal)))
        if math.isinf(value):
            error = 0.0
        if math.isnan(value) or not math.isfinite(error):
            return self._record(by, Failure("a model could not be evaluated to a known error"))
        # A simulation that missed even the rough tolerance has spent its budget.
        spent = self._servers != 1 and error > _ROUGH * max(value, self.scale / 100)
        rough = rtol == _ROUGH and error > _SHARP * value and not spent
        self.reached.append(Reached(by, finding, value, error, rough))


def inner_hull(found: Collection[Reached]) -> Range | None:
    """Return the hull of the values, each moved inward by its error."""
    if not found:
        return None
    low, high = min(r.value + r.error for r in found), max(r.value - r.error for r in found)
    # Values that cannot be told apart attain one point.
    return Range(low, high) if low <= high else Range((low + high) / 2, (low + high) / 2)


def _model_of(finding: Witness | Limit, reach: float) -> Model | None:
    if isinstance(finding, Witness):
        return finding.model
    near = finding.near
    return near if near is None or isinstance(near, Model) else near(reach)


def _kind(measure: Measure) -> Kind:
    if isinstance(measure, MeanWait):
        return "mean" if measure.customer is None else "transient"
    if isinstance(measure, Tail | Quantile):
        return "tail" if isinstance(measure, Tail) else "quantile"
    return "decay" if isinstance(measure, DecayRate) else "mean"


@cache
def _rules() -> tuple[Rule, ...]:
    """Return every rule: by module, then in the order of definition."""
    names = sorted(module.name for module in pkgutil.iter_modules(rules.__path__))
    modules = [import_module(f"{rules.__name__}.{name}") for name in names]
    found = {id(x): x for module in modules for x in vars(module).values() if isinstance(x, Rule)}
    return tuple(found.values())
