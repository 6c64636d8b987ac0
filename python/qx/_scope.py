"""What a method, a rule or an estimator supports. Nothing applies to what it has not declared."""

from dataclasses import dataclass
from typing import Generic, TypeGuard, TypeVar, cast

from ._measures import Kind, Measure, kind_of
from ._models import Model, PlainQueue, Queue, features

M = TypeVar("M", bound=Model)

MEANS: tuple[Kind, ...] = ("mean",)
LOST: tuple[Kind, ...] = ("abandonment", "blocking")
WITH_LOSSES: tuple[Kind, ...] = ("mean", "tail", "quantile", *LOST)
STEADY_STATE: tuple[Kind, ...] = (*WITH_LOSSES, "decay")


@dataclass(frozen=True)
class Scope(Generic[M]):
    """A class of models, the kinds of measure, and the features that may be set."""

    model: type[M]
    kinds: tuple[Kind, ...]
    features: tuple[str, ...] = ()

    def refusal(self, model: object, measure: Measure | None = None) -> str | None:
        """Return what lies outside the scope, as the end of a sentence, or None."""
        if not isinstance(model, self.model):
            return f"needs a {self.model.__name__}, not {type(model).__name__}"
        if extra := [name for name in features(model) if name not in self.features]:
            return f"does not handle {' or '.join(extra)}"
        if measure is not None and kind_of(measure) not in self.kinds:
            whose = " with ".join([type(model).__name__, *features(model)[:1]])
            return f"does not give {measure!r} for a {whose}"
        return None

    def admits(self, model: object, measure: Measure | None = None) -> TypeGuard[M]:
        return self.refusal(model, measure) is None

    def require(self, model: object, measure: Measure | None = None, *, who: str) -> M:
        """Return the model, or refuse it or the measure by name."""
        if self.admits(model, measure):
            return model
        if not isinstance(model, self.model):
            raise TypeError(f"{who} expected a {self.model.__name__}, not {type(model).__name__}")
        raise ValueError(f"{who} {self.refusal(model, measure)}")


def plain_scope(kinds: tuple[Kind, ...] = STEADY_STATE) -> Scope[PlainQueue]:
    """Return the scope of theory for GI/GI/K. No other fits a function of a `PlainQueue`."""
    return cast(Scope[PlainQueue], Scope(Queue, kinds))
