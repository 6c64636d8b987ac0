"""One law with the facts. Any such law is a witness, so several ways are tried in turn."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._checks import Floats
from .._laws import Law
from .facts import Atoms, Fact, sharp_facts_of
from .grid import nearest_point, some_atoms, to_law
from .partial import Partial, admits_closely
from .programme import Programme
from .stated import cap_of, underflowed

_NEWTON_STEPS = 60  # near the edge of the moment space, Newton's method only halves a misfit
_MOST_LEFT_OUT = 16  # facts: each is one more programme, which more of them make slow too


def law_with(facts: Partial) -> Law | None:
    """Return a law with the facts, if possible without far atoms, which are dear to evaluate."""
    if "_witness" not in vars(facts):  # several rules ask, and the search may take a second
        vars(facts)["_witness"] = _first_law(facts)
    return vars(facts)["_witness"]


def _first_law(facts: Partial) -> Law | None:
    for atoms in _candidates(facts):
        if admits_closely(facts, law := to_law(facts, atoms)):
            return law
    source = facts._source
    return source if source is not None and admits_closely(facts, source) else None


def _candidates(facts: Partial) -> Iterator[Atoms]:
    """Yield laws that have the facts or come near, the cheapest to find first."""
    phases, space = facts.completely_monotone, facts._space
    tiny = [Fact("laplace", s * facts.mean, v, phases) for s, v in underflowed(facts).items() if v]
    rows, floor = [*sharp_facts_of(facts), *tiny], nearest_point(facts) / facts.mean
    cap, growth = space.cap, -min(facts.laplace or (0,)) * facts.mean
    if phases and growth > 0:  # nearer to its pole, a phase's transform has too few digits
        cap = min(cap, (1 - 1e-7) / growth)
    whole = replace(Programme.of(facts), facts=rows, floor=floor, cap=cap)
    caps = [cap * max(whole.hints, default=1.0) for cap in (3, 30, 1000)]
    starts = [space.atoms(space.zetas)]
    for cap in [*(cap for cap in caps if cap < whole.cap), whole.cap]:
        found = replace(whole, cap=cap).solve()
        if found.law:
            yield _in_time_units(facts, found.law)
        starts += [atoms for atoms in (found.law, found.nearest) if atoms]
    for start in starts[::-1]:
        yield _in_time_units(facts, _corrected(whole, start))
    if atoms := some_atoms(facts):
        yield atoms
        yield _in_time_units(facts, _corrected(whole, (atoms[0] / facts.mean, atoms[1])))
    # Facts that all but repeat one another can stall the programme, so each is left out in turn.
    for i in range(len(rows) if len(rows) <= _MOST_LEFT_OUT else 0):
        if nearly := replace(whole, facts=[*rows[:i], *rows[i + 1 :]]).solve().law:
            yield _in_time_units(facts, nearly)
            yield _in_time_units(facts, _corrected(whole, nearly))


def _in_time_units(facts: Partial, atoms: Atoms) -> Atoms:
    return np.minimum(atoms[0] * facts.mean, cap_of(facts)), atoms[1]


def _corrected(problem: Programme, atoms: Atoms) -> Atoms:
    """Return a law whose points and masses have been moved to fit the facts, by least squares.

    This reaches the laws that no grid holds, because the facts leave them next to no room.
    """
    from scipy.optimize import least_squares

    points, masses = atoms[0][atoms[1] > 0], atoms[1][atoms[1] > 0]
    quantiles = [fact.value for fact in problem.facts if fact.kind == "quantile"]
    free = (points > 0) & (problem.phases | ~np.isin(points, quantiles))

    def law(logs: Floats) -> Atoms:
        moved = points.copy()
        moved[free] = np.minimum(points[free] * np.exp(logs[points.size :]), problem.cap)
        return moved, masses * np.exp(logs[: points.size])

    start = np.zeros(points.size + np.count_nonzero(free))
    with np.errstate(all="ignore"):
        if not math.isfinite(problem.misses(*law(start)).sum()):
            return points, masses
        found = least_squares(
            lambda logs: problem.misses(*law(logs)),
            start,
            jac="3-point",
            max_nfev=_NEWTON_STEPS,
            xtol=1e-15,
            ftol=1e-15,
            gtol=None,
        )
        return law(found.x)
