"""Exponential service: M/M/K by Erlang's formula and GI/M/K by Takács's (1957).

In both, P(wait > t) = delay·exp(−θt), where θ is the decay rate.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ..._checks import Floats
from ..._decay import decay_root
from ..._laws import Law, PhaseType, SciPyLaw
from ..._models import PlainQueue, known_laws
from ..._quantiles import tail_level
from ..._scope import plain_scope
from ..._solution import Distribution, Solution
from ..method import Method
from ..qbd import EPSILON
from .erlang import erlang_c
from .thinning import exponential_part, is_poisson

_UNDERFLOW = 760.0  # exp(−this) is 0
_NODES = 24  # they interpolate a transform to rounding over one octave


@dataclass(frozen=True)
class ExponentialWait(Distribution):
    """The wait, and a service time that is exponential with probability `share` and else 0."""

    delay: float
    decay: float
    share: float
    service_rate: float
    rtol: float  # of both the delay probability and the decay rate

    def tail(self, t: Floats, response: bool) -> Floats:
        t = np.minimum(t, 2 * _UNDERFLOW / min(self.decay, self.service_rate))
        waiting = self.delay * np.exp(-self.decay * t)
        if not response:
            return waiting
        slow, fast = sorted((self.decay, self.service_rate))
        after_wait = self.decay * t * np.exp(-slow * t) * _exprel((slow - fast) * t)
        at_once = np.exp(-self.service_rate * t)
        return waiting + self.share * (self.delay * after_wait + (1 - self.delay) * at_once)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        tail = self.tail(t, response)
        return self.rtol * tail * (1 - np.log(np.clip(tail, 1e-300, 1)))

    def quantile(self, p: Floats, response: bool) -> Floats:
        if response:
            return super().quantile(p, response)
        return np.where(
            self.delay <= tail_level(p), 0, np.log(np.maximum(self.delay / (1 - p), 1)) / self.decay
        )


def _exprel(x: Floats) -> Floats:
    """Return (exp(x) − 1)/x. SciPy has it, but its import outlasts all of `qx staff`."""
    return np.divide(np.expm1(x), x, out=np.ones(x.shape), where=x != 0)


def _gi_m_k_refusal(queue: PlainQueue) -> str | None:
    return None if exponential_part(known_laws(queue)[1]) else "it needs exponential service"


def _erlang_c_refusal(queue: PlainQueue) -> str | None:
    if not is_poisson(known_laws(queue)[0]):
        return "it needs Poisson arrivals"
    return _gi_m_k_refusal(queue)


def _solve_erlang_c(queue: PlainQueue, rtol: float | None) -> Solution:
    interarrival, service = known_laws(queue)
    servers, load = queue.servers, service.mean / interarrival.mean
    delay = erlang_c(servers, load)
    decay = (servers - load) / _service(queue)[1]
    return _solution(queue, ERLANG_C.name, delay, decay, _rounding(queue, delay))


def _solve_gi_m_k(queue: PlainQueue, rtol: float | None) -> Solution:
    interarrival, service = known_laws(queue)
    share, mean = _service(queue)
    decay = decay_root(interarrival, service, queue.servers)
    if decay == 0:
        raise ValueError("the load is too close to 1 to be told from it in double precision")
    delay, noise = _Takacs(interarrival, share, mean, queue.servers, decay * mean).delay()
    roughness = max(_roughness(part) for _, part in interarrival.components())
    error = 2 * roughness * (noise + _rounding(queue, delay))
    return _solution(queue, GI_M_K.name, delay, decay, error)


def _roughness(law: Law) -> float:
    """Return about how many units of rounding there are in a law's transform."""
    if isinstance(law, PhaseType):
        # The mean number of jumps: a chain that circles long has exits that are small differences.
        start, rates = law.phase_type()
        return float(start @ np.linalg.solve(rates, rates.diagonal()))
    return 100.0 if isinstance(law, SciPyLaw) else 1.0


def _service(queue: PlainQueue) -> tuple[float, float]:
    part = exponential_part(known_laws(queue)[1])
    assert part is not None
    return part


