"""Describing a law to the samplers in C++ (cpp/random/sampler.hpp).

A law becomes a mixture of pieces start + z·(slope + z·curve). Atoms and exponential phases are
exact. Any other density is cut into cells, each with its true mass and a uniform z.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .. import _core
from .._checks import Floats
from .._laws import Discrete, Gamma, Law, SciPyLaw

TIE = 1e-10  # times this close, relatively, differ by rounding
_HEAVIEST_CELL = 1 / 256  # a wide cell could hide a bump between the points that test it
_ROUGHNESS = 2e-7  # of a cell: its mass times the square of its tilt, which bounds its misfit
_NEGLIGIBLE = 1e-22  # a 64-bit word cannot pick a cell this light
_MOST_CELLS = 2**17  # a table of a few megabytes, which the cache still serves
_PASSES = 12  # each may split a cell 256 ways, so only a rough density uses them all


@dataclass(frozen=True, eq=False)
class Pieces:
    """A law as the rows probability, start, slope and curve. Unlike a sampler, it pickles."""

    table: Floats
    exponential: bool

    def sampler(self) -> "_core.simulation.Sampler":
        """Return what a binding takes as `const qx::random::Sampler&`."""
        return _core.simulation.Sampler(self.table, self.exponential)


def has_atoms(law: Law) -> bool:
    return any(isinstance(part, Discrete) for _, part in law.components())


def seed_words(seed: np.random.SeedSequence) -> list[int]:
    """Return what a binding takes as `qx::random::Seed`."""
    return seed.generate_state(4, np.uint64).tolist()


def pieces(law: Law) -> Pieces:
    """Return the pieces of any law."""
    tables, smooth = [], []
    for weight, part in law.components():
        if isinstance(part, Discrete):
            atoms = np.zeros((4, part.values.size))
            atoms[0], atoms[1] = weight * part.probabilities, part.values
            tables.append(atoms)
        else:
            smooth.append((weight, part))
    exponential = all(isinstance(part, Gamma) and part.shape == 1 for _, part in smooth)
    if exponential:
        tables += [np.array([[weight], [0], [part.mean], [0]]) for weight, part in smooth]
    else:
        tables += [_density_cells(w, part) for w, part in smooth if isinstance(part, SciPyLaw)]
        if others := [(w, part) for w, part in smooth if not isinstance(part, SciPyLaw)]:
            tables.append(_survival_cells(others))
    return Pieces(np.hstack(tables) if len(tables) > 1 else tables[0], exponential)


def _survival_cells(parts: list[tuple[float, Law]]) -> Floats:
    """Return the cells of a mixture of gamma and phase-type laws."""
    weight = sum(w for w, _ in parts)
    mean = sum(w * part.mean for w, part in parts) / weight
    top = max(2 * part.mean + 80 / part.tail_rate for _, part in parts)
    low = 1e-30 * min(part.mean for _, part in parts)
    edges = [np.zeros(1), np.geomspace(low, top, math.ceil(math.log2(top / low)))]
    edges += [
        part.mean * (1 + math.sqrt(part.scv) * np.arange(-10, 11))
        for _, part in parts
        if part.scv < 0.01
    ]

    def masses(x: Floats) -> Floats:
        beyond = sum((w / weight * part.sf(x) for w, part in parts), np.zeros(x.size))
        return np.maximum(-np.diff(beyond), 0)

    return _with_mean(_cells(np.unique(np.concatenate(edges)), masses, 1e-15), weight, mean)


def _density_cells(weight: float, law: SciPyLaw) -> Floats:
    """Return the cells of a SciPy law, from its density: far out, its sf may have no digits."""
    slivers = np.zeros((4, 2))
    slivers[0], slivers[1] = law.slivers
    table = np.hstack([_cells(law.edges, law.masses, 0.0), slivers])
    return _with_mean(table, weight, law.mean)


def _cells(edges: Floats, masses: Callable[[Floats], Floats], noise: float) -> Floats:
    """Split cells until the density is nearly flat on each, and return them as pieces.

    `masses` gives the probability between neighbouring points. Below the median it may be off
    by `noise`.
    """
    for remaining in range(_PASSES, -1, -1):
        widths = np.diff(edges)
        halves = masses(np.insert(edges, np.arange(1, edges.size), edges[:-1] + widths / 2))
        mass = halves[::2] + halves[1::2]
        tilt = (halves[1::2] - halves[::2]) / np.maximum(mass, 1e-300)
        # The allowance shrinks along the tail, which carries the higher moments.
        beyond = np.cumsum(mass[::-1])[::-1]
        allowed = _ROUGHNESS * np.sqrt(beyond) + 1e-300
        parts = np.ceil(np.maximum(np.cbrt(mass * tilt**2 / allowed), mass / _HEAVIEST_CELL))
        parts[(beyond < 1e-13) & (np.abs(tilt) > 0.1)] = 4
        settled = (mass < _NEGLIGIBLE + noise * beyond) | (widths < 1e-13 * edges[1:])
        settled[0] = True
        # Splitting generously saves a pass.
        counts = np.where(settled | (parts <= 1), 1, np.minimum(1.3 * parts + 1, 256)).astype(int)
        if not remaining or not mass.size < counts.sum() <= _MOST_CELLS:
            break
        within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        starts = np.repeat(edges[:-1], counts) + within * np.repeat(widths / counts, counts)
        edges = np.append(starts, edges[-1])
    # By Simpson's rule the cell's mean lies tilt/3 of its width past its middle.
    bend = np.clip(2 * tilt, -1, 1)
    table = np.array([mass, edges[:-1], widths * (1 + bend), -widths * bend])
    return table[:, mass > 0]


def _with_mean(table: Floats, weight: float, mean: float) -> Floats:
    """Remove the rounding from the total mass and the mean: heavy traffic would magnify it."""
    table[0] /= table[0].sum()
    ratio = mean / (table[0] @ (table[1] + table[2] / 2 + table[3] / 3))
    # A larger gap is the part of a very heavy tail that lies beyond every possible draw.
    if abs(ratio - 1) < 1e-6:
        table[1:] *= ratio
    table[0] *= weight
    return table
