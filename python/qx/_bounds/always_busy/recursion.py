"""The queue of always-busy servers, and what it proves of the real number in the system."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import Floats
from ..._core.two_moment import add_servers
from ..._scipy import special
from .constants import Constants

# Every level up to 2,048, and then equal steps in each doubling: many at first, where each of many
# rows loses a step, and few far out, which only the rows near saturation reach.
_STEPS = [256] * 4 + [32] * 13 + [8] * 22
LEVELS = np.concatenate(
    [np.arange(2048.0), *(2**n * (1 + np.arange(m) / m) for n, m in enumerate(_STEPS, 11))]
)
NEGLIGIBLE = 1e-20  # far below the tail of any quantile that a float can ask for
# With more spare servers the last row stands for all. That is 8 standard deviations of a load of
# a million, and keeps the longest pass near a second.
MOST_ROWS = 8192
# Tables are kept at these numbers of rows, so a search that steps back repeats a fifth at most.
_KEPT = np.unique(np.geomspace(1, MOST_ROWS, 40).astype(int)).tolist()


class Bounded(NamedTuple):
    """Bounds at each of LEVELS: for the last row's Q, and for the real number in the system."""

    row: Floats
    over_time: Floats
    at_arrivals: Floats


def mean_queue(load: float, servers: ArrayLike, gaps: Constants, service: Constants) -> Floats:
    """Return a bound on the mean queue of always-busy servers, and so on load × mean wait."""
    count = np.asarray(servers, dtype=np.float64)
    if max(gaps.r, service.r) == math.inf:
        return np.full(count.shape, math.inf)
    rho, odds = load / count, load / (count - load)
    arrivals = np.minimum(rho * gaps.r, (gaps.r_star - gaps.r) * odds)
    return odds * (gaps.scv + service.scv) / 2 + arrivals + residual_surplus(load, count, service)


def residual_surplus(load: float, servers: Floats, service: Constants) -> Floats:
    """Return how much the other servers' residual times exceed their mean, when a token is lost."""
    lost = (servers - load) / servers
    one_by_one = (service.r_star - service.r) * np.minimum(load / (servers - load), servers - 1)
    # They count as uniform on (−r, r), which is less variable than a normal law with the standard
    # deviation r·√(2π)/4. This is the mean of the sum's largest values, in the share `lost`.
    z = special.ndtri(np.minimum(lost, load / servers))
    together = service.r * np.sqrt(servers - 1) * np.exp(-z * z / 2) / (4 * lost)
    return np.minimum(one_by_one, together)


@lru_cache(maxsize=4)  # two for each queue; each keeps about 10 MB at most
def recursion_of(load: float, gaps: Constants, service: Constants, *, excess: bool) -> "Recursion":
    return Recursion(load, gaps, service, excess)


class Recursion:
    """One pass over the counts of servers, which later questions resume.

    With `excess` it bounds E[(X − n)⁺], and otherwise, for Poisson arrivals, P(X ≥ n). X is the
    real number in the system, and n the fewest stable count plus each of LEVELS.
    """

    def __init__(self, load: float, gaps: Constants, service: Constants, excess: bool) -> None:
        self._load, self._gaps, self._service, self._excess = load, gaps, service, excess
        unknown = np.full(LEVELS.size, math.inf if excess else 1.0)
        self._kept = {0: Bounded(unknown, unknown, unknown)}

    def at(self, servers: int) -> Bounded:
        """Return the bounds from all the stable counts up to this one."""
        rows = min(servers - math.floor(self._load), MOST_ROWS)
        done = 0
        for stop in (each for each in _KEPT if each <= rows):
            if stop not in self._kept:
                self._kept[stop] = self._extended(done, stop)
            done = stop
        return self._kept[done] if done == rows else self._extended(done, rows)

    def _extended(self, done: int, rows: int) -> Bounded:
        load, gaps = self._load, self._gaps
        counts = math.floor(load) + 1.0 + np.arange(done, rows)
        means = seen = np.ones(counts.size)
        if self._excess:
            means = mean_queue(load, counts, gaps, self._service)
            seen = means + (np.minimum(gaps.r_star, (2 - load / counts) * gaps.r) - 1)
        system = (LEVELS, *self._service.pairs, load, gaps.r_star, gaps.exponential, self._excess)
        return Bounded(*add_servers(*system, NEGLIGIBLE, done, means, seen, self._kept[done]))


def beyond_levels(load: float, servers: int, service: Constants) -> float:
    """Return a bound on E[(X − the last level)⁺] under Poisson arrivals, from a low moment.

    Each stable count multiplies P(Q ≥ k) by (L/(L + k))^ν, where 1 + ν is the moment's order.
    """
    found = math.inf
    for order, moment in service.moments:
        nu = order - 1
        # An exponent of 3 already makes the sum negligible.
        rows = min(servers - math.floor(load), math.ceil(3 / nu))
        if (exponent := nu * rows) <= 1:
            continue
        spare = (servers - rows + 1 - load) / (servers - rows + 1)
        # β(α) ≤ moment/α^ν. Any larger L will do, so ρ counts as 1.
        log_scale = math.log(4 * (exponent + 1) / spare) + math.log(2 * moment / spare) / nu
        log_level = np.logaddexp(log_scale, math.log(LEVELS[-1] - (servers - load)))
        log_sum = exponent * log_scale - (exponent - 1) * log_level - math.log(exponent - 1)
        found = min(found, math.exp(max(log_sum, -690)) if log_sum < 690 else math.inf)
    return found
