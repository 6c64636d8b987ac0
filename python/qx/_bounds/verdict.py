"""From the findings of all rules to one consistent `Bounds`."""

import math
from collections.abc import Callable, Iterable, Iterator

from .._errors import warn
from .._measures import MeanInSystem, MeanResponse, MeanWait, Measure
from .._models import Model, features, has_steady_speed, mean_arrival_rate, mean_service
from .._results import Range
from .findings import FIRST_REACH, Conjecture, Failure, Family, Rule, Theorem, Witness
from .question import Reached, Unsolved, inner_hull
from .result import Bounds, Evidence
from .scheduler import Scheduler

_TIGHT = 0.005  # the accuracy of a simulated witness, so the closest that two ranges can agree
_NEAR = 0.004  # a little inside the promised 0.5%, so that another solver finds it inside too
_ROUNDING = 1e-6  # a witness may miss a fact by 1e-7, and the measure magnifies that
_ERRORS = 3  # 95% half-widths, so six standard deviations
_APPROACHES = 8  # models of a family: each reaches 2 to 100 times as far as the one before


def conclude(ask: Scheduler[Model], model: Model, measure: Measure) -> Bounds:
    """Return the answer to the caller's own `model` and `measure`."""
    withdraw_clashes(ask)
    witnesses = _witnesses(ask)
    _note_vague_witnesses(ask)
    convert = converter(model, measure)
    proved, attained = converted(ask.proved, convert), ask.attained
    if attained is not None:
        # What still lies outside does so by no more than its error.
        attained = converted(attained, lambda x: min(max(convert(x), proved.low), proved.high))
    conjectured = _conjectured(ask, [finding for _, finding in ask.conjectures])
    tight = attained is not None and all(
        math.isclose(a, b, rel_tol=_TIGHT, abs_tol=1e-12 * convert(ask.scale))
        for a, b in zip(attained, proved, strict=True)
    )
    return Bounds(
        model,
        measure,
        proved,
        attained,
        conjectured and converted(conjectured, convert),
        witnesses,
        tight,
        tuple(_evidence(ask, convert)),
    )


def asked_of_rules(model: Model, measure: Measure) -> Measure:
    """Return the measure from which the caller's follows. Little's law needs all to be served."""
    if isinstance(measure, MeanResponse) or (
        isinstance(measure, MeanInSystem) and not features(model)
    ):
        return MeanWait() if has_steady_speed(model) else MeanResponse()
    return measure


def converter(model: Model, measure: Measure) -> Callable[[float], float]:
    """Return the rising function that takes what the rules found to the caller's measure."""
    if asked_of_rules(model, measure) == measure:
        return float
    rate = mean_arrival_rate(model) if isinstance(measure, MeanInSystem) else 1.0
    service = mean_service(model) if has_steady_speed(model) else 0.0
    return lambda found: (found + service) * rate


def converted(ends: Range, convert: Callable[[float], float]) -> Range:
    return Range(convert(ends.low), convert(ends.high))


def withdraw_clashes(ask: Scheduler[Model]) -> None:
    """Withdraw, with a warning, findings that contradict each other: either may be wrong."""

    def exceeds(a: float, b: float, error: float = 0.0) -> bool:
        return a - _ERRORS * error > b * (1 + _ROUNDING) + _ROUNDING * ask.scale

    def clash(first: Rule, second: Rule, value: float, bound: float) -> None:
        note = f"{first.name} gives {value:.9g}, but {second.name} proves a bound of {bound:.9g}"
        warn(f"two findings contradict each other, and both are left out: {note}")
        ask.failures.append((second, Failure(f"withdrawn, because {note}")))

    theorems: list[Theorem] = []
    reached: set[Reached] = set()
    for by, theorem in ask.theorems:
        for other, rival in ask.theorems:
            if exceeds(rival.low, theorem.high):
                clash(other, by, rival.low, theorem.high)
                theorems += [theorem, rival]
        for r in ask.reached:
            above = exceeds(r.value, theorem.high, r.error)
            if above or exceeds(theorem.low, r.value, r.error):
                clash(r.rule, by, r.value, theorem.high if above else theorem.low)
                theorems.append(theorem)
                reached.add(r)
    ask.theorems = [pair for pair in ask.theorems if pair[1] not in theorems]
    ask.reached = [r for r in ask.reached if r not in reached]


