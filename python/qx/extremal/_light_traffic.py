"""The wait in M/G/K as the load tends to 0."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._errors import warn
from .._laws import Discrete, LawLike, as_law
from .._models.queue import MOST_SERVERS
from .._numerics import unwrap


def light_traffic_wait(service: LawLike, *, servers: int) -> float:
    """Return the mean wait of those who wait in M/G/K, in the limit of light traffic.

    It is the mean of the least of K residual service times, ∫ (E[(V − t)⁺] / E[V])^K dt (Burman
    and Smith). At a small offered load a, a customer waits with probability a^K / K!, and
    the mean wait is the product of the two.

    Over the laws with given moments, it is proved to be extreme at the two laws of `principal`
    for two or three moments, and for any number within the mixtures of exponentials (Gupta and
    Osogami, 2011). For four or five moments of a general law that is false.

    Parameters
    ----------
    service : Law, or anything that `as_law` takes
    servers : int

    Returns
    -------
    float
        In the unit of the service time, to 1e-8 relative; infinite for too heavy a tail.
    """
    law, k = as_law(service), check.integer("servers", servers, least=1, most=MOST_SERVERS)
    mean = check.positive("the mean service time", law.mean)
    if k == 1:
        return mean * (1 + law.scv) / 2
    if isinstance(law, Discrete):
        # Between atoms the residual's tail falls linearly, from `tops` by the share `falls`.
        knots = np.append(0.0, law.values[law.values > 0])
        tops = law.stop_loss(knots[:-1]) / mean
        falls = np.minimum(np.diff(knots) * law.sf(knots[:-1]) / mean / tops, 1)
        with np.errstate(divide="ignore"):
            averages = -np.expm1((k + 1) * np.log1p(-falls)) / ((k + 1) * falls)
        return float(np.sum(np.diff(knots) * tops**k * averages))

    from scipy.integrate import quad

    def integrand(u: float) -> float:
        t = mean / k * math.exp(u)
        return math.exp(u) * min(float(law.stop_loss(np.array([t]))[0]) / mean, 1.0) ** k

    ends = (-30, 200)
    if integrand(ends[1]) > (1 - 1e-6) * integrand(ends[1] - 10):
        return math.inf
    value, error, *_ = quad(
        integrand,
        *ends,
        points=(-8, -2, 0, 2, 5, 10, 20, 50),
        epsabs=0,
        epsrel=1e-9,
        limit=400,
        full_output=True,
    )
    # What is left of the integrand at the far end tells of a tail that is too heavy to finish.
    error += ends[1] * integrand(ends[1])
    if not error <= 1e-8 * value:
        warn(f"the light-traffic wait may be off by {error / value:.2g} relative")
    return float(mean / k * value)


def light_traffic_wait_tail(service: LawLike, t: ArrayLike, *, servers: int) -> float | Floats:
    """Return P(wait > t) of those who wait in M/G/K, in the limit of light traffic.

    It is (E[(V − t)⁺] / E[V])^K, the tail of the least of K residual service times. That is Burman
    and Smith's theorem for phase-type service, and Theorem 3 of Gupta and Osogami (2011).
    `light_traffic_wait` is its integral.
    """
    law, k = as_law(service), check.integer("servers", servers, least=1, most=MOST_SERVERS)
    mean, times = check.positive("the mean service time", law.mean), check.reals("t", t)
    tail, inside = np.array(times <= 0, dtype=np.float64), (times > 0) & (times < math.inf)
    tail[inside] = np.clip(law.stop_loss(times[inside]) / mean, 0, 1) ** k
    return unwrap(tail)
