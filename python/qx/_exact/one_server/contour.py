"""The mean wait by Pollaczek's contour integral, for atoms, gamma laws and phase-type laws."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._core import exact as kernel
from ..._laws import Discrete, Gamma, Law, SciPyLaw, matrix_phases
from ..._results import Estimate

_MOST_TERMS = 2500  # every point sums them all, so beyond this the lattice is quicker
_MOST_PHASES = 400  # every point solves a triangular system of this size
_BUDGET = 3e9  # roughly nanoseconds, but counted in operations so that results repeat


def terms(law: Law) -> int:
    """Return the number of atoms and densities that a law mixes."""
    return sum(x.values.size if isinstance(x, Discrete) else 1 for _, x in law.components())


def refusal(interarrival: Law, service: Law) -> str | None:
    parts = [part for law in (interarrival, service) for _, part in law.components()]
    if any(isinstance(part, SciPyLaw) for part in parts):
        return "it needs transforms in closed form, which a SciPy distribution does not have"
    if (count := terms(interarrival) * terms(service)) > _MOST_TERMS:
        return f"it takes at most {_MOST_TERMS:,} pairs of atoms or densities, not {count:,}"
    if matrix_phases(interarrival, service) > _MOST_PHASES:
        return f"it takes at most {_MOST_PHASES} phases"
    return None


def mean_wait(interarrival: Law, service: Law, rtol: float | None) -> tuple[Estimate, None]:
    """Return the mean wait of a stable queue in which somebody waits."""
    unit = interarrival.mean
    gaps, services = _parts(interarrival, unit), _parts(service, unit)
    if rtol is None:
        rtol = 5e-7 if gaps[0].size and services[0].size else 1e-10
    # The drift is a difference of rounded means. The integrand is as noisy, and a band that was
    # asked for less would be refined until the budget ran out.
    rounding = 2e-15 * unit / (unit - service.mean)
    value, error = kernel.contour_mean_wait(
        gaps, services, service.tail_rate * unit, max(rtol, rounding), _BUDGET
    )
    if not error < math.inf:
        return Estimate(0.0, math.inf), None
    return Estimate(max(value, 0.0) * unit, (error + abs(value) * rounding) * unit), None


def _parts(
    law: Law, unit: float
) -> tuple[Floats, Floats, list[tuple[float, NDArray[np.complex128]]]]:
    """Return a law's atoms, gamma parts and phase-type parts as the kernel takes them."""
    atoms, gammas, chains = [np.empty((0, 2))], [], []
    for weight, part in law.components():
        if isinstance(part, Discrete):
            atoms.append(np.array([weight * part.probabilities, part.values / unit]).T)
        elif isinstance(part, Gamma):
            gammas.append((weight, part.shape, part.scale / unit))
        else:
            from scipy.linalg import schur

            start, generator = part.phase_type()
            triangle, basis = schur(generator * unit, output="complex")
            columns = np.array([np.ones(start.size), -unit * generator.sum(axis=1)])
            chains.append((weight, np.vstack([start @ basis, columns @ basis.conj(), triangle])))
    return np.concatenate(atoms), np.array(gammas), chains
