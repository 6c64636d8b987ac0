"""What the points of a grid, or a known law, put on the lattice that the kernel works on."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Floats
from .._lattice import spread
from .._laws import Deterministic, Discrete, Exponential, Law
from .._partial.facts import Atoms
from .._partial.grid import Grid

Image: TypeAlias = tuple[NDArray[Any], NDArray[Any], Floats, Floats]
Cost: TypeAlias = Callable[[Floats], Floats]

_EXCESS, _SHARES = np.polynomial.laguerre.laggauss(2)


def image(side: Law | Grid, step: float, reach: float, far_cost: Cost | None) -> Image:
    """Return each column spread over multiples of `step`, keeping its mean.

    With `far_cost`, a time beyond `reach` is replaced by more mass at `reach` itself, which brings
    the same work. What that takes from the measure, by `far_cost` of a time in steps, is the
    column's bonus.
    """
    from scipy.sparse import coo_array

    count = 1 if isinstance(side, Law) else side.size
    if isinstance(side, Law) or side.facts.completely_monotone:
        laws = [side] if isinstance(side, Law) else map(_phase, side.points)
        parts = [_cells(law, step, reach) for law in laws]
        columns = np.repeat(np.arange(len(parts)), [x.size for x, _ in parts])
        times, masses = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    else:
        columns, times, masses = np.arange(side.points.size), side.points, np.ones(side.points.size)

    x, bonus = np.minimum(times / step, 1e15), np.zeros(count)
    x = np.where(np.abs(x - np.round(x)) < 1e-9 * x, np.round(x), x)
    if far_cost is not None:
        top = np.ceil([reach / step * (1 - 1e-9)])
        ratio = np.maximum(x / top, 1)
        bonus += np.bincount(
            columns, masses * (x > top) * (far_cost(x) - ratio * far_cost(top)), count
        )
        columns, x = np.tile(columns, 2), np.append(np.minimum(x, top), 0 * x)
        masses = np.append(masses * ratio, masses * (1 - ratio))
    below = np.floor(x)
    shares = np.append(masses * (1 - x + below), masses * (x - below))
    used = shares != 0
    places = np.tile(columns, 2)[used], np.append(below, below + 1).astype(np.int64)[used]
    table = coo_array((shares[used], places), shape=(count, places[1].max() + 1)).tocsr()
    return table.indptr, table.indices, table.data, bonus


def _phase(mean: float) -> Law:
    return Exponential(mean=mean) if mean > 0 else Deterministic(0)


def _cells(law: Law, step: float, reach: float) -> Atoms:
    """Return atoms on the lattice up to `reach`, and two beyond it, as for an exponential tail."""
    if isinstance(law, Discrete):
        return law.values, law.probabilities
    end = min(reach, law.maximum, 20 * law.mean * (1 + min(law.scv, 1e6)))
    knots = step * np.arange(np.ceil(end / step) + 1)
    losses = law.stop_loss(knots)
    beyond = float(law.sf(knots[-1]))
    masses = np.maximum(spread(knots, losses, beyond), 0)
    far = knots[-1] + _EXCESS * losses[-1] / max(beyond, 1e-300)
    return np.append(knots, far), np.append(masses, beyond * _SHARES)
