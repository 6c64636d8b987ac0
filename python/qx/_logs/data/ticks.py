"""The step of the clock that stamped a log."""

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from .clock import DAY

# The steps at which people and programs stamp times, from the coarsest down.
_TICKS = (DAY, 3600, 1800, 900, 600, 300, 60, 30, 15, 10, 5, 1, 0.1, 0.01, 1e-3, 1e-4, 1e-5, 1e-6)
MANY_TIES = 0.1  # from this share of zeros, rounding shows in the waits
# A gap that owes nothing to a clock lies within 5% of a whole step one time in ten. So 95% of ten
# or more do so by no chance, and a few stamps may stray.
_JITTER, _ON_THE_STEP, _FEWEST_STEPS = 0.05, 0.95, 10
_SMEAR = 0.02  # of a step: stamps that lie further apart on each are a rush, and no tie


def exact_tick(values: Floats) -> float:
    """Return the largest usual step of a clock that divides all the values, or 0."""
    largest = np.abs(values).max()
    slack = 4 * np.spacing(largest)

    def divides(step: float, some: Floats) -> bool:
        error = np.abs(some - step * np.round(some / step)).max()
        return bool(error <= max(slack, 1e-6 * step) < step / 20)

    steps = (step for step in _TICKS if step <= largest * (1 + 1e-6))
    return next((float(s) for s in steps if divides(s, values[:100]) and divides(s, values)), 0.0)


def tick(stamps: Floats, closed: NDArray[np.bool_]) -> float:
    """Return the step on which sorted stamps fall, or 0. The `closed` gaps are no steps.

    Where many nearly tie, the step may be of any length, and the stamps may jitter around it.
    """
    exact = exact_tick(stamps - stamps[0])
    gaps = np.sort(np.diff(stamps)[~closed])
    # Between the near ties and the whole steps lies a wide band without any gap.
    bands = np.flatnonzero(gaps[:-1] <= _JITTER * gaps[1:]) + 1
    bands = bands[(bands > MANY_TIES * gaps.size) & (bands <= gaps.size - _FEWEST_STEPS)]
    for first in bands[gaps[bands] > 0][::-1]:
        steps = gaps[first:]
        step = float(np.median(steps[steps < 1.5 * steps[0]]))
        counts = np.round(steps / step)
        on_step = np.abs(steps - counts * step) <= _JITTER * step
        if on_step.mean() >= _ON_THE_STEP and gaps[:first].sum() <= _SMEAR * step * steps.size:
            step = float((steps[on_step].sum() + gaps[:first].sum()) / counts[on_step].sum())
            rounded = round(step / exact) * exact if exact else step
            return max(float(f"{rounded:.4g}"), exact)
    return exact
