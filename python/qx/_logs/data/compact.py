"""Laws of a log's many times, on few enough atoms to compute with."""

import numpy as np

from ..._checks import Floats
from ..._laws import Discrete

_MOST_ATOMS = 2000  # fewer cost no more than the simulation that draws from them
_WIDTH = 0.005  # of a bin, relative to its times: joining them loses 2e-6 of the second moment
_SHORTEST = 1e-3  # of the mean: shorter times are too short to tell apart


def compact(values: Floats, masses: Floats) -> tuple[Floats, Floats]:
    """Return sorted atoms, with close neighbours joined at their mean if they are many.

    The mean and both ends stay as they are.
    """
    values, masses = values[masses > 0], masses[masses > 0]
    if values.size <= _MOST_ATOMS:
        return values, masses
    bins = np.floor(np.log(values + _SHORTEST * np.average(values, weights=masses)) / _WIDTH)
    starts = np.union1d(np.flatnonzero(np.diff(bins)) + 1, [0, 1, values.size - 1])
    joined = np.add.reduceat(masses, starts)
    means = np.add.reduceat(masses * values, starts) / joined
    return means.clip(values[starts], values[np.append(starts[1:], 0) - 1]), joined


def compact_law(sample: Floats) -> Discrete:
    values, counts = np.unique(sample, return_counts=True)
    return Discrete(*compact(values, counts / sample.size))
