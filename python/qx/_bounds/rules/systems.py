"""Rules for RoundRobin, Modulated and WorkStealing."""

import itertools
import math
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np

from ... import _core, extremal
from ..._errors import InfeasibleError
from ..._laws import Discrete, Hyperexponential, Law
from ..._measures import MeanWait, of_response
from ..._models import (
    Modulated,
    RoundRobin,
    WorkStealing,
    as_modulated,
    donor_utilization,
    fluid_level,
    has_steady_speed,
    mean_arrival_rate,
    mean_service,
    state_drifts,
    time_average,
)
from ..._partial import Partial, Side, transform_values, with_facts
from ..._results import Estimate
from ..._scope import MEANS, Scope
from ..candidates import Candidate, concrete, limit_law
from ..findings import Conjecture, Failure, Findings, LimitPoint, Theorem, Witness
from ..question import Question, rule
from ..sides import scv_range

_PAPER = "Gupta and Osogami (2011)"
_PAPER_MOMENTS = 6  # as in the paper's figure
_FAR = 1e13  # times every time scale of the model: a phase this long is as good as its limit
_SIMULATED_REACH = 50.0  # a simulation would seldom meet an atom that is much further out

Timed: TypeAlias = RoundRobin | Modulated


@rule("one busy period", "conservation of work", "theorem", scope=Scope(RoundRobin, MEANS))
def busy_period(ask: Question[RoundRobin]) -> Findings:
    """A job has left when the busy period ends that it and the work ahead of it start."""
    rho, size = ask.model.utilization, ask.model.job_size
    yield Theorem(high=(_work(ask.model) + rho * size.mean) / (1 - rho))


@rule(
    "light traffic and first come, first served",
    f"{_PAPER}; Righter, Shanthikumar and Yamazaki",
    "theorem",
    scope=Scope(RoundRobin, MEANS),
)
def falling_hazard(ask: Question[RoundRobin]) -> Findings:
    """The light-traffic term is the first of a series of positive ones. And with a falling
    hazard rate, no rule that is blind to the sizes is slower than first come, first served."""
    size = ask.model.job_size
    if isinstance(size, Partial) and size.completely_monotone:
        yield Theorem(ask.model.utilization * size.mean, _work(ask.model))


@rule(
    "M/M/1 at each state's load and at the average",
    "a coupling; Rolski",
    "theorem",
    scope=Scope(Modulated, MEANS),
)
def constant_load(ask: Question[Modulated]) -> Findings:
    """On a clock that runs at the server's speed, only the arrival rate varies.

    So at every instant the queue lies between those of the two loads. And by that clock it is on
    average no shorter than at the average load.
    """
    model = ask.model
    power = 2 if isinstance(ask.measure, MeanWait) else 1

    def number(load: float) -> float:
        return load**power / (1 - load) if load < 1 else math.inf

    pairs = zip(model.arrival_rates, model.service_rates, strict=True)
    loads = [a / s if s else math.inf for a, s in pairs if a or s]
    slowdown = time_average(model, model.service_rates) / max(model.service_rates)
    low = max(number(min(loads)), slowdown * number(model.utilization))
    yield Theorem(low / mean_arrival_rate(model), number(max(loads)) / mean_arrival_rate(model))


