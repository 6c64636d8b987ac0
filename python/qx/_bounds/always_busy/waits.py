"""From the number in the system to the wait.

The number waiting, L, is distributed as the arrivals during a wait (Haji and Newell, 1971).
"""

import math
from functools import cached_property, lru_cache, partial

import numpy as np

from ..._checks import Floats
from ..._laws import Exponential
from ..._scipy import special
from .constants import Constants, constants_of, falling_hull
from .recursion import LEVELS, NEGLIGIBLE, beyond_levels, recursion_of
from .unlimited import SMALLEST, least_at, most_delayed, poisson_excess, shortened_gaps

_OUTWARD = 1 + 1e-10  # for the rounding of some ten thousand steps in each direction
# Beyond so many arrivals in a wait, their count is too steady for its law to add anything.
_MOST_ARRIVALS = 1e6
_FARTHEST = (
    1e250  # arrivals; an excess that is not bounded counts as 1e300, which then proves nothing
)
_TABULATED = 400  # times at which the Poisson bounds are found for the response, 1% to 3% apart


@lru_cache(maxsize=4)  # a question about a tail also asks for the mean
def wait_bounds(load: float, servers: int, gaps: Constants, service: Constants) -> "WaitBounds":
    return WaitBounds(load, servers, gaps, service)


