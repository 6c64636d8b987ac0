"""Witnesses made of extremal laws, the limits of a far atom, and the two-moment conjecture."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from ... import extremal, two_moment
from ..._laws import Discrete, Law
from ..._measures import Quantile, Tail, customer_of
from ..._models import PlainQueue, is_known, known_laws, never_waits, plain_queue
from ..._partial import Partial, Side, facts_of
from ..._quantiles import tail_level
from ..._results import Estimate
from ..._scipy import special
from ..._scope import MEANS, plain_scope
from ..candidates import (
    MODEST_REACH,
    Candidate,
    concrete,
    customary,
    extremes,
    limit_law,
    on_lattice,
)
from ..findings import LAST_REACH, WAITS, Conjecture, Failure, Findings, LimitPoint, Witness
from ..question import MANY_SERVERS, Question, Unsolved, rule
from ..sides import escaping_mean

_MIDDLING = 4, 16  # times the least upper atom: the best for 3 to 15 servers lay near these
_FARTHEST_JOB = 1e5  # in mean service times; a tail that far out is below the solvers' error
# For a limit that no solver can confirm: with several servers, or a very long memory. The slowest
# approach, where all servers but one are exactly enough, has a gap like 1/√reach.
_SAFE_REACH = 1e10


@rule("the extremal models", "Chen and Whitt (2020)", "witness", scope=plain_scope(WAITS))
def extremal_models(ask: Question[PlainQueue]) -> Findings:
    """Pair the principal representations: with two moments, F0 and Fu with G0 and Gu."""
    if not is_known(ask.model):
        for gaps, service in product(extremes(ask.model.interarrival), extremes(ask.model.service)):
            try:
                yield from paired(ask, gaps, service)
            except Unsolved as refusal:
                yield Failure(str(refusal))


@rule(
    "the three-point law",
    "Daley, Kreinin and Trengove (1992)",
    "witness",
    scope=plain_scope(("mean", "transient")),
)
def three_point_law(ask: Question[PlainQueue]) -> Findings:
    """Service in whole multiples of the usual gap never idles the server for part of a gap."""
    facts = ask.model.service
    if ask.model.servers > 1 or isinstance(facts, Law):
        return
    gaps = extremes(ask.model.interarrival)[-1:]
    for law in map(limit_law, gaps):
        if isinstance(law, Discrete) and law.values.size <= 3:
            step = float(law.values[np.argmax(law.probabilities)])
            service = on_lattice(facts, step) if step > 0 else None
            if service is not None and facts.admits(service):
                yield from paired(ask, gaps[0], service)


@rule("one long job", "Chen and Whitt (2020)", "witness", scope=plain_scope(("tail", "quantile")))
def one_long_job(ask: Question[PlainQueue]) -> Findings:
    """Far out, a wait beyond t is likeliest behind a service atom at about 2t.

    A few servers are held up most often by jobs of middling length, so those are offered too.
    """
    queue, facts = ask.model, ask.model.service
    if not isinstance(facts, Partial) or not facts.scv or not _two_moments(facts):
        return
    if isinstance(ask.measure, Tail):
        atom = 2 * ask.measure.t
    else:  # with an atom at 2t, P(wait > t) is about backlog × variance / (4t × mean)
        assert isinstance(ask.measure, Quantile)
        atom = _backlog(queue) * facts.scv * facts.mean / (2 * (1 - ask.measure.p))
    least, farthest = facts.mean * (1 + facts.scv), min(facts.maximum, _FARTHEST_JOB * facts.mean)
    middling = [least * factor for factor in _MIDDLING if 1 < queue.servers <= MANY_SERVERS]
    for upper, gaps in product([atom, *middling], extremes(queue.interarrival)[:1]):
        if least < upper < farthest:
            service = extremal.two_point(mean=facts.mean, scv=facts.scv, upper_atom=upper)
            yield Witness(plain_queue(concrete(gaps, MODEST_REACH), service, queue.servers))


@rule("the fitted model", "qx.fit", "witness", scope=plain_scope(WAITS))
def fitted_model(ask: Question[PlainQueue]) -> Findings:
    """Only for the mean of one server is it sure to lie between the extremal models."""
    queue = ask.model
    if not is_known(queue) and (queue.servers > 1 or ask.kind != "mean" or ask.attained is None):
        yield Witness(
            plain_queue(customary(queue.interarrival), customary(queue.service), queue.servers)
        )


@rule(
    "the calmest model", "Chen and Whitt (2020)", "witness", scope=plain_scope(("tail", "quantile"))
)
def calmest_model(ask: Question[PlainQueue]) -> Findings:
    """With many servers even a rare long time spreads far, so the far atoms go much further out."""
    uppers = [extremes(side)[-1:] for side in (ask.model.interarrival, ask.model.service)]
    for pair in product(*uppers) if ask.model.servers > 1 else ():
        if any(isinstance(x, extremal.Limit) and x.order > 1 for x in pair):
            gaps, service = (concrete(x, LAST_REACH) for x in pair)
            yield Witness(plain_queue(gaps, service, ask.model.servers))


@rule(
    "a mean that escapes",
    "Kiefer and Wolfowitz",
    "witness",
    scope=plain_scope(("mean", "quantile")),
)
def unbounded(ask: Question[PlainQueue]) -> Findings:
    """Without a variance, rare and ever longer times can carry a fixed part of the mean."""
    gap, service, servers = ask.model.interarrival.mean, ask.model.service.mean, ask.model.servers
    if (gap - escaping_mean(ask.model.interarrival)) * servers < service:
        yield LimitPoint(math.inf, None, note="between rare long gaps the queue is overloaded")
    if (escaped := escaping_mean(ask.model.service)) > 0:
        # The share of customers who find every server held up by such a job, or less.
        held = escaped / (gap - service + escaped) if servers == 1 else None
        share = held or float(special.gammainc(servers, escaped / gap))
        if not isinstance(ask.measure, Quantile) or share > tail_level(ask.measure.p):
            yield LimitPoint(math.inf, None, note="rare long jobs hold up every server")


@rule("F0/Gu is the worst case", "Chen and Whitt (2020)", "conjecture", scope=plain_scope(MEANS))
def two_moment_conjecture(ask: Question[PlainQueue]) -> Findings:
    gaps, service = ask.model.interarrival, ask.model.service
    if ask.model.servers > 1 or is_known(ask.model):
        return
    if _two_moments(gaps) and _two_moments(service):
        rho, ca2, cs2 = ask.model.utilization, gaps.scv or 0.0, service.scv or 0.0
        if isinstance(service, Partial) and service.maximum < math.inf:
            worst = plain_queue(concrete(extremes(gaps)[0], 0), concrete(extremes(service)[-1], 0))
            yield Conjecture(high=(_by_formula(ask, worst) or ask.value(worst)).value)
        else:
            yield Conjecture(high=gaps.mean * two_moment.tight_upper(rho, ca2, cs2))


def _two_moments(side: Side) -> bool:
    """Say whether nothing is stated but the mean, the scv and perhaps a maximum."""
    if isinstance(side, Law):
        return side.scv == 0
    return side.scv is not None and len(facts_of(side)) == 1 and not side.completely_monotone


def _backlog(queue: PlainQueue) -> float:
    """Return how fast work piles up while a far atom holds one server, over how fast it drains."""
    load = queue.utilization * queue.servers
    return max(load - (queue.servers - 1), 0) / (queue.servers - load)


def paired(
    ask: Question[PlainQueue], gaps: Candidate, service: Candidate
) -> Iterator[Witness | LimitPoint]:
    """Yield the model of two candidates, or its limit."""
    servers = ask.model.servers

    def family(reach: float) -> PlainQueue:
        return plain_queue(concrete(gaps, reach), concrete(service, reach), servers)

    orders = [x.order for x in (gaps, service) if isinstance(x, extremal.Limit)]
    if not orders:
        yield Witness(family(0), _by_formula(ask, family(0)))
    elif ask.kind in ("tail", "quantile") or 1 in orders:
        # A tail can jump at the limit, and a limit that loses part of its mean is another matter.
        if ask.kind != "mean" or not isinstance(service, extremal.Limit) or service.order > 1:
            yield Witness(family(MODEST_REACH))
    else:
        calm = plain_queue(limit_law(gaps), limit_law(service), servers)
        formula = _by_formula(ask, calm)
        base, value = (None, formula.value) if formula else (calm, 0.0)
        if ask.kind == "mean" and isinstance(service, extremal.Limit) and service.order == 2:
            # For one server and two-point service this is Daley's decomposition.
            value += _backlog(ask.model) * service.escaped_moment / (2 * ask.model.service.mean)
        # About how many customers a small change of the laws adds up over.
        n = customer_of(ask.measure)
        memory = 1 / (1 - ask.model.utilization) if n is None else n + 1
        if servers == 1 and memory < 1000:
            yield LimitPoint(value, family, base=base)
        else:
            reach = _SAFE_REACH * (memory if max(orders) == 2 else 1)
            yield LimitPoint(value, family(reach), base=base)


def _by_formula(ask: Question[PlainQueue], queue: PlainQueue) -> Estimate | None:
    """Return the mean wait where it needs no solver, as for D/D/K, F0/D/1 or D/A3/1."""
    gaps, service = known_laws(queue)
    if ask.kind not in ("mean", "transient"):
        return None
    if never_waits(queue):
        return Estimate(0.0, 0.0)
    if ask.kind != "mean" or queue.servers > 1 or queue.utilization >= 1:
        return None
    if not (isinstance(gaps, Discrete) and isinstance(service, Discrete)):
        return None
    moments = queue.utilization, gaps.scv, service.scv
    if gaps.values.size == 2 and gaps.minimum == 0 and service.scv == 0:
        return Estimate(gaps.mean * two_moment.tight_upper(*moments), 0.0)
    multiples = service.values / gaps.mean
    if gaps.scv == 0 and np.allclose(multiples, np.round(multiples), rtol=1e-15, atol=0):
        return Estimate(gaps.mean * two_moment.tight_lower(*moments), 0.0)
    return None
