"""Well-known formulas, to set beside a range or an exact answer. None of them is a bound.

Those for a `Queue` use only the means and the squared coefficients of variation ca² and cs², so
its times may be laws or Partials. Each answers in the queue's unit of time.
"""

import math
from typing import NamedTuple

from ._exact import one_server_mean as _one_server_mean
from ._exact.many_servers.erlang import erlang_c as _erlang_c
from ._exact.systems.round_robin import light_traffic_wait as _light_traffic_wait
from ._exact.systems.switching import series as _switching_series
from ._models import (
    Model,
    Modulated,
    Queue,
    RoundRobin,
    fluid_level,
    known_durations,
    mean_service,
    require_stable,
    state_drifts,
    time_average,
)
from ._partial import Side
from ._scope import MEANS, M, Scope, plain_scope

__all__ = [
    "Asymptote",
    "allen_cunneen",
    "fast_switching",
    "fast_switching_series",
    "kingman",
    "kraemer_langenbach_belz",
    "round_robin_light_traffic",
    "sakasegawa",
    "slow_switching",
]

_QUEUE = plain_scope(MEANS)
_ROUND_ROBIN, _MODULATED = Scope(RoundRobin, MEANS), Scope(Modulated, MEANS)


class Asymptote(NamedTuple):
    """How the mean number in a `Modulated` system behaves when its durations are scaled by α.

    Attributes
    ----------
    limit : float
        What the mean number tends to. It may be infinite.
    slope : float
        Its growth for each unit of α.
    """

    limit: float
    slope: float


def kingman(queue: Queue) -> float:
    """Return Kingman's (1961) heavy-traffic mean wait, ρ/(1 − ρ) · (ca² + cs²)/2 · E[service]/K.

    It is exact for M/G/1. It treats K servers as one that is K times as fast, and so is too high
    unless nearly everyone waits. For Kingman's proved bound see `qx.two_moment.kingman`.
    """
    return _scaled(queue, _stable(queue, _QUEUE).utilization)


def allen_cunneen(queue: Queue) -> float:
    """Return the Allen–Cunneen mean wait: that of M/M/K times (ca² + cs²)/2.

    It is exact for M/G/1 and M/M/K.
    """
    servers = _stable(queue, _QUEUE).servers
    return _scaled(queue, _erlang_c(servers, queue.service.mean / queue.interarrival.mean))


def kraemer_langenbach_belz(queue: Queue) -> float:
    """Return the mean wait of Krämer and Langenbach-Belz (1976).

    It is `allen_cunneen` times exp(−2(1 − ρ)(1 − ca²)² / (3ρ(ca² + cs²))) where ca² < 1, and
    times exp(−(1 − ρ)(ca² − 1) / (ca² + 4cs²)) otherwise. The factor was fitted for one server.
    """
    wait = allen_cunneen(queue)
    if wait in (0, math.inf):
        return wait
    rho, ca2, cs2 = queue.utilization, _scv(queue.interarrival), _scv(queue.service)
    if ca2 < 1:
        return wait * math.exp(-2 * (1 - rho) * (1 - ca2) ** 2 / (3 * rho) / (ca2 + cs2))
    return wait * math.exp(-(1 - rho) * (ca2 - 1) / (ca2 + 4 * cs2))


def sakasegawa(queue: Queue) -> float:
    """Return Sakasegawa's (1977) mean wait.

    It is `allen_cunneen` with ρ^(√(2(K + 1)) − 1) in place of Erlang's delay probability.
    """
    power = math.sqrt(2 * (_stable(queue, _QUEUE).servers + 1)) - 1
    return _scaled(queue, queue.utilization**power)


def round_robin_light_traffic(model: RoundRobin) -> float:
    """Return the mean response of round robin to first order in the arrival rate.

    The job sizes must be hyperexponential. The formula is Lemma 1 of Gupta and Osogami (2011), and
    lies below the exact mean response at every load.
    """
    return _light_traffic_wait(_stable(model, _ROUND_ROBIN)) + model.job_size.mean


