"""A model without Partials stands for itself alone."""

from ..._laws import tail_is_known
from ..._models import (
    LOSSES,
    Model,
    Modulated,
    Queue,
    RoundRobin,
    WorkStealing,
    as_queue,
    is_known,
    known,
)
from ..._scope import MEANS, STEADY_STATE, WITH_LOSSES, Scope
from ..findings import Failure, Findings, Theorem, Witness
from ..members import some_members
from ..question import SAFETY, WIDENED, Question, rule

_NAME, _SOURCE = "the model itself", "qx.solve"
_SCOPES: tuple[Scope[Model], ...] = (
    Scope(Queue, (*STEADY_STATE, "transient")),
    Scope(Queue, WITH_LOSSES, LOSSES),
    *(Scope[Model](system, MEANS) for system in (RoundRobin, Modulated, WorkStealing)),
)


@rule(_NAME, _SOURCE, "theorem", scope=_SCOPES)
def solved(ask: Question[Model]) -> Findings:
    if is_known(ask.model) and (exact := ask.exact(ask.model)):
        if ask.kind == "decay" and not _has_known_tail(as_queue(ask.model), exact.value):
            yield Failure("the far tail of the service law is guessed, so its rate is no proof")
        else:
            margin = SAFETY * exact.error
            yield Theorem(exact.value - margin, exact.value + margin, note=WIDENED)
        yield Witness(ask.model, exact)


@rule(_NAME, _SOURCE, "witness", scope=_SCOPES)
def simulated(ask: Question[Model]) -> Findings:
    if is_known(ask.model) and ask.attained is None:
        yield Witness(ask.model, note="simulated")


@rule("a model with the facts", "linear programming", "stand-in", scope=_SCOPES)
def any_model(ask: Question[Model]) -> Findings:
    """Any laws with the facts are a witness, where no likely extreme has them all."""
    if is_known(ask.model):
        return
    for model in some_members(ask.model):
        yield Witness(model)
        if ask.attained is not None:
            return
    yield Failure("no law with the facts could be found and evaluated")


def _has_known_tail(queue: Queue, rate: float) -> bool:
    return tail_is_known(known("service", queue.service), rate / queue.servers)
