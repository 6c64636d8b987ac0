"""A model without Partials stands for itself alone."""

from collections.abc import Iterator

from ..._models import Model, is_known
from ..findings import Finding, Kind, Theorem, Witness, rule
from ..question import Question

_NAME, _SOURCE = "the model itself", "qx.solve"
_KINDS: tuple[Kind, ...] = ("mean", "transient", "decay", "tail", "quantile")


@rule(_NAME, source=_SOURCE, stage="theorem", kinds=_KINDS, model=Model)
def solved(ask: Question[Model]) -> Iterator[Finding]:
    if is_known(ask.model) and (exact := ask.exact(ask.model)):
        yield Theorem(exact.value - exact.error, exact.value + exact.error)
        yield Witness(ask.model, exact)


@rule(_NAME, source=_SOURCE, stage="witness", kinds=_KINDS, model=Model)
def simulated(ask: Question[Model]) -> Iterator[Finding]:
    if is_known(ask.model) and ask.attained is None:
        yield Witness(ask.model, note="simulated")
