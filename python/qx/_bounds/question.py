"""The rules' interface: one question about a set of models, and what is known of it so far."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from typing import Any, Generic, cast

import numpy as np

from .. import _checks as check
from .._effort import WITNESS, at_most
from .._evaluate import evaluate, exact_value, witness_effort
from .._measures import Measure, kind_of, scale_of, unit_of
from .._models import Model, Queue, is_plain, mean_service
from .._results import Estimate, Range
from .._scope import M, Scope
from .findings import FIRST_REACH, Curve, Findings, LimitPoint, Rule, Stage, Theorem, Witness
from .members import admits, pinned

MOST_SIMULATED = 10_000  # servers: filling more takes many seconds for each witness
# The looks at a dear witness before the full one: each tolerance, with its share of the budget.
# The first two tell it from a target, and the third from the other witnesses.
LOOKS = {0.06: 0.01, 0.04: 0.045, 0.02: 0.2}
FIRST_RTOL, SECOND_RTOL, ROUGH_RTOL = LOOKS
MANY_SERVERS = 32  # beyond, a short run cannot rank near neighbours, and exact methods are dear
# A solver's error is an estimate, not a bound. None was found to be too small by more than this.
SAFETY = 10
WIDENED = f"computed, and widened by {SAFETY} times the solver's error estimate"


class Unsolved(ValueError):
    """A model is beyond the solvers' limits. That does not spoil what other models show."""


@dataclass(frozen=True, eq=False)
class Reached:
    """A value that a model with the facts has, or that such models tend to."""

    rule: Rule
    finding: Witness | LimitPoint
    value: float
    error: float
    rtol: float | None = None  # that of a look which a longer one could improve


@dataclass(frozen=True)
class Options:
    """The caller's arguments, which hold for every question that its own leads to."""

    seed: np.random.SeedSequence = field(default_factory=lambda: np.random.SeedSequence(0))
    refine: bool = False
    workers: int = 1
    moments: int | None = None


class Question(ABC, Generic[M]):
    """What a rule is asked, and what it may ask in turn.

    Attributes
    ----------
    model : Queue or another model
        With its Partials.
    measure : Measure
        MeanResponse only where the server's speed varies, and MeanInSystem only with features.
    kind : str
        That of the measure.
    scale, ceiling : float
        The natural size of the measure, and the largest value that it can have.
    options : Options
    upper_curves : list of functions
        Those of the tail theorems so far. Each lies above P(wait > t) at every t.
    signs : tuple of int
        The ends that are wanted: −1 for the low one, and 1 for the high one.
    """

    def __init__(self, model: M, measure: Measure, options: Options) -> None:
        self.model, self.measure, self.options = pinned(model), measure, options
        self.kind, self.scale = kind_of(measure), scale_of(measure, mean_service(model))
        self.ceiling = 1.0 if unit_of(measure) == "probability" else math.inf
        self.signs: tuple[int, ...] = (-1, 1)
        self.theorems: list[tuple[Rule, Theorem]] = []
        self.upper_curves: list[Curve] = []
        self.reached: list[Reached] = []
        self._values: dict[tuple[Model, float | None], Estimate] = {}

    @property
    def seed(self) -> np.random.SeedSequence:
        """A fresh copy of the caller's seed, so that no rule's draws depend on another's."""
        return check.seed(self.options.seed)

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
    def witnesses(self) -> list[M]:
        """The models with the facts so far, by rising value. A limit gives one on its way."""
        ordered = sorted(self.reached, key=lambda reached: reached.value)
        models = dict.fromkeys(reached.finding.model_at(FIRST_REACH) for reached in ordered)
        return [cast(M, model) for model in models if model and self.admits(model)]

    def admits(self, model: Model) -> bool:
        """Say whether a model is fully known and has every stated fact."""
        return admits(self.model, model)

    def value(self, model: Model, rtol: float | None = None) -> Estimate:
        """Return the measure of any known model, with its error. It is computed only once."""
        key = model, None if (model, None) in self._values else rtol
        if key not in self._values and isinstance(model, Queue) and model.servers > MOST_SIMULATED:
            if (exact := self.exact(model)) is None:
                raise Unsolved(f"witnesses are simulated for up to {MOST_SIMULATED:,} servers")
            return exact
        if key not in self._values:
            effort = witness_effort(model, self.measure, rtol, self.seed, self.options.workers)
            if rtol in LOOKS and isinstance(model, Queue):
                # No tolerance shortens the warm-up.
                budget = at_most(LOOKS[rtol] * WITNESS.reachable)._replace(warm_up=WITNESS.warm_up)
                dear = rtol > ROUGH_RTOL and is_plain(model) and model.servers > MANY_SERVERS
                effort = replace(effort, budget=budget, exact=not dear)
            try:
                self._values[key] = evaluate(model, self.measure, effort)
            except ValueError as refusal:
                raise Unsolved(f"a model could not be evaluated: {refusal}") from refusal
        return self._values[key]

    def worth(self, finding: Witness | LimitPoint, rtol: float | None = None) -> Estimate:
        """Return the value of a witness or a limit, with its error."""
        given = finding.value or 0.0
        value, error = given if isinstance(given, Estimate) else (float(given), 0.0)
        more, doubt = (0.0, 0.0) if finding.base is None else self.value(finding.base, rtol)
        return Estimate(value + more, error + doubt)

    def exact(self, model: Model) -> Estimate | None:
        """Return the measure of a known model if no simulation is needed, so that it can prove.

        A theorem that rests on it must allow `SAFETY` times its error, and say so.
        """
        try:
            found = exact_value(model, self.measure)
        except ValueError:
            return None
        if found is not None:
            found = found if found.value < math.inf else Estimate(math.inf, 0.0)
            self._values[model, None] = found
        return found

    def is_worth_polishing(self, sign: int) -> bool:
        """Say whether the caller would gain by a small improvement of one end."""
        return True

    @abstractmethod
    def about(
        self,
        measure: Measure,
        model: Model | None = None,
        *,
        stages: tuple[Stage, ...] = ("theorem",),
    ) -> "Question[Any]":
        """Return another question, about this model unless one is given, after `stages`."""


def inner_hull(found: Collection[Reached] | Collection[Estimate]) -> Range | None:
    """Return the hull of the values, each moved inward by its error."""
    if not found:
        return None
    low, high = min(r.value + r.error for r in found), max(r.value - r.error for r in found)
    # Values that cannot be told apart attain one point.
    return Range(low, high) if low <= high else Range((low + high) / 2, (low + high) / 2)


def rule(
    name: str, source: str, stage: Stage, *, scope: Scope[M] | tuple[Scope[M], ...]
) -> Callable[[Callable[[Question[M]], Findings]], Rule]:
    """Make a rule of a function from a `Question` to findings.

    Parameters
    ----------
    name, source : str
        What `Bounds.evidence` shows: a few words, and whose result it is.
    stage : str
        When it runs; it sees all that earlier stages found, and may yield findings of any sort.
        "theorem" is for quick proofs, and is the only stage that `proved_range` pays for.
        "witness" is for witnesses and limits, and "stand-in" runs only if it found none. Staffing
        skips "conjecture". "search", "certificate" and then "last resort" run only with
        `refine=True`, and only while the two ranges differ.
    scope : Scope, or a tuple of them
        The models, the features and the kinds of measure for which it holds. It sees no others.
    """
    scopes = scope if isinstance(scope, tuple) else (scope,)
    return lambda find: Rule(name, source, stage, scopes, find)
