"""Which rules run for a question and when, and what becomes of their findings."""

import math
import pkgutil
from functools import cache
from importlib import import_module
from itertools import chain
from typing import Any

from .._laws import Law, precision
from .._measures import Measure, Quantile, Tail, customer_of
from .._models import Model, Queue, as_queue, features, is_known, is_plain, parts
from .._progress import progress_bar
from .._scope import M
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
from .question import LOOKS, ROUGH_RTOL, SAFETY, Options, Question, Reached, Unsolved
from .tails import settle

_SHARP = 1e-3  # a first look at a witness that is this good needs no second one
_FEW_SERVERS = 16  # up to here, a witness is simulated in full in about a tenth of a second
_SETTLED = 1e-5  # ranges that agree this well leave a search or a certificate nothing to do
_REFINING: tuple[Stage, ...] = ("search", "certificate", "last resort")
_KINDS_IN_WORDS = {
    "mean": ("MeanWait()", "MeanResponse()", "MeanInSystem()"),
    "transient": ("MeanWait(customer=n)",),
    "decay": ("DecayRate()",),
    "tail": ("tails",),
    "quantile": ("quantiles",),
    "abandonment": ("Abandonment()",),
    "blocking": ("Blocking()",),
}


class Scheduler(Question[M]):
    """A question that can apply the rules to itself."""

    def __init__(self, model: M, measure: Measure, options: Options) -> None:
        super().__init__(model, measure, options)
        self.conjectures: list[tuple[Rule, Conjecture]] = []
        self.failures: list[tuple[Rule, Failure]] = []
        self._servers = model.servers if isinstance(model, Queue) else 0
        # Every other model has witnesses that must be simulated.
        self._one_server = is_plain(model) and model.servers == 1
        self._first_rtol = ROUGH_RTOL
        self._done: set[tuple[Stage, int]] = set()
        self._waiting: list[tuple[Rule, Witness | LimitPoint]] = []
        self._doubt = _doubt_of_the_laws(model, measure)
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

    def run(self, stages: tuple[Stage, ...], progress: bool = False) -> None:
        """Apply the rules of those of these stages that have not run yet."""
        rules = [x for x in _rules() if any(s.admits(self.model, self.measure) for s in x.scopes)]
        count = sum(each.stage in stages for each in rules)
        with progress_bar(progress, "bounding", "rules", count + 1) as bar:
            for stage in stages:
                work = {(stage, sign if stage in _REFINING else 0) for sign in self.signs}
                for each in (each for each in rules if each.stage == stage):
                    if not work <= self._done and self._is_needed(stage):
                        self._apply(each)
                    bar.advance()
                self._done |= work
                while stage != "theorem" and self._waiting and not self._is_decided():
                    self._reach(*self._waiting.pop(0 if 1 in self.signs else -1), self._first_rtol)
                # A later stage may find a better witness, and then this simulation is saved.
                if self._one_server or not self._servers:
                    self._sharpen()
            self._sharpen()
            bar.advance()

    def _is_decided(self) -> bool:
        """Say whether the witnesses so far are all that the caller needs."""
        return False

    def _matters(self, reached: Reached, sign: int) -> bool:
        """Say whether the caller needs an end to be sharp."""
        return True

    def _is_needed(self, stage: Stage) -> bool:
        attained = self.attained
        if stage not in _REFINING:
            return stage != "stand-in" or attained is None
        if not self.options.refine or is_known(self.model):
            return False
        return attained is None or not all(
            math.isclose(a, b, rel_tol=_SETTLED, abs_tol=1e-12 * self.scale)
            for a, b in zip(attained, self.proved, strict=True)
        )

    def _apply(self, each: Rule) -> None:
        try:
            for finding in each.find(self):
                self._record(each, finding)
        except Unsolved as refusal:
            self._record(each, Failure(str(refusal)))

    def _record(self, by: Rule, finding: Finding) -> None:
        match finding:
            case TailTheorem():
                assert isinstance(self.measure, Tail | Quantile)
                self.upper_curves += [finding.high] if finding.high else []
                self._record(by, settle(finding, self.measure, as_queue(self.model).service))
            case Theorem(low=low, high=high, note=note):
                if math.isnan(low) or math.isnan(high):
                    self._record(by, Failure("its formula has no value for these facts"))
                elif low > 0 or high < self.ceiling or note:
                    ends = float(low) * (1 - self._doubt), float(high) * (1 + self._doubt)
                    low, high = (min(max(end, 0.0), self.ceiling) for end in ends)
                    self.theorems.append((by, Theorem(low, high, note=note)))
            case Witness() | LimitPoint() if finding.base and self._waits_its_turn(by):
                self._waiting.append((by, finding))
            case Witness() | LimitPoint():
                # Most witnesses lie well inside, and a tail or a simulation is dear in full.
                dear = self.kind in ("tail", "quantile") or not self._one_server
                self._reach(by, finding, self._first_rtol if dear and finding.base else None)
            case Conjecture():
                self.conjectures.append((by, finding))
            case Failure():
                self.failures.append((by, finding))

    def _waits_its_turn(self, by: Rule) -> bool:
        """A queue's usual witnesses are simulated after those that come free."""
        return by.stage == "witness" and self._servers > 0 and not self._one_server

    def _sharpen(self) -> None:
        """Take a longer look at each roughly evaluated witness that could be an end, best first."""
        for sign in self.signs:
            while r := self._next_to_sharpen(sign):
                self.reached.remove(r)
                self._reach(r.rule, r.finding, self._finer(r.rtol, r.value))

    def _next_to_sharpen(self, sign: int) -> Reached | None:
        sure = max((sign * r.value - r.error for r in self.reached), default=-math.inf)
        if sure >= sign * (self.proved.high if sign > 0 else self.proved.low):
            return None
        hopeful = (r for r in self.reached if r.rtol and sure <= sign * r.value + self._hope(r))
        wanted = (r for r in hopeful if self._matters(r, sign))
        return max(wanted, key=lambda r: sign * r.value, default=None)

    def _hope(self, r: Reached) -> float:
        """Return the benefit of the doubt that a rough value gets. The dearer, the less."""
        if not self._servers:
            return -r.error
        cheap = self._servers <= _FEW_SERVERS and r.error <= (r.rtol or 0) * r.value
        return r.error if cheap or self._one_server else r.error / 2

    def _finer(self, rtol: float | None, rough: float) -> float | None:
        """Return the next tolerance. The last finds a tail of one server to 0.1% of its size."""
        if finer := [each for each in LOOKS if each < (rtol or 0)]:
            return finer[0]
        if not self._one_server:
            return None
        level = 1 - self.measure.p if isinstance(self.measure, Quantile) else rough
        return max(level, 0.005) / 100  # the solver aims at a tenth of this, in probability

    def _reach(self, by: Rule, finding: Witness | LimitPoint, rtol: float | None) -> None:
        if (model := finding.model_at(LAST_REACH)) is not None and not self.admits(model):
            return
        try:
            value, error = self.worth(finding, rtol)
        except Unsolved as refusal:
            return self._record(by, Failure(str(refusal)))
        early = rtol in LOOKS
        if early and not math.isfinite(error) and self._servers:
            return self._reach(by, finding, self._finer(rtol, value))
        if math.isinf(value):
            error = 0.0
        if math.isnan(value) or not math.isfinite(error):
            return self._record(by, Failure("a model could not be evaluated to a known error"))
        size = value if self._one_server else max(value, self.scale / 100)
        # The other systems have one budget, which a run that missed the rough tolerance has spent.
        spent = not self._servers and error > ROUGH_RTOL * size
        rough = early and error > _SHARP * size and not spent
        self.reached.append(Reached(by, finding, value, error, rtol if rough else None))


