"""How far the model's wait would move with another log of the same length."""

import math

import numpy as np
from scipy.special import gammaincc, gammaln

from ..._checks import Floats
from ..._results import Range
from ..data.periods import Part

_RESAMPLES = 1000  # 25 of them lie beyond each end of the range
# Beyond a millionfold the log hardly waits, and only the resample's own wait means anything.
_HUGE_RATIO = math.log(1e6)
_LARGEST = 50  # no value after these holds enough of the variance to spoil a normal sum


def sampling_range(
    part: Part, servers: int, base: float, wait: Range, rng: np.random.Generator
) -> Range:
    """Return a range of mean waits, widened by the 95% bootstrap interval of the wait's ratio.

    The ratio of a resample's wait to the log's comes from a two-moment formula. Its bias is much
    the same in both, and cancels. It holds for `base`, the wait of the log's own model: in light
    traffic that is a tiny number with a huge ratio, and the range's high end is neither.
    """
    gap, ca2 = _resampled(part.gaps, rng)
    service, cs2 = _resampled(part.services, rng)
    load = (part.period.offered_load or 0.0) * service / gap
    logs = _log_wait(load, servers, ca2, cs2) + np.log(service)
    if wait.high == 0 or not np.isfinite(logs[0]):
        return Range(wait.low, math.inf if np.mean(load >= servers) > 0.025 else wait.high)
    low, high = np.quantile(logs[1:], [0.025, 0.975], method="nearest") - logs[0]
    if high > _HUGE_RATIO:
        added = math.exp(logs[0] + high) * part.period.mean_service
        return Range(wait.low * math.exp(min(low, 0)), wait.high + added)
    # A simulation may not have seen a rare wait, which the formula still gives.
    own = min(max(base, math.exp(logs[0]) * part.period.mean_service), wait.high)
    return Range(wait.low * math.exp(min(low, 0)), wait.high + own * math.expm1(max(high, 0)))


def _resampled(sample: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Return the relative mean and the scv of the sample, and then of its resamples.

    The largest values are resampled one by one, since a single one can hold most of the variance.
    The sums over the many others are as good as normal, whatever the sample's size.
    """
    size = sample.size
    bulk = size - _LARGEST if size > 2 * _LARGEST else 0
    deviations = np.partition(sample / sample.mean() - 1, bulk)
    powers = np.array([deviations, deviations**2])
    counts = rng.multinomial(size, np.append(np.ones(size - bulk), bulk) / size, _RESAMPLES)
    sums = counts[:, :-1] @ powers[:, bulk:].T
    if bulk:
        others, covariance = counts[:, -1:], np.cov(powers[:, :bulk])
        noise = rng.multivariate_normal([0, 0], covariance, _RESAMPLES, check_valid="ignore")
        sums += others * powers[:, :bulk].mean(axis=1) + np.sqrt(others) * noise
    shift, square = np.vstack([powers.sum(axis=1), sums]).T / size
    mean = np.maximum(1 + shift, 1e-12)
    return mean, np.maximum(square - shift**2, 0) / mean**2


def _log_wait(load: Floats, servers: int, ca2: Floats, cs2: Floats) -> Floats:
    """Return the log of the mean wait in mean service times, which is infinite in overload.

    The formula is Allen and Cunneen's, with Krämer and Langenbach-Belz's factor for regular
    arrivals. Logs keep it from underflow where hardly anybody waits.
    """
    stable = load < servers
    a = np.where(stable, load, servers / 2)
    rho, spread = a / servers, np.maximum(ca2 + cs2, 1e-12)
    blocking = servers * np.log(a) - a - gammaln(servers + 1) - np.log(gammaincc(servers + 1, a))
    delay = blocking - np.log1p(-rho * -np.expm1(blocking))
    regular = -2 * (1 - rho) * np.maximum(1 - ca2, 0) ** 2 / (3 * rho * spread)
    return np.where(stable, delay + np.log(spread / (2 * (servers - a))) + regular, np.inf)
