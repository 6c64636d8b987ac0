"""Theorems that compare the queue with a simpler one."""

import math

import numpy as np

from ..._measures import MeanWait, customer_of
from ..._models import PlainQueue, fewest_servers, is_known, never_waits, plain_queue
from ..._partial import Side
from ..._scope import plain_scope
from ..._search import pooled
from ..convex import least_variable, most_variable
from ..findings import Findings, Theorem, Witness
from ..question import SAFETY, WIDENED, Question, rule
from ..sides import scv_range

_SUMMED_TERMS = 10_000  # beyond these, neighbouring terms differ by under 0.01%


@rule(
    "no wait is possible",
    "Kiefer and Wolfowitz",
    "theorem",
    scope=plain_scope(("mean", "transient")),
)
def nobody_waits(ask: Question[PlainQueue]) -> Findings:
    n = customer_of(ask.measure)
    if never_waits(ask.model) or (n is not None and n < ask.model.servers):
        yield Theorem(0, 0)


@rule(
    "the convex order",
    "Stoyan (1983); Ben-Tal and Hochman (1972)",
    "theorem",
    scope=plain_scope(("mean", "transient")),
)
def convex_order(ask: Question[PlainQueue]) -> Findings:
    """With one server, a more variable time of the same mean lengthens the mean wait."""
    sides = ask.model.interarrival, ask.model.service
    if ask.model.servers > 1 or is_known(ask.model):
        return
    calm = plain_queue(least_variable(sides[0]), least_variable(sides[1]))
    if least := ask.exact(calm):
        yield Theorem(low=least.value - SAFETY * least.error, note=WIDENED)
        yield Witness(calm, least)
    gaps, service = map(most_variable, sides)
    # Beside two variances, Daley's bound is nearly always the better one.
    wanted = None in (sides[0].scv, sides[1].scv)
    if wanted and gaps and service and (most := ask.exact(wild := plain_queue(gaps, service))):
        yield Theorem(high=most.value + SAFETY * most.error, note=WIDENED)
        yield Witness(wild, most)


@rule(
    "one fast server",
    "a comparison of sample paths",
    "theorem",
    scope=plain_scope(("mean", "transient")),
)
def one_fast_server(ask: Question[PlainQueue]) -> Findings:
    """The two waits differ by at most (K − 1)/K of the longest service time so far."""
    servers = ask.model.servers
    longest = _mean_of_longest(ask.model.service, customer_of(ask.measure))
    if servers > 1 and longest < math.inf:
        low, high = ask.about(ask.measure, pooled(ask.model)).proved
        slack = longest * (1 - 1 / servers)
        yield Theorem(low - slack, high + slack)


def _mean_of_longest(service: Side, count: int | None) -> float:
    """Return a bound on the mean of the longest of `count` times (Hartley and David)."""
    if count is None:
        return service.maximum
    if count < 2:
        return count * service.mean
    spread = math.sqrt(scv_range(service).high / (2 * count - 1)) * (count - 1)
    return min(service.maximum, service.mean * min(count, 1 + spread))


@rule("the work ahead", "Lindley (1952)", "theorem", scope=plain_scope(("transient",)))
def work_ahead(ask: Question[PlainQueue]) -> Findings:
    queue, n = ask.model, customer_of(ask.measure) or 0
    work = n * queue.service.mean / queue.servers
    yield Theorem(work - n * queue.interarrival.mean if queue.servers == 1 else 0, work)


@rule(
    "Spitzer's sum of Scarf's bounds",
    "Spitzer (1956); Scarf (1958)",
    "theorem",
    scope=plain_scope(("transient",)),
)
def spitzer(ask: Question[PlainQueue]) -> Findings:
    """E[Wₙ] is the sum of E[Sₖ⁺]/k, and E[S⁺] ≤ (E[S] + √E[S²]) / 2."""
    queue, n, rho = ask.model, customer_of(ask.measure), ask.model.utilization
    variance = scv_range(queue.interarrival).high + rho * rho * scv_range(queue.service).high
    if queue.servers > 1 or not n or variance == math.inf:
        return
    # The terms fall, so far out each stands for those up to the next.
    first = min(n, _SUMMED_TERMS)
    k = np.unique(np.append(np.arange(1, first + 1), np.floor(np.geomspace(first, n, 20_000))))
    terms = max(rho - 1, 0) + np.zeros(k.size)
    if variance > 0:
        terms += variance / k / (2 * (np.sqrt(variance / k + (rho - 1) ** 2) + abs(rho - 1)))
    yield Theorem(high=queue.interarrival.mean * float(terms @ np.diff(k, append=n + 1.0)))


@rule("the steady state", "Kiefer and Wolfowitz", "theorem", scope=plain_scope(("transient",)))
def steady_state(ask: Question[PlainQueue]) -> Findings:
    """From an empty queue, the wait rises toward its steady state."""
    solved = is_known(ask.model) and ask.exact(ask.model)
    if ask.model.servers >= fewest_servers(ask.model) and not solved:
        yield Theorem(high=ask.about(MeanWait()).proved.high)
