"""The three kinds of side."""

from ..._partial import Partial, Side
from .atoms import Atoms
from .facts import Facts
from .known import Known
from .phases import PhaseMeans
from .step import Times


def as_times(side: Side, unit: float, reach: float) -> Times:
    """Return a side in a unit of time. `reach` is about the largest workload that matters."""
    if not isinstance(side, Partial):
        return Known(side, unit, reach)
    facts = Facts.of(side, unit)
    return PhaseMeans(facts, reach) if side.completely_monotone else Atoms(facts)