def _rounding(queue: PlainQueue, delay: float) -> float:
    """Return the relative error that the rounding of the load and of a sum of logarithms causes."""
    spare, depth = 1 - queue.utilization, -math.log(max(delay, 1e-300))
    return 8 * EPSILON * (1 / spare + math.sqrt(queue.servers) * (1 + depth))


def _solution(queue: PlainQueue, method: str, delay: float, decay: float, rtol: float) -> Solution:
    share, mean = _service(queue)
    distribution = ExponentialWait(delay, decay, share, 1 / mean, rtol)
    return Solution(queue, delay / decay, rtol * delay / decay, method, distribution)


@dataclass(frozen=True)
class _Takacs:
    """Takács's sum. With φ(x) the arrivals' transform at x service rates, and θ at x = `root`,

    1/delay = 1 + root/K · Σ_j binomial(K, j) · Π_{i ≤ j} (1 − φ(i))/φ(i) · slope(j),
    slope(x) = (x/(1 − φ(x)) − K)/(x − root).
    """

    interarrival: Law
    share: float
    mean: float
    servers: int
    root: float

    def delay(self) -> tuple[float, float]:
        """Return the delay probability, and the relative error that cancellation adds to it."""
        k = self.servers
        j, log_odds = np.zeros(0), np.zeros(0)
        while True:
            more = np.arange(j.size + 1.0, min(max(2 * j.size, _NODES), k) + 1)
            j, log_odds = np.append(j, more), np.append(log_odds, self._log_odds(more))
            logs = np.cumsum(np.log((k + 1 - j) / j) + log_odds)
            top = float(logs.max())
            if top + math.log(self.root / k) > _UNDERFLOW:
                return 0.0, 0.0
            # Once the terms fall they keep falling, since 1 − φ is concave.
            if j.size == k or logs[-1] < top - 60:
                break
        # At the root the slope is 0/0, so near it the slope is interpolated from both sides.
        reach = self.root / 200
        near = np.abs(j - self.root) < reach
        distance = np.where(near, reach, j - self.root)
        slopes = self._excess(j, log_odds) / distance
        if near.any():
            offsets = reach * np.array([-4.0, -3, -2, -1, 1, 2, 3, 4])
            x = self.root + offsets
            around = self._excess(x, self._log_odds(x)) / offsets
            slopes[near] = Polynomial.fit(offsets, around, 7)(j[near] - self.root)
        weights = np.exp(logs - top)
        total = float(weights @ np.maximum(slopes, 0))
        noise = 4 * EPSILON * k * float(weights @ (1 / np.abs(distance)))
        log_sum = top + math.log(self.root / k * max(total, noise))
        delay = math.exp(-np.logaddexp(0, log_sum))
        return delay, (1 - delay) * noise / max(total, noise)

    def _excess(self, x: Floats, log_odds: Floats) -> Floats:
        return x * (1 + np.exp(-log_odds)) - self.servers

    def _log_odds(self, x: Floats) -> Floats:
        """Return log((1 − φ)/φ), where φ counts only the arrivals that need service."""
        log_transform = x * _smooth(self._chord, x)
        return np.log(-np.expm1(log_transform)) - log_transform - math.log(self.share)

    def _chord(self, x: Floats) -> Floats:
        cumulants = [self.interarrival.cumulant(-each / self.mean) for each in x.tolist()]
        return np.maximum(cumulants, -1e6) / x


def _smooth(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Return a dear, smooth function at many rising points, from its values at few."""
    if x.size <= _NODES:
        return function(x)
    nodes = np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)
    points = (x[0] + x[-1]) / 2 + (x[-1] - x[0]) / 2 * nodes
    series = Chebyshev.fit(points, function(points), _NODES - 1, domain=x[[0, -1]])
    if np.abs(series.coef[-3:]).max() < 1e-14 * abs(series.coef[0]):
        return series(x)
    return np.concatenate([_smooth(function, half) for half in np.array_split(x, 2)])


ERLANG_C = Method("erlang_c", plain_scope(), _erlang_c_refusal, _solve_erlang_c)
GI_M_K = Method("gi_m_k", plain_scope(), _gi_m_k_refusal, _solve_gi_m_k)
