"""The classical theorems on tails and quantiles."""

import math

import numpy as np

from ..._checks import Floats
from ..._measures import DecayRate, Kind, MeanWait, Quantile, Tail, WaitTail, of_response
from ..._models import PlainQueue, never_waits
from ..._scope import plain_scope
from ..extremes import is_exponential
from ..findings import Findings, TailTheorem, Theorem
from ..question import Question, rule
from ..sides import tail_curves
from ..tails import settle

_KINDS: tuple[Kind, ...] = ("tail", "quantile")
_WORTHWHILE = 0.99  # a certificate must be able to gain 1%


@rule("the service time alone", "Cantelli", "theorem", scope=plain_scope(_KINDS))
def service_alone(ask: Question[PlainQueue]) -> Findings:
    """The response is at least the service time, and no more where nobody waits."""
    least, most = tail_curves(ask.model.service)
    if of_response(ask.measure):
        yield TailTheorem(
            least, most if never_waits(ask.model) else None, response=True, exact=True
        )
    elif never_waits(ask.model):
        yield Theorem(0, 0)


@rule("Poisson arrivals see time averages", "Wolff", "theorem", scope=plain_scope(_KINDS))
def delay_probability(ask: Question[PlainQueue]) -> Findings:
    """They find all servers busy at most ρ of the time, and with one server exactly so."""
    rho, servers = ask.model.utilization, ask.model.servers
    if is_exponential(ask.model.interarrival):
        yield TailTheorem(high=lambda t: np.full(t.shape, rho), exact=True)
        if ask.measure == WaitTail(0):
            yield Theorem(low=1 - servers * (1 - rho))


@rule(
    "the exponential bounds",
    "Kingman (1964); Ross",
    "theorem",
    scope=plain_scope(("mean", *_KINDS)),
)
def exponential(ask: Question[PlainQueue]) -> Findings:
    """exp(−θ(t + longest service)) ≤ P(wait > t) ≤ exp(−θt) for one server, θ the decay rate."""
    servers, longest = ask.model.servers, ask.model.service.maximum
    if servers > 1 and longest == math.inf:
        return
    slow, fast = ask.about(DecayRate()).proved
    # K servers stay within this of one that is K times as fast.
    slack = longest * (1 - 1 / servers) if servers > 1 else 0.0
    if ask.kind == "mean":
        yield Theorem(high=slack + 1 / slow if slow > 0 else math.inf)
        return

    def low(t: Floats) -> Floats:
        return np.exp(-fast * (t + longest))

    def high(t: Floats) -> Floats:
        return np.exp(-slow * (t - slack))

    yield TailTheorem(low if longest < math.inf else None, high if slow > 0 else None)


@rule("Markov's inequality", "on the proved mean wait", "theorem", scope=plain_scope(_KINDS))
def markov(ask: Question[PlainQueue]) -> Findings:
    yield from _from_mean(ask, ask.about(MeanWait()).proved.high)


@rule("Markov's inequality", "on the certified mean wait", "last resort", scope=plain_scope(_KINDS))
def certified_markov(ask: Question[PlainQueue]) -> Findings:
    if ask.model.servers == 1:
        # A certificate for the mean is dear, and can bring it no lower than a real model's.
        mean = ask.about(MeanWait(), stages=("theorem", "witness"))
        best = _from_mean(ask, mean.attained.high if mean.attained else 0.0)
        if min(theorem.high for theorem in best) < _WORTHWHILE * ask.proved.high:
            mean = ask.about(MeanWait(), stages=("search", "certificate"))
            yield from _from_mean(ask, mean.proved.high)


def _from_mean(ask: Question[PlainQueue], wait: float) -> list[Theorem]:
    measure, service = ask.measure, ask.model.service
    assert isinstance(measure, Tail | Quantile)
    curves = [TailTheorem(high=(lambda t: wait / t) if wait > 0 else np.zeros_like, exact=True)]
    if of_response(measure):
        curves.append(TailTheorem(high=lambda t: (wait + service.mean) / t, response=True))
    return [settle(curve, measure, service) for curve in curves]
