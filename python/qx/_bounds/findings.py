"""Rules, and what they can find."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, TypeAlias, get_args

from .._checks import Floats
from .._measures import Kind
from .._models import Model
from .._results import Estimate
from .._scope import Scope

Stage: TypeAlias = Literal[
    "theorem", "witness", "stand-in", "conjecture", "search", "certificate", "last resort"
]
Curve: TypeAlias = Callable[[Floats], Floats]
Family: TypeAlias = Callable[[float], Model]

STAGES: tuple[Stage, ...] = get_args(Stage)
WAITS: tuple[Kind, ...] = ("mean", "transient", "tail", "quantile")
# A family's first model is still cheap to solve, and its last is all but at the limit.
FIRST_REACH, LAST_REACH = 30.0, 1e6
SETTLED_END = 1e-4  # a proved end that a witness comes this close to needs no further work


@dataclass(frozen=True)
class Theorem:
    """No model with the facts has a value outside this range. An end may be left open."""

    low: float = 0.0
    high: float = math.inf
    _: KW_ONLY
    note: str = ""


@dataclass(frozen=True)
class TailTheorem:
    """low(t) ≤ P(wait > t) ≤ high(t) for every t ≥ 0; with `response`, for the response.

    The curves take and return vectors, should be cheap, and may leave [0, 1]. They answer both
    tails and quantiles, and curves for the wait also answer questions about the response.

    A curve that ties with 1 − p may hide a tail that is larger by 1e-30, so the upper end of that
    quantile goes to the later time. `exact` says that `high` hides nothing.
    """

    low: Curve | None = None
    high: Curve | None = None
    _: KW_ONLY
    response: bool = False
    exact: bool = False
    note: str = ""


@dataclass(frozen=True)
class Witness:
    """A model without Partials. Give `value` only if a formula or an exact method has found it."""

    model: Model
    value: float | Estimate | None = None
    _: KW_ONLY
    note: str = ""

    @property
    def base(self) -> Model | None:
        """The model that has to be evaluated, if any."""
        return self.model if self.value is None else None

    def model_at(self, reach: float) -> Model:
        return self.model


@dataclass(frozen=True)
class LimitPoint:
    """A value that models with the facts come arbitrarily close to.

    `near` is a model that the rule knows to be within 0.5% of the value (of `Question.scale`, for
    a value of 0). Or it is a family: a function of a reach r ≥ 30, such as a far atom in units of
    the mean, whose models tend to the value as r grows. If the limit is an end of the attained
    range, they are then evaluated until one is close enough. The stated facts are checked on
    `near`, for a family at r = 1e6. For an infinite value it may be None, and nothing is checked.

    With a known model as `base`, the value is what the limit adds to the measure of that model.
    """

    value: float | Estimate
    near: Model | Family | None
    _: KW_ONLY
    base: Model | None = None
    note: str = ""

    def model_at(self, reach: float) -> Model | None:
        return self.near(reach) if callable(self.near) else self.near


@dataclass(frozen=True)
class Conjecture:
    """The extremes that the literature names without proof. An open end is taken from `proved`."""

    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    note: str = ""


@dataclass(frozen=True)
class Failure:
    """The rule applied but came to nothing, such as a certificate that failed its check."""

    note: str


Finding: TypeAlias = Theorem | TailTheorem | Witness | LimitPoint | Conjecture | Failure
Findings: TypeAlias = Iterable[Finding]


@dataclass(frozen=True)
class Rule:
    name: str
    source: str
    stage: Stage
    scopes: tuple[Scope[Any], ...]
    find: Callable[[Any], Findings]
