"""M/D/K.

One service time later, the number waiting is Q' = (Q + A − K)⁺ with A Poisson (Crommelin, 1932).
So Q is the maximum of a random walk whose step has the generating function
φ(z) = exp(load·(z − 1))/z^K, and log E[z^Q] is the part of −log(1 − φ) with positive powers. An FFT
finds it on the circle through φ's saddle point, z = 1/utilization.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._checks import Floats
from ..._models import PlainQueue, known_laws
from ..._numerics import exp_remainder
from ..._scipy import brentq, special
from ..._scope import plain_scope
from ..._solution import Distribution, Solution
from ..method import Method
from ..qbd import EPSILON
from .no_wait import NoWait
from .thinning import constant_part, is_poisson

_UNDERFLOW = 700.0  # exp(−this) is near the least normal float
_HEAVY = 0.25  # with −log φ(saddle) below this, the two real zeros of 1 − φ are divided out
_NOISE = 1e-14  # of an FFT's coefficients, relative to the largest


@dataclass(frozen=True)
class _Walk:
    """The number waiting, from the Fourier coefficients of the logarithm of its transform."""

    servers: int
    radius: float  # the logarithm of the circle's radius

    @cached_property
    def depth(self) -> float:
        """−log φ at the saddle point."""
        return self.servers * float(exp_remainder(np.array(-self.radius), 1))

    @cached_property
    def decay(self) -> float:
        """The logarithm of the zero of 1 − φ outside the circle."""

        def excess(y: float) -> float:
            if y > 1:
                return y + math.log(-math.expm1(-y) / y) - self.radius
            return math.log1p(sum(y**j / math.factorial(j + 1) for j in range(1, 19))) - self.radius

        return float(brentq(excess, self.radius, 2.01 * self.radius, xtol=1e-300, rtol=1e-15))

    @cached_property
    def coefficients(self) -> Floats:
        """Those of z^m in log E[z^Q] for m ≥ 1, times radius^m, less any geometric factor's."""
        size = 2 ** math.ceil(math.log2(256 + 128 * math.sqrt(self.servers)))
        turn = 2j * np.pi * np.arange(size // 2 + 1) / size
        exponent = self.servers * (special.expm1(turn) - turn) - self.depth
        if self.depth < _HEAVY:
            logs = (
                np.log(-special.expm1(-self.radius - turn))
                + np.log(-special.expm1(self.radius - self.decay + turn))
                - np.log(-special.expm1(exponent))
            )
        else:
            logs = -special.log1p(-np.exp(exponent))
        coefficients = np.fft.irfft(logs.conj(), size)[: size // 2]
        coefficients[0] = 0
        return coefficients

    @cached_property
    def untilt(self) -> Floats:
        return np.exp(-self.radius * np.arange(self.coefficients.size))

    @property
    def mean(self) -> float:
        plain = self.coefficients * self.untilt
        geometric = 1 / math.expm1(self.decay) if self.depth < _HEAVY else 0.0
        return geometric + float(np.arange(plain.size) @ plain)

    @cached_property
    def _tails(self) -> tuple[Floats, float]:
        """P(Q ≥ m) as far as it differs from a geometric sequence, and its noise times radius^m."""
        size = self.coefficients.size
        tilted = np.fft.irfft(special.expm1(np.fft.rfft(self.coefficients, 2 * size)))[:size]
        noise = _NOISE * float(np.abs(tilted).max())
        count = int(np.flatnonzero(np.abs(tilted) >= noise)[-1]) + 1
        tilted[0] += 1
        masses = tilted * self.untilt * math.exp(-self.coefficients @ self.untilt)
        tails = np.cumsum(masses[::-1])[::-1][:count]
        if self.depth < _HEAVY:
            # Q is a geometric number plus one with these masses, some of which are negative.
            growth = np.exp(self.decay * np.arange(count))
            tails[1:] += np.cumsum(masses[:count] * growth)[:-1] / growth[1:]
        tails[0] = 1
        return np.maximum(tails, 0), noise / -math.expm1(-max(self.radius, 1 / size))

    def at_least(self, m: Floats) -> Floats:
        """Return P(Q ≥ m) for whole numbers m."""
        tails = self._tails[0]
        held = np.clip(m, 0, tails.size - 1)
        return tails[held.astype(int)] * np.exp(-self.decay * np.maximum(m - held, 0))

    def noise(self, m: Floats) -> Floats:
        """Return the error that the FFTs leave in `at_least`."""
        rate = self.decay / 2 if self.depth < _HEAVY else self.radius
        return np.where(m > 0, self._tails[1] * np.exp(-rate * np.maximum(m, 0)), 0.0)


@dataclass(frozen=True)
class _Wait(Distribution):
    """Franx's (2001) formula: P(W > t) = P(Q + A ≥ kK), with k − 1 whole services in t.

    A counts the arrivals from t until the end of service k.
    """

    walk: _Walk
    share: float
    service: float
    rtol: float

    def tail(self, t: Floats, response: bool) -> Floats:
        return self._mixed(t, response, self.walk.at_least)

    def tail_error(self, t: Floats, response: bool) -> Floats:
        tail = np.minimum(self.tail(t, response), 1)
        noise = self._mixed(t, response, self.walk.noise)
        return self.rtol * (tail + special.entr(tail)) + noise

    def _mixed(self, t: Floats, response: bool, given: Callable[[Floats], Floats]) -> Floats:
        def wait(times: Floats) -> Floats:
            return np.array([self._expect(x, given) for x in times.tolist()])

        if not response:
            return wait(t)
        served = self.share * wait(t - self.service)
        return served + (1 - self.share) * wait(t) if self.share < 1 else served

    def _expect(self, t: float, given: Callable[[Floats], Floats]) -> float:
        """Return the mean of given(kK − A)."""
        if t < 0:
            return float(given(np.zeros(1))[0])
        walk = self.walk
        whole, part = divmod(min(t / self.service, 1e100), 1)
        rest = walk.servers * (1 - part)
        mean = rest * math.exp(-walk.radius)
        # A long wait is most likely after about `top` arrivals.
        top = min(rest * math.exp(min(walk.decay - walk.radius, 50)), 2 * walk.servers)
        first = max(math.floor(mean - 10 * math.sqrt(mean)) - 10, 0)
        counts = np.arange(first, top + 10 * math.sqrt(top) + 30)
        logs = np.append(0, np.cumsum(np.log(mean / counts[1:])))
        weights = np.exp(logs - logs.max())
        return float(weights @ given((whole + 1) * walk.servers - counts) / weights.sum())


def _refusal(queue: PlainQueue) -> str | None:
    interarrival, service = known_laws(queue)
    if not is_poisson(interarrival):
        return "it needs Poisson arrivals"
    return None if constant_part(service) else "it needs a constant service time"


def _solve(queue: PlainQueue, rtol: float | None) -> Solution:
    interarrival, service = known_laws(queue)
    part = constant_part(service)
    assert part is not None
    share, value = part
    walk = _Walk(queue.servers, -math.log(queue.utilization))
    gap = interarrival.mean / share
    if walk.depth > _UNDERFLOW:
        return Solution(queue, 0.0, math.exp(-_UNDERFLOW) * gap, METHOD.name, NoWait(service))
    spare = 1 - queue.utilization
    error = 16 * EPSILON * (1 / spare + math.sqrt(queue.servers) * (4 + walk.depth))
    wait = walk.mean * gap
    return Solution(queue, wait, error * wait, METHOD.name, _Wait(walk, share, value, error))


METHOD = Method("m_d_k", plain_scope(), _refusal, _solve)
