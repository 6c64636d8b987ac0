"""From the columns of a forecast to its periods, which must follow each other without a gap."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._checks import Floats
from ..._models import MOST_PERIODS
from ..data.clock import DAY, spoken
from . import doubts
from .cells.conditions import conditions, keep_matching
from .cells.quantities import durations, floats, numbers
from .cells.ranges import plain_range, weekdays_as_dates
from .cells.stamps import Stamps, on_dates, stamps
from .cells.timeline import check_date_format, dated_moments, elapsed
from .files import read_table
from .files.selection import Selection
from .intervals import RANGE, are_ranges
from .options import ReadOptions, check_column
from .table import Table, sample, texts

_END = "the end of the period"  # a column that is made here
_CLOSED = "closed"
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")
_SHORTEST_NIGHT = 3 * 3600  # nobody closes for less, so rows are missing


@dataclass(frozen=True, kw_only=True)
class ForecastColumns:
    start: str
    count: str
    date: str | None
    service: str | None
    servers: str | None
    label: str | None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            check_column(name, value, needed=name in ("start", "count"))


@dataclass(frozen=True)
class Forecast:
    """One value for each period, closed ones included. A mean service is NaN if there is none."""

    period: float
    labels: list[str]
    counts: Floats
    services: Floats | None
    servers: Floats | None
    warnings: list[str]


def read_periods(
    source: Any,
    columns: ForecastColumns,
    service_unit: str | None,
    period: float | None,
    options: ReadOptions,
) -> Forecast:
    where = conditions(options.where)
    names = [*filter(None, vars(columns).values()), *(each.column for each in where)]
    words = [value for each in where for value in each.values]
    verbatim = [name for name in (columns.start, columns.date, columns.label) if name]
    table = read_table(source, Selection([*dict.fromkeys(names)], options, words, verbatim))
    keep_matching(table, where, {})
    if len(table.frame) > MOST_PERIODS:
        raise ValueError(f"{table.source} has more than {MOST_PERIODS:,} periods: split it")
    labels = _labels(table, columns)
    starts, lengths = _starts(table, columns)
    counts = _amounts(table, columns.count, "count")
    services = columns.service and _services(table, columns.service, service_unit, counts)
    servers = columns.servers and _amounts(table, columns.servers, "number of servers", whole=True)
    check_date_format(table)
    rows = np.flatnonzero(table.valid())
    if not counts[rows].any():
        raise ValueError(f"nobody arrives: every count in {columns.count!r} of {table.source} is 0")
    order, times = _in_order(starts[rows])
    rows = rows[order]
    named = [f"{table.row(row)} ({labels[row]})" for row in rows]
    # Rows that were skipped still tell how long a period is.
    every = _in_order(starts[np.isfinite(starts.since_1970())])[1]
    period = _period(every, None if lengths is None else lengths[rows], period, named)
    places = _places(times, starts[rows], period, named)
    table.warnings += _odd_closings(starts[rows], places, period, named)
    if columns.servers and places[-1] >= rows.size:
        table.warnings.append(
            "The roster has no servers between one date's last period and the next date's first. "
            "Whoever still waits at closing time is served in the morning, or hangs up."
        )

    def spread(values: Any, closed: object) -> NDArray[Any]:
        every = np.full(places[-1] + 1, closed, dtype=values.dtype)
        every[places] = values[rows]
        return every

    return Forecast(
        period,
        spread(np.array(labels, dtype=object), _CLOSED).tolist(),
        spread(counts, 0),
        spread(services, np.nan) if columns.service else None,
        spread(servers, 0) if columns.servers else None,
        table.warnings,
    )


def _labels(table: Table, columns: ForecastColumns) -> list[str]:
    def written(column: str) -> list[str]:
        cells = table.frame[column].astype(object)
        return [str(cell).strip() for cell in cells.where(cells.notna(), "")]

    if columns.label:
        return written(columns.label)
    starts = written(columns.start)
    if table.separator == "":  # typed cells, whose seconds nobody wrote
        starts = [re.sub(r"(?<=\d:\d\d):00$", "", start) for start in starts]
    if not columns.date:
        return starts
    dates = [date.removesuffix(" 00:00:00") for date in written(columns.date)]
    return [f"{date} {start}" for date, start in zip(dates, starts, strict=True)]


def _starts(table: Table, columns: ForecastColumns) -> tuple[Stamps, Floats | None]:
    """Return when each period starts, and how long it is if the table says so."""
    column = columns.start
    if columns.date and (dates := weekdays_as_dates(texts(table.frame[columns.date]))):
        table.frame = table.frame.assign(**{columns.date: dates})
    cells = texts(table.frame[column])
    if not table.options.date_format and (plain := list(map(plain_range, cells))) != cells:
        table.frame, cells = table.frame.assign(**{column: plain}), plain
    some = sample(table.frame[column])
    if not columns.date and some and all(map(_DATE.fullmatch, some)):  # a row for each day
        midnight = Stamps(np.zeros(len(cells)))
        return on_dates(table, column, midnight), None
    # With no date before it, 09:00-09:30 is never a time and its offset.
    ranged = are_ranges(some) or any(re.fullmatch(r"[\d:]+-[\d:]+", text) for text in some)
    if ranged:
        parts = [RANGE.fullmatch(text[:100]) for text in cells]
        table.reject(column, np.array([not part for part in parts]), "is not like 09:00-09:30")
        halves = {column: "start", _END: "end"}
        table.frame = table.frame.assign(
            **{
                name: [part[half] if part else "" for part in parts]
                for name, half in halves.items()
            }
        )
    starts = dated_moments(table, column, columns.date, None)
    if starts.counted and table.frame[column].dtype.kind != "m":
        raise ValueError(
            f"{table.cell(column, 0)} is not a period such as 09:00, 09:00-09:30 or a timestamp. "
            "For a clock's digits give date_format= (--date-format), such as %H%M"
        )
    if not ranged:
        return starts, None
    ends = stamps(table, _END, None)
    lengths = elapsed(Stamps(starts.seconds, starts.days, wraps=starts.wraps), ends)
    return starts, lengths


def _amounts(table: Table, column: str, what: str, *, whole: bool = False) -> Floats:
    values = floats(numbers(table, column))
    table.reject(column, np.isnan(values), f"is not a {what}")
    table.reject(column, values < 0, f"is a negative {what}")
    if whole:
        table.reject(column, values % 1 > 0, f"is not a whole {what}")
    return values


def _services(table: Table, column: str, unit: str | None, counts: Floats) -> Floats:
    table.excused[column] = counts == 0  # a mean over nobody is often empty, 0 or an error
    seconds = durations(table, column, unit)
    table.reject(column, np.isnan(seconds), "is not a duration")
    table.reject(column, seconds <= 0, "is no mean service time, which must be above 0")
    doubts.reject_absurd(table, column, seconds, 0.0, "service")
    if unit is None:
        doubts.question_unit(table, column, None, "service")
    return np.where(np.isfinite(seconds) & (seconds > 0), seconds, np.nan)


def _in_order(starts: Stamps) -> tuple[NDArray[np.intp], Floats]:
    """Return the order of the rows, and their starts in it."""
    times = starts.since_1970()
    if starts.offsets is not None:
        times = times - starts.offsets
    if starts.days is None:
        # Rows that go on through midnight are in order as they stand.
        steps = np.diff(times, prepend=times[0])
        if ((steps >= 0) | (steps < -DAY / 2)).all():
            times = times + DAY * np.cumsum(steps < 0)
    order = np.argsort(times, kind="stable")
    return order, np.round(times[order] - times.min(), 3)


def _commonest(values: Floats) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    return float(distinct[np.argmax(counts)])


def _period(times: Floats, lengths: Floats | None, given: float | None, rows: list[str]) -> float:
    """Return the length of a period, which is that of most."""
    steps = np.round(np.diff(times), 3)
    step = _commonest(steps[steps > 0]) if (steps > 0).any() else None
    if lengths is None:
        if period := given or step:
            return period
        if steps.size:
            return 1.0  # any length will show that they overlap
        raise ValueError(f"{rows[0]} is the only period: give its length as period= (--period)")
    if (lengths <= 0).any():
        raise ValueError(f"{rows[np.argmax(lengths <= 0)]} ends before it starts, or as it does")
    usual = _commonest(lengths)
    # 09:00-09:29 and 09:00:00-09:29:59 name the last minute or second.
    short = next((gap for gap in (1, 60) if (usual + gap) % 300 == 0 and usual != step), 0)
    period = given or usual + short
    if (odd := lengths + short != period).any():
        row = int(np.argmax(odd))
        raise ValueError(
            f"{rows[row]} lasts {spoken(lengths[row] + short)}, but the periods must have one "
            f"length, here {spoken(period)}. Split or merge the rows of unequal length"
        )
    return period


def _places(times: Floats, starts: Stamps, period: float, rows: list[str]) -> NDArray[np.intp]:
    """Return the number of each row's period. Only a night may lie between two."""
    steps = np.round(np.diff(times), 3)
    # It is night at a time of day that no date has a row for.
    around_the_clock = np.unique(starts.seconds % DAY).size * period >= DAY
    for i in np.flatnonzero(steps != round(period, 3)).tolist():
        pair = f"{rows[i + 1]} starts {spoken(steps[i])} after {rows[i]}"
        if steps[i] == 0:
            raise ValueError(
                f"{rows[i + 1]} overlaps {rows[i]}, which starts at the same time. For several "
                "days give date= (--date), and for several queues choose one with where= (--where)"
            )
        if steps[i] < period:
            raise ValueError(
                f"{pair}, so they overlap or are of unequal length: a period is {spoken(period)}"
            )
        new_date = starts.days is not None and starts.days[i + 1] > starts.days[i]
        is_night = new_date and not around_the_clock and steps[i] - period >= _SHORTEST_NIGHT
        if not is_night or round(steps[i] / period, 6) % 1:
            raise ValueError(
                f"{pair}, but a period is {spoken(period)}: there is a gap, or the lengths are "
                "unequal. Give each period a row, with a count of 0 if nobody comes"
            )
    places = np.round(times / period).astype(np.intp)
    if places[-1] >= MOST_PERIODS:
        raise ValueError(
            f"{rows[-1]} lies more than {MOST_PERIODS:,} periods after {rows[0]}: correct its "
            "date, or split the forecast"
        )
    return places


def _odd_closings(
    starts: Stamps, places: NDArray[np.intp], period: float, rows: list[str]
) -> list[str]:
    """Warn of closed periods at a time of day that other dates have a row for."""
    open_at = np.round(starts.seconds % DAY)
    for i in np.flatnonzero(np.diff(places) > 1).tolist():
        closed = starts.seconds[i] + period * np.arange(1, places[i + 1] - places[i])
        if np.isin(np.round(closed % DAY), open_at).any():
            return [
                f"All between {rows[i]} and {rows[i + 1]} is read as closed, although other dates "
                "are open at those hours. If rows are missing there, add them."
            ]
    return []
