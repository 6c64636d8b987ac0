"""Which columns hold the arrivals and the service times, and how they are written."""

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ... import _checks as check
from ..._checks import Floats
from ..data.clock import DAY, Clock, dated
from ..data.contents import Contents
from .conditions import Where, conditions, keep_matching
from .dates import spelled
from .files import read_table
from .quantities import UNITS, durations
from .stamps import Stamps, across_midnight, elapsed, in_zone, stamps
from .table import Table, blank, is_numeric, locate
from .text import key

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
_UNIT_IN_NAME = re.compile(
    r"(?<![a-z])([mnuµ]s(?:ec)?|(?:milli|micro|nano)(?:second)?s|min(?:ute)?s?|h(?:ou)?rs?)\W*$"
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The options of `read_log`."""

    arrival: str
    service: str | None = None
    date: str | None = None
    start: str | None = None
    end: str | None = None
    arrival_unit: str | None = None
    service_unit: str | None = None
    service_scale: float | None = None
    where: Where = None
    day_first: bool | None = None
    timezone: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_invalid: bool = False

    def __post_init__(self) -> None:
        for name in ("arrival", "service", "date", "start", "end"):
            value = getattr(self, name)
            if not isinstance(value, str) and (value is not None or name == "arrival"):
                raise TypeError(f"{name} must be the name of a column, not {value!r}")
        for name, options in (("arrival_unit", UNITS), ("service_unit", UNITS), ("decimal", ".,")):
            if getattr(self, name) is not None:
                check.choice(name, getattr(self, name), list(options))
        if self.service_scale is not None:
            check.positive("service_scale", self.service_scale)
        if (self.start is None) != (self.end is None) or (self.start and self.service):
            raise ValueError(_NAME_SERVICE)
        if self.timezone is not None:
            try:
                pd.Timestamp(0).tz_localize(self.timezone)
            except (KeyError, ValueError, TypeError, OSError):
                raise ValueError(
                    f"{self.timezone!r} is not the name of a time zone, such as 'Europe/Paris'"
                ) from None

    def read(self, source: Source, service_source: Source | None = None) -> Contents:
        arriving = [name for name in (self.arrival, self.date) if name]
        serving = [name for name in (self.service, self.start, self.end) if name]
        paired = service_source is None
        if paired and not serving:
            raise ValueError(_NAME_SERVICE)
        table = self._table(source, arriving + serving if paired else arriving, self.where)
        other = table if service_source is None else self._table(service_source, serving, None)
        moments, services = self._arrivals(table), self._services(other)
        rows = table.valid()
        arrivals, clock = _timeline(table, moments[rows])
        if not paired:
            rows = other.valid()
            table.notes += other.notes
            table.warnings += other.warnings
        return Contents(arrivals, clock, services[rows], paired, table.notes, table.warnings)

    def _table(self, source: Source, columns: list[str], where: Where) -> Table:
        wanted = conditions(where)
        columns = list(dict.fromkeys(columns + [condition.column for condition in wanted]))
        if isinstance(source, pd.DataFrame):
            # A time series keeps its moments in the index.
            indexes = set(map(key, source.index.names)) - set(map(key, source.columns))
            if indexes & set(map(key, columns)):
                source = source.reset_index(allow_duplicates=True)
            positions = locate(columns, list(source.columns), "the DataFrame")
            frame = source.iloc[~blank(source), list(positions.values())].set_axis(columns, axis=1)
            if frame.empty:
                raise ValueError("the DataFrame has no rows")
            table = Table(frame, "the DataFrame")
        else:
            words = [value for condition in wanted for value in condition.values]
            table = read_table(
                Path(source).expanduser(), columns, words, self.encoding, self.decimal
            )
        table.skip_invalid = self.skip_invalid
        keep_matching(table, wanted, self.decimal)
        return table

    def _moments(self, table: Table, column: str, unit: str | None) -> Stamps:
        moments = stamps(table, column, unit, self.decimal, self.day_first)
        if unit is None and moments.days is None and not moments.wraps:
            _question_unit(table, column, "arrival_unit= (--arrival-unit)")
        return moments

    def _arrivals(self, table: Table) -> Stamps:
        moments = self._moments(table, self.arrival, self.arrival_unit)
        if self.date:
            if is_numeric(table.frame[self.arrival]) and self.arrival_unit is None:
                raise ValueError(
                    f"{table.cell(self.arrival, 0)} is not a time of day such as 09:30:00. For "
                    "the time since midnight, give arrival_unit= (--arrival-unit)"
                )
            days = spelled(table, self.date, self.day_first).days
            table.reject(self.date, np.isnan(days), "is not a date")
            moments = replace(moments, days=days, wraps=False)
        return in_zone(table, self.arrival, moments, self.timezone) if self.timezone else moments

    def _services(self, table: Table) -> Floats:
        if self.start and self.end:
            seconds = self._between(table, self.start, self.end)
            table.reject(self.end, seconds < 0, f"is before {self.start!r}: a negative duration")
        else:
            column = self.service or str(table.frame.columns[0])
            seconds = durations(table, column, self.service_unit, self.decimal)
            table.reject(column, np.isnan(seconds), "is not a duration")
            table.reject(column, seconds < 0, "is a negative duration")
            if self.service_unit is None and self.service_scale is None:
                _question_unit(table, column, "service_unit= (--service-unit)")
        with np.errstate(over="ignore"):
            return seconds * (self.service_scale or 1.0)

    def _between(self, table: Table, *columns: str) -> Floats:
        unit = self.service_unit or self.arrival_unit
        ends = [self._moments(table, column, unit) for column in columns]
        if self.timezone:
            ends = [
                end if end.days is None else in_zone(table, column, end, self.timezone)
                for column, end in zip(columns, ends, strict=True)
            ]
        counted = {end.days is None and not end.wraps for end in ends}
        zoned = {end.offsets is None for end in ends if end.days is not None}
        if len(counted) > 1 or len(zoned) > 1:
            raise ValueError(
                f"{table.cell(columns[0], 0)} and {table.cell(columns[1], 0)} are not on one clock"
                + (": give timezone= (--timezone)" if len(zoned) > 1 else "")
            )
        return elapsed(*ends)


def read_frame(frame: Any, service_path: Source | None = None, **columns: Any) -> Contents:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"expected a pandas DataFrame, not {type(frame).__name__}")
    return Layout(**columns).read(frame, service_path)


_NAME_SERVICE = (
    "name the service times: either a column of durations as service= (--service), or both "
    "start= and end= (--start and --end). If nobody waited, the start is the arrival"
)


def _question_unit(table: Table, column: str, option: str) -> None:
    """Warn if a column of numbers is read as seconds although its name tells another unit."""
    unit = _UNIT_IN_NAME.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", column).lower())
    if unit and not re.search(r":|[^\W\d]", str(table.frame[column].iloc[0])):
        table.warnings.append(
            f"The numbers in {column!r} are read as seconds, although its name suggests {unit[1]}: "
            f"give {option}."
        )


def _timeline(table: Table, moments: Stamps) -> tuple[Floats, Clock]:
    if moments.days is not None:
        return dated(moments.days, moments.seconds, moments.offsets)
    if not moments.wraps:
        return moments.seconds, Clock.of_numbers(moments.seconds)
    seconds = moments.seconds
    if moments.offsets is not None:
        seconds = (seconds - moments.offsets + moments.offsets[0]) % DAY
    return np.round(across_midnight(table, seconds), 9), Clock()
