"""What the rest of qx may ask of a law, beyond what users are promised."""

import numpy as np

from .._checks import Floats
from .base import Law
from .discrete import Discrete
from .gamma import Gamma
from .phase_type import PhaseType
from .scipy_law import SciPyLaw

from_atoms = Discrete._from_atoms


def remainder(law: Law, s: float, order: int) -> float:
    """Return E[exp(sX)] less its Taylor polynomial in s, without cancellation."""
    return law._remainder(s, order)


def draw(law: Law, size: int, rng: np.random.Generator) -> Floats:
    """Return independent draws, straight from the generator's stream."""
    return law._draw(size, rng)


def pdf(law: Law, x: Floats) -> Floats:
    """Return the density of a law without atoms."""
    return sum((weight * part._pdf(x) for weight, part in law.components()), np.zeros(x.shape))


def tail_index(law: Law) -> float:
    """Return the supremum of the k with E[X^k] finite."""
    return min(part._tail_index for _, part in law.components())


def matrix_phases(*laws: Law) -> float:
    """Return the number of phases in the parts that only a matrix describes."""
    return sum(x.phase_count for law in laws for _, x in law.components() if type(x) is PhaseType)


def precision(law: Law) -> float:
    """Return the relative error of a law's moments and transform."""
    parts = [part for _, part in law.components()]
    if any(isinstance(part, SciPyLaw) for part in parts):
        return 1e-12  # that of the quadrature
    return 1e-15 if all(isinstance(part, Gamma) for part in parts) else 4e-15