def _note_vague_witnesses(ask: Scheduler[Model]) -> None:
    """Record a witness whose error hides whether it lies far above the attained range."""
    # The error of a quantile spans any jump beside it, however well the model is known.
    if ask.attained is None or ask.kind == "quantile":
        return
    top = max(ask.reached, key=lambda r: r.value + r.error)
    if top.value + top.error > 2 * ask.attained.high + ask.scale / 100:
        note = f"a model gave {top.value:.3g} ± {top.error:.2g}, which is too uncertain to count"
        ask.failures.append((top.rule, Failure(note)))


def _witnesses(ask: Scheduler[Model]) -> tuple[Model | None, Model | None]:
    """Return the model at each end. A limit that its models do not approach gives way to them."""
    while True:
        before = list(ask.reached)
        ends = witness_at(ask, -1), witness_at(ask, 1)
        if ask.reached == before:
            return ends


def witness_at(ask: Scheduler[Model], sign: int) -> Model | None:
    """Return a model at the low (`sign` −1) or the high (+1) end of the attained range."""
    if ask.attained is None or math.isinf(end := tuple(ask.attained)[sign > 0]):
        return None
    ranked = sorted(ask.reached, key=lambda r: r.error - sign * r.value)
    best = ranked[0]
    if isinstance(best.finding, Witness):
        return best.finding.model
    tolerance = _NEAR * (end if end > 1e-9 * ask.scale else ask.scale)
    for r in ranked:
        if isinstance(r.finding, Witness) and abs(r.value - end) + r.error <= tolerance:
            return r.finding.model
    near = best.finding.near
    return _approach(ask, near, best, tolerance) if callable(near) else near


def _approach(
    ask: Scheduler[Model], family: Family, limit: Reached, tolerance: float
) -> Model | None:
    """Return the first model of a family within `tolerance` of its limit, or withdraw the limit."""
    reach, tried = FIRST_REACH, []
    for _ in range(_APPROACHES):
        model, growth = family(reach), 10.0
        if ask.admits(model):
            try:
                value, error = ask.value(model)
            except Unsolved:
                break
            tried.append(Reached(limit.rule, Witness(model), value, error))
            gap = abs(value - limit.value) - limit.error
            if gap <= max(tolerance - error, error) < math.inf:
                return model
            # The gap usually falls as 1/reach, and a far atom is dear: go no further than needed.
            growth = min(max(1.3 * gap / tolerance, 2.0), 100.0) if error < math.inf else growth
        reach *= growth
    ask.reached.remove(limit)
    ask.reached += [r for r in tried if math.isfinite(r.error)]
    note = f"no model was confirmed within 0.5% of the limit {limit.value:.6g}, so it is left out"
    ask.failures.append((limit.rule, Failure(note)))
    return tried[-1].finding.model_at(reach) if tried else None


def _conjectured(ask: Scheduler[Model], conjectures: list[Conjecture]) -> Range | None:
    if not conjectures:
        return None
    low = max((c.low for c in conjectures if c.low is not None), default=ask.proved.low)
    high = min((c.high for c in conjectures if c.high is not None), default=ask.proved.high)
    return Range(*sorted((low, high)))


def _evidence(ask: Scheduler[Model], convert: Callable[[float], float]) -> Iterator[Evidence]:
    """Yield one row for each rule and status."""

    def row(by: Rule, status: str, ends: Range | None, notes: Iterable[str]) -> Evidence:
        low, high = converted(ends, convert) if ends else (None, None)
        note = "; ".join(dict.fromkeys(filter(None, notes)))
        return Evidence(by.name, by.source, status, low, high, note)

    for by in dict.fromkeys(by for by, _ in ask.theorems):
        theorems = [theorem for other, theorem in ask.theorems if other is by]
        ends = sorted((max(t.low for t in theorems), min(t.high for t in theorems)))
        yield row(by, "proved", Range(*ends), (t.note for t in theorems))
    for by in dict.fromkeys(r.rule for r in ask.reached):
        reached = [r for r in ask.reached if r.rule is by]
        yield row(by, "attained", inner_hull(reached), (r.finding.note for r in reached))
    for by in dict.fromkeys(by for by, _ in ask.conjectures):
        conjectures = [conjecture for other, conjecture in ask.conjectures if other is by]
        claimed, notes = _conjectured(ask, conjectures), [c.note for c in conjectures]
        if claimed and ask.attained and _outside(ask.attained, claimed):
            notes.append("a model with the facts lies outside this range")
        yield row(by, "conjectured", claimed, notes)
    for by in dict.fromkeys(by for by, _ in ask.failures):
        yield row(by, "failed", None, (f.note for other, f in ask.failures if other is by))


def _outside(attained: Range, claimed: Range) -> bool:
    return attained.low < claimed.low * (1 - _TIGHT) or attained.high > claimed.high * (1 + _TIGHT)
