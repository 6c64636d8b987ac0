"""The first steps of a walk, exactly, by listing every sum of a law's atoms."""

import numpy as np

from .._checks import Floats
from .._core import search as kernel
from .._laws import Discrete
from .._sums import law_of_sum
from .series import Block, Sides

# Beyond any of these, the walk is smooth enough for the Fourier series to be the cheaper way.
_MOST_STOP_LOSSES, _MOST_STEPS, _MOST_PHASES = 2 * 10**5, 16, 16


def listed(block: Block, sides: Sides, work: float) -> tuple[Floats, Floats]:
    """Return E[(Z + x)⁺] for the walks of a block that can be listed, which come first.

    The first array has one term for each such walk, at the first shift. The second has their
    weighted sum at each shift.
    """
    if not all(side.discrete for side in sides):
        return _against_a_formula(block, sides)
    u, v = (x.law if isinstance(x.law, Discrete) else Discrete(x.values, x.masses) for x in sides)
    atoms = v.values, v.probabilities, u.values, u.probabilities
    return kernel.stop_losses(*atoms, block.services, block.gaps, block.weights, block.shifts, work)


def _against_a_formula(block: Block, sides: Sides) -> tuple[Floats, Floats]:
    """List one side for as long as the other side's sum has a stop-loss in closed form."""
    counts = block.gaps, block.services
    ranks = [(x.discrete and x.few_atoms, -counts[i], x.discrete) for i, x in enumerate(sides)]
    index = ranks.index(max(ranks))
    side, other = sides[index], sides[1 - index].law
    terms: list[float] = []
    sums, draws, total = Discrete([0]), 0, np.zeros(block.shifts.size)
    for k, weight in enumerate(block.weights[:_MOST_STEPS]):
        for _ in range(counts[index] + k - draws):
            size = sums.values.size * side.values.size * block.shifts.size
            if not side.discrete or size > _MOST_STOP_LOSSES:
                return np.array(terms), total
            values = np.add.outer(sums.values, side.values)
            masses = np.outer(sums.probabilities, side.masses)
            sums, draws = Discrete(values.ravel(), masses.ravel()), draws + 1
        if (law := law_of_sum(other, counts[1 - index] + k, _MOST_PHASES)) is None:
            break
        y = np.add.outer(block.shifts if index else -block.shifts, sums.values)
        losses = law.stop_loss(np.maximum(y, 0).ravel()).reshape(y.shape)
        losses += np.maximum(y, 0) - law.mean if index else np.maximum(-y, 0)
        terms.append(losses[0] @ sums.probabilities)
        total += weight * (losses @ sums.probabilities)
    return np.array(terms), total
