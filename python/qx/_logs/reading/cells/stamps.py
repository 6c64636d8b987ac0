"""A column of moments: timestamps, times of day, or numbers with a unit."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...._checks import Floats
from ...data.clock import DAY, UNIX_TIMES, split_days
from ..options import UNITS, YEARS
from ..table import Cells, Table, is_numeric, sample
from . import digits, patterns
from .dates import SPREADSHEET_DAYS, SPREADSHEET_EPOCH, in_some_year
from .quantities import floats, numbers
from .spelling import PLAIN_ISO, spelled

_BARE_NUMBER = re.compile(r"[+-]?\d[\d,' ]*\.?[\d,]*(?:[eE][+-]?\d+)?")
_PACKED = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d(?:[0-5]\d)?(?:\.\d+)?"
)  # 20250314093000
_PLAUSIBLE_DAYS = [(year - 1970) * 365.2425 for year in YEARS]
_MOST_SECONDS = 1e11  # 3,000 years
_OTHER_SPELLINGS = "For another spelling give date_format= (--date-format), such as %y%m%d"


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

    @property
    def counted(self) -> bool:
        """Whether these are bare numbers, with no place on a wall clock."""
        return self.days is None and not self.wraps

    def since_1970(self) -> Floats:
        """Return the seconds on the wall clock, or as they are if there is no date."""
        return self.seconds if self.days is None else self.days * DAY + self.seconds


def stamps(table: Table, column: str, unit: str | None) -> Stamps:
    """Return a column's moments, and reject the rows that have none."""
    cells = table.frame[column]
    some = sample(cells)
    if cells.dtype.kind == "M":
        result, table.date_format_fits = typed(cells), True
    elif cells.dtype.kind == "m":
        result = Stamps(floats(cells))
    elif formatted := _formatted(table, column, some):
        result = formatted
    elif unit is None and _mostly(_PACKED, some):
        result = _written(table, column)
    elif is_numeric(cells) or _mostly(_BARE_NUMBER, some):
        result = _counted(table, column, numbers(table, column), unit)
    elif table.options.date_format:
        result = _written(table, column)
    else:
        result = _iso(cells, some) or _written(table, column)
    seconds = result.seconds
    if result.days is not None:
        plausible = (result.days > _PLAUSIBLE_DAYS[0]) & (result.days < _PLAUSIBLE_DAYS[1])
        seconds = np.where(plausible, seconds, np.nan)
    unread = np.isnan(seconds)
    example = f" such as 2025-03-14 09:30:00, 09:30:00 or 34200. {_OTHER_SPELLINGS}"
    table.reject(column, unread, "is not a time" + example * bool(unread.all()))
    return replace(result, seconds=seconds)


def on_dates(table: Table, column: str, times: Stamps) -> Stamps:
    """Return times of day on the dates in `column`."""
    if (cells := table.frame[column]).dtype.kind == "M":
        days, seconds = split_days(cells.dt.tz_localize(None).to_numpy())
        days[np.isnan(seconds)], table.date_format_fits = np.nan, True
    else:
        days = spelled(table, column).days
    unread = np.isnan(days)
    example = f" such as 2025-03-14. {_OTHER_SPELLINGS}"
    table.reject(column, unread, "is not a date" + example * bool(unread.all()))
    return replace(times, days=days, wraps=False)


def _formatted(table: Table, column: str, some: list[str]) -> Stamps | None:
    """Return the moments in the caller's `date_format`, or in its time of day, if either fits."""
    whole = table.options.date_format
    dates, times = patterns.halves(whole)
    for form in dict.fromkeys([whole, times] if whole and times else []):
        if patterns.fits(some, form):
            table.date_format_fits = True
            wall, offsets = patterns.parsed(table.frame[column], form)
            days, seconds = split_days(wall)
            if form == times or not dates:
                return Stamps(seconds, None, offsets, wraps=True)
            if not patterns.has_year(form):
                days = in_some_year(table, column, np.where(np.isnan(seconds), np.nan, days))
            return Stamps(seconds, days, offsets)
    return None


def _mostly(form: re.Pattern[str], some: list[str]) -> bool:
    """Say whether most cells have this form. Words such as n/a are no kind of time, and abstain."""
    votes = [bool(form.fullmatch(text)) for text in some if re.search(r"\d", text)]
    return 2 * sum(votes) >= len(votes) > 0


def typed(cells: Cells) -> Stamps:
    if cells.dt.tz is None:
        days, seconds = split_days(cells.to_numpy())
        return Stamps(seconds, days)
    wall = cells.dt.tz_localize(None)
    offsets = floats(wall - cells.dt.tz_convert(None))
    return replace(typed(wall), offsets=offsets)


def _iso(cells: Cells, some: list[str]) -> Stamps | None:
    """Return the commonest kind of timestamp by pandas' parser, or None if any cell differs."""
    if not all(map(PLAIN_ISO.fullmatch, some)):
        return None
    try:
        parsed = pd.to_datetime(cells, format="ISO8601", cache=False)
    except (ValueError, TypeError):
        return None
    return typed(parsed) if parsed.dtype.kind == "M" else None


def _written(table: Table, column: str) -> Stamps:
    days, seconds, offsets = spelled(table, column)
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
    if column in table.excused:  # 0 stands for a moment that never came
        values = np.where(table.excused[column] & (values == 0), np.nan, values)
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
        exact = (
            values
            if known.size < values.size or cells.dtype.kind == "f"
            else cells.to_numpy(np.int64)
        )
        days, rest = np.divmod(exact, round(DAY / UNITS[unix]))
        return Stamps(rest * UNITS[unix], days.astype(np.float64), np.zeros(values.size))
    fine = np.abs(known - np.round(known, 3)).max() > 1e-9 if serial else False
    if unit is None and (typical > _MOST_SECONDS or (fine and np.ptp(known) < 1000)):
        kind, which = (
            ("a spreadsheet's day number", "'d' if so, and else 's' or another unit")
            if serial
            else (
                "in a smaller unit than seconds",
                f"one of {', '.join(UNITS)}. {_OTHER_SPELLINGS}",
            )
        )
        raise ValueError(
            f"{table.cell(column, np.argmax(np.isfinite(values)))} may be {kind}: give "
            f"arrival_unit= (--arrival-unit), {which}"
        )
    if unit is None:
        digits.check_moments(table, column, known)
    return Stamps(values * UNITS[unit or "s"])
