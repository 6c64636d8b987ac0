"""Confidence intervals from independent replications of unequal lengths."""

import math

import numpy as np

from .._checks import Floats
from .._scipy import special


def half_width(left_out: Floats, sizes: Floats) -> float:
    """Return the 95% half-width of a statistic, from its values without each replication."""
    if sizes.size < 2:
        return math.inf
    deviations = left_out - left_out.mean()
    if (norm := math.sqrt(deviations @ deviations)) == 0:
        return 0.0
    freedom = max(sizes.sum() ** 2 / (sizes @ sizes) - 1, 1)
    # Waits are skewed, which costs Student's interval coverage: this is the Edgeworth term.
    skew = float(((deviations / norm) ** 3).sum())
    deviation = norm * math.sqrt(1 - 1 / sizes.size)
    return float(special.stdtrit(freedom, 0.975)) * deviation * (1 + 1.1 * skew**2)


def mean_half_width(sums: Floats, sizes: Floats) -> float:
    """Return the 95% half-width of sums.sum() / sizes.sum()."""
    if np.count_nonzero(sizes) < 2:
        return math.inf
    return half_width((sums.sum() - sums) / (sizes.sum() - sizes), sizes)
