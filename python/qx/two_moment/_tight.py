"""The largest known mean wait for two moments, and the idle time of the queue that has it."""

import cmath
import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Floats
from .._core import two_moment as core
from .._laws import Discrete
from .._numerics import unwrap
from ._arguments import arrays, scalars
from ._formulas import service_share, wait_from_idle

_WIDEST_BAND = 10**5  # the band's rows then still fit in the cache
_MOST_WORK = 2e10  # states times the width of the band: some seconds
_ON_LATTICE = 1e-14  # the rounding of rho / (1 + ca2), with room to spare
_LEAST_SCV = 1e-7  # below it, Marshall's formula cancels the digits that are promised
_IDLE_TOLERANCE, _WAIT_TOLERANCE = 1e-11, 1e-10  # a hundredth of the promised errors


@overload
def tight_upper(rho: float, ca2: float, cs2: float, *, method: str = ...) -> float: ...
@overload
def tight_upper(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, method: str = ...) -> Floats: ...
def tight_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, *, method: str = "negative_binomial"
) -> float | Floats:
    """Return the largest mean wait known for these moments, in mean interarrival times.

    It is the limit of the F0/Gu queue, whose arrivals are 0 or 1 + ca² apart and whose service
    time has a far atom. So queues come arbitrarily close to it; that none exceeds it is Chen and
    Whitt's (2020) conjecture. `daley` is the proved bound.

    Parameters
    ----------
    rho, ca2, cs2 : array_like
        The utilization, and the scvs of the interarrival and the service time. They broadcast.
    method : {"negative_binomial", "markov_chain"}
        The first sums Spitzer's series, within 1e-10 relative for any arguments. The second uses
        `idle_time`, is within 1e-8, and needs ρ / (1 + ca²) to be a simple fraction.

    Raises
    ------
    ValueError
        If the Markov chain has no usable lattice.
    """
    check.choice("method", method, ("negative_binomial", "markov_chain"))
    r, a, s = arrays(rho, ca2, cs2)
    if method == "negative_binomial":
        waits = core.series_waits(r.ravel(), a.ravel())
    else:
        waits = _chain_waits(list(zip(r.ravel().tolist(), a.ravel().tolist(), strict=True)))
    return unwrap(waits.reshape(r.shape) + service_share(r, s))


def idle_time(rho: float, ca2: float) -> Discrete:
    """Return the law of the strictly positive idle period in the queue of `tight_upper`.

    It is in mean interarrival times, and does not depend on the scv of the service time. It comes
    from the absorption of a walk on a lattice (Chen and Whitt, 2020), within 1e-9 in probability.

    Raises
    ------
    ValueError
        Unless ρ / (1 + ca²) is a simple fraction, which puts the walk on a usable lattice.
    """
    rho, ca2, _ = scalars(rho, ca2, 0)
    return _chain(rho, ca2, _IDLE_TOLERANCE)() if ca2 > 0 else Discrete([1 - rho])


def _chain_waits(pairs: list[tuple[float, float]]) -> Floats:
    """Return the mean wait of F0/D/1 for each (rho, ca2). Any refusal comes before any work."""
    # The wait is at least ρca²/(2(1 − ρ)), and the idle time at most 1 + ca².
    chains = {
        (r, a): _chain(r, a, _WAIT_TOLERANCE * r * a / (1 - r) / (1 + a)) for r, a in pairs if a > 0
    }
    laws = {pair: chain() for pair, chain in chains.items()}
    waits = {pair: wait_from_idle(*pair, x.moment(2) / (2 * x.mean)) for pair, x in laws.items()}
    return np.array([waits.get(pair, 0.0) for pair in pairs])


def _idle(ca2: float, up: int, down: int, states: int, tolerance: float) -> Discrete:
    masses = core.absorption(up, down, ca2 / (1 + ca2), 1 / (1 + ca2), states, tolerance)
    return Discrete(np.arange(1, down + 1) * ((1 + ca2) / (up + down)), masses)


def _chain(rho: float, ca2: float, tolerance: float) -> Callable[[], Discrete]:
    """Return a solver of the chain on the coarsest lattice that holds the walk."""
    ratio = rho / (1 + ca2)
    fraction = Fraction(ratio).limit_denominator(_WIDEST_BAND)
    up, down = fraction.numerator, fraction.denominator - fraction.numerator
    if ca2 < _LEAST_SCV:
        reason = "its wait is lost in rounding"
    elif down <= ca2 * up or up == 0 or abs(fraction - ratio) > _ON_LATTICE * ratio:
        reason = f"rho / (1 + ca2) is no fraction with a denominator up to {_WIDEST_BAND:,}"
    else:
        # A walk reaches a cut far up with a chance of about 1 − ρ times the decay.
        exponent = max(math.log((1 - rho) / tolerance), 5)
        states = math.ceil(exponent / _settling_rate(up, down, ca2))
        if states * (up + down) <= _MOST_WORK:
            return partial(_idle, ca2, up, down, states, tolerance)
        reason = f"it would have {states:,} states in a band {up + down:,} wide"
    raise ValueError(
        f"the Markov chain has no usable lattice for rho = {rho!r} and ca2 = {ca2!r}: {reason}. "
        'tight_upper with method="negative_binomial" needs no lattice'
    )


def _settling_rate(up: int, down: int, ca2: float) -> float:
    """Return about how fast the error of cutting off the chain falls, per state."""
    fall, rise, width = 1 / (1 + ca2), ca2 / (1 + ca2), up + down
    # The chance of reaching the cut falls at the decay rate: Newton's method, from above.
    decay = math.log1p(1 / ca2) / up
    for _ in range(60):
        grow, shrink = rise * math.expm1(decay * up), fall * math.expm1(-decay * down)
        decay -= (grow + shrink) / (up * (grow + rise) - down * (shrink + fall))
    # And on the way back down, the walk forgets its place on the lattice like a diffusion.
    drift, variance = fall * down - rise * up, rise * fall * width**2
    mixing = (cmath.sqrt(drift**2 + 4j * math.pi * variance / width).real - drift) / variance
    return decay + min(mixing, 1 / down)
