"""The jumps in the law of the wait when both laws have atoms.

A lattice smears each jump over a few nodes. So the heavy ones are listed exactly, by following the
likely paths of a busy period, and the lattice supplies only the dust that is left.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._core import exact as kernel
from ..._lattice import atoms_of
from ..._laws import Discrete, Law
from .clumps import Clumps

_MOST_ATOMS = 300  # on each side, or more where the other side has fewer
_BUDGET = 10**6  # steps of paths to follow: a fraction of a second
_TIE = 1 + 1e-12  # a sum of a thousand steps may be off by this factor


@dataclass(frozen=True)
class Jumps:
    """Times in increasing order, with their probabilities over that of not waiting."""

    times: Floats
    weights: Floats
    grain: float  # the jumps that are left out may be this large

    @cached_property
    def _above(self) -> Floats:
        return np.append(np.cumsum(self.weights[::-1])[::-1], 0.0)

    def above(self, t: Floats) -> Floats:
        return self._above[np.searchsorted(self.times / _TIE, t, side="right")]

    def snap(self, t: Floats) -> Floats:
        """Return t, or the jump that it misses only by the allowance for rounding."""
        nearest = np.append(self.times, np.inf)[np.searchsorted(self.times, t)]
        return np.where(nearest / _TIE <= t, nearest, t)

    def clumps(self, shift: float) -> Clumps:
        return Clumps(self.times - shift, self.weights, np.zeros(self.times.size))


def heavy_jumps(interarrival: Law, service: Law, grain: float) -> tuple[Jumps, Jumps] | None:
    """Return the jumps of the wait and of the response, among customers who wait.

    None means that there are none to speak of.
    """
    gaps, services = _atoms(interarrival), _atoms(service)
    if gaps is None or services is None:
        return None
    gaps, services = _heaviest(gaps, services), _heaviest(services, gaps)
    weights = np.outer(services[0], gaps[0]).ravel()
    steps = np.subtract.outer(services[1], gaps[1]).ravel()
    steps[abs(steps) <= 4e-16 * np.repeat(services[1], gaps[1].size)] = 0
    if weights.max() < 20 * grain or steps.max() <= 0:
        return None
    # Steps of 0 would take the budget and go nowhere.
    moving = steps != 0
    weights = weights / (1 - weights[~moving].sum())
    # In heavy traffic few customers find the queue empty, and all jumps shrink in proportion.
    lightest = grain / 500 * weights[steps > 0].sum() / (1 - service.mean / interarrival.mean)
    rows = np.column_stack([weights[moving], steps[moving]])
    counts, waits = kernel.busy_period_waits(rows, lightest, _BUDGET).T
    waits, counts = waits[counts > 10 * lightest], counts[counts > 10 * lightest]

    kept = np.argsort(-counts)[: _BUDGET // services[0].size]
    weights = np.outer(services[0], counts[kept]).ravel()
    responses = np.add.outer(services[1], waits[kept]).ravel()
    kept = np.flatnonzero(weights > 10 * lightest)
    kept = kept[np.argsort(responses[kept])]
    return Jumps(waits, counts, grain), Jumps(responses[kept], weights[kept], grain)


def _atoms(law: Law) -> Floats | None:
    """Return the masses and the values of a law's atoms as two rows, or None if there are none."""
    if any(not isinstance(x, Discrete) and x.phase_count == math.inf for _, x in law.components()):
        return None  # such a density may be infinite at 0, and the dust is smoothed there
    values, masses = atoms_of(law)
    return np.array([masses, values]) if masses.size else None


def _heaviest(atoms: Floats, others: Floats) -> Floats:
    most = _MOST_ATOMS**2 // min(others[0].size, _MOST_ATOMS)
    return atoms[:, np.argpartition(-atoms[0], min(most, atoms[0].size - 1))[:most]]
