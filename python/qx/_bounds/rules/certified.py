"""Ranges that a checked certificate proves. docs/methods/proved-ranges.md gives the argument."""

import math

import numpy as np

from ..._measures import Measure, Quantile, Tail, customer_of, of_response
from ..._models import PlainQueue, plain_queue
from ..._scope import MEANS, plain_scope
from ..._search import pooled
from ..._sums import sum_of
from ..adversary import Prover
from ..certificate import Rewarded
from ..findings import SETTLED_END, WAITS, Failure, Findings, Theorem
from ..question import Question, rule
from ..sides import scv_range

_ENDS = {-1: "lower", 1: "upper"}


@rule(
    "the adversary's certificate",
    "checked for all real-valued laws",
    "certificate",
    scope=plain_scope(WAITS),
)
def certificate(ask: Question[PlainQueue]) -> Findings:
    if ask.model.servers > 1:
        return
    for sense, proved, attained in zip(
        _ENDS, ask.proved, ask.attained or (None, None), strict=True
    ):
        settled = attained is not None and math.isclose(attained, proved, rel_tol=SETTLED_END)
        if sense in ask.signs and not settled:
            yield _end(ask.model, ask.measure, sense, most=ask.proved.high)


@rule(
    "the certificate of a one-server queue",
    "Brumelle (1971) below; sample paths or Wolff above",
    "certificate",
    scope=plain_scope(MEANS),
)
def one_server_comparisons(ask: Question[PlainQueue]) -> Findings:
    """Compare with one server that is K times as fast, and with one that takes every Kth job."""
    queue, service = ask.model, ask.model.service
    cs2, share = scv_range(service).high, 1 - 1 / queue.servers
    if queue.servers == 1 or cs2 == math.inf:
        return
    fast = pooled(queue)
    options = {
        -1: [(fast, -share * service.mean * (1 + cs2) / 2)],
        1: [(fast, share * service.maximum)],
    }
    if (gaps := sum_of(queue.interarrival, queue.servers)) is not None:
        options[1].append((plain_queue(gaps, service), 0.0))
    for sense in ask.signs:
        # Only the most promising comparison is certified, and only if it could help.
        classical = [
            (ask.about(ask.measure, one).proved, one, shift) for one, shift in options[sense]
        ]
        (low, high), one, shift = min(classical, key=lambda c: c[0].high + c[2])
        if high + shift > ask.proved.low if sense < 0 else low + shift < ask.proved.high:
            yield _end(one, ask.measure, sense, shift=shift)


def _end(
    queue: PlainQueue, measure: Measure, sense: int, *, shift: float = 0.0, most: float = math.inf
) -> Theorem | Failure:
    """Return what a certificate proves about one end for one server, plus `shift`.

    A quantile is sought up to `most` only.
    """
    try:
        with np.errstate(all="ignore"):
            value = _prove(Prover(queue.interarrival, queue.service), measure, sense, most)
    except ValueError as reason:  # Rejected, or a kernel's refusal of numbers that overflowed
        return Failure(f"the {_ENDS[sense]} end keeps its classical bound: {reason}")
    return Theorem(high=value + shift) if sense > 0 else Theorem(low=value + shift)


def _prove(problem: Prover, measure: Measure, sense: int, most: float = math.inf) -> float:
    kind: Rewarded = "response tail" if of_response(measure) else "wait tail"
    if isinstance(measure, Tail):
        return problem.tail(kind, sense, measure.t)
    if isinstance(measure, Quantile):
        return problem.quantile(kind, sense, measure.p, most)
    if (n := customer_of(measure)) is None:
        return problem.mean(sense)
    return problem.transient(sense, n) if n else 0.0
