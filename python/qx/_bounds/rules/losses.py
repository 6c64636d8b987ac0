"""Any queue with patience or a waiting room. docs/methods/patience-ranges.md has the proofs.

One who is never served waits forever in tails and quantiles, and is left out of the mean wait.
"""

import math
from dataclasses import replace
from itertools import islice, product
from typing import Any

import numpy as np

from ..._checks import Floats
from ..._errors import collected_warnings
from ..._exact import has_exact_method, solve_exactly
from ..._laws import Exponential
from ..._measures import Abandonment, Blocking, MeanWait, Tail, WaitTail, of_response
from ..._models import (
    LOSSES,
    PlainQueue,
    Queue,
    fewest_servers,
    is_known,
    loses_customers,
    mean_arrival_rate,
    offered_load,
    plain_queue,
)
from ..._partial import Side
from ..._scope import LOST, MEANS, WITH_LOSSES, Scope
from ..._sums import sum_of
from ..candidates import MODEST_REACH, concrete, customary, extremes
from ..extremes import is_exponential
from ..findings import Findings, TailTheorem, Theorem, Witness
from ..members import some_members
from ..question import SAFETY, WIDENED, Question, rule
from ..sides import tail_curves
from ..tails import clipped
from .patience import has_markov_ranges

_SCOPE = Scope(Queue, WITH_LOSSES, LOSSES)
_SHARES = Scope(Queue, ("tail", "quantile", *LOST), LOSSES)
_PATIENT = "the queue of patient customers", "Kiefer and Wolfowitz"
_ROUNDING = 1e-13  # of a sum of some hundred probabilities, relative to it
# In mean waits of the patient queue: steps of 3%, of which a solver is asked for every eighth.
_TIMES, _SOLVED_STRIDE = np.geomspace(1e-4, 1e3, 560), 8


@rule("nobody is lost that way", "the model", "theorem", scope=Scope(Queue, LOST, LOSSES))
def no_loss(ask: Question[Queue]) -> Findings:
    if not _can_be_lost(ask.model, ask.kind):
        yield Theorem(0, 0)
        yield from (Witness(model, 0.0) for model in islice(some_members(ask.model), 1))


@rule("the load beyond the capacity", "conservation of work", "theorem", scope=_SHARES)
def overload(ask: Question[Queue]) -> Findings:
    """At least 1 − 1/utilization of the arrivals are lost, in one way or the other."""
    if not loses_customers(ask.model):
        return
    lost = max(1 - (1 + _ROUNDING) / ask.model.utilization, 0.0)
    if ask.kind not in LOST:
        yield TailTheorem(lambda t: np.full(t.shape, lost))
    elif [kind for kind in LOST if _can_be_lost(ask.model, kind)] == [ask.kind]:
        yield Theorem(low=lost)


@rule("Erlang's loss formula", "Erlang (1917); Sevastyanov (1957)", "theorem", scope=_SCOPE)
def loss_system(ask: Question[Queue]) -> Findings:
    """With Poisson arrivals and no room, the service law matters only through its mean."""
    queue = ask.model
    if queue.waiting_room == 0 and is_exponential(queue.interarrival) and not is_known(queue):
        gaps, service = (Exponential(mean=x.mean) for x in (queue.interarrival, queue.service))
        markov = replace(queue, interarrival=gaps, service=service, patience=None)
        if not of_response(ask.measure) and (exact := ask.exact(markov)):
            margin = SAFETY * exact.error
            yield Theorem(exact.value - margin, exact.value + margin, note=WIDENED)


@rule(*_PATIENT, "theorem", scope=_SHARES)
def patient_tails(ask: Question[Queue]) -> Findings:
    """No offered wait exceeds the wait of patient customers in an unlimited room."""
    queue, patient = ask.model, _patient(ask.model)
    if patient is None or has_markov_ranges(queue) or _is_solved(ask):
        return
    if ask.kind in LOST and not _can_be_lost(queue, ask.kind):
        return
    times, tail = _tail_of(ask, patient)
    blocked = 0.0 if queue.waiting_room is None else tail[0]
    if queue.waiting_room:  # it takes a wait that outlasts so many gaps
        gaps = sum_of(queue.interarrival, queue.waiting_room) or queue.interarrival
        blocked = _late_or_lost(times, tail, gaps)[-1]
    late = _late_or_lost(times, tail, queue.patience) if queue.patience else tail
    note = WIDENED if is_known(patient) and has_exact_method(patient) else ""
    if ask.kind in LOST:
        yield Theorem(high=blocked if ask.kind == "blocking" else late[-1], note=note)
    else:
        steps = np.minimum(late + blocked, tail[0])
        yield TailTheorem(
            high=lambda t: steps[np.searchsorted(times, t, side="right") - 1], note=note
        )


