"""The first steps of a walk, exactly, by listing every sum of a law's atoms."""

import numpy as np

from .._checks import Floats
from .._core import search as kernel
from .._laws import Discrete, Gamma, Law, Mixture, PhaseType
from ._series import Block, Sides
from ._spectrum import Spectrum

_MOST_STOP_LOSSES, _MOST_STEPS, _MOST_PHASES = 2 * 10**5, 16, 16


def listed(block: Block, sides: Sides, work: float) -> tuple[Floats, Floats]:
    """Return E[(Z + x)⁺] for the walks of a block that can be listed, which come first.

    The first array has one term for each such walk, at the first shift. The second has their
    weighted sum at each shift.
    """
    if not all(side.discrete for side in sides):
        return _against_a_formula(block, sides)
    u, v = map(_merged, sides)
    atoms = v.values, v.probabilities, u.values, u.probabilities
    return kernel.stop_losses(*atoms, block.services, block.gaps, block.weights, block.shifts, work)


def _against_a_formula(block: Block, sides: Sides) -> tuple[Floats, Floats]:
    """List one side for as long as the other side's sum has a stop-loss in closed form."""
    counts = block.gaps, block.services
    index = max(
        (0, 1),
        key=lambda i: (sides[i].discrete and sides[i].few_atoms, -counts[i], sides[i].discrete),
    )
    side, other = sides[index], sides[1 - index].law
    terms: list[float] = []
    sums, draws, total = Discrete([0]), 0, np.zeros(block.shifts.size)
    for k, weight in enumerate(block.weights[:_MOST_STEPS]):
        for _ in range(counts[index] + k - draws):
            size = sums.values.size * side.values.size * block.shifts.size
            if not side.discrete or size > _MOST_STOP_LOSSES:
                return np.array(terms), total
            values, masses = (
                np.add.outer(sums.values, side.values),
                np.outer(sums.probabilities, side.masses),
            )
            sums, draws = Discrete(values.ravel(), masses.ravel()), draws + 1
        if (law := _sum_of(other, counts[1 - index] + k)) is None:
            break
        y = np.add.outer(block.shifts if index else -block.shifts, sums.values)
        losses = law.stop_loss(np.maximum(y, 0).ravel()).reshape(y.shape)
        losses += np.maximum(y, 0) - law.mean if index else np.maximum(-y, 0)
        terms.append(losses[0] @ sums.probabilities)
        total += weight * (losses @ sums.probabilities)
    return np.array(terms), total


def _sum_of(law: Law, count: int) -> Law | None:
    if count < 2:
        return law if count else Discrete([0])
    if isinstance(law, Gamma):
        return Gamma(mean=count * law.mean, scv=law.scv / count)
    if law.phase_count * count > _MOST_PHASES:
        return None
    start, rates = law.phase_type()
    skipped = max(1 - start.sum(), 0.0) ** np.arange(count + 1)  # that many draws in a row are 0
    onward = sum(skipped[j - 1] * np.eye(count, k=j) for j in range(1, count))
    generator = np.kron(np.eye(count), rates) + np.kron(
        onward, np.outer(np.maximum(-rates.sum(axis=1), 0), start)
    )
    initial = np.kron(skipped[:count], start)
    positive = PhaseType(initial=initial / initial.sum(), generator=generator)
    return Mixture([positive, Discrete([0])], [initial.sum(), skipped[count]])


def _merged(side: Spectrum) -> Discrete:
    return side.law if isinstance(side.law, Discrete) else Discrete(side.values, side.masses)
