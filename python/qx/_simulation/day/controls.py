"""Control variates for a period: sums of mean 0 that tell how much more work came than was due.

The kernel weights each stretch of arrivals by the time in the period and by the congestion that
it found. Both are known beforehand, so every sum is a martingale.
"""

import math

import numpy as np

from ..._checks import Floats

CARRIED = 4  # the columns of `carried`
_FEWEST_BATCHES = 64  # with fewer, fitting ten coefficients adds much of the noise that it removes
_FEWEST_ARRIVALS = 30  # in each batch, so that no corrected count comes near 0
_LEAST_WEIGHT = -2  # times the usual one. Below that, an outlier steers the fit.
_MOST_KURTOSIS = 8  # a control that only a few batches have would explain away their rare waits


def carried(earlier: Floats, own: Floats, fading: float) -> Floats:
    """Return the controls that a period hands on: the first of its start, and its end's."""
    return fading * earlier + own[:, [0, *range(own.shape[1] // 2, own.shape[1])]]


def corrected(table: Floats, controls: Floats, arrivals: Floats) -> Floats:
    """Return each column of a table of batches less what the controls explain of it.

    The new columns add up to the corrected totals, and scatter as much as those are in doubt.
    """
    size = arrivals.size
    if size < _FEWEST_BATCHES or arrivals.min() < _FEWEST_ARRIVALS:
        return table
    squares = (controls * controls).mean(axis=0)
    is_spread = (controls**4).mean(axis=0) < _MOST_KURTOSIS * squares * squares
    controls = controls[:, is_spread] / np.sqrt(squares[is_spread])
    means = controls.mean(axis=0)
    basis, scales, turn = np.linalg.svd(controls - means, full_matrices=False)
    rank = np.count_nonzero(scales > 1e-6 * math.sqrt(size))
    basis, lever = basis[:, :rank], turn[:rank] @ means / scales[:rank]
    weights = 1 / size - basis @ lever  # of the batches, in the corrected mean
    if weights.min() < _LEAST_WEIGHT / size:
        return table
    centred = table - table.mean(axis=0)
    residuals = centred - basis @ (basis.T @ centred)
    widening = math.sqrt((size - 1) / (size - 1 - rank) * size * float(weights @ weights))
    # A rare wait in a batch of negative weight would make a tail rise.
    totals = weights @ table
    return np.where(totals > 0, totals + widening * residuals, table)
