"""A law as small clumps of mass, ready to be spread onto lattices of any spacing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._checks import Floats
from ..._laws import Discrete, Law

RATIO = 4  # between the spacings of successive lattices

# The moments 0 to 3 of a cell's mass give the weights of cubic interpolation at the nodes −1 to 2.
_CUBIC = np.array([[0, 6, 0, 0], [-2, -3, 6, -1], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# The moments of RATIO cells, each in its own unit, give those of the cell that they make up.
_MERGE = np.array(
    [
        [math.comb(n, k) * cell ** max(n - k, 0) / RATIO**n for n in range(4)]
        for cell in range(RATIO)
        for k in range(4)
    ]
)


@dataclass(frozen=True)
class Spread:
    """The part of a law below some time, on a lattice. `masses` starts at the node −1."""

    masses: Floats
    beyond: float

    @property
    def tail(self) -> Floats:
        """The mass above each node from 0 on, `beyond` aside."""
        return np.cumsum(self.masses[:1:-1])[::-1]

    def shortfall(self, tilt: float) -> float:
        """Return 1 less E[exp(tilt · node)], in which `beyond` counts as lost."""
        nodes = np.arange(-1, self.masses.size - 1)
        return self.beyond - float(self.masses @ np.expm1(tilt * nodes))


@dataclass(frozen=True)
class Clumps:
    """Clumps in increasing order. An atom has no variance."""

    positions: Floats
    masses: Floats
    variances: Floats

    @classmethod
    def of(cls, law: Law, shift: float, edges: Floats) -> "Clumps":
        """Return the law of the time less `shift`, its densities cut at `edges`."""
        parts = []
        for weight, part in law.components():
            if isinstance(part, Discrete):
                x, mass, variance = part.values - shift, part.probabilities, 0 * part.values
            else:
                x, mass, variance = _cut(part, shift, edges)
            parts.append(np.array([x, weight * mass, variance]))
        if len(parts) == 1:
            return cls(*parts[0])
        clumps = np.hstack(parts)
        return cls(*clumps[:, np.argsort(clumps[0], kind="stable")])

    @property
    def variance(self) -> float:
        gaps = self.positions - self.masses @ self.positions
        return float(self.masses @ (gaps * gaps + self.variances))

    def spreads(self, spacing: float, cells: int) -> Iterator[tuple[Spread, Spread]]:
        """Yield, for spacings that grow by RATIO, the first `cells` cells on it and on the next.

        Cubic interpolation keeps three moments, which heavy traffic needs when a cell is wider
        than a step. Some weights are negative, but no transform comes to exceed 1 in modulus.
        """
        moments, start = np.zeros((cells, 4)), 0
        while True:
            stop = int(np.searchsorted(self.positions, cells * spacing))
            x = self.positions[start:stop] / spacing
            index = np.minimum(x.astype(np.intp), cells - 1)
            u, v = x - index, self.variances[start:stop] / spacing / spacing
            for k, power in enumerate((np.ones(u.size), u, u * u + v, u * (u * u + 3 * v))):
                moments[:, k] += np.bincount(index, self.masses[start:stop] * power, cells)
            merged = moments.reshape(-1, 4 * RATIO) @ _MERGE
            beyond = float(self.masses[stop:].sum())
            yield Spread(_nodes(moments), beyond), Spread(_nodes(merged), beyond)
            moments = np.vstack([merged, np.zeros((cells - len(merged), 4))])
            spacing, start = spacing * RATIO, stop


def _nodes(moments: Floats) -> Floats:
    masses = np.zeros(len(moments) + 3)
    for k, weights in enumerate(_CUBIC.T @ moments.T):
        masses[k : k + len(moments)] += weights
    return masses


def _cut(law: Law, shift: float, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Return a clump for each cell, and one atom for all that lies beyond, keeping the mean."""
    widths = np.diff(edges)
    above = np.minimum.accumulate(law.sf(edges + shift))
    above[0] = 1
    masses = -np.diff(above)
    used = np.flatnonzero(masses)
    left, widths, masses = edges[used], widths[used], masses[used]
    # Simpson's rule places the mean within each cell.
    upper_half = (law.sf(left + widths / 2 + shift) - above[used + 1]) / masses
    centres = (1 + 4 * np.clip(upper_half, 0, 1)) / 6
    far_mass, far = float(above[-1]), float(edges[-1])
    if far_mass > 0:
        far += min(float(law.stop_loss(edges[-1:] + shift)[0]) / far_mass, 1e6 * far)
    if used.size:
        missing = law.mean - shift - far_mass * far - masses @ (left + centres * widths)
        centres = np.clip(centres + missing / (masses @ widths), 1e-6, 1 - 1e-6)
    clumps = (left + centres * widths, masses, widths * widths * centres * (1 - centres) / 3)
    if far_mass == 0:
        return clumps
    return np.append(clumps[0], far), np.append(masses, far_mass), np.append(clumps[2], 0.0)