@rule(*_PATIENT, "theorem", scope=Scope(Queue, MEANS, LOSSES))
def patient_means(ask: Question[Queue]) -> Findings:
    """Little's law, with the most that an arrival can spend in the queue."""
    queue, patient = ask.model, _patient(ask.model)
    is_wait = isinstance(ask.measure, MeanWait)
    if not loses_customers(queue) or _is_solved(ask):
        return
    rate, room = mean_arrival_rate(queue), queue.waiting_room
    offered = ask.about(MeanWait(), patient).proved.high if patient else math.inf
    stay = min(offered, queue.patience.mean if queue.patience else math.inf)
    stay = stay if room is None else min(stay, room / rate)
    lost = [ask.about(each).proved for each in (Abandonment(), Blocking())]
    most_lost = min(sum(ends.high for ends in lost), ask.about(WaitTail(0)).proved.high)
    served = max(1 - most_lost - _ROUNDING, 0.0)
    if not is_wait:
        load = offered_load(queue)
        busy = min(load * (1 - sum(ends.low for ends in lost)), queue.servers)
        yield Theorem(load * served, (busy + rate * stay) * (1 + _ROUNDING))
        return
    yield Theorem(high=stay / served if served else math.inf)
    if room is None:  # the longer an offered wait, the less likely it is to count
        yield Theorem(high=offered)
    else:
        yield Theorem(high=math.ceil(room / queue.servers) * queue.service.maximum if room else 0)
    if queue.patience:
        yield Theorem(high=queue.patience.maximum)


@rule("the extremal models", "principal representations, and qx.fit", "witness", scope=_SCOPE)
def extremal_models(ask: Question[Queue]) -> Findings:
    queue = ask.model
    if not loses_customers(queue) or is_known(queue) or ask.proved.high == 0:
        return
    sides = {"interarrival": queue.interarrival, "service": queue.service}
    if queue.patience:
        sides["patience"] = queue.patience
    choices = ([concrete(x, MODEST_REACH) for x in extremes(side)] for side in sides.values())
    for laws in [*product(*choices), tuple(map(customary, sides.values()))]:
        changes: dict[str, Any] = dict(zip(sides, laws, strict=True))
        yield Witness(replace(queue, **changes))


def _can_be_lost(queue: Queue, kind: str) -> bool:
    if kind == "blocking":
        return queue.waiting_room is not None
    return queue.patience is not None and queue.waiting_room != 0


def _is_solved(ask: Question[Queue]) -> bool:
    return is_known(ask.model) and ask.exact(ask.model) is not None


def _patient(queue: Queue) -> PlainQueue | None:
    """Return the queue that loses nobody, if that is another one and is stable."""
    patient = plain_queue(queue.interarrival, queue.service, queue.servers)
    return patient if loses_customers(queue) and queue.servers >= fewest_servers(patient) else None


def _tail_of(ask: Question[Queue], patient: PlainQueue) -> tuple[Floats, Floats]:
    """Return times from 0, and falling values at least P(wait > time) of the patient queue."""
    mean, delayed = (ask.about(each, patient).proved.high for each in (MeanWait(), WaitTail(0)))
    unit = mean / delayed if 0 < mean < math.inf and delayed else patient.service.mean
    t = ask.measure.t if isinstance(ask.measure, Tail) else unit
    times = np.unique([0.0, t, *unit * _TIMES])
    curves = ask.about(WaitTail(t), patient).upper_curves
    bounds = [clipped(curve, times, upper=True) for curve in (lambda x: mean / x, *curves)]
    tail = np.min(bounds, axis=0, initial=delayed)
    with collected_warnings():  # the estimates carry their errors
        if is_known(patient) and (solution := solve_exactly(patient, None, WaitTail(t))):
            for i in (int(np.searchsorted(times, t)), *range(1, times.size, _SOLVED_STRIDE)):
                value, error = solution.estimate(WaitTail(times[i]))
                tail[i] = min(tail[i], value + SAFETY * error)
    return times, np.minimum.accumulate(tail)


def _late_or_lost(times: Floats, tail: Floats, limit: Side) -> Floats:
    """Return at each time the most P(wait > time, or wait ≥ an independent limit and > 0)."""
    outlasted = 1 - clipped(tail_curves(limit)[0], times[1:], upper=False)
    lost = np.append(0, np.cumsum(-np.diff(tail) * outlasted))
    return tail + lost + _ROUNDING * tail[0]
