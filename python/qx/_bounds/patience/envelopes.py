"""Curves below and above H(x) = E[min(patience, x)], for every law with the facts."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._partial import Partial, facts_of
from ..adversary import player
from ..certificate import Payoff, as_times
from ..sides import tail_curves
from ..tails import clipped

# In means. Chords over steps of 4% lose about 1e-4 of H. Outside this span H is all but straight.
_SPREAD = np.concatenate([[0.0], np.geomspace(1e-5, 1e3, 470), np.geomspace(2e3, 1e7, 14)])
_AROUND_MEAN = 0.15  # the step of asinh((x − 1) / width), for a law whose atoms lie near its mean
_NARROWEST = 1e-6  # the least width, in means: what lies closer than this to the mean is at it
# For missing a fact. Facts that repeat one another need the first, and a transform the second.
_PENALTIES = 1e3, 1e7


class Envelopes(NamedTuple):
    """Values at the rising times `x`, joined by straight lines and constant beyond the last.

    `floor` is concave. `ceilings` has a row for each of several curves, since their minimum
    would not be straight between the times.
    """

    x: Floats
    floor: Floats
    ceilings: Floats


def resolving_times(patience: Partial) -> Floats:
    """Return times from 0 that resolve H, with every point at which the facts make it bend."""
    scv = 1.0 if patience.scv is None else patience.scv
    width = max(min(math.sqrt(scv), (patience.mad or math.inf) / patience.mean) / 100, _NARROWEST)
    offsets = width * np.sinh(np.arange(0, math.asinh(0.3 / width), _AROUND_MEAN))
    x = patience.mean * np.concatenate([_SPREAD, 1 - offsets, 1 + offsets])
    x = np.unique([*x, *(patience.quantiles or {}).values(), min(patience.maximum, x.max())])
    return x[np.diff(x, prepend=-math.inf) > 1e-12 * x]  # closer ones are one, but for rounding


@lru_cache(maxsize=8)  # staffing asks about one patience at every count
def envelopes(patience: Partial) -> Envelopes:
    """Return the envelopes, in the unit of time of the facts."""
    mean, scv, times = patience.mean, patience.scv, resolving_times(patience)
    x = times / mean
    # H is the integral of the tail. Unlike a certificate, that keeps its digits near 0.
    staying = clipped(tail_curves(patience)[0], np.nextafter(times[1:], 0), upper=False)
    floor, ceilings = np.append(0, np.cumsum(staying * np.diff(x))), [np.minimum(x, 1)]
    if scv is not None:  # Scarf (1958)
        root = np.sqrt(scv + (x - 1) ** 2)
        beyond = np.minimum(x, 1) - scv / (2 * np.maximum(root + abs(x - 1), 1e-300))
        floor = np.maximum(floor, np.where(x < (1 + scv) / 2, x / (1 + scv), beyond))
    if patience.completely_monotone:  # the exponential law, and the most by which a chord misses it
        sags = np.minimum(np.diff(x) ** 2 / 8, 1) * np.exp(-x[:-1])
        ceilings.append(np.maximum(np.append(sags, 0), np.append(0, sags)) - np.expm1(-x))
    if patience.completely_monotone or patience.maximum < math.inf or _has_further_facts(patience):
        for penalty in _PENALTIES:
            floor = np.fmax(floor, 1 - _stop_loss(patience, x, 1, penalty))
            ceilings.append(np.fmin(1 + _stop_loss(patience, x, -1, penalty), 2))
    above = np.array(ceilings)
    above[:, -1] = np.maximum(above[:, -1], 1)
    return Envelopes(times, mean * _concave(x, np.maximum.accumulate(floor)), mean * above)


def _has_further_facts(patience: Partial) -> bool:
    return any(fact.kind != "scv" for fact in facts_of(patience))


def _stop_loss(patience: Partial, x: Floats, sense: int, penalty: float) -> Floats:
    """Return checked values whose interpolant is at least sense × E[(patience − x)⁺], in means."""
    times = as_times(patience, patience.mean, 2 * x[-1])
    step = times.step(np.array([-x[-1], 0.0]), -x[::-1], False)
    payoff = Payoff(np.zeros(2), sense)
    with np.errstate(all="ignore"):
        if patience.completely_monotone:
            multipliers = player(step, penalty)(payoff).multipliers
        else:  # one programme for all the times, so that each starts from its neighbour's law
            respond = player(times.step(x, np.zeros(1), False), penalty)
            payoffs = (Payoff(sense * np.maximum(x - at, 0), sense) for at in x[::-1])
            multipliers = np.vstack([respond(each).multipliers for each in payoffs])
        return step.ceiling_for(payoff, multipliers)[::-1]


def _concave(x: Floats, y: Floats) -> Floats:
    """Return the least concave function above the points. H is concave, so it lies above that."""
    hull: list[tuple[float, float]] = []
    for c, w in zip(x.tolist(), y.tolist(), strict=True):
        while len(hull) > 1:
            (a, u), (b, v) = hull[-2:]
            if (v - u) * (c - a) > (w - u) * (b - a):
                break
            hull.pop()
        hull.append((c, w))
    return np.interp(x, *np.transpose(hull))