@rule("a fluid queue", "Kella and Whitt; Kingman (1962)", "theorem", scope=Scope(Modulated, MEANS))
def fluid(ask: Question[Modulated]) -> Findings:
    """Given the states, the number in the system is the maximum of arrivals less services.

    By Jensen's inequality its mean is at least the level of a fluid that moves at their drift. By
    Doob's it is at most 1/θ above a fluid that moves at their cumulant at θ, divided by θ.
    """
    model = ask.model

    def level(drifts: tuple[float, float], *, most: bool) -> float:
        up = int(drifts[1] > drifts[0])
        if drifts[up] <= 0:
            return 0.0
        filling, draining = model.durations[up], model.durations[1 - up]
        gain, loss = drifts[up] * filling.mean, -drifts[1 - up] * draining.mean
        if not most:
            return fluid_level(model, drifts, 0.0, filling.scv or 0.0)
        if loss <= gain:
            return math.inf
        variance = gain**2 * scv_range(filling).high + loss**2 * scv_range(draining).high
        return fluid_level(model, drifts, variance / (2 * (loss - gain)), scv_range(filling).high)

    def ceiling(theta: float) -> float:
        rise, fall = math.expm1(theta) / theta, math.expm1(-theta) / theta
        pairs = zip(model.arrival_rates, model.service_rates, strict=True)
        low, high = (arrivals * rise + services * fall for arrivals, services in pairs)
        return 1 / theta + level((low, high), most=True)

    thetas = -math.log(model.utilization) / (1 + 1.2 ** np.arange(-30, 80))
    low = level(state_drifts(model), most=False) - isinstance(ask.measure, MeanWait)
    high = min(map(ceiling, thetas.tolist()))
    yield Theorem(low / mean_arrival_rate(model), high / mean_arrival_rate(model))


@rule(
    "principal representations",
    _PAPER,
    "witness",
    scope=(Scope[Timed](RoundRobin, MEANS), Scope[Timed](Modulated, MEANS)),
)
def principal_laws(ask: Question[Timed]) -> Findings:
    """Offer the principal representations. Among mixtures of exponentials they are proved extreme
    in light traffic or under fast switching, and conjectured to be so at any load.

    Which of them gives which end can reverse, so every pairing is evaluated.
    """
    sides = _sides(ask.model)
    unknown = [side for side in sides if isinstance(side, Partial)]
    if not unknown:
        return
    mixed = _mixed(ask.model)
    values = []
    for among_mixtures in (True,) if mixed else (True, False):
        for extremes in itertools.product(*(_extremes(side, among_mixtures) for side in sides)):
            try:
                found: Witness | LimitPoint | Failure = _evaluated(ask, extremes)
            except ValueError as refusal:
                found = Failure(f"a model could not be evaluated: {refusal}")
            values.append(None if isinstance(found, Failure) else found.value)
            yield found
    ends = [value.value for value in values if isinstance(value, Estimate)]
    complete = len(ends) == len(values) > 0 and not any(side.laplace for side in unknown)
    if mixed and complete and _is_about_the_response(ask):
        limit = "light traffic" if isinstance(ask.model, RoundRobin) else "fast switching"
        yield Conjecture(min(ends), max(ends), note=f"proved only in {limit}")


@rule("moments of the donor's busy period", _PAPER, "conjecture", scope=Scope(WorkStealing, MEANS))
def donor_moments(ask: Question[WorkStealing]) -> Findings:
    """Matching an odd number of moments seems to give too little, and an even number too much."""
    model, count = ask.model, ask.options.moments or _PAPER_MOMENTS
    if model.arrival_rates[1] > 0 and _is_about_the_response(ask):
        orders = range(max(count - 1, 1), count + 1)
        ends = {
            n % 2: ask.value(as_modulated(model, busy_period_like(model, n))).value for n in orders
        }
        yield Conjecture(ends[1], ends.get(0), note=f"from {count} moment{'s' * (count > 1)}")


def _is_about_the_response(ask: Question[Timed] | Question[WorkStealing]) -> bool:
    """The paper conjectures the mean response. The wait follows only if the speed is steady."""
    return has_steady_speed(ask.model) or of_response(ask.measure)


def busy_period_like(model: WorkStealing, moments: int) -> Hyperexponential:
    """Return the lower principal representation of the first moments of the donor's busy period.

    The continued fraction of its phase means is known, so no digits are lost to raw moments.
    """
    rho = donor_utilization(model)
    values, masses = _core.moments.quadrature([1 - rho, *([rho, 1.0] * moments)[: moments - 1]])
    unit = 1 / (model.service_rates[1] * (1 - rho) ** 2)
    return Hyperexponential(means=values * unit, probabilities=masses)


