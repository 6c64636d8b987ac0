"""A law as a few hundred atoms: enough to plan a run, and cheap whatever the law."""

from dataclasses import dataclass

import numpy as np

from .._checks import Floats
from .pieces import Pieces

_MOST_UNMERGED = 128  # merging would leave about so many atoms
_UNSEEN = 5  # a run may miss, or badly miscount, what it expects to meet so few times


@dataclass(frozen=True, eq=False)
class Sketch:
    """Atoms in increasing order, and their masses."""

    values: Floats
    masses: Floats

    def moment(self, k: int) -> float:
        return float(self.masses @ self.values**k)

    @property
    def variance(self) -> float:
        return float(self.masses @ (self.values - self.moment(1)) ** 2)

    def capped(self, cap: float) -> "Sketch":
        return Sketch(np.minimum(self.values, cap), self.masses)

    def upper_quantile(self, chance: float) -> float:
        """Return the largest atom that is reached with at least this chance."""
        return float(self.values[np.cumsum(self.masses[::-1])[::-1] >= chance][-1])

    def unseen(self, draws: float, chances: Floats | float = 1.0) -> "Sketch":
        """Return the top of the law, as far down as `draws` draws hardly reach.

        With `chances`, only that share of the draws of each atom counts.
        """
        rates = self.masses * chances
        above = np.append(np.cumsum(rates[:0:-1])[::-1], 0.0)
        return Sketch(self.values, np.clip(_UNSEEN / draws - above, 0, rates))

    def seen(self, draws: float) -> "Sketch":
        """Return the law without the part that is `unseen`."""
        masses = self.masses - self.unseen(draws).masses
        return Sketch(self.values[masses > 0], masses[masses > 0] / masses.sum())

    def stop_loss(self, x: Floats) -> Floats:
        """Return E[(X − x)⁺]."""
        return np.maximum(self.values - x[:, None], 0) @ self.masses

    def spread(self, s: Floats) -> Floats:
        """Return log E[exp(s·(X − E[X]))], with all its digits near s = 0."""
        y = s[:, None] * (self.values - self.moment(1))
        top = y.max(axis=1)
        near = top < 1
        result = np.empty(s.size)
        result[near] = np.log1p((np.expm1(y[near]) - y[near]) @ self.masses)
        result[~near] = top[~near] + np.log(np.exp(y[~near] - top[~near, None]) @ self.masses)
        return result


def sketch(law: Pieces, unit: float) -> Sketch:
    """Return the sketch of a law, in the given unit of time. It keeps the mean."""
    masses, start, slope, curve = law.table
    if law.exponential and slope.any():
        edges = np.append(0, np.geomspace(0.05, 45, 40))
        beyond = np.exp(-edges)
        shares = -np.diff(beyond)
        values = (start + np.outer(-np.diff((1 + edges) * beyond) / shares, slope)).ravel()
        masses = np.outer(shares, masses).ravel()
    else:
        values = start + slope / 2 + curve / 3 if slope.any() else start
    order = np.argsort(values, kind="stable")
    order = order[masses[order] > 0]
    values, masses = values[order] / unit, masses[order]
    if values.size <= _MOST_UNMERGED:
        return Sketch(values, masses)

    # Neighbours merge while they are close both in value and in the odds of exceeding them.
    beyond = np.cumsum(masses[::-1])[::-1]
    odds = np.geomspace(1e4, 1e-18, 100)
    by_mass = np.searchsorted(-beyond, -odds / (1 + odds))
    by_value = np.searchsorted(values, masses @ values * 2.0 ** np.arange(-4, 64))
    firsts = np.unique(np.concatenate([[0], by_mass, by_value]))
    firsts = firsts[firsts < values.size]
    merged = np.add.reduceat(masses, firsts)
    return Sketch(np.add.reduceat(masses * values, firsts) / merged, merged)
