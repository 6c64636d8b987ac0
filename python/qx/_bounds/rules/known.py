"""A model without Partials stands for itself alone."""

from ..._models import Model, Modulated, Queue, RoundRobin, WorkStealing, is_known
from ..._scope import MEANS, STEADY_STATE, Scope
from ..findings import Findings, Theorem, Witness
from ..question import Question, rule

_NAME, _SOURCE = "the model itself", "qx.solve"
_SCOPES: tuple[Scope[Model], ...] = (
    Scope(Queue, (*STEADY_STATE, "transient")),
    *(Scope[Model](system, MEANS) for system in (RoundRobin, Modulated, WorkStealing)),
)


@rule(_NAME, _SOURCE, "theorem", scope=_SCOPES)
def solved(ask: Question[Model]) -> Findings:
    if is_known(ask.model) and (exact := ask.exact(ask.model)):
        yield Theorem(exact.value - exact.error, exact.value + exact.error)
        yield Witness(ask.model, exact)


@rule(_NAME, _SOURCE, "witness", scope=_SCOPES)
def simulated(ask: Question[Model]) -> Findings:
    if is_known(ask.model) and ask.attained is None:
        yield Witness(ask.model, note="simulated")
