"""Refuse facts that no law has, naming the fact and the range that the others allow it.

Only a proof refuses. Facts that miss by no more than their rounding pass.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import NoReturn

import numpy as np

from .._errors import InfeasibleError
from .facts import Fact, facts_of
from .programme import Programme
from .stated import Stated, cap_name, cap_of, times_power, transform_values, underflowed

_OVERSHOOT = 1e-10  # moments that were typed to eleven digits may miss their range by this much
# A far atom may hide in the rounding of one moment and show in the next, by up to this factor.
_REACH = 1e10
_MOST_TO_EXPLAIN = 12  # facts; clearing each of blame takes a linear programme


def require_feasible(facts: Stated) -> None:
    """Raise InfeasibleError if no law has the facts."""
    _check_alone(facts)
    _check_moments(facts)
    _check_jensen(facts)
    space = facts._space
    if not space.phases and (facts.scv == 0 or facts.mad == 0):
        return _check_constant(facts)
    points = transform_values(facts)
    settled = space.pinned and not points
    if space.edge is None:
        settled = [_check_transform(facts, s) for s in points] in ([], [True])
    if settled and not (facts.quantiles or facts.fractional_moments) and facts.mad is None:
        return
    problem = Programme.of(facts)
    blame = problem.solve().blame
    if blame is not None:
        _explain(facts, problem, blame)


def _check_alone(facts: Stated) -> None:
    """Refuse what is impossible on its face, and the ends of ranges that no law reaches."""
    if facts.completely_monotone and facts.maximum < math.inf:
        raise InfeasibleError(
            f"a completely monotone law has no finite maximum, so maximum must be inf, not "
            f"{facts.maximum:g}: maximum_phase_mean caps the means of its phases"
        )
    if facts.scv is not None and facts.scv < 0:
        raise InfeasibleError(f"scv must be at least 0, not {facts.scv:g}")
    for s, value in (facts.laplace or {}).items():
        if s == 0 and abs(value - 1) > 1e-12:
            raise InfeasibleError(f"laplace[0] must be 1 for every law, not {value:.15g}")
        if value < 0 or (value >= 1 and s * facts.mean > 1e-6 and facts.scv is None):
            allowed = "lie between 0 and 1" if s > 0 else "be at least 1"
            raise InfeasibleError(f"laplace[{s:g}] must {allowed}, not {value:g}")
    if facts.mad is not None and not 0 <= facts.mad < 2 * facts.mean:
        raise InfeasibleError(
            f"mad must be at least 0 and below twice the mean, {2 * facts.mean:g}, "
            f"not {facts.mad:g}"
        )
    quantiles = list((facts.quantiles or {}).items())
    for (p, x), (q, y) in pairwise(quantiles):
        if y < x * (1 - 1e-12):
            raise InfeasibleError(
                f"quantiles must not fall: quantiles[{q:.15g}] must be at least "
                f"quantiles[{p:.15g}] = {x:.15g}, not {y:.15g}"
            )
    for p, x in quantiles[-1:]:
        if x > facts.maximum * (1 + 1e-12):
            _refuse(
                Fact("quantile", p, x / facts.mean, False), 0, facts.maximum / facts.mean, [], facts
            )


def _check_moments(facts: Stated) -> None:
    space, edge = facts._space, facts._space.edge
    if edge is not None and edge.overshoot > _OVERSHOOT:
        _refuse_moment(facts, edge.order, edge.low, edge.high)
    if edge is None or space.pinned:
        return
    before = 0.0
    for k, only in enumerate(space.moments_of(*space.atoms(space.zetas)), 1):
        moment = space.moments[k - 1]
        miss = abs(moment / only - 1)
        if k > edge.order and (moment <= 0 or miss > _REACH * max(before, 1e-15)):
            _refuse_moment(facts, k, only, only)
        before = miss


def _refuse_moment(facts: Stated, k: int, low: float, high: float) -> NoReturn:
    if k == 1:
        raise InfeasibleError(
            f"mean must be at most {cap_name(facts)} = {cap_of(facts):.15g}, not {facts.mean:.15g}"
        )
    *lower, fact = facts_of(facts)[: k - 1]
    # The space holds the moments of the phase means, and the second as it is.
    ends = [end * (math.factorial(k) if fact.phases else 1) for end in (low, high)]
    low, high = (max(end - 1, 0) for end in ends) if k == 2 else ends
    _refuse(fact, low, high, lower, facts)


def _check_jensen(facts: Stated) -> None:
    """Refuse what a constant time rules out, where a linear programme could not be set up."""
    for s, value in underflowed(facts).items():
        fact = Fact("laplace", s * facts.mean, value, facts.completely_monotone)
        least = fact.value_in(np.ones(1), np.ones(1))
        if least > 2 * max(value, math.ulp(0.0)):
            _refuse(fact, least, 1.0 if s > 0 else math.inf, [], facts)
    for fact in facts_of(facts):
        if fact.kind == "moment" and fact.argument % 1 and fact.value <= 0:
            end = fact.value_in(np.ones(1), np.ones(1))
            if fact.argument < 1:
                raise InfeasibleError(f"no law has {_text(fact, facts)}: it must be positive")
            _refuse(fact, end, math.inf, [], facts)


def _check_constant(facts: Stated) -> None:
    """Check the other facts of a time whose scv or mad is 0."""
    given = Fact("scv" if facts.scv == 0 else "mad", 0, 0.0, False)
    for fact in facts_of(facts):
        only = fact.value_in(np.ones(1), np.ones(1))
        # An scv that rounds to 0 may still leave a spread of 1e-8.
        least = {"mad": 1e-7, "quantile": 1e-7, "laplace": 1e-300}.get(fact.kind, 1e-14)
        rtol = 1e-9 * (1 + abs(fact.argument))
        if not math.isclose(fact.value, only, rel_tol=rtol, abs_tol=least):
            _refuse(fact, only, only, [given], facts)


def _check_transform(facts: Stated, s: float) -> bool:
    """Say whether a value surely fits the moments, and refuse one that surely does not."""
    transform = facts._transform(s)
    outside = -min(transform.insets) / transform.noise
    if outside > 1e3 + 10 / min(facts._space.clearances):
        low, high = sorted(transform.value + (end - transform.target) for end in transform.ends)
        fact = Fact("laplace", transform.s, transform.value, facts.completely_monotone)
        moments = facts_of(facts)[: len(facts._space.moments) - 1]
        _refuse(fact, max(low, 0), high, moments, facts)
    return outside <= 1e3


def _explain(facts: Stated, problem: Programme, blame: Iterable[bool]) -> NoReturn:
    """Refuse, naming the moments and as few other facts as still contradict them."""
    pairs = zip(problem.facts, blame, strict=True)
    moments = problem.facts[: len(facts._space.moments) - 1]
    guilty = [fact for fact, blamed in pairs if blamed or fact in moments]
    suspects = [fact for fact in guilty if fact not in moments]
    few = len(suspects) <= _MOST_TO_EXPLAIN
    for suspect in suspects[::-1] if few else ():
        rest = [fact for fact in guilty if fact is not suspect]
        if replace(problem, facts=rest).solve().blame is not None:
            guilty = rest
    *others, last = guilty
    rest_alone = replace(problem, facts=others)
    law = rest_alone.solve().law if few else None
    if law is None:
        raise InfeasibleError(f"no law has {_text(last, facts)} with {_context(others, facts)}")
    low, high = (_end(rest_alone, last, last.value_in(*law), end) for end in (0.0, math.inf))
    _refuse(last, low, high, others, facts, digits=5)


def _end(others: Programme, fact: Fact, inside: float, outward: float) -> float:
    """Return how far a fact's value can move from `inside` towards 0 or infinity."""

    def allowed(value: float) -> bool:
        facts = [*others.facts, fact._replace(value=value)]
        return replace(others, facts=facts).solve().blame is None

    top = others.cap if fact.kind == "quantile" and not others.phases else math.inf
    outside = fact.value
    if (outside > inside) != (outward > 0):
        outside = min(1e20 * max(inside, 1), top, 1e300) if outward else 0.0
        if allowed(outside):
            return min(outward, top)
    for _ in range(60):
        low, high = sorted((inside, outside))
        if high - low <= max(min(2e-6 * high, 0.1 * abs(fact.value - inside)), 1e-13):
            break
        geometric = math.sqrt(max(low, 1e-15)) * math.sqrt(high)
        middle = geometric if high > 4 * low else low / 2 + high / 2
        inside, outside = (middle, outside) if allowed(middle) else (inside, middle)
    # A moment below the first comes as near to 0 as one likes.
    return 0.0 if fact.kind == "moment" and inside < 1e-12 else inside


