"""Laws that are likely to make a wait extreme, given the facts about one time."""

import math
from contextlib import suppress

import numpy as np

from .. import extremal
from .._errors import InfeasibleError, collected_warnings
from .._laws import Discrete, Law, fit
from .._partial import Side, law_with, on_the_way
from .convex import least_variable, most_variable

Candidate = Law | extremal.Limit

MODEST_REACH = 300.0  # within about 0.3% of a limit, and still quickly solved


def extremes(side: Side) -> list[Candidate]:
    """Return the principal representations, or where there are none, some laws with the facts."""
    if isinstance(side, Law):
        return [side]
    # A law that misses a fact is dropped later, so the caller need not hear of it.
    with collected_warnings(), suppress(ValueError):
        lower, upper = extremal.principal(side)
        if side.fractional_moments:  # the limit's wait is known only for a moment of whole order
            return list(dict.fromkeys([lower, concrete(upper, MODEST_REACH)]))
        return [lower] if upper is lower else [lower, upper]
    laws: list[Law | None] = [most_variable(side), least_variable(side)]
    if side.mad is not None and side.mad < side.mean:
        laws.append(Discrete([side.mean - side.mad, side.mean + side.mad]))
    fitting: list[Candidate] = [law for law in laws if law is not None and side.admits(law)]
    other = law_with(side) if len(fitting) < 2 else None
    return fitting if other is None else [*fitting, other]


def customary(side: Side) -> Law:
    """Return the law that `fit` would choose, which may lack some of the facts."""
    if isinstance(side, Law):
        return side
    if side.higher_moments:
        with suppress(InfeasibleError):
            return fit(mean=side.mean, scv=side.scv or 0, third_moment=side.higher_moments[0])
    return fit(mean=side.mean, scv=1 if side.scv is None else side.scv)


def on_lattice(side: Side, step: float) -> Law | None:
    """Return a law with the mean and the scv on 0 and two neighbouring multiples of `step`."""
    if isinstance(side, Law) or side.scv is None:
        return None
    # The law weighted by its own length has this mean, and lies on the two multiples around it.
    centre = side.mean * (1 + side.scv) / step
    if not 1 <= centre < 1e9:
        return None
    atoms = math.floor(centre) + np.array([0.0, 1.0])
    masses = np.array([atoms[1] - centre, centre - atoms[0]]) * side.mean / (step * atoms)
    return Discrete([0, *atoms * step], [1 - masses.sum(), *masses]) if masses.sum() <= 1 else None


def concrete(candidate: Candidate, reach: float) -> Law:
    """Return a law, or the one on the way to a limit whose far atom grows with `reach` from 10."""
    if isinstance(candidate, Law):
        return candidate
    with collected_warnings():
        return on_the_way(candidate, reach / 10)


def limit_law(candidate: Candidate) -> Law:
    """Return a law, or the one that a limit tends to."""
    return candidate if isinstance(candidate, Law) else candidate.law
