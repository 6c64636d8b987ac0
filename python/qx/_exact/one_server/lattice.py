"""The mean wait for any two laws, on lattices that are refined until it settles."""

import math

from ..._laws import Law, matrix_phases, precision
from ..._results import Estimate
from .walk import FEWEST_NODES, MOST_WORK, LatticeWalk, WalkScales

PROMISED = 1e-5  # relative, of the mean: what the hardest laws reach within the budget
_MOST_PHASES = 200  # the tail at every node costs products of matrices of this size
_MOST_NODES = 2**21  # of one lattice, whose arrays then take some hundred megabytes
_LITTLE_WORK = 2**18  # nodes in all: so quick that one more digit is worth having


def refusal(interarrival: Law, service: Law) -> str | None:
    if matrix_phases(interarrival, service) > _MOST_PHASES:
        return f"it takes at most {_MOST_PHASES} phases"
    return None


def mean_wait(interarrival: Law, service: Law, rtol: float | None) -> tuple[Estimate, None]:
    """Return the mean wait of a stable queue in which somebody waits."""
    if service.scv == math.inf:
        return Estimate(math.inf, 0.0), None
    scales = WalkScales(interarrival, service)
    best, nodes = Estimate(0.0, math.inf), FEWEST_NODES
    values: list[float] = []
    while nodes <= _MOST_NODES:
        walk = LatticeWalk(scales, nodes, "mean")
        value, rounding = _mean(walk)
        values.append(value)
        if len(values) >= 3:
            # Two runs may agree by chance.
            change = max(2 * abs(values[-1] - values[-2]), abs(values[-1] - values[-3]) / 2)
            if change + rounding <= best.error or abs(value - best.value) > 2 * best.error:
                best = Estimate(max(value, 0.0), change + rounding)
            aim = rtol or (1e-6 if walk.work < _LITTLE_WORK else PROMISED)
            if change <= max(aim * value - rounding, rounding):
                break
            # Without one sure digit by now, no lattice within the budget will do.
            if 2 * walk.work > (MOST_WORK if change < value / 10 else MOST_WORK / 8):
                break
        nodes *= 2
    # A long wait that has not settled may be longer by any factor.
    unsettled = best.error > best.value / 10 > service.mean
    return Estimate(best.value, math.inf if unsettled else best.error), None


def _mean(walk: LatticeWalk) -> Estimate:
    """Return the mean wait on one stack of lattices, and the error of rounding alone."""
    value = walk.lumped_wait + sum(level.mean for level in walk.levels())
    conditioning = walk.scales.laws[0].mean / walk.scales.drift
    noise = max(4e-15, *map(precision, walk.scales.laws))
    return Estimate(value, 4e-15 / walk.damping + noise * abs(value) * conditioning)