def _as_stated(fact: Fact, mean: float) -> tuple[str, float]:
    """Return a fact's name and value in the caller's unit."""
    kind, a, value, *_ = fact
    if kind == "moment":
        ordinal = {3: "third", 4: "fourth", 5: "fifth"}.get(int(a), f"{a}th")
        name = f"the {ordinal} moment (higher_moments[{a - 3}])"
        return f"fractional_moments[{a:g}]" if a % 1 else name, times_power(value, mean, a)
    name = {"laplace": f"laplace[{a / mean:g}]", "quantile": f"quantiles[{a:.15g}]"}.get(kind, kind)
    return name, value * mean if kind in ("mad", "quantile") else value


def _text(fact: Fact, facts: Stated) -> str:
    return "{} = {:g}".format(*_as_stated(fact, facts.mean))


def _refuse(
    fact: Fact, low: float, high: float, given: list[Fact], facts: Stated, digits: int = 9
) -> NoReturn:
    """Refuse a fact whose value the `given` ones confine to the range from `low` to `high`."""
    name, stated = _as_stated(fact, facts.mean)
    low, high = (_as_stated(fact._replace(value=end), facts.mean)[1] for end in (low, high))
    while digits < 17 and f"{stated:.{digits}g}" in (f"{low:.{digits}g}", f"{high:.{digits}g}"):
        digits += 1
    least, most = f"{low:.{digits}g}", f"{high:.{digits}g}"
    allowed = f"lie between {least} and {most}"
    if low == math.inf:
        allowed = "be infinite"
    elif least == most:
        allowed = f"be {least}"
    elif high == math.inf:
        allowed = f"be at least {least}"
    raise InfeasibleError(
        f"{name} must {allowed} for a law with {_context(given, facts)}, "
        f"not {stated:.{max(digits, 9)}g}"
    )


def _context(given: list[Fact], facts: Stated) -> str:
    parts = [f"mean = {facts.mean:g}", *(_text(fact, facts) for fact in given)]
    parts += ["completely_monotone = True"] if facts.completely_monotone else []
    parts += [f"{cap_name(facts)} = {cap_of(facts):g}"] if cap_of(facts) < math.inf else []
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]
