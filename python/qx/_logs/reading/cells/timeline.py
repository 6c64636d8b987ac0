"""Moments on one line of time: across zones, changes of the clocks and midnights."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...._checks import Floats
from ...data.clock import DAY, Clock, dated
from ..table import Table
from .stamps import Stamps, on_dates, stamps, typed


def dated_moments(table: Table, column: str, date: str | None, unit: str | None) -> Stamps:
    """Return a column's moments, on the dates of another if given, and on the caller's clock."""
    moments = stamps(table, column, unit)
    if date:
        if moments.counted and unit is None and table.frame[column].dtype.kind != "m":
            raise ValueError(
                f"{table.cell(column, 0)} is not a time of day such as 09:30:00. For a clock's "
                "digits give date_format= (--date-format), such as %H%M%S, and for the time "
                "since midnight arrival_unit= (--arrival-unit)"
            )
        moments = on_dates(table, date, moments)
    if table.options.timezone and moments.days is None:
        raise ValueError(f"timezone needs dates, and {column!r} of {table.source} has none")
    return in_zone(table, column, moments)


def check_date_format(table: Table) -> None:
    if table.options.date_format and not table.date_format_fits:
        column = str(table.frame.columns[0])
        raise ValueError(
            f"date_format={table.options.date_format!r} (--date-format) fits no column of times "
            f"or dates. Compare it with {table.cell(column, 0)}"
        )


def timeline(table: Table, moments: Stamps, earlier: Floats | float = 0.0) -> tuple[Floats, Clock]:
    """Return the seconds of the moments that lie `earlier` than these, and their clock."""
    if moments.days is not None:
        seconds = moments.seconds - earlier
        before = np.minimum(seconds // DAY, 0)
        return dated(moments.days + before, seconds - before * DAY, moments.offsets)
    if not moments.wraps:
        return moments.seconds - earlier, Clock.of_numbers(moments.seconds - earlier)
    seconds = moments.seconds
    if moments.offsets is not None:
        seconds = (seconds - moments.offsets + moments.offsets[0]) % DAY
    seconds = _across_midnight(table, seconds) - earlier
    return np.round(seconds - DAY * min(seconds.min() // DAY, 0), 9), Clock()


def in_zone(table: Table, column: str, given: Stamps) -> Stamps:
    """Return dated moments on the caller's clock. Those without an offset are already on it."""
    zone = table.options.timezone
    if zone is None or given.days is None:
        return given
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
    result = typed(local)
    return replace(result, seconds=result.seconds + given.seconds % 1)


def on_one_clock(first: Stamps, second: Stamps) -> bool:
    both_dated = first.days is not None and second.days is not None
    zones_agree = (first.offsets is None) == (second.offsets is None)
    return first.counted == second.counted and (zones_agree or not both_dated)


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


def _across_midnight(table: Table, seconds: Floats) -> Floats:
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
