"""The classical theorems on the steady-state mean wait."""

import math

import numpy as np

from ... import two_moment
from ..._laws import Gamma
from ..._models import PlainQueue
from ..._partial import Partial
from ..._scope import MEANS, plain_scope
from ..._search import pooled
from ..extremes import is_exponential, is_monotone
from ..findings import Findings, Theorem
from ..question import Question, rule
from ..sides import scv_range, tail_curves

_NO_VARIANCE = 1e200  # a larger scv would overflow in the formulas
_ROUNDING = 1e-14  # of a short formula, relative to its terms


def _in_turn(queue: PlainQueue) -> tuple[float, float, float, float] | None:
    """Return the mean gap, ρ and the largest scvs at one server, if they take customers in turn.

    That can only lengthen the mean wait (Wolff).
    """
    ca2, cs2 = scv_range(queue.interarrival).high, scv_range(queue.service).high
    if max(ca2, cs2) > _NO_VARIANCE:
        return None
    return queue.servers * queue.interarrival.mean, queue.utilization, ca2 / queue.servers, cs2


@rule("Kingman's bound", "Kingman (1962, 1970)", "theorem", scope=plain_scope(MEANS))
def kingman(ask: Question[PlainQueue]) -> Findings:
    if moments := _in_turn(ask.model):
        yield Theorem(high=moments[0] * two_moment.kingman(*moments[1:]))


@rule("Daley's bound", "Daley (1977); Wolff", "theorem", scope=plain_scope(MEANS))
def daley(ask: Question[PlainQueue]) -> Findings:
    if moments := _in_turn(ask.model):
        yield Theorem(high=moments[0] * two_moment.daley(*moments[1:]))


@rule("Daley's bound, gaps cut short", "Daley (1977)", "theorem", scope=plain_scope(MEANS))
def daley_for_shorter_gaps(ask: Question[PlainQueue]) -> Findings:
    """Shorter gaps lengthen every wait, and have a variance where the gaps themselves may not."""
    gaps, service, servers = ask.model.interarrival, ask.model.service, ask.model.servers
    cs2 = scv_range(service).high
    if gaps.scv not in (None, math.inf) or cs2 > _NO_VARIANCE:
        return
    # Rounded down to a grid, and cut off at each of its points in turn.
    x = np.append(0, np.geomspace(1e-3, 1e6, 4000))
    with np.errstate(all="ignore"):
        reaching = np.nan_to_num(tail_curves(gaps)[0](x[1:] * gaps.mean * (1 - 1e-15)))
    first, second = (np.cumsum(np.diff(x**k) * np.clip(reaching, 0, 1)) for k in (1, 2))
    if isinstance(gaps, Partial) and gaps.mad is not None:  # cut off at the mean
        below = 1 - gaps.mad / gaps.mean / 2
        first, second = np.append(first, below), np.append(second, below)
    stable = first > ask.model.utilization * (1 + 1e-9)
    if stable.any():
        mean = first[stable]
        ca2 = np.maximum(second[stable] / mean**2 - 1, 0) / servers
        waits = mean * two_moment.daley(ask.model.utilization / mean, ca2, cs2)
        yield Theorem(high=servers * gaps.mean * float(waits.min()))


@rule("the tight lower bound", "Stoyan and Stoyan (1974)", "theorem", scope=plain_scope(MEANS))
def tight_lower(ask: Question[PlainQueue]) -> Findings:
    queue, cs2 = ask.model, scv_range(ask.model.service).low
    if queue.servers > 1:
        return
    if cs2 == math.inf:
        yield Theorem(math.inf, note="the service time has no variance")
    else:
        wait = two_moment.tight_lower(queue.utilization, 0, min(cs2, _NO_VARIANCE))
        yield Theorem(queue.interarrival.mean * wait, note="" if wait else "0 at this load")


@rule(
    "the Pollaczek–Khinchine formula",
    "Pollaczek (1930); Khinchine (1932)",
    "theorem",
    scope=plain_scope(MEANS),
)
def pollaczek_khinchine(ask: Question[PlainQueue]) -> Findings:
    queue, rho = ask.model, ask.model.utilization
    if queue.servers == 1 and is_exponential(queue.interarrival):
        per_scv = queue.service.mean * rho / (2 * (1 - rho))
        low, high = (per_scv * (1 + cs2) for cs2 in scv_range(queue.service))
        # Rounded outward, so that the one true value is in the range however it is computed.
        yield Theorem(low * (1 - _ROUNDING / (1 - rho)), high * (1 + _ROUNDING / (1 - rho)))


@rule("Marshall's idle-time bounds", "Marshall (1968)", "theorem", scope=plain_scope(MEANS))
def marshall(ask: Question[PlainQueue]) -> Findings:
    """E[W] = E[(U − V)²] / (2E[U − V]) − E[I²] / (2E[I]), where I is what is left of a gap."""
    gaps, rho = ask.model.interarrival, ask.model.utilization
    if ask.model.servers > 1 or is_exponential(gaps):
        return
    ca2, cs2 = scv_range(gaps), scv_range(ask.model.service)

    def wait(a: float, s: float, idle: float, rounding: float) -> float:
        spread = (a + rho * rho * s) / (2 * (1 - rho)) + (1 - rho) / 2
        return gaps.mean * (spread * (1 + rounding) - idle)

    if gaps.maximum < math.inf:
        yield Theorem(low=wait(ca2.low, cs2.low, gaps.maximum / gaps.mean / 2, -_ROUNDING))
    if isinstance(gaps, Gamma) and gaps.scv < 1:  # what is left of a gap shrinks with its age
        yield Theorem(low=wait(ca2.low, cs2.low, (1 + ca2.low) / 2, -_ROUNDING))
    if is_monotone(gaps) and ca2.high < math.inf:  # it grows
        yield Theorem(high=wait(ca2.high, cs2.high, (1 + ca2.high) / 2, _ROUNDING))


@rule("Brumelle's bound", "Brumelle (1971)", "theorem", scope=plain_scope(MEANS))
def brumelle(ask: Question[PlainQueue]) -> Findings:
    service, servers = ask.model.service, ask.model.servers
    cs2 = scv_range(service).high
    if servers > 1 and cs2 < math.inf:
        alone = ask.about(ask.measure, pooled(ask.model)).proved.low
        wait = alone - (1 - 1 / servers) * service.mean * (1 + cs2) / 2
        yield Theorem(low=wait, note="" if wait > 0 else "0 at this load")