def _work(model: RoundRobin) -> float:
    """Return the most work that an arrival can find on average."""
    residual = model.job_size.mean * (1 + scv_range(model.job_size).high) / 2
    return residual * model.utilization / (1 - model.utilization)


def _sides(model: Timed) -> tuple[Side, ...]:
    return (model.job_size,) if isinstance(model, RoundRobin) else model.durations


def _mixed(model: Timed) -> bool:
    """Say whether every unknown law is a mixture of exponentials."""
    return all(side.completely_monotone for side in _sides(model) if isinstance(side, Partial))


def _with(model: Timed, laws: list[Law]) -> Timed:
    if isinstance(model, RoundRobin):
        return replace(model, job_size=laws[0])
    return replace(model, durations=(laws[0], laws[1]))


def _extremes(side: Side, mixed: bool) -> tuple[Candidate, ...]:
    """Return the principal representations, with `mixed` among the mixtures of exponentials."""
    if isinstance(side, Law):
        return (side,)
    if mixed and side.maximum < math.inf:
        return ()
    values = transform_values(side)
    kept = {"laplace": values if len(values) == 1 else None, "fractional_moments": None}
    mixed = mixed or side.completely_monotone
    try:
        facts = with_facts(side, **kept, quantiles=None, mad=None, completely_monotone=mixed)
    except InfeasibleError:
        return ()
    # A limit that carries off only part of a transform value has no far phase to follow.
    return tuple(x for x in extremal.principal(facts) if isinstance(x, Law) or x.order < math.inf)


def _evaluated(ask: Question[Timed], extremes: tuple[Candidate, ...]) -> Witness | LimitPoint:
    """Return the model of these laws with its value, or its limit, or a model on the way there."""
    model, family = ask.model, partial(_on_the_way, ask.model, extremes)
    tends_to = [limit_law(x) for x in extremes]
    order = min((x.order for x in extremes if isinstance(x, extremal.Limit)), default=None)
    if order is None:
        # Atoms must be simulated, at length only if they may be an end.
        atoms = any(isinstance(x, Discrete) for x in tends_to) and not _mixed(model)
        return Witness(_with(model, tends_to), None if atoms else ask.value(_with(model, tends_to)))
    if isinstance(model, RoundRobin):
        traceless, time_scale = order > 1, model.mean_quantum
    else:
        if order == 1 and _grows_without_end(model, extremes):
            return LimitPoint(Estimate(math.inf, 0.0), family)
        traceless = order > (2 if max(state_drifts(model)) > 0 else 1)
        time_scale = mean_service(model) / (1 - model.utilization) ** 2
    if any(concrete(x, _SIMULATED_REACH).phase_count == math.inf for x in extremes):
        return Witness(family(_SIMULATED_REACH))
    if traceless:
        return LimitPoint(ask.value(_with(model, tends_to)), family)
    reach = _FAR * max(1, time_scale / min(side.mean for side in _sides(model)))
    near, far = ask.value(family(reach / 100)), ask.value(family(reach))
    return LimitPoint(Estimate(far.value, far.error + abs(far.value - near.value)), family)


def _grows_without_end(model: Modulated, extremes: tuple[Candidate, ...]) -> bool:
    """Say whether the queue does, as far atoms carry off parts of the mean durations.

    It does in ever longer visits to a state at full load, or if what remains is overloaded.
    """
    drifts = state_drifts(model)
    remaining = [limit_law(x).mean for x in extremes]
    overloaded = drifts[0] * remaining[0] + drifts[1] * remaining[1] >= 0
    return any(
        (isinstance(x, extremal.Limit) and x.order == 1) or (overloaded and mean > 0)
        for x, mean, arrivals, drift in zip(
            extremes, remaining, model.arrival_rates, drifts, strict=True
        )
        if arrivals > 0 and drift >= 0
    )


def _on_the_way(model: Timed, extremes: tuple[Candidate, ...], reach: float) -> Timed:
    return _with(model, [concrete(extreme, reach) for extreme in extremes])
