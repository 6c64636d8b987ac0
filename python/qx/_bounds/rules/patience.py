"""M/M/K with a Partial patience. docs/methods/patience-ranges.md gives the argument."""

import math
from dataclasses import replace

import numpy as np

from ..._checks import Floats
from ..._exact.many_servers.erlang import log_loss_odds
from ..._measures import MeanWait, Quantile, Tail, of_response
from ..._models import LOSSES, Queue, mean_arrival_rate, offered_load
from ..._partial import Partial
from ..._quantiles import strict_tail_level, tail_level
from ..._scipy import special
from ..._scope import LOST, WITH_LOSSES, Scope
from ..extremes import is_exponential
from ..findings import Findings, TailTheorem, Theorem, Witness
from ..patience.ascent import extreme_patience
from ..patience.offered import OfferedDensity
from ..patience.proof import PatienceRanges
from ..patience.room import shares_with_a_room
from ..question import WIDENED, Question, rule

_SCOPE = Scope(Queue, ("mean", "tail", "quantile", "abandonment"), ("patience",))
_ENVELOPES = "envelopes of the patience", "on Baccelli and Hebuterne (1981)"
_SEARCH = "the extreme patience laws", "Frank–Wolfe on the offered wait of M/M/K+G"
_RESPONSE_TIMES = 48  # the wait's tail is bounded at so many, and is a staircase between them
_PASSES = 4  # a quantile's time and the law for that time are improved in turn; two mostly do


def has_markov_ranges(queue: Queue) -> bool:
    """Say whether a queue is M/M/K with a Partial patience and no limit on the room."""
    return _is_markov(queue) and isinstance(queue.patience, Partial) and queue.waiting_room is None


def _is_markov(queue: Queue) -> bool:
    return is_exponential(queue.interarrival) and is_exponential(queue.service)


@rule(*_ENVELOPES, "theorem", scope=_SCOPE)
def envelopes(ask: Question[Queue]) -> Findings:
    measure, patience = ask.measure, ask.model.patience
    if not (has_markov_ranges(ask.model) and isinstance(patience, Partial)):
        return
    ranges = PatienceRanges(_density(ask.model), patience)
    if of_response(measure):
        yield _staircases(ranges, ask.model, patience)
    elif isinstance(measure, Quantile):
        low, high = tail_level(measure.p), strict_tail_level(measure.p)
        yield Theorem(ranges.time_of_tail(low, -1), ranges.time_of_tail(high, 1))
    elif isinstance(measure, MeanWait):
        yield Theorem(ranges.mean_wait(-1), ranges.mean_wait(1))
    elif ask.kind != "mean":
        t = measure.t if isinstance(measure, Tail) else math.inf
        yield Theorem(ranges.tail(t, -1), ranges.tail(t, 1))


@rule(*_ENVELOPES, "theorem", scope=Scope(Queue, ("tail", "quantile", *LOST), LOSSES))
def envelopes_with_a_room(ask: Question[Queue]) -> Findings:
    queue = ask.model
    if not (_is_markov(queue) and isinstance(queue.patience, Partial) and queue.waiting_room):
        return
    shares = shares_with_a_room(queue, queue.patience)
    if ask.kind in LOST:
        yield Theorem(*shares.blocked if ask.kind == "blocking" else shares.abandoned, note=WIDENED)
        return
    capacity = queue.servers / queue.service.mean

    def low(t: Floats) -> Floats:
        return np.where(t > 0, shares.lost.low, shares.delayed.low)

    def high(t: Floats) -> Floats:
        """One who enters waits for at most as many departures as the room has places."""
        later = special.gammaincc(queue.waiting_room, capacity * t)
        return np.minimum(shares.lost.high + shares.delayed.high * later, shares.delayed.high)

    yield TailTheorem(low, high, note=WIDENED)


@rule(*_SEARCH, "witness", scope=_SCOPE)
def extreme_laws(ask: Question[Queue]) -> Findings:
    if has_markov_ranges(ask.model):
        for sign in (-1, 1):
            yield from _with_extreme_patience(ask, ask.model, sign)


@rule(*_SEARCH, "search", scope=Scope(Queue, WITH_LOSSES, LOSSES))
def borrowed_laws(ask: Question[Queue]) -> Findings:
    """Give the best model at each end the patience that is extreme for M/M/K at its rates."""
    if not has_markov_ranges(ask.model) and (models := ask.witnesses):
        for sign in ask.signs:
            yield from _with_extreme_patience(ask, models[0 if sign < 0 else -1], sign)


def _with_extreme_patience(ask: Question[Queue], queue: Queue, sign: int) -> Findings:
    measure, facts = ask.measure, ask.model.patience
    if not isinstance(facts, Partial) or queue.waiting_room == 0:
        return
    t: float | None = math.inf
    if isinstance(measure, Tail):
        t = measure.t
    elif isinstance(measure, Quantile):
        t = ask.proved.high if sign > 0 else ask.proved.low
    elif isinstance(measure, MeanWait):
        t = None
    elif ask.kind != "abandonment":  # those who stay fill the room and the system
        sign = -sign
    for _ in range(_PASSES):
        waited = t and max(t - queue.service.mean, t / 2) if of_response(measure) else t
        if (law := extreme_patience(_density(queue), facts, waited, sign)) is None:
            return
        yield Witness(model := replace(queue, patience=law))
        found = ask.exact(model) if isinstance(measure, Quantile) else None
        if found is None or math.isclose(found.value, t or 0.0, rel_tol=1e-4):
            return
        t = found.value


def _density(queue: Queue) -> OfferedDensity:
    # 1/B(K − 1) is the utilization times the odds against blocking with K servers.
    log_free = math.log(queue.utilization) - log_loss_odds(queue.servers, offered_load(queue))
    capacity = queue.servers / queue.service.mean
    return OfferedDensity(mean_arrival_rate(queue), capacity, max(log_free, 0.0))


def _staircases(ranges: PatienceRanges, queue: Queue, patience: Partial) -> TailTheorem:
    """Return steps around the wait's tail, from well before its mean to well after it."""
    first = min(queue.service.mean / queue.servers, patience.mean) / 10
    last = min(30 * ranges.mean_wait(1) + 100 * first, ranges.horizon)
    times = np.concatenate([[0], np.geomspace(first, last, _RESPONSE_TIMES - 2), [math.inf]])
    low, high = (np.array([ranges.tail(t, sense, rounds=2) for t in times]) for sense in (-1, 1))

    def below(t: Floats) -> Floats:
        return low[np.searchsorted(times, t)]

    def above(t: Floats) -> Floats:
        return np.minimum.accumulate(high)[np.searchsorted(times, t, side="right") - 1]

    return TailTheorem(below, above)