class WaitBounds:
    """Upper bounds on the steady-state wait, for at least the fewest stable servers.

    Attributes
    ----------
    delayed : float
        Bounds P(W > 0).
    mean : float
        Bounds E[W].
    """

    def __init__(self, load: float, servers: int, gaps: Constants, service: Constants) -> None:
        self._load, self._poisson = load, gaps.exponential
        self.delayed = most_delayed(load, servers, gaps, service)
        spare = servers - math.floor(load) - 1
        # Bounds on E[(L − k)⁺] and on P(L ≥ k), for each k.
        self._k = _levels_from(spare)
        excess, self._chances = np.full(self._k.size, math.inf), np.ones(self._k.size)
        if max(gaps.r, service.r) < math.inf:
            table = recursion_of(load, gaps, service, excess=True).at(servers)
            excess = _read(table.over_time, spare, convex=True)
            fewer = spare > LEVELS
            seen = table.at_arrivals[fewer] / (spare - LEVELS[fewer]) * _OUTWARD
            self.delayed = min(self.delayed, float(seen.min(initial=1.0)))
        elif not self._poisson:
            excess[0] = _through_poisson(load, servers, gaps, service)
        if self._poisson:
            chances = _poisson_chances(load, servers, service)
            self.delayed = min(self.delayed, float(chances[0]))
            self._chances = np.minimum(chances, self.delayed)
            excess[-1] = min(excess[-1], beyond_levels(load, servers, service))
            excess = _summed(self._k, self._chances, excess)
        self.delayed = max(self.delayed, SMALLEST)
        excess[0] = (excess + self._k * self.delayed).min()
        self.mean = float(excess[0]) / load
        self._corners = falling_hull((self._k, np.clip(excess, SMALLEST, 1 / SMALLEST)))
        self._best: dict[bytes, tuple[Floats, Floats]] = {}

    def tail(self, t: Floats) -> Floats:
        """Return a bound on P(W > t)."""
        arrivals = np.minimum(self._load * t / _OUTWARD, _FARTHEST)
        found = np.minimum(self._by_markov(arrivals), self.delayed)
        if self._poisson and t.size == 1:
            found = np.minimum(found, self._by_poisson(arrivals))
        elif self._poisson:
            counts, chances = self._table
            found = np.minimum(found, chances[np.searchsorted(counts, arrivals, "right") - 1])
        return np.maximum(found, SMALLEST)

    def _by_markov(self, arrivals: Floats) -> Floats:
        """Return E[(L − k)⁺] / (arrivals − k) at the best corner: where a tangent touches."""
        k, excess = self._corners
        zeros = k[:-1] - excess[:-1] * (np.diff(k) / np.diff(excess))
        best = np.searchsorted(zeros, arrivals)
        with np.errstate(divide="ignore", over="ignore"):
            return excess[best] / np.maximum(arrivals - k[best], 0)

    def _by_poisson(self, arrivals: Floats) -> Floats:
        """Return the least ratio of a tail or an excess of L to that of the arrivals in t."""
        mean = np.minimum(arrivals, _MOST_ARRIVALS)[:, None]
        # The best levels hardly change within a tenth of a standard deviation, and a bisection
        # comes back there many times.
        near = np.round(20 * np.sqrt(mean)) / 20
        if (key := near.tobytes()) not in self._best:
            self._best[key] = self._best_places(near**2)
        chance, corner = self._best[key]
        with np.errstate(all="ignore"):
            return np.fmin(self._by_chance(mean, chance), self._by_excess(mean, corner))[:, 0]

    def _by_chance(self, mean: Floats, places: Floats) -> Floats:
        at = np.maximum(places.astype(np.intp), 1)
        return np.asarray(self._chances[at] / special.gammainc(self._k[at], mean) * _OUTWARD)

    def _by_excess(self, mean: Floats, places: Floats) -> Floats:
        k, excess = (part[places.astype(np.intp)] for part in self._corners)
        return excess / poisson_excess(mean, k, -1)

    def _best_places(self, mean: Floats) -> tuple[Floats, Floats]:
        # Further out the denominators are tiny, and lose their digits.
        reach = 4 * np.sqrt(mean[:, 0]) + 8
        ends = mean[:, 0] - 2 * reach, mean[:, 0] + reach
        low, high = (np.maximum(np.searchsorted(self._k, end, "right") - 1.0, 0) for end in ends)
        last = np.searchsorted(self._corners[0], ends[1], "right") - 1.0
        chance = least_at(partial(self._by_chance, mean), low, high)
        return chance[:, None], least_at(partial(self._by_excess, mean), 0 * last, last)[:, None]

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Mean numbers of arrivals from 0, and the Poisson bound at each, which holds beyond it."""
        top = self._k[min(int(np.sum(self._chances > NEGLIGIBLE)) + 1, self._k.size - 1)]
        counts = np.expm1(np.linspace(0, math.log1p(min(top, _MOST_ARRIVALS)), _TABULATED))
        return counts, np.minimum.accumulate(self._by_poisson(counts))


def _levels_from(spare: int) -> Floats:
    return np.append(0, LEVELS[spare < LEVELS] - spare)


def _read(bounds: Floats, spare: int, *, convex: bool) -> Floats:
    """Return falling bounds at the level `spare`, and at each of LEVELS above it."""
    falling = np.minimum.accumulate(bounds) * _OUTWARD
    after = int(np.searchsorted(LEVELS, spare, "right"))
    first = falling[after - 1]
    if convex and first < math.inf:
        first = np.interp(spare, LEVELS[after - 1 : after + 1], falling[after - 1 : after + 1])
    return np.append(first, falling[after:])


def _poisson_chances(load: float, servers: int, service: Constants) -> Floats:
    """Return bounds on P(X ≥ servers + k) under Poisson arrivals, from the recursion alone."""
    recursion = recursion_of(load, constants_of(Exponential(mean=1)), service, excess=False)
    return _read(recursion.at(servers).over_time, servers - math.floor(load) - 1, convex=False)


def _summed(k: Floats, chances: Floats, excess: Floats) -> Floats:
    """Lower each bound on E[(L − k)⁺] to the next one plus the chances in between."""
    steps = ((np.diff(k) - 1) * chances[:-1] + chances[1:]).tolist()
    lowered = excess.tolist()
    for i in reversed(range(len(steps))):
        lowered[i] = min(lowered[i], lowered[i + 1] + steps[i])
    return np.array(lowered)


def _through_poisson(load: float, servers: int, gaps: Constants, service: Constants) -> float:
    """Return a bound on E[L] where a time has no variance.

    The queue is at most that of the arrivals before a slightly faster Poisson stream, which is
    GI/M/1, plus that of the stream before the servers.
    """
    rates, _, thetas = shortened_gaps(gaps)
    loads, found = load * rates / -np.expm1(-thetas) * _OUTWARD, math.inf
    if not service.moments:
        return found
    # The first choice keeps every spare server, which a heavy tail may need.
    for most in ((load + math.floor(load) + 1) / 2, load + (servers - load) / 3):
        if (slow := np.flatnonzero(loads <= most)).size:
            rate = rates[slow].max()
            poisson, spare = constants_of(Exponential(mean=1)), servers - math.floor(most) - 1
            excess = np.full(_levels_from(spare).size, math.inf)
            if service.r < math.inf:
                table = recursion_of(most, poisson, service, excess=True).at(servers)
                excess = _read(table.over_time, spare, convex=True)
            excess[-1] = min(excess[-1], beyond_levels(most, servers, service))
            chances = _poisson_chances(most, servers, service)
            found = min(found, 1 / rate + _summed(_levels_from(spare), chances, excess)[0])
    return found
