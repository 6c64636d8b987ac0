"""E|Z + x| for a walk Z of many steps, from powers of the characteristic functions.

On |z| ≤ P/2, |z| = P/4 − (2P/π²)·Σ cos(2πjz/P)/j² over odd j. On a lattice the series is finite.
Otherwise a smooth window cuts it off, and moves out until the sum has settled.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy import special

from .._checks import Floats
from .powers import Complexes, polynomial, power_sums
from .spectrum import Spectrum

MOST_POINTS = 2**22  # of a lattice: its FFT takes about a tenth of a second
_MOST_NODES = 2**21  # of a series, for the same reason
_POINTS_PER_NODE = 8  # so that the lattice's aliases lie where the window is 0

Sides: TypeAlias = tuple[Spectrum, Spectrum]  # interarrival and service
Caps: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class Block:
    """The walks of `services` + k service times less `gaps` + k interarrival times.

    There is one for each k of `weights`, and the question is Σ weights[k]·E[(Z + x)⁺] for each x of
    `shifts`, or with `density` its second derivative. With `running` it is every partial sum of
    that, for the one shift 0.
    """

    services: int
    gaps: int
    weights: Floats
    shifts: Floats
    running: bool = False
    density: bool = False

    def combine(self, terms: Floats | float) -> Floats:
        """Return the weighted sum, or sums, of one term for each walk."""
        weighted = self.weights * terms
        return np.cumsum(weighted) if self.running else np.full(self.shifts.size, weighted.sum())

    def parts(self, done: int) -> Iterator["Block"]:
        """Yield the walks from number `done` on, in blocks that double in length."""
        while done < self.weights.size:
            services, gaps = self.services + done, self.gaps + done
            weights = self.weights[done : done + max(min(services, gaps), 1)]
            yield replace(self, services=services, gaps=gaps, weights=weights)
            done += weights.size


def on_lattice(
    block: Block, sides: Sides, caps: Caps, period: float, span: float, aim: float
) -> Floats:
    """Return the sum of E|Z + x|, which is linear between the points of the lattice."""
    points = round(period / span)
    u, v = (side.lattice_less_one(period, points, c) for side, c in zip(sides, caps, strict=True))
    kernel = 2 * span / points / np.sin(math.pi / points * np.arange(1, points // 2, 2)) ** 2
    x = block.shifts / span
    below = np.floor(x)
    series = _cosines(block, np.append(below, below + 1) / points, u, v, kernel, aim)[0]
    if not block.running:
        left, right = series.reshape(2, -1)
        series = left + (x - below) * (right - left)
    return block.combine(period / 4) - series


def windowed(
    block: Block,
    sides: Sides,
    caps: Sequence[Caps],
    period: float,
    frequency: float,
    step: float,
    aim: float,
) -> tuple[Floats, float, float, int]:
    """Return the sum of E|Z + x|, its error, the frequency that longer walks need, and the nodes.

    The window starts at `frequency`, and laws without a formula on a lattice of `step`. With two
    pairs of caps the sum is that for the first less that for the second.
    """
    exact = all(side.exact and cap == math.inf for side, cap in zip(sides, caps[0], strict=True))
    most = _MOST_NODES if exact else MOST_POINTS // _POINTS_PER_NODE
    wanted = frequency * period / (4 * math.pi)
    count = min(_power_of_two(max(wanted, 32)), most // 4)
    points = max(_POINTS_PER_NODE * count, min(_power_of_two(period / step), MOST_POINTS // 4))
    constant = block.combine(period / 4 if len(caps) == 1 and not block.density else 0.0)

    sums: list[Floats] = []
    while True:
        j = np.arange(1.0, 2 * count, 2)
        window = np.exp(-36 * np.square(np.square(np.square(j / (2 * count)))))
        kernel = window * (-8 / period if block.density else 2 * period / (math.pi * j) ** 2)
        series = []
        for pair in caps:
            u, v = (s.less_one(period, count, points, c) for s, c in zip(sides, pair, strict=True))
            cosines, needed = _cosines(block, block.shifts / period, u, v, kernel, aim)
            series.append(cosines)
        sums.append(constant - series[0] + sum(series[1:]))
        value, error = _settled(sums)
        if error <= aim or count >= most or (not exact and points >= MOST_POINTS):
            break
        count, points = 2 * count, 2 * points
    if 4 * count < wanted and not all(side.discrete for side in sides):
        # The laws themselves are not resolved, so the sums may only seem to have settled.
        error = max(error, float(block.weights.sum()) * period / count)
    return value, error, 4 * math.pi * min(needed, count / 4) / period, count


def by_quadrature(block: Block, sides: Sides, aim: float) -> tuple[Floats, float]:
    """Return the running sum of E|Z| = (2/π)∫(1 − E cos tZ)/t² dt, for mixtures of gamma laws.

    The trapezoid rule in log t converges geometrically, however many scales the laws span.
    """
    k = block.gaps + np.arange(block.weights.size)
    size = sum(side.law.moment(2) for side in sides) * k[-1] ** 2
    low, high = math.log(1e-6 * aim / size), math.log(1e6 / aim)
    sums: list[Floats] = []
    for step in 0.25 ** np.arange(1, 7, 0.5):
        t = np.exp(np.arange(low, high, step))
        log_u, log_v = (_log(side.gamma_less_one(t)) for side in sides)
        logs, weights = log_u.conj() + log_v, 2 / math.pi * step / t
        near = np.abs(logs) * k[-1] < 0.02  # where 1 − cos would cancel, its Taylor series serves
        series = [
            -(weights[near] @ logs[near] ** m).real / math.factorial(m) for m in range(8, 0, -1)
        ]
        live = ~near & (logs.real * k[0] > -40)
        far = power_sums(weights[live] * np.exp(k[0] * logs[live]), logs[live], k.size).real
        sums.append(block.combine(np.polyval([*series, weights[~near].sum()], k) - far))
        value, error = _settled(sums[-3:])
        if error <= aim:
            break
    return value, error


def _cosines(
    block: Block, turns: Floats, u: Complexes, v: Complexes, kernel: Floats, aim: float
) -> tuple[Floats, int]:
    """Return Σ kernel·E[cos(t·(Z + x))] over the nodes t, and how many the next block needs.

    `u` and `v` are the characteristic functions less 1, and `turns` is x over the period.
    """
    size_u, size_v = (np.log(np.abs(1 + z) + 1e-100) for z in (u, v))
    sizes = np.log(np.abs(kernel) * (block.weights.sum() / aim))
    sizes += block.gaps * size_u + block.services * size_v
    live = np.flatnonzero(sizes > -math.log(30 * kernel.size))
    left_over = np.exp(sizes[live] + block.weights.size * (size_u[live] + size_v[live]))
    needed = int(live[np.cumsum(left_over[::-1])[::-1] > 0.3].max(initial=0)) + 1

    log_u, log_v = _log(u[live]).conj(), _log(v[live])
    first = kernel[live] * np.exp(block.gaps * log_u + block.services * log_v)
    if block.running:
        return block.combine(power_sums(first, log_u + log_v, block.weights.size).real), needed
    coefficients = np.zeros(live.max(initial=0) + 1, dtype=np.complex128)
    coefficients[live] = first * polynomial(block.weights, log_u + log_v)
    angles = 2j * math.pi * turns
    return (np.exp(angles) * polynomial(coefficients, 2 * angles)).real, needed


def _log(less_one: Complexes) -> Complexes:
    return special.log1p(np.where(np.abs(1 + less_one) < 1e-16, 2e-16 - 1, less_one))


def _settled(sums: list[Floats]) -> tuple[Floats, float]:
    """Return the limit of a sequence and its error. One small change alone is not trusted.

    A kink or a pole of the walk's density at −x makes the changes shrink by a fixed ratio, and
    Aitken's extrapolation then removes them.
    """
    if len(sums) < 3:
        return sums[-1], math.inf
    values = np.array(sums[-5:])
    changes = np.diff(values, axis=0)
    limit, error = values[-1], np.maximum(np.abs(changes[-1]), np.abs(changes[-2]) / 16)
    if len(values) == 5:
        with np.errstate(divide="ignore", invalid="ignore"):
            ratios = np.clip(np.nan_to_num(changes[1:] / changes[:-1]), 0, 0.7)
        limits = values[2:] + changes[1:] * ratios / (1 - ratios)
        doubt = np.maximum(np.abs(limits[2] - limits[1]), np.abs(limits[1] - limits[0]) / 8)
        limit, error = np.where(doubt < error, limits[2], limit), np.minimum(doubt, error)
    return limit, float(error.max())


def _power_of_two(size: float) -> int:
    """Return the first power of two that is not below `size`."""
    return 2 ** math.ceil(math.log2(min(max(size, 1), 2.0**60)))
