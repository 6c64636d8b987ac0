"""A column of moments: timestamps, times of day, or numbers with a unit."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats
from ..data.clock import DAY, UNIX_TIMES, split_days
from .dates import PLAIN_ISO, SPREADSHEET_DAYS, SPREADSHEET_EPOCH, spelled
from .quantities import UNITS, floats, numbers
from .table import Cells, Table, is_numeric, texts

_BARE_NUMBER = re.compile(r"[+-]?\d[\d,' ]*\.?[\d,]*(?:[eE][+-]?\d+)?")
_PACKED = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d(?:[0-5]\d)?(?:\.\d+)?"
)  # 20250314093000
# From 1900 to 2200. Dates beyond are what databases write for "none".
_PLAUSIBLE_DAYS = (-25567, 84006)


@dataclass(frozen=True)
class Stamps:
    """Moments as a clock on the wall shows them. `seconds` is NaN in a row that has none.

    `days` counts from 1970 and `offsets` holds seconds east of UTC, where the log tells them.
    `wraps` marks times of day without a date.
    """

    seconds: Floats
    days: Floats | None = None
    offsets: Floats | None = None
    wraps: bool = False

    def __getitem__(self, rows: Any) -> "Stamps":
        days, offsets = (None if part is None else part[rows] for part in (self.days, self.offsets))
        return Stamps(self.seconds[rows], days, offsets, self.wraps)


def stamps(
    table: Table, column: str, unit: str | None, decimal: str | None, day_first: bool | None
) -> Stamps:
    """Return a column's moments, and reject the rows that have none."""
    cells = table.frame[column]
    sample = [text for text in texts(cells.iloc[:: len(cells) // 50 + 1]) if text]
    if cells.dtype.kind == "M":
        result = _typed(cells)
    elif cells.dtype.kind == "m":
        result = Stamps(floats(cells))
    elif unit is None and _mostly(_PACKED, sample):
        result = _written(table, column, day_first)
    elif is_numeric(cells) or _mostly(_BARE_NUMBER, sample):
        result = _counted(table, column, numbers(table, column, decimal), unit)
    else:
        result = _iso(cells, sample) or _written(table, column, day_first)
    seconds = result.seconds
    if result.days is not None:
        plausible = (result.days > _PLAUSIBLE_DAYS[0]) & (result.days < _PLAUSIBLE_DAYS[1])
        seconds = np.where(plausible, seconds, np.nan)
    unread = np.isnan(seconds)
    example = " such as 2025-03-14 09:30:00, 09:30:00 or 34200" * bool(unread.all())
    table.reject(column, unread, f"is not a time{example}")
    return replace(result, seconds=seconds)


def _mostly(form: re.Pattern[str], sample: list[str]) -> bool:
    """Say whether most cells have this form. Words such as n/a are no kind of time, and abstain."""
    votes = [bool(form.fullmatch(text)) for text in sample if re.search(r"\d", text)]
    return 2 * sum(votes) > len(votes)


def _typed(cells: Cells) -> Stamps:
    if cells.dt.tz is None:
        days, seconds = split_days(cells.to_numpy())
        return Stamps(seconds, days)
    wall = cells.dt.tz_localize(None)
    offsets = floats(wall - cells.dt.tz_convert(None))
    return replace(_typed(wall), offsets=offsets)


def _iso(cells: Cells, sample: list[str]) -> Stamps | None:
    """Return the commonest kind of timestamp by pandas' parser, or None if any cell differs."""
    if not all(map(PLAIN_ISO.fullmatch, sample)):
        return None
    try:
        parsed = pd.to_datetime(cells, format="ISO8601", cache=False)
    except (ValueError, TypeError):
        return None
    return _typed(parsed) if parsed.dtype.kind == "M" else None


def _written(table: Table, column: str, day_first: bool | None) -> Stamps:
    days, seconds, offsets = spelled(table, column, day_first)
    readable = ~(np.isnan(days) & np.isnan(seconds))
    dated = 2 * np.isfinite(days).sum() > readable.sum()
    if dated:
        if not np.isfinite(seconds).any():
            raise ValueError(
                f"{table.cell(column, np.argmax(readable))} has no time of day. If another "
                "column has it, name that as arrival= (--arrival) and this as date= (--date)"
            )
        seconds = np.nan_to_num(seconds)  # spreadsheets leave out the time at midnight
    zoned = np.isfinite(offsets)
    if zoned.any():
        table.reject(column, readable & ~zoned, "has no time zone, although other rows have one")
        seconds = np.where(zoned, seconds, np.nan)
    return Stamps(seconds, days if dated else None, offsets if zoned.any() else None, not dated)


def _counted(table: Table, column: str, cells: Cells, unit: str | None) -> Stamps:
    values = floats(cells)
    known = values[np.isfinite(values)]
    if known.size == 0:
        return Stamps(values)
    typical = float(np.median(known))
    serial = SPREADSHEET_DAYS[0] < typical < SPREADSHEET_DAYS[1]
    units = [unit] if unit else ["s", "ms", "us", "ns"]
    unix = next((u for u in units if UNIX_TIMES[0] <= typical * UNITS[u] < UNIX_TIMES[1]), None)
    if serial and unit == "d":
        # A spreadsheet's fraction of a day is good to about a millisecond.
        days = np.floor(values)
        return Stamps(np.round((values - days) * DAY, 3), days - SPREADSHEET_EPOCH)
    if unix:
        if unit is None:
            table.notes.append(f"The numbers in {column!r} are read as Unix time in {unix}.")
        exact = values if cells.hasnans or cells.dtype.kind == "f" else cells.to_numpy(np.int64)
        days, rest = np.divmod(exact, round(DAY / UNITS[unix]))
        return Stamps(rest * UNITS[unix], days.astype(np.float64), np.zeros(values.size))
    fine = np.abs(known - np.round(known, 3)).max() > 1e-9 if serial else False
    if unit is None and (typical > 1e11 or (fine and np.ptp(known) < 1000)):
        kind, which = (
            ("a spreadsheet's day number", "'d' if so, and else 's' or another unit")
            if serial
            else ("in a smaller unit than seconds", f"one of {', '.join(UNITS)}")
        )
        raise ValueError(
            f"{table.cell(column, np.argmax(np.isfinite(values)))} may be {kind}: give "
            f"arrival_unit= (--arrival-unit), {which}"
        )
    return Stamps(values * UNITS[unit or "s"])


def in_zone(table: Table, column: str, given: Stamps, zone: str) -> Stamps:
    """Return moments on a time zone's clock. Those without an offset are already on it."""
    if given.days is None:
        raise ValueError(f"timezone needs dates, and {column!r} of {table.source} has none")
    wall = pd.Series(pd.to_datetime(given.days * DAY + np.floor(given.seconds), unit="s"))
    if given.offsets is not None:
        utc = (wall - pd.to_timedelta(given.offsets, unit="s")).dt.tz_localize("UTC")
        local = utc.dt.tz_convert(zone)
    else:
        try:
            local = wall.dt.tz_localize(zone, ambiguous="infer", nonexistent="NaT")
        except Exception:  # its type depends on pandas' version and the time zone library
            local = wall.dt.tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        lost = (local.isna() & wall.notna()).to_numpy()
        table.reject(column, lost, f"occurs twice or never in {zone}, as the clocks change")
    result = _typed(local)
    return replace(result, seconds=result.seconds + given.seconds % 1)


def elapsed(start: Stamps, end: Stamps) -> Floats:
    """Return the seconds from each start to its end."""
    seconds = end.seconds - start.seconds
    if start.offsets is not None and end.offsets is not None:
        seconds -= end.offsets - start.offsets
    if start.days is not None and end.days is not None:
        seconds += (end.days - start.days) * DAY
    elif start.wraps or end.wraps:
        seconds[seconds < -DAY / 2] += DAY
    else:
        return seconds
    return np.round(seconds, 9)


def across_midnight(table: Table, seconds: Floats) -> Floats:
    """Return times of day as seconds since the first midnight, judging by the rows' order."""
    for way in (1, -1):
        steps = np.diff(seconds[::way], prepend=seconds[::way][0])
        # Rows are often written as service ends, and so run a little out of order.
        turns = (steps < -DAY / 2).astype(int) - (steps > DAY - 3600)
        steps += DAY * turns
        if steps.min() > -3600 and np.median(steps) >= 0:
            days = np.cumsum(turns)[::way]
            break
    else:
        ordered = np.sort(seconds)
        widest = np.argmax(np.diff(ordered))
        days = (seconds <= ordered[widest]) * int(np.diff(ordered)[widest] > DAY / 2)
        if np.mean(np.diff(seconds) < 0) < 0.05:
            table.warnings.append(
                "The times of day start over, and are read as one day's. If the log covers "
                "several days, give their column as date= (--date)."
            )
    if np.ptp(days) > 0:
        table.notes.append("The times have no date, and are read as running past midnight.")
    return seconds + DAY * (days - days.min())
