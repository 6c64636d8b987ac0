"""Which rules run for a question and when, and what becomes of their findings."""

import math
import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from .._measures import Measure, Quantile, Tail
from .._models import Model, Queue, as_queue, features, is_known
from .._results import Estimate
from . import rules
from .findings import (
    LAST_REACH,
    Conjecture,
    Failure,
    Finding,
    LimitPoint,
    Rule,
    Stage,
    TailTheorem,
    Theorem,
    Witness,
)
from .members import M
from .question import Options, Question, Reached, Unsolved
from .tails import settle

_ROUGH, _SHARP = 0.02, 1e-3  # a first look at a dear witness, and what needs no second one
_SETTLED = 1e-5  # ranges that agree this well leave a search or a certificate nothing to do
_KINDS_IN_WORDS = {"mean": "MeanWait(), MeanResponse() and MeanInSystem()"}


class Scheduler(Question[M]):
    """A question that can apply the rules to itself."""

    def __init__(self, model: M, measure: Measure, options: Options) -> None:
        super().__init__(model, measure, options)
        self.conjectures: list[tuple[Rule, Conjecture]] = []
        self.failures: list[tuple[Rule, Failure]] = []
        self._servers = model.servers if isinstance(model, Queue) else 0
        self._done: set[Stage] = set()
        self._others: dict[tuple[Model, Measure], Scheduler[Any]] = {}

    def about(
        self,
        measure: Measure,
        model: Model | None = None,
        *,
        stages: tuple[Stage, ...] = ("theorem",),
    ) -> Question[Any]:
        key = model or self.model, measure
        if key not in self._others:
            self._others[key] = Scheduler(*key, self.options)
        self._others[key].run(stages)
        return self._others[key]

    def run(self, stages: tuple[Stage, ...]) -> None:
        """Apply the rules of those of these stages that have not run yet."""
        for stage in (stage for stage in stages if stage not in self._done):
            self._done.add(stage)
            for each in _rules():
                if each.stage == stage and self._applies(each):
                    try:
                        for finding in each.find(self):
                            self._record(each, finding)
                    except Unsolved as refusal:
                        self._record(each, Failure(str(refusal)))
            self._sharpen()

    def _applies(self, each: Rule) -> bool:
        if not any(scope.admits(self.model, self.measure) for scope in each.scopes):
            return False
        if each.stage in ("theorem", "witness"):
            return True
        if not self.options.refine or is_known(self.model):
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
            case Witness() | LimitPoint():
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

    def _reach(self, by: Rule, finding: Witness | LimitPoint, rtol: float | None) -> None:
        model, given = finding.model_at(LAST_REACH), finding.value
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


def require_declared(model: Model, measure: Measure) -> None:
    """Refuse, by name, a model, a feature or a measure that no rule has declared."""
    scopes = [scope for each in _rules() for scope in each.scopes if isinstance(model, scope.model)]
    if any(scope.admits(model, measure) for scope in scopes):
        return
    name = type(model).__name__
    if not (kinds := [kind for scope in scopes if scope.admits(model) for kind in scope.kinds]):
        widest = max(scopes, key=lambda scope: len(scope.features), default=None)
        raise ValueError(f"bounds {widest.refusal(model) if widest else f'does not take a {name}'}")
    offered = ", ".join(_KINDS_IN_WORDS.get(kind, kind) for kind in dict.fromkeys(kinds))
    whose = " with ".join([name, *features(model)[:1]])
    raise ValueError(f"the bounds of a {whose} are for {offered}, not for {measure!r}")


@cache
def _rules() -> tuple[Rule, ...]:
    """Return every rule: by module, then in the order of definition."""
    names = sorted(module.name for module in pkgutil.iter_modules(rules.__path__))
    modules = [import_module(f"{rules.__name__}.{name}") for name in names]
    found = {id(x): x for module in modules for x in vars(module).values() if isinstance(x, Rule)}
    return tuple(found.values())
