"""What the rest of qx may ask of a law, beyond what users are promised."""

import math

import numpy as np

from .._checks import Floats
from .._quantiles import quantile_of_tail
from .base import Law
from .discrete import Discrete
from .gamma import Gamma
from .phase_type import PhaseType

from_atoms = Discrete._from_atoms


def is_one_exponential(law: Law) -> bool:
    """Say whether a law is a single exponential phase, with no mass at 0."""
    return law.phase_count == 1 and math.isclose(law.scv, 1, rel_tol=1e-12)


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
    return max(part._precision for _, part in law.components())


def tail_is_known(law: Law, s: float = 0.0) -> bool:
    """Say whether a proof may use `tail_rate`, and the cumulant from 0 to s.

    It may not if they rest on a tail that was guessed from a density's values, or cut off.
    """
    return all(part._tail_is_known(s) for _, part in law.components())


def upper_quantile(law: Law, p: Floats) -> Floats:
    """Return the quantile, or where the tail stays at 1 − p for a while, the end of that stretch.

    Adding an unbounded wait, however rare, moves the quantile at least this far.
    """
    first = law.quantile(p)
    if any(isinstance(part, Gamma | PhaseType) for _, part in law.components()):
        return first
    last = np.clip(quantile_of_tail(law.sf, p, strict=True), first, law.maximum)
    width = np.where(last < np.inf, last - first, 0)
    is_flat = law.sf(first + width / 4) == law.sf(first + 3 * width / 4)
    return np.where(is_flat & (width > 0) & (law.sf(first) > 0), last, first)
