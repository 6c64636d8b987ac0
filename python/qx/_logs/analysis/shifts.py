"""Servers that change with the time: as people give them, and on a log's clock."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _checks as check
from ..._checks import Floats
from ..._models import MOST_SERVERS, Schedule
from ..data.clock import DAY
from ..data.customers import Customers
from ..data.periods import Part
from .replays import Servers

ServersLike: TypeAlias = int | Schedule | str | Sequence[int] | Mapping[Any, int]

_DAYS_AFTER = 7  # a daily schedule goes on this long for the backlog, and then keeps its peak
_MOST_STEPS = 10**7  # 280 years of quarter hours
_FORMS = (
    "a count, a Schedule, a count for each period such as '5,7,10', or counts from given times "
    "on, such as '08:00=5,12:30=7'"
)


def as_servers(
    given: Any, log: Customers, parts: Sequence[Part] = (), daily: bool = False
) -> Servers:
    """Return a count, or a schedule in the seconds of the log's arrivals."""
    if isinstance(given, str):
        given = _from_text(given)
    if isinstance(given, Schedule):
        times, counts = np.asarray(given.times), _counts(given.servers)
        if times.dtype.kind != "M":
            repeats = daily and times[0] >= 0 and times[-1] < DAY
            return on_clock(log, times, counts, daily=True) if repeats else given
        if log.clock.is_zoned:
            raise ValueError(
                "a Schedule's datetimes do not tell UTC from this log's wall clock: give the "
                "counts by wall time, as {'2025-03-17 08:00': 5}"
            )
        given = dict(zip(times.astype("M8[us]").tolist(), counts.tolist(), strict=True))
    if hasattr(given, "items"):
        moments = [_moment(key, log) for key, _ in given.items()]
        counts = _counts([count for _, count in given.items()])
        if len({repeats for _, repeats in moments}) > 1:
            raise ValueError("a schedule must not mix times of day with dates")
        starts = np.array([start for start, _ in moments])
        if np.unique(starts).size < starts.size:
            raise ValueError("a schedule must not name a time twice")
        return on_clock(log, starts, counts, daily=moments[0][1])
    if np.ndim(given) != 1:
        return check.integer("servers", given, least=1, most=MOST_SERVERS)
    if len(given) != len(parts):
        periods = f"there are {len(parts):,}" if parts else "give period= (--period) or daily=True"
        raise ValueError(
            f"{len(given):,} counts of servers need as many periods with arrivals: {periods}. Or "
            "say from when each holds, as in '08:00=5,12:30=7'"
        )
    return on_clock(
        log, np.array([part.period.start for part in parts]), _counts(given), daily=daily
    )


def on_clock(log: Customers, starts: Floats, counts: NDArray[np.int64], *, daily: bool) -> Schedule:
    """Return the schedule in which each count holds from a wall time, or a time of every day."""
    order = np.argsort(starts)
    starts, counts = starts[order], counts[order]
    if daily:
        first, last = np.floor(log.wall[[0, -1]] / DAY) + np.array([-1, _DAYS_AFTER + 1])
        if (last - first) * starts.size > _MOST_STEPS:
            raise ValueError(f"this log is too long for a daily schedule of {starts.size:,} counts")
        days = np.arange(first, last)
        starts = np.append(np.add.outer(DAY * days, starts), DAY * last)
        counts = np.append(np.tile(counts, days.size), counts.max())
    times = starts
    if log.clock.changes:
        # Daylight saving skips an hour of the wall clock, or goes through it twice.
        changes, shifts = np.array(log.clock.changes).T
        times = np.union1d(np.subtract.outer(starts, np.append(shifts, 0)), changes)
        step = np.searchsorted(starts, log.clock.wall(times), side="right") - 1
        times, counts = times[step >= 0], counts[step[step >= 0]]
    new = np.diff(counts, prepend=-1) != 0
    return Schedule(times[new], counts[new])


def counts_at(schedule: Schedule, times: Floats) -> NDArray[np.int64]:
    return np.append(0, schedule.servers)[np.searchsorted(schedule.times, times, side="right")]


def mean_count(schedule: Schedule, log: Customers) -> float:
    """Return the mean number of servers over the log's open time."""
    if not log.gaps.any():
        return float(counts_at(schedule, log.arrivals).mean())
    times = np.append(schedule.times, max(schedule.times[-1], log.arrivals[-1]) + 1)
    worked = np.append(0, np.cumsum(np.diff(times) * schedule.servers))
    return float(
        np.diff(np.interp(log.arrivals, times, worked))[~log.closed].sum() / log.gaps.sum()
    )


def _counts(values: Any) -> NDArray[np.int64]:
    counts = [check.integer("a count of servers", value, most=MOST_SERVERS) for value in values]
    if not any(counts):
        raise ValueError("a schedule needs a server at some time")
    return np.array(counts, dtype=np.int64)


def _from_text(text: str) -> float | list[float] | dict[str, float]:
    pairs = [item.rpartition("=") for item in text.split(",")]
    try:
        counts = [float(count) for _, _, count in pairs]
    except ValueError:
        raise ValueError(f"servers must be {_FORMS}, not {text!r}") from None
    if not any(sign for _, sign, _ in pairs):
        return counts if len(counts) > 1 else counts[0]
    schedule = {start.strip(): count for (start, _, _), count in zip(pairs, counts, strict=True)}
    if len(schedule) < len(pairs):
        raise ValueError("a schedule must not name a time twice")
    return schedule


def _moment(key: object, log: Customers) -> tuple[float, bool]:
    """Return a label's wall time, and whether it is a time of every day."""
    text = key.isoformat() if isinstance(key, datetime | time) else str(key).strip()
    if form := re.fullmatch(r"(?:day (-?\d+) )?(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", text):
        seconds = 3600 * int(form[2]) + 60 * int(form[3]) + float(form[4] or 0)
        if seconds < DAY:
            return seconds + DAY * (int(form[1] or 1) - 1), form[1] is None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(
            f"a schedule's times must be like 08:00 or 2025-03-17 08:00, not {text!r}"
        ) from None
    if log.clock.origin is None:
        raise ValueError(f"the log has no dates, so its schedule cannot name {text!r}")
    return (moment.replace(tzinfo=None) - log.clock.origin).total_seconds(), False