def fast_switching(model: Modulated) -> Asymptote:
    """Return `(limit, slope)`: with durations scaled by α → 0, E[N] = limit + slope·α + O(α²).

    The limit is that of the M/M/1 queue with the average rates. The slope is the coefficient φ₁ of
    Gupta and Osogami (2011), and needs only two moments of each duration, so Partials will do.
    Where it is negative, more variable durations shorten the queue.
    """
    rho = _stable(model, _MODULATED).utilization
    (low, high), arrivals, services = model.durations, model.arrival_rates, model.service_rates
    more_arrivals, more_service = arrivals[1] - arrivals[0], services[1] - services[0]
    direction = (more_arrivals - more_service) * (more_arrivals - rho * more_service)
    cycle, spread = low.mean + high.mean, _scv(low) + _scv(high)
    variance = (low.mean * high.mean / cycle) ** 2 / cycle * spread
    slope = direction * variance * mean_service(model) / (2 * (1 - rho)) if direction else 0.0
    return Asymptote(rho / (1 - rho), slope)


def fast_switching_series(model: Modulated, order: int = 2) -> tuple[float, ...]:
    """Return (ρ/(1 − ρ), φ₁, ..., φₙ): with durations scaled by α → 0, E[N] = Σ φᵢαⁱ + O(αⁿ⁺¹).

    These are the coefficients of Theorem 7 of Gupta and Osogami (2011), who prove the expansion for
    hyperexponential durations. φᵢ needs i + 1 moments of each duration, and is linear in the last,
    so Partials will do. The series need not converge. `order` is n, from 0 to 8.

    Raises
    ------
    ValueError
        If a moment is not stated or is infinite, or the utilization is above 0.999.

    Warns
    -----
    AccuracyWarning
        If rounding leaves a coefficient fewer than six digits.
    """
    return _switching_series(_stable(model, _MODULATED), order)


def slow_switching(model: Modulated) -> Asymptote:
    """Return `(limit, slope)`: with durations scaled by α → ∞, E[N] → limit and E[N]/α → slope.

    If each state is stable by itself, the limit averages their M/M/1 queues and the slope is 0. If
    one is overloaded the limit is infinite, and the slope is the mean level of a fluid that rises
    in that state and drains in the other (Kella and Whitt, 1992). It then needs known laws.
    """
    drifts, arrivals = state_drifts(_stable(model, _MODULATED)), model.arrival_rates
    worse = int(drifts[1] > drifts[0])
    rise, drain = drifts[worse], -drifts[1 - worse]
    if rise > 0:
        filling, draining = known_durations(model)[worse], known_durations(model)[1 - worse]
        start = _one_server_mean(draining.scaled(drain), filling.scaled(rise)).value
        return Asymptote(math.inf, fluid_level(model, drifts, start, filling.scv))
    if rise == 0:
        # A state in which nothing happens keeps the queue that the other one left.
        return Asymptote(math.inf if arrivals[worse] else arrivals[1 - worse] / drain, 0.0)
    return Asymptote(time_average(model, (-arrivals[0] / drifts[0], -arrivals[1] / drifts[1])), 0.0)


def _stable(model: Model, scope: Scope[M]) -> M:
    admitted = scope.require(model, who="this approximation")
    require_stable(admitted)
    return admitted


def _scv(side: Side) -> float:
    if side.scv is None:
        raise ValueError(f"this approximation needs the scv, which {side!r} does not state")
    return side.scv


def _scaled(queue: Queue, delay: float) -> float:
    """Return the mean wait of M/M/K with this delay probability, times (ca² + cs²)/2."""
    spread = (_scv(queue.interarrival) + _scv(queue.service)) / 2
    if spread == math.inf:
        return math.inf
    return delay * spread * queue.service.mean / (queue.servers * (1 - queue.utilization))
