"""The closed forms."""

from collections.abc import Callable
from typing import Protocol, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._numerics import exp_remainder, unwrap
from ._arguments import arrays, with_servers

Number = TypeVar("Number", float, Floats)


class _Formula(Protocol):
    @overload
    def __call__(self, rho: float, ca2: float, cs2: float) -> float: ...
    @overload
    def __call__(self, rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> Floats: ...


def _formula(function: Callable[[ArrayLike, ArrayLike, ArrayLike], float | Floats]) -> _Formula:
    """Tell type checkers that floats give a float."""
    return cast(_Formula, function)


@_formula
def heavy_traffic(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return the heavy-traffic approximation of the mean wait, ρ²(ca² + cs²) / (2(1 − ρ)).

    It is in mean interarrival times. It is no bound, but is exact for Poisson arrivals.
    """
    r, a, s = arrays(rho, ca2, cs2)
    return unwrap(service_share(r, a + s))


@_formula
def heavy_traffic_decay_rate(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return the heavy-traffic approximation of the decay rate, 2(1 − ρ) / (ρ(ca² + cs²)).

    It is per mean interarrival time, and infinite if both scvs are 0. It is no bound, but is exact
    for M/M/1 (Abate and Whitt, 1994; Chen and Whitt, 2020).
    """
    r, a, s = arrays(rho, ca2, cs2)
    with np.errstate(divide="ignore", over="ignore"):
        return unwrap(2 * (1 - r) / (r * np.abs(a + s)))


@_formula
def kingman(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return Kingman's (1962) proved upper bound on the mean wait, (ca² + ρ²cs²) / (2(1 − ρ)).

    It is in mean interarrival times. This is the bound: `qx.approximations.kingman` is the
    heavy-traffic approximation that goes by the same name.
    """
    r, a, s = arrays(rho, ca2, cs2)
    return unwrap(a / (2 * (1 - r)) + service_share(r, s))


@_formula
def daley(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return Daley's (1977) proved upper bound on the mean wait, (ρ(2−ρ)ca² + ρ²cs²) / (2(1−ρ)).

    It is in mean interarrival times, and never above Kingman's.
    """
    r, a, s = arrays(rho, ca2, cs2)
    return unwrap(r * (2 - r) * a / (2 * (1 - r)) + service_share(r, s))


@_formula
def tight_lower(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return the proved lower bound on the mean wait, ρ((1 + cs²)ρ − 1)⁺ / (2(1 − ρ)).

    It is in mean interarrival times (Stoyan and Stoyan, 1974). Queues with these moments come
    arbitrarily close to it, whatever `ca2` is.
    """
    r, _, s = arrays(rho, ca2, cs2)
    return unwrap(r * np.maximum(r * s - (1 - r), 0) / (2 * (1 - r)))


@_formula
def closed_form_upper(rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike) -> float | Floats:
    """Return Chen and Whitt's (2020) formula ρca²/(1 − δ) + ρ²cs² / (2(1 − ρ)).

    Here δ < 1 solves δ = exp(−(1 − δ)/ρ). The value is in mean interarrival times. It is proved to
    lie above `tight_upper`, so it bounds the mean wait only if that conjecture holds.
    """
    r, a, s = arrays(rho, ca2, cs2)
    # y = (1 − δ)/ρ solves the convex equation y / (1 − exp(−y)) − 1 = (1 − ρ)/ρ. Below ρ = 0.01,
    # δ is lost in rounding, so the root at 0.01 serves.
    load = np.maximum(r, 0.01)
    odds = (1 - load) / load
    y = np.minimum(2 * odds, odds + 1)
    for _ in range(6):  # Newton's method, which from this start has then converged
        complement = -np.expm1(-y)
        left = exp_remainder(-y, 1) / complement
        y = y - (left - odds) / (1 - np.exp(-y) * left / complement)
    return unwrap(r * a / -np.expm1(-y) + service_share(r, s))


@overload
def many_server_upper(rho: float, ca2: float, cs2: float, servers: int) -> float: ...
@overload
def many_server_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, servers: ArrayLike
) -> Floats: ...
def many_server_upper(
    rho: ArrayLike, ca2: ArrayLike, cs2: ArrayLike, servers: ArrayLike
) -> float | Floats:
    """Return a proved upper bound on the mean wait of K servers, in mean interarrival times.

    It is ρ(ca² + cs²) / (2(1 − ρ)) + ρ(1 + ca²)/2 + min(ρ/(1 − ρ), K − 1)(1 + cs²)/2, where ρ is
    the utilization, so that the mean service time is ρK. It bounds the mean number waiting too,
    and stays finite as K grows. For a few servers `qx.bounds` often proves less by other theorems.
    The proof is qx's own, and uses the always-busy servers of Gamarnik and Goldberg (2013).
    """
    r, a, s, k = with_servers(rho, ca2, cs2, servers)
    odds = r / (1 - r)
    return unwrap((odds * (a + s) + r * (1 + a) + np.minimum(odds, k - 1) * (1 + s)) / 2)


def service_share(rho: Number, cs2: Number) -> Number:
    """Return what a far atom of the service time adds to the mean wait."""
    return rho * cs2 * rho / (2 * (1 - rho))


def wait_from_idle(rho: float, ca2: float, mean_excess: float) -> float:
    """Return the mean wait of F0/D/1 from E[I²] / (2E[I]) of its idle time (Marshall, 1968)."""
    return ca2 / (2 * (1 - rho)) + (1 - rho) / 2 - mean_excess
