"""Poisson arrivals, and arrivals of two phases, where the wait takes one root at most.

The interarrival transform is (1 + as) / ((1 + sx₁)(1 + sx₂)), with a = x₁ + x₂ − m₁ (Cohen, 1982;
Whitt, 1984). It covers H2, E2, and Poisson arrivals in geometric batches, where x₁ = 0.
"""

import math

import numpy as np

from ..._laws import Law, precision
from ..._results import Estimate
from ..._scipy import brentq
from ..many_servers.thinning import is_poisson
from ..phases import mass_at_zero


def not_poisson(interarrival: Law, _: Law) -> str | None:
    return None if is_poisson(interarrival) else "it needs exponential interarrival times"


def not_two_phases(interarrival: Law, _: Law) -> str | None:
    if interarrival.phase_count + bool(mass_at_zero(interarrival)) <= 2:
        return None
    return "it needs interarrival times of at most two exponential phases"


def pollaczek_khinchine(interarrival: Law, service: Law, _: object) -> tuple[Estimate, float]:
    """Return the mean wait and the delay probability of M/G/1."""
    drift = interarrival.mean - service.mean
    value = service.mean / drift * service.mean * (1 + service.scv) / 2
    error = value * precision(service) * interarrival.mean / drift
    return Estimate(value, error), service.mean / interarrival.mean


def single_root(interarrival: Law, service: Law, _: object) -> tuple[Estimate, float]:
    """Return the mean wait and the delay probability of K2/G/1."""
    unit = interarrival.mean
    rates = -unit * interarrival.phase_type()[1]
    b1, drift = service.mean / unit, (unit - service.mean) / unit
    if len(rates) == 1:
        total, product = 1 / float(rates[0, 0]), 0.0
    else:
        product = 1 / float(rates[0, 0] * rates[1, 1] - rates[0, 1] * rates[1, 0])
        total = float(np.trace(rates)) * product
    a = total - 1

    def balance(s: float) -> float:
        return s * product - 1 - (1 - a * s) * math.expm1(service.cumulant(-s / unit)) / s

    noise = precision(service) + precision(interarrival)
    if product == 0:
        root, root_error, idle = math.inf, 0.0, drift / (1 + a * service.sf(0.0))
    else:
        low = high = 1 / total
        while balance(low) >= 0 and low > 1e-100:
            low, high = low / 2, low
        while balance(high) < 0:
            low, high = high, 2 * high
        root = brentq(balance, low, high, xtol=1e-300, rtol=1e-15)
        idle = drift / (root * product)
        # How far rounding in the balance moves its root.
        slope = (balance(root * 1.001) - balance(root / 1.001)) * 500
        root_error = noise * (1 + root * product) / max(abs(slope), 1e-300) / root
    terms = (1 / root, b1 * b1 * (1 + service.scv) / 2 / drift, a * b1 / drift, -product / drift)
    value = max(math.fsum(terms), 0.0)
    error = root_error + noise * (sum(map(abs, terms)) + total * b1 / drift + value / drift)
    return Estimate(value * unit, error * unit), min(max(1 - idle, 0.0), 1.0)
