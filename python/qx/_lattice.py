"""A law on a lattice: its atoms, the step that they share, and its mass spread over knots."""

import math
from fractions import Fraction

import numpy as np

from ._checks import Floats
from ._laws import Discrete, Law

_HEAVIEST = 64  # atoms that a lattice is fitted to; lighter ones would only make it finer
_MOST_SHARED = 10**7  # steps to the heaviest atom: beyond it, any two floats seem to share one
_ROUNDING = 2e-15  # of a time that was typed in decimals and then scaled


def atoms_of(*laws: Law) -> tuple[Floats, Floats]:
    """Return the values and the masses of all atoms, those of a mixture's parts too."""
    parts = [(p, x) for law in laws for p, x in law.components() if isinstance(x, Discrete)]
    rows = [np.array([x.values, p * x.probabilities]) for p, x in parts]
    values, masses = np.hstack([np.zeros((2, 0)), *rows])
    return values, masses


def is_discrete(*laws: Law) -> bool:
    """Say whether the laws consist of atoms only."""
    return all(isinstance(part, Discrete) for law in laws for _, part in law.components())


def spread(knots: Floats, stop_losses: Floats, beyond: float = 0.0) -> Floats:
    """Return the masses on the knots that keep E[(X − knot)⁺], with the mass `beyond` left out."""
    return -np.diff(-np.diff(stop_losses) / np.diff(knots), prepend=1.0, append=beyond)


def common_span(times: Floats, most_steps: int) -> float | None:
    """Return the largest step of which every time is a whole multiple, at most `most_steps`."""
    top = float(times.max(initial=0.0))
    if top == 0:
        return None
    shares, steps = times / top, 1
    while (off := np.abs(shares - np.round(shares * steps) / steps) > _ROUNDING).any():
        share = Fraction(float(shares[np.argmax(off)])).limit_denominator(most_steps)
        finer = math.lcm(steps, share.denominator)
        if finer == steps or finer > most_steps:
            return None
        steps = finer
    return top / steps


def shared_spacing(laws: tuple[Law, Law], shift: float) -> tuple[float | None, bool]:
    """Return a spacing that divides the heaviest atoms, less `shift`, and whether that is all.

    A lattice through these atoms keeps the walk's exact returns to 0, which decide who waits.
    """
    values, masses = atoms_of(*laws)
    heaviest = np.argpartition(-masses, min(_HEAVIEST, max(masses.size - 1, 0)))[:_HEAVIEST]
    first, count = 0.0, 1
    for value in values[heaviest[np.argsort(-masses[heaviest], kind="stable")]].tolist():
        first = first or value - shift
        if value > shift:
            ratio = Fraction((value - shift) / first).limit_denominator(10**6)
            finer = math.lcm(count, ratio.denominator)
            close = abs(ratio * first - (value - shift)) <= _ROUNDING * (value + ratio * shift)
            if close and finer <= _MOST_SHARED:
                count = finer
    if first == 0:
        return None, False
    spacing = first / count
    steps = (values - shift) / spacing
    slack = np.minimum(2 * _ROUNDING * (values / spacing + steps * shift / first), 1e-6)
    return spacing, is_discrete(*laws) and bool((abs(steps - steps.round()) <= slack).all())
