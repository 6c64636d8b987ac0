"""Logs from known sources, made by an event loop that shares no code with qx."""

import heapq
from typing import NamedTuple

import numpy as np

import qx

HOUR, DAY = 3600, 86400


class Calls(NamedTuple):
    times: np.ndarray
    services: np.ndarray
    patience: np.ndarray


def calls(rates, days, seed=0, *, service=180.0, patience=None):
    """Return Poisson calls at {hour of the day: calls an hour}, with lognormal service times."""
    rng = np.random.default_rng(seed)
    times = np.concatenate(
        [
            DAY * day + HOUR * (hour + np.sort(rng.random(rng.poisson(rate))))
            for day in range(days)
            for hour, rate in rates.items()
        ]
    )
    services = service * rng.lognormal(-0.245, 0.7, times.size)
    stays = (
        np.full(times.size, np.inf) if patience is None else patience.sample(times.size, rng=rng)
    )
    return Calls(times, services, stays)


def offered_waits(source, servers):
    """Return what each caller would wait if patient. `servers` is a count, or {hour: count}.

    A call starts when fewer than the count are busy. The last hour's count stays for the night.
    """
    hours = servers if isinstance(servers, dict) else {0: servers}
    by_hour = [
        hours[max((h for h in hours if h <= hour), default=max(hours))] for hour in range(24)
    ]
    ends, waits, latest = [], [], 0.0
    for time, service, patience in zip(*(column.tolist() for column in source), strict=True):
        now = max(time, latest)
        while True:
            while ends and ends[0] <= now:
                heapq.heappop(ends)
            if len(ends) < by_hour[int(now // HOUR) % 24]:
                break
            now = min([*ends[:1], (now // HOUR + 1) * HOUR])
        latest = now
        waits.append(now - time)
        if now == time or now - time < patience:
            heapq.heappush(ends, now + service)
    return np.array(waits)


def recorded(source, servers):
    """Return the log that a telephone system would write."""
    waits = offered_waits(source, servers)
    left = (waits > 0) & (waits >= source.patience)
    services = np.where(left, 0, source.services)
    return qx.Log(source.times, services, abandoned=left, waits=np.minimum(waits, source.patience))


def bursts(size, rng, *, burst=30.0, high=1.5, low=0.3):
    """Return Poisson arrivals whose rate is high for exponential spells, a quarter of the time."""
    spells = int(4 * size / (burst * (high + 3 * low)) + 50)
    lengths = rng.exponential(1, 2 * spells) * np.tile([burst, 3 * burst], spells)
    due = np.append(0, np.cumsum(lengths * np.tile([high, low], spells)))
    arrivals = due[-1] * 0.1 * rng.random() + np.cumsum(rng.exponential(1, size))
    return np.interp(arrivals, due, np.append(0, np.cumsum(lengths)))
