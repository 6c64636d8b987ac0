"""An exact method: when it applies, and how to run it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic

from .._measures import Measure
from .._models import Model
from .._scope import M, Scope
from .._solution import Solution


@dataclass(frozen=True)
class Method(Generic[M]):
    """One value of `solve`'s `method`.

    `refusal` is quick. It says why the method cannot take a stable, fully known model of its
    scope, or returns None if it can. `solve` takes the model and `rtol`, where None means the
    method's own accuracy. With one server, a relative error above `accuracy` makes "auto" try the
    next method.
    """

    name: str
    scope: Scope[M]
    refusal: Callable[[M], str | None]
    solve: Callable[[M, float | None], Solution]
    accuracy: float = 1e-5  # what `solve` promises of the roughest method

    def why_not(self, model: Model, measure: Measure | None = None) -> str | None:
        if self.scope.admits(model, measure):
            return self.refusal(model)
        return f"it {self.scope.refusal(model, measure)}"
