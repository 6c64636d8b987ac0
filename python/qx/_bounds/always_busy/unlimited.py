"""What unlimited servers prove. Nobody leaves them later, so they hold fewer customers, N."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..._checks import Floats
from ..._scipy import special
from .constants import Constants
from .relaxation import grid

# The error of a Poisson probability that is taken from logarithms, at a mean of some millions.
POISSON_ERROR = 1e-7
SMALLEST = 1e-300  # an upper bound on a probability never underflows to 0
_PROBES = 17  # in each round of a search for the best whole number, which narrows it eightfold
_RATES = np.geomspace(1e-5, 50, 120)  # γ, per mean gap; the spacing costs an exponent 0.4%
_CUTS = grid(1e6, 0.08)[1:]  # where a gap may be cut short, in mean gaps


def least_at(function: Callable[[Floats], Floats], low: Floats, high: Floats) -> Floats:
    """Return the whole number of each range at which a function is least, by narrowing it.

    Every number gives a bound, so missing the best of a function with several dips is safe.
    """
    steps, each = np.linspace(0, 1, _PROBES), np.arange(low.size)
    while True:
        tried = np.rint(low[:, None] + (high - low)[:, None] * steps)
        with np.errstate(all="ignore"):
            values = np.nan_to_num(function(tried), nan=math.inf, posinf=math.inf)
        best = values.argmin(axis=1)
        if (high - low).max() < _PROBES:
            return np.asarray(tried[each, best])
        low, high = (tried[each, np.clip(best + side, 0, _PROBES - 1)] for side in (-1, 1))


def poisson_excess(mean: Floats | float, n: Floats, sign: int) -> Floats:
    """Return E[(N − n)⁺] for a Poisson N and whole n, rounded up (`sign` 1) or down (−1)."""
    mass = np.exp(special.xlogy(n, mean) - mean - special.gammaln(n + 1))
    excess = mean * mass * (1 + sign * POISSON_ERROR) + (mean - n) * special.gammainc(n + 1, mean)
    return np.maximum(excess * (1 + sign * POISSON_ERROR), SMALLEST if sign > 0 else 0)


def most_delayed(load: float, servers: int, gaps: Constants, service: Constants) -> float:
    """Return a bound on the probability of waiting."""
    if gaps.exponential:
        # Far above the load every n underflows alike, which would mislead the search.
        top = np.array([min(servers - 1.0, math.ceil(load + 35 * math.sqrt(load) + 100))])

        def bound(n: Floats) -> Floats:
            return poisson_excess(load, n, 1) / (servers - n)

        found = bound(least_at(bound, np.zeros(1), top))[0]
    else:
        thetas, logs = exponents(load, gaps, service)
        found = math.exp((logs - thetas * servers).min(initial=0.0)) * (1 + POISSON_ERROR)
    return min(max(float(found), SMALLEST), 1.0)


@lru_cache(maxsize=4)  # a search over counts asks for the same again
def exponents(load: float, gaps: Constants, service: Constants) -> tuple[Floats, Floats]:
    """Return some θ, and for each a bound on log E[exp(θ(N + 1))] as arrivals see N."""
    rates, cuts, thetas = shortened_gaps(gaps)
    return thetas, rates * (cuts + load * _thinning(service, thetas))


def shortened_gaps(gaps: Constants) -> tuple[Floats, Floats, Floats]:
    """Return triples (γ, b, θ) with E[exp(−γ·min(U, b))] ≤ exp(−θ) < 1, in mean gaps."""
    x, excess = gaps.stop_loss
    cuts = np.union1d(_CUTS, x[-1:][x[-1:] > 0])
    ages = np.append(0, cuts)
    # exp(−γ·min(u, b)) is convex, so the law whose stop-loss is the upper curve bounds its mean.
    chances = np.minimum(-np.diff(np.interp(ages, x, excess)) / np.diff(ages), 1)
    rates = _RATES[:, None]
    falls = np.exp(-rates * ages[:-1]) * -np.expm1(-rates * np.diff(ages))
    lost = np.cumsum(falls * chances, axis=1) * (1 - 1e-12)
    # A cut that costs a factor above exp(8), or that is short of the mean, is seldom the best.
    useful = (lost > 0) & (cuts >= 0.5) & ((rates * cuts < 8) | (cuts == cuts[cuts >= x[-1]][0]))
    rows, columns = np.nonzero(useful)
    found = [(_RATES[rows], cuts[columns], -np.log1p(-lost[useful]))]
    if gaps.scv < math.inf:
        # The parabola that touches exp(−γu) at 0 and at 1 + scv lies above it, and never falls
        # below `floor`.
        w = np.minimum(_RATES * (1 + gaps.scv), 300)
        end = np.exp(-w)
        floor = end - (w * end) ** 2 / (4 * special.gammainc(2, w))
        rate = w / (1 + gaps.scv)
        thetas = -np.log1p(np.expm1(-w) / (1 + gaps.scv) * (1 - 1e-12))
        found.append((rate, -np.log(floor) / rate, thetas))
    gammas, lengths, thetas = (np.concatenate(part) for part in zip(*found, strict=True))
    return gammas, lengths, thetas


def _thinning(service: Constants, thetas: Floats) -> Floats:
    """Return a bound on the integral of log(1 + (exp(θ) − 1)·P(S > u)) over u, divided by θ."""
    x, excess = service.stop_loss
    knots = np.append(0, np.geomspace(1e-5, 30, 80))  # no θ is larger: `lost` stays below 1
    widths, growth = np.diff(x), np.expm1(knots)
    # The integrand is concave in the chance, so a more variable law only raises the integral.
    integrals = np.log1p(growth[:, None] * (-np.diff(excess) / widths)) @ widths
    # It is convex in θ, so its chords lie above it.
    return np.interp(thetas, knots, integrals + growth * excess[-1], right=math.inf) / thetas


def least_tail(load: float, servers: int, service: Constants, t: Floats) -> Floats:
    """Return a number below P(W > t) under Poisson arrivals: so many would still be in service."""
    staying = load * np.maximum(service.least_stop_loss(t), 0) * (1 - 1e-14)
    return np.asarray(special.gammainc(servers, staying) * (1 - POISSON_ERROR))


def least_mean_wait(load: float, servers: int, service: Constants) -> float:
    """Return a number below the mean wait under Poisson arrivals."""
    # The tail falls within 1/√load of a service time, or slowly for a very variable law.
    t = grid(1e6 * math.sqrt(1 + load), 0.02) / math.sqrt(1 + load)
    integral = float(np.diff(t) @ least_tail(load, servers, service, t[1:]))
    return max(float(poisson_excess(load, np.array([servers + 0.0]), -1)[0]) / load, integral)
