"""One server whose interarrival time is a mixture of exponentials, or has two phases."""

import math

import numpy as np

from ..._laws import Law
from ..._measures import WaitTail
from ..._models import PlainQueue, is_known
from ..._partial import Partial
from ..._results import Estimate
from ..._scipy import brentq
from ..._scope import MEANS, plain_scope
from ..extremes import Extreme, enclosures, is_monotone, reached
from ..findings import Findings, Theorem
from ..question import Question, rule
from ..sides import scv_range

_ROUNDING = 1e-13  # of a root and a few sums, relative to their terms


@rule(
    "H/G/1 lies between Poisson and batch Poisson arrivals",
    "Whitt (1984), section VI",
    "theorem",
    scope=plain_scope(MEANS),
)
def monotone_arrivals(ask: Question[PlainQueue]) -> Findings:
    queue = ask.model
    gap, work = queue.interarrival, queue.service
    if queue.servers > 1 or is_known(queue) or not is_monotone(gap):
        return
    rho = queue.utilization

    def wait(ca2: float, cs2: float) -> float:
        """Return the mean wait when batches of geometric size arrive as a Poisson process."""
        return work.mean * (rho * (1 + cs2) + ca2 - 1) / (2 * (1 - rho))

    (_, most_ca2), (least_cs2, most_cs2) = scv_range(gap), scv_range(work)
    rounding = _ROUNDING / (1 - rho)  # with Poisson arrivals both ends are the one true value
    yield Theorem(wait(1.0, least_cs2) * (1 - rounding), wait(most_ca2, most_cs2) * (1 + rounding))
    for u in (x for each in enclosures(gap) for x in each.extremes):
        if u.law.phase_count == 1 and u.law.mean > work.mean and math.isclose(u.law.mean, gap.mean):
            for v in (x for each in enclosures(work) for x in each.extremes):
                if v.limit is None:
                    yield reached(u, v, 1, wait(u.law.scv, v.law.scv))


@rule(
    "K2/G/1 by principal representations",
    "Whitt (1984), section VII, for K2/H/1; extended here to any service law",
    "theorem",
    scope=plain_scope(("mean", "tail")),
)
def two_phase_arrivals(ask: Question[PlainQueue]) -> Findings:
    """Bound the mean wait and the delay probability, which need two moments and one root δ.

    The equation for δ is linear in the service time's transform and has one positive root, so
    enclosing the transform encloses the root.
    """
    queue = ask.model
    gap, work = queue.interarrival, queue.service
    if queue.servers > 1 or not isinstance(work, Partial) or work.scv is None:
        return
    if isinstance(gap, Partial) or gap.phase_count != 2 or gap.sf(0.0) < 1 - _ROUNDING:
        return
    if ask.kind == "tail" and ask.measure != WaitTail(0):
        return
    # E[exp(−sU)] = (1 + a·s) / ((1 + x₁s)(1 + x₂s)), and the −1/xᵢ are the generator's eigenvalues.
    generator = gap.phase_type()[1] * gap.mean
    product = 1 / float(generator[0, 0] * generator[1, 1] - generator[0, 1] * generator[1, 0])
    a = -float(np.trace(generator)) * product - 1
    rho = queue.utilization

    def value(service: Extreme) -> Estimate:
        delta = _root(a, product, rho, service.law.scaled(1 / gap.mean))
        if ask.kind == "tail":
            terms = [1.0, -(1 - rho) / (delta * product)]
        else:
            parts = (rho * rho * (1 + (work.scv or 0.0)) / 2, a * rho, -product)
            terms = [gap.mean / delta, *(gap.mean * part / (1 - rho) for part in parts)]
        return Estimate(max(sum(terms), 0.0), _ROUNDING * sum(map(abs, terms)) / (1 - rho))

    for each in enclosures(work, 1 / gap.mean):
        values = [value(service) for service in each.extremes]
        for service, found in zip(each.extremes, values, strict=True):
            yield reached(Extreme(gap), service, 1, found)
        if each.proves:
            yield Theorem(min(v - e for v, e in values), max(v + e for v, e in values))


def _root(a: float, product: float, rho: float, service: Law) -> float:
    """Return the δ > 0 with (1 − δx₁)(1 − δx₂) = (1 − aδ)·E[exp(−δV)], where E[U] = 1."""

    def chord(delta: float) -> float:
        drop = math.expm1(service.cumulant(-delta)) / delta if delta else -rho
        return delta * product - 1 - (1 - a * delta) * drop

    high = 1.0
    while chord(high) <= 0:
        high *= 4
    return float(brentq(chord, 0, high, xtol=1e-300, rtol=1e-15, maxiter=1000))
