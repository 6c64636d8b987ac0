"""A phase-type law in the form that chains are built from."""

from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._laws import Law


class Phases(NamedTuple):
    """A time that is 0 with probability `zero`, and otherwise runs through phases."""

    initial: Floats  # given that the time is positive
    moves: Floats  # the rates between phases; the diagonal is 0
    exits: Floats
    zero: float
    positive: float  # 1 − zero, with its own digits

    @classmethod
    def of(cls, law: Law, unit: float) -> "Phases":
        """Return the phases of a law with a positive mean, with times in multiples of `unit`."""
        initial, generator = law.phase_type()
        exits = -generator.sum(axis=1)
        exits[exits < -1e-14 * generator.diagonal()] = 0
        moves = np.maximum(generator, 0)
        positive = float(initial.sum())
        return cls(initial / positive, moves * unit, exits * unit, mass_at_zero(law), positive)


def mass_at_zero(law: Law) -> float:
    """Return the probability that a phase-type time is 0."""
    return float(sum(p for p, part in law.components() if part.maximum == 0))
