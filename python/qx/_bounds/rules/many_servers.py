"""Theorems for many servers, which unlike the classical ones gain from pooling."""

import math
from collections.abc import Iterator

import numpy as np

from ..._models import PlainQueue
from ..._scope import plain_scope
from .. import always_busy
from ..always_busy import Constants, constants_of
from ..findings import Finding, TailTheorem, Theorem
from ..question import Question, rule

_ROUNDING = 4e-16  # of the ratio of two means; near saturation every bound magnifies it
_OUTWARD = 1 + 1e-12  # for the rounding of the closed form
_LEAST_LOAD = 1e-100  # below it the bounds on the number waiting underflow
_SOURCE = "qx, after Gamarnik and Goldberg (2013) and Hong (2025)"
_WAITS = plain_scope(("mean", "tail", "quantile"))


def _pooled(queue: PlainQueue) -> tuple[float, int, Constants, Constants] | None:
    """Return the offered load, rounded up, the servers and both sides, if the theorems apply."""
    load = queue.service.mean / queue.interarrival.mean * (1 + _ROUNDING)
    if queue.servers == 1 or not _LEAST_LOAD < load < queue.servers:
        return None
    return load, queue.servers, constants_of(queue.interarrival), constants_of(queue.service)


@rule("always-busy servers", source=_SOURCE, stage="theorem", scope=plain_scope(("mean",)))
def closed_form(ask: Question[PlainQueue]) -> Iterator[Finding]:
    if pooled := _pooled(ask.model):
        waiting = float(always_busy.mean_queue(*pooled))
        yield Theorem(high=waiting * ask.model.interarrival.mean * _OUTWARD)


@rule("always-busy servers, level by level", source=_SOURCE, stage="theorem", scope=_WAITS)
def recursion(ask: Question[PlainQueue]) -> Iterator[Finding]:
    if pooled := _pooled(ask.model):
        waits, unit = always_busy.wait_bounds(*pooled), ask.model.service.mean
        if ask.kind == "mean":
            yield Theorem(high=waits.mean * unit if waits.mean < math.inf else math.inf)
        else:
            yield TailTheorem(high=lambda t: waits.tail(t / unit))


@rule("unlimited servers hold fewer", source="qx", stage="theorem", scope=_WAITS)
def unlimited_servers(ask: Question[PlainQueue]) -> Iterator[Finding]:
    """The delay probability from above, and under Poisson arrivals every measure from below."""
    if not (pooled := _pooled(ask.model)):
        return
    (load, servers, gaps, service), unit = pooled, ask.model.service.mean
    if ask.kind == "tail":  # the rule above uses it too, and finds the quantiles
        delayed = always_busy.most_delayed(*pooled)
        yield TailTheorem(high=lambda t: np.full(t.shape, delayed))
    if not gaps.exponential:
        return
    if ask.kind == "mean":
        yield Theorem(low=always_busy.least_mean_wait(load, servers, service) * unit)
    else:
        yield TailTheorem(low=lambda t: always_busy.least_tail(load, servers, service, t / unit))
