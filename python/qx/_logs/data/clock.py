"""A log's clock: what its seconds mean on the wall, its tick, and when the doors were closed."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _checks as check
from ..._checks import Floats
from ..._results import cell
from ..._units import parse_duration

Duration: TypeAlias = float | str | timedelta | np.timedelta64
DAY = 86400.0
UNIX_TIMES = (9.4e8, 4.1e9)  # from 2000 to 2100

_EPOCH = datetime(1970, 1, 1)
_SHORTEST_CLOSURE = 1800.0  # a lunch break; anything shorter may be a lull
_MOST_CLOSURES_A_DAY = 3  # the night and two breaks
# Closed time stands this far above the longest and the mean of the true gaps. An exponential gap
# exceeds 20 means twice in a billion.
_ABOVE_LONGEST, _ABOVE_MEAN = 3, 20


@dataclass(frozen=True)
class Clock:
    """`origin` is the wall time at 0 s. Each change `(time, shift)` puts the wall ahead."""

    origin: datetime | None = None
    changes: tuple[tuple[float, float], ...] = ()
    is_zoned: bool = False  # whether its wall differs from UTC, as far as the log tells

    @classmethod
    def of_numbers(cls, seconds: Floats) -> "Clock":
        return cls(
            _EPOCH if UNIX_TIMES[0] <= seconds.min() <= seconds.max() < UNIX_TIMES[1] else None
        )

    def shifts(self, times: Floats) -> Floats:
        starts, shifts = np.array([(-np.inf, 0.0), *self.changes]).T
        return shifts[np.searchsorted(starts, times, side="right") - 1]

    def wall(self, times: Floats) -> Floats:
        return times + self.shifts(times) if self.changes else times

    def elapsed(self, wall: Floats) -> Floats:
        """Return the seconds that have passed at wall times."""
        return wall - self.shifts(wall - self.shifts(wall)) if self.changes else wall

    def label(self, wall: float, step: float, *, daily: bool = False) -> str:
        """Return a wall time, as finely as multiples of `step` need."""
        if step < 1e-3 or abs(wall) > UNIX_TIMES[1]:
            return f"{wall:.12g} s"
        digits = "minutes" if step % 60 == 0 else "seconds" if step % 1 == 0 else "milliseconds"
        moment = (self.origin or _EPOCH) + timedelta(seconds=wall)
        if self.origin and not daily:
            return moment.isoformat(" ", digits)
        day = f"day {wall // DAY + 1:.0f} " if not 0 <= wall < DAY else ""
        return day + moment.time().isoformat(digits)


def split_days(moments: NDArray[Any]) -> tuple[Floats, Floats]:
    """Return datetimes as days since 1970 and seconds since midnight. NaT gives NaN seconds."""
    days = moments.astype("datetime64[D]")
    return days.astype(np.int64).astype(np.float64), (moments - days) / np.timedelta64(1, "s")


def dated(days: Floats, seconds: Floats, offsets: Floats | None = None) -> tuple[Floats, Clock]:
    """Return wall times as the seconds that have passed since the first one's midnight."""
    times = (days - days.min()) * DAY + seconds
    first = np.argmin(times if offsets is None else times - offsets)
    times -= (days[first] - days.min()) * DAY
    changes: tuple[tuple[float, float], ...] = ()
    shifts = np.zeros(1) if offsets is None else offsets - offsets[first]
    times = np.round(times - shifts, 9)
    if shifts.any():
        order = np.argsort(times, kind="stable")
        at = order[np.flatnonzero(np.diff(shifts[order])) + 1]
        # Daylight saving moves the wall clock. Rows from several zones do not.
        if np.ptp(shifts) <= 3600 and (np.diff(times[at]) > 7 * DAY).all():
            changes = tuple(zip(times[at].tolist(), shifts[at].tolist(), strict=True))
    is_zoned = offsets is not None and bool(offsets.any())
    return times, Clock(_EPOCH + timedelta(days=days[first]), changes, is_zoned)


def closures(times: Floats, clock: Clock) -> NDArray[np.bool_]:
    """Return, for each gap between sorted arrivals, whether it is a night or closed hours."""
    gaps = np.diff(times)
    days = (times[-1] - times[0]) / DAY
    closed = _outliers(gaps, int(_MOST_CLOSURES_A_DAY * (days + 1)))
    if days > 2:
        # A lunch break may hide among one day's gaps, but not with all days laid on each other.
        wall = clock.wall(times)
        hours = np.unique(wall % DAY)
        empty = np.diff(hours, append=hours[0] + DAY)
        for middle in (hours + empty / 2)[_outliers(empty, _MOST_CLOSURES_A_DAY)]:
            closed |= np.diff((wall - middle) // DAY) > 0
    return closed


def _outliers(gaps: Floats, most: int) -> NDArray[np.bool_]:
    """Return the few gaps that are long, and stand well apart from all the others."""
    if gaps.size == 0 or gaps.max() < _SHORTEST_CLOSURE:
        return np.zeros(gaps.size, dtype=np.bool_)
    ordered = np.sort(gaps[gaps > 0])
    kept = np.arange(max(ordered.size - most, (2 * ordered.size + 2) // 3, 1), ordered.size)
    mean = np.cumsum(ordered)[kept - 1] / kept
    floor = np.maximum(_ABOVE_LONGEST * ordered[kept - 1], _ABOVE_MEAN * mean).clip(
        _SHORTEST_CLOSURE
    )
    return gaps >= ordered[kept][ordered[kept] >= floor].min(initial=np.inf)


def brief(value: float | None) -> str:
    """Return a measured number with the three digits that it deserves."""
    return cell(None if value is None else float(f"{value:.3g}"))


def duration(name: str, value: Duration, *, infinite: bool = False) -> float:
    """Return a positive length of time in seconds."""
    if isinstance(value, str):
        value = math.inf if value.strip().lower() == "inf" else parse_duration(value)
    elif isinstance(value, timedelta):
        value = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        value = float(value / np.timedelta64(1, "s"))
    return check.positive(name, value, infinite=infinite)


def spoken(seconds: float) -> str:
    """Return a length of time in a unit that suits it."""
    for unit, size in (("days", DAY), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size or (seconds == size and size < DAY):
            return f"{cell(float(f'{seconds / size:.3g}'))} {unit}"
    return f"{seconds:.3g} s"