def _doubt_of_the_laws(model: Model, measure: Measure) -> float:
    """Return the share by which a theorem moves outward, if it rests on moments by quadrature."""
    laws = (part for _, part in parts(model) if isinstance(part, Law))
    # The theorems allow for the rounding of a float themselves.
    doubt = SAFETY * max((x for x in map(precision, laws) if x > 1e-14), default=0.0)
    if is_plain(model) and customer_of(measure) is None:
        doubt /= 1 - model.utilization
    return min(doubt, 0.5)


def require_declared(model: Model, measure: Measure) -> None:
    """Refuse, by name, a model, a feature or a measure that no rule has declared."""
    scopes = [scope for each in _rules() for scope in each.scopes if isinstance(model, scope.model)]
    if any(scope.admits(model, measure) for scope in scopes):
        return
    name = type(model).__name__
    if not (kinds := [kind for scope in scopes if scope.admits(model) for kind in scope.kinds]):
        widest = max(scopes, key=lambda scope: len(scope.features), default=None)
        raise ValueError(f"bounds {widest.refusal(model) if widest else f'does not take a {name}'}")
    words = (_KINDS_IN_WORDS.get(kind, (kind,)) for kind in dict.fromkeys(kinds))
    *others, last = chain.from_iterable(words)
    offered = f"{', '.join(others)} and {last}" if others else last
    whose = " with ".join([name, *features(model)[:1]])
    raise ValueError(f"the bounds of a {whose} are for {offered}, not for {measure!r}")


@cache
def _rules() -> tuple[Rule, ...]:
    """Return every rule: by module, then in the order of definition."""
    names = sorted(module.name for module in pkgutil.iter_modules(rules.__path__))
    modules = [import_module(f"{rules.__name__}.{name}") for name in names]
    found = {id(x): x for module in modules for x in vars(module).values() if isinstance(x, Rule)}
    return tuple(found.values())
