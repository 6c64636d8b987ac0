"""Fully known days that have the facts of a day with Partials, and are likely to be its worst."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product

from .._bounds import MOST_SIMULATED, bounds
from .._bounds.candidates import MODEST_REACH, concrete, customary, extremes
from .._effort import Effort
from .._errors import collected_warnings
from .._laws import Law
from .._models import Day, Queue, known, offered_loads, services_of
from .._partial import Partial, Side, admits_closely
from .goal import Goal


def witnesses(goal: Goal, effort: Effort) -> list[Day]:
    """Return the days of each side's extremal laws, and that of the busiest period's witness."""
    day, sides = goal.day, services_of(goal.day)
    # Periods whose facts differ only in the mean share their laws.
    candidates = cache(_candidates)
    choices = [_laws(side, candidates) for side in sides]
    services = [
        tuple(laws[i % len(laws)] for laws in choices) for i in range(max(map(len, choices)))
    ]
    patiences: list[Law | None] = [None]
    if day.patience is not None:
        patiences = [*_laws(day.patience, candidates)]
    pairs = list(product(services, patiences))
    if (peak := _peak_witness(goal, effort)) is not None:
        found = known("service", peak.service)
        service = tuple(
            _like(found, side, laws[0]) for side, laws in zip(sides, choices, strict=True)
        )
        pairs.append((service, None if peak.patience is None else known("patience", peak.patience)))
    is_list = isinstance(day.service, tuple)
    days = (replace(day, service=s if is_list else s[0], patience=p) for s, p in pairs)
    return list(dict.fromkeys(days))


def _candidates(facts: Partial) -> list[Law]:
    return [*(concrete(each, MODEST_REACH) for each in extremes(facts)), customary(facts)]


def _laws(side: Side, candidates: Callable[[Partial], list[Law]]) -> list[Law]:
    """Return the candidates, at the mean of a side, that have its facts."""
    if isinstance(side, Law):
        return [side]
    scaled = (law.scaled(side.mean) for law in candidates(side.scaled(1 / side.mean)))
    if laws := [law for law in scaled if admits_closely(side, law)]:
        return laws
    raise ValueError(f"no law was found with the facts of {side!r}: give a known law")


def _like(law: Law, side: Side, otherwise: Law) -> Law:
    if isinstance(side, Law):
        return side
    scaled = law.scaled(side.mean / law.mean)
    return scaled if admits_closely(side, scaled) else otherwise


def _peak_witness(goal: Goal, effort: Effort) -> Queue | None:
    """Return the worst witness of `bounds` for the busiest period as a steady state."""
    loads = offered_loads(goal.day)
    queue = goal.steady_queue(int(loads.argmax()))
    if not loads.any() or (servers := goal.target.guess(queue)) > MOST_SIMULATED:
        return None
    queue = replace(queue, servers=max(servers, 1))
    with collected_warnings():
        found = bounds(queue, goal.as_tail.measure, rng=effort.seed, workers=effort.workers)
    witness = found.witnesses[1]
    return witness if isinstance(witness, Queue) else None
