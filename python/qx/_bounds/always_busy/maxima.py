"""The constants of a time from all its facts, each a maximum over every law and every real x."""

import heapq
import math

import numpy as np

from ..._checks import Floats
from .relaxation import Relaxation, grid

_AGE_SPACING = 0.08  # the error of r* is of second order in it: about 1%
_STOP_LOSS_SPACING = 0.15  # a convex curve is covered well by so few chords
_MOST_SPLITS = 24  # of the range of x, for each α: enough to reach one cell at two rival maxima
_MOST_ROUNDS = 8  # of Dinkelbach's iteration, which needs two or three
_SETTLED = 1e-6  # a share of the mean that no longer moves a bound


def most_scv(laws: Relaxation) -> float:
    """Return a bound on the scv of a time with a maximum."""
    squares = laws.points**2 * (2 if laws.phases else 1)
    return laws.maximize(squares, 0.0)[0] - 1 if laws.bounded else math.inf


def most_stop_loss(laws: Relaxation) -> tuple[Floats, Floats]:
    """Return some x, and a bound on E[(X − x)⁺] at each."""
    s = laws.points
    ages = grid(s[-1] * (20 if laws.phases else 1), _STOP_LOSS_SPACING)[1:]
    if laws.phases:  # both functions are convex in the point
        rows = s * np.exp(-ages[:, None] / np.maximum(s, 1e-100))
    else:
        rows = np.maximum(s - ages[:, None], 0)
    return ages, np.array([laws.maximize(row, 1.0)[0] for row in rows])


def least_stop_loss(laws: Relaxation) -> tuple[Floats, Floats]:
    """Return some x, and a number below E[(X − x)⁺] at each, for a time that is not of phases."""
    ages, found = laws.points[::2], [1.0]
    while found[-1] > _SETTLED and len(found) < ages.size:
        found.append(-laws.maximize(-np.maximum(laws.points - ages[len(found)], 0), -1.0)[0])
    return ages[: len(found)], np.maximum(found, 0)


def most_residual(laws: Relaxation, r: float, stop_loss: tuple[Floats, Floats]) -> float:
    """Return a bound on r* that is at least `r`, itself a bound on (1 + scv)/2.

    r(x) is N(x)/D(x), and both are concave. So in a cell N lies below its tangent and D above its
    chord, and the ratio of those lines is largest at an end.
    """
    s, ages = laws.points, grid(laws.points[-1], _AGE_SPACING)
    level = bound = r
    for start, end in zip(ages[:-1].tolist(), ages[1:].tolist(), strict=True):
        rest = r / max(1 - float(np.interp(start, *stop_loss)), _SETTLED)
        if rest <= bound or bound >= 2 * r:
            return bound
        capped = np.minimum(s, start)
        above = np.append((s - capped / 2) * capped + (end - start) * (s - capped), end)
        below = np.append(np.minimum(s, end), 0)
        for _ in range(_MOST_ROUNDS):
            excess, masses = laws.maximize(above[:-1] - level * below[:-1], end)
            if masses @ above <= level * (1 + _SETTLED) * (masses @ below) or not masses.any():
                break
            level = min(float(masses @ above / max(masses @ below, 1e-300)), 2 * r)
        # E[min(X, x)] ≥ E[X·x/(X + x)] ≥ x/(x + E[X²]).
        bound = max(bound, level + max(excess, 0) * (end + 2 * r) / end)
    return max(bound, r / max(1 - float(np.interp(ages[-1], *stop_loss)), _SETTLED))


def most_beta(laws: Relaxation, alpha: float) -> float:
    """Return a bound on E[(X − x)⁺] − α·P(X > x) over all x: the worst range of x is halved."""
    ages = np.append(laws.points, math.inf)

    def entry(first: int, last: int) -> tuple[float, int, int]:
        values = _over_ages(laws, alpha, ages[first], ages[last])
        return -laws.maximize(values, 1.0)[0], first, last

    ranges = [entry(0, ages.size - 1)]
    for _ in range(_MOST_SPLITS):
        _, first, last = ranges[0]
        if last - first == 1 or -ranges[0][0] < _SETTLED:
            break
        middle = (first + last) // 2
        heapq.heapreplace(ranges, entry(first, middle))
        heapq.heappush(ranges, entry(middle, last))
    return max(-ranges[0][0], 0.0)


def _over_ages(laws: Relaxation, alpha: float, start: float, end: float) -> Floats:
    """Return heights that cover (X − x − α)·1{X > x}, given each point, for start ≤ x ≤ end."""
    s = laws.points
    if not laws.phases:
        gain = s - (start + alpha)
        return np.where(s > end, gain, np.maximum(gain, 0))
    # A phase of mean θ gives (θ − α)·exp(−x/θ). Its neighbours bound the second factor.
    longer, shorter = np.append(s[1:], math.inf), np.append(0, s[:-1])
    with np.errstate(divide="ignore"):
        return (s - alpha) * np.exp(np.where(s > alpha, -start / longer, -end / shorter))
