"""The lattice that a set of times lies on."""

import math
from fractions import Fraction

import numpy as np

from .._checks import Floats


def common_span(times: Floats, most_steps: int) -> float | None:
    """Return the largest step of which every time is a whole multiple, at most `most_steps`."""
    top = float(times.max(initial=0.0))
    if top == 0:
        return None
    shares, steps = times / top, 1
    while (off := np.abs(shares - np.round(shares * steps) / steps) > 2e-15).any():
        share = Fraction(float(shares[np.argmax(off)])).limit_denominator(most_steps)
        finer = math.lcm(steps, share.denominator)
        if finer == steps or finer > most_steps:
            return None
        steps = finer
    return top / steps
