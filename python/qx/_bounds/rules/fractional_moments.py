"""The mean wait where a time has no variance, but a moment of an order between 1 and 2.

The proofs are in docs/methods/fractional-moments.md, and the symbols are those of that page.
"""

import math
from collections.abc import Iterator

import numpy as np

from ..._checks import Floats
from ..._laws import Law, precision, tail_index, tail_is_known
from ..._models import PlainQueue, offered_load
from ..._partial import Partial, Side, cap_of, facts_of, relative_moments
from ..._scipy import special
from ..._scope import MEANS, plain_scope
from ..findings import Finding, LimitPoint, Theorem
from ..question import Question, rule
from ..sides import scv_range

# Any value of a free parameter gives a bound. These lie closest where it is most sensitive.
_SHARES = 1 / (1 + np.exp(-np.linspace(-7, 7, 57)))
_MOST_COUNTS = 16  # of servers that are left out; the bound is flat near its best count
_LEVELS = 2000  # chances q; between two, the bound on G loses at most 1% to the power 1/β
_NEARNESS = (0.6, 0.8, 0.9, 0.97)  # of a known law's order to the one whose moment is infinite
_OUTWARD = 1 + 1e-6  # far more than the rounding of any formula here, or of a binomial tail


@rule(
    "a fractional moment and spare servers",
    source="derived for qx; its condition is that of Scheller-Wolf and Vesilo (2006)",
    stage="theorem",
    scope=plain_scope(MEANS),
)
def spare_servers(ask: Question[PlainQueue]) -> Iterator[Finding]:
    """A wait is long only while so many servers hold long jobs that the others are overloaded."""
    queue = ask.model
    if queue.servers == 1 or not (moments := _moments_below_two(queue.service)):
        return
    load, servers = offered_load(queue) * (1 + 1e-14), queue.servers
    spare, waits = servers - math.floor(load), [math.inf]
    for order, moment in moments:
        if (needed := math.ceil(1 / (order - 1))) > spare:
            continue
        for m in {round(x) for x in np.geomspace(needed, spare, _MOST_COUNTS).tolist()}:
            kept = servers - m + 1
            c = (load + _SHARES * (kept - load)) / kept
            with np.errstate(all="ignore"):
                logs = np.log(moment / (order * (1 - c))) / (order - 1)
                lags = c * np.exp(logs + _log_gain(servers, m, 1 / (order - 1)))
                ratio = kept * c / load
                bursts = 1 + ratio * _kingman(queue.interarrival, 1 / ratio, 0.0)
            waits.append(float(np.nanmin([math.inf, *(lags + bursts)])) * queue.interarrival.mean)
    if min(waits) < math.inf:
        yield Theorem(high=min(waits) * _OUTWARD)


@rule(
    "Kingman's bound, gaps cut by a fractional moment",
    source="Kingman (1962); Wolff",
    stage="theorem",
    scope=plain_scope(MEANS),
)
def cut_gaps(ask: Question[PlainQueue]) -> Iterator[Finding]:
    """The servers take customers in turn, and the gaps are cut off so that they have a variance."""
    queue, rho = ask.model, ask.model.utilization
    cs2 = scv_range(queue.service).high
    if cs2 < math.inf and _moments_below_two(queue.interarrival):
        with np.errstate(all="ignore"):
            wait = _kingman(queue.interarrival, np.array([rho]), queue.servers * rho * rho * cs2)
        yield Theorem(high=float(wait[0]) * queue.interarrival.mean * _OUTWARD)


@rule(
    "too few spare servers for a heavy tail",
    source="Scheller-Wolf (2003); Foss and Korshunov (2012)",
    stage="witness",
    scope=plain_scope(MEANS),
)
def too_few_spare_servers(ask: Question[PlainQueue]) -> Iterator[Finding]:
    """The facts leave room for a little of a Pareto tail, which makes the mean wait infinite."""
    service = ask.model.service
    if not isinstance(service, Partial) or cap_of(service) < math.inf or service.laplace:
        return
    # So many long jobs at once leave the other servers overloaded.
    jobs = ask.model.servers - math.floor(offered_load(ask.model) * (1 - 1e-14))
    if len(facts := facts_of(service)) == 1 and facts[0].kind == "moment":
        order, moment = facts[0].argument, facts[0].value
        least = facts[0].value_in(np.ones(1), np.ones(1)) * _OUTWARD
        if 0 < (order - 1) * jobs < 1 - 1e-9 and moment > least:
            yield LimitPoint(math.inf, None, note="a few long jobs overload the other servers")


def _moments_below_two(side: Side) -> list[tuple[float, float]]:
    """Return orders from 1 to 2, each with a bound on E[(X / mean)^order], if no scv is bounded."""
    if scv_range(side).high < math.inf:
        return []
    if not isinstance(side, Law):
        return [(k, m * (1 + 1e-14)) for k, m in relative_moments(side).items() if 1 < k < 2]
    if not tail_is_known(side):
        return []
    unit, orders = side.scaled(1 / side.mean), (min(tail_index(side), 2) - 1) * np.array(_NEARNESS)
    # The quadrature's error is an estimate, so it is taken a thousand times.
    return [(k, unit.moment(k) * (1 + 1e3 * precision(side))) for k in (1 + orders).tolist()]


def _kingman(gaps: Side, work: Floats, variance: float) -> Floats:
    """Return Kingman's bound for service times of the means `work`, in mean gaps."""
    bounds = [(scv_range(gaps).high + variance) / (2 * (1 - work))]
    for order, moment in _moments_below_two(gaps):
        # Cut off at u, the gaps lose at most `lost` of their mean.
        beta, lost = order - 1, np.outer(_SHARES, 1 - work)
        u = (moment * beta**beta / order**order / lost) ** (1 / beta)
        spread = np.maximum(moment * u ** (2 - order) - (1 - lost) ** 2, 0)
        bounds += list((spread + variance) / (2 * (1 - lost - work)))
    return np.where(work < 1 - 1e-9, np.min(bounds, axis=0), math.inf)


def _log_gain(servers: int, m: int, power: float) -> float:
    """Return a bound on log G: the largest E[(N − m + 1)⁺] / q^power, for N binomial(K, q)."""
    q = np.geomspace(1e-3 / servers, 1, _LEVELS)
    excess = servers * q * special.betainc(m - 1, servers - m + 1, q)
    excess -= (m - 1) * special.betainc(m, servers - m + 1, q)
    # N − m + 1 is at most the number of ways to choose m of N, which never underflows.
    ways = math.lgamma(servers + 1) - math.lgamma(m + 1) - math.lgamma(servers - m + 1)
    logs = np.where(excess > 1e-250, np.log(excess), np.minimum(ways + m * np.log(q), -570))
    below = ways + (m - power) * math.log(q[0])
    return max(below, float((logs[1:] - power * np.log(q[:-1])).max()))
