"""From the columns of a log to its customers: when each came, waited, and was served or left."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._checks import Floats
from ..data.contents import Contents
from . import doubts, formats, intervals
from .cells import digits
from .cells.conditions import conditions, holds, keep_matching, values_of
from .cells.quantities import durations
from .cells.stamps import Stamps, stamps
from .cells.timeline import (
    check_date_format,
    dated_moments,
    elapsed,
    in_zone,
    on_one_clock,
    timeline,
)
from .files import read_table
from .files.frames import is_frame
from .files.selection import Selection
from .options import Columns, ReadOptions
from .table import Mask, Table, blank, key

_NAME_ARRIVAL = (
    "name the column of arrival times as arrival= (--arrival), or if the rows are stamped as "
    "they end, as end= (--end). For a forecast, with a row for each period, use qx plan"
)
_NAME_SERVICE = (
    "name the service times: either a column of durations as service= (--service), or both "
    "start= and end= (--start and --end). If nobody waited, the start is the arrival"
)
_ROUNDING = 1.0  # seconds: a wait found from stamps of whole seconds may be this far below 0


def read_frame(frame: Any, **options: Any) -> Contents:
    if not is_frame(frame):
        raise TypeError(
            f"expected a pandas DataFrame, or one of polars or Arrow, not {type(frame).__name__}"
        )
    return read_customers(frame, **options)


def read_customers(source: Any, service_path: Any = None, **given: Any) -> Contents:
    """Return the customers of a log. `given` holds the options of `read_log`."""
    columns = Columns(**{f.name: given.pop(f.name) for f in fields(Columns) if f.name in given})
    options = ReadOptions(**given)
    if columns.service and columns.start and columns.end:
        raise ValueError(_NAME_SERVICE)
    if service_path is None:
        return _customers(source, columns, options, paired=True)
    arriving = replace(columns, service=None, start=None, end=None, service_scale=None)
    contents = _customers(source, arriving, options, paired=False)
    serving = replace(columns, arrival=None, date=None, wait=None, abandoned=None)
    if serving.names and not serving.tell_service:
        raise ValueError(_NAME_SERVICE)
    plain = replace(options, where=None, format=None, sheet=None)
    table = read_table(service_path, Selection(serving.names, plain, single=not serving.names))
    if not serving.names:
        serving = replace(serving, service=str(table.frame.columns[0]))
    services = _Customers(table, serving, float(np.ptp(contents.arrivals))).services
    return replace(
        contents,
        services=services[table.valid()],
        notes=[*contents.notes, *table.notes],
        warnings=[*contents.warnings, *table.warnings],
    )


def _missing(columns: Columns, paired: bool) -> str:
    if not columns.anchor:
        return _NAME_ARRIVAL
    return _NAME_SERVICE if paired and not columns.tell_service else ""


def _customers(source: Any, columns: Columns, options: ReadOptions, paired: bool) -> Contents:
    where, leaving = conditions(options.where), conditions(columns.abandoned, "abandoned")
    # An iterator of conditions can be read only once.
    columns = replace(columns, abandoned=leaving)
    names = dict.fromkeys([*columns.names, *(each.column for each in where + leaving)])
    words = [value for each in where + leaving for value in each.values]
    table = read_table(
        source, Selection([*names], options, words, unnamed=_missing(columns, paired))
    )
    columns = formats.complete(table, columns)
    if missing := _missing(columns, paired):
        raise ValueError(missing)
    keep_matching(table, where, _units(columns))
    anchor = str(columns.anchor)
    intervals.refuse_ranges(table, anchor)
    customers = _Customers(table, columns)
    moments = customers.moments
    intervals.question_counts(table, anchor, moments)
    services = customers.services if columns.tell_service else np.zeros(len(table.frame))
    doubts.reject_totals(table, anchor, moments.seconds, services)
    earlier = customers.since_arrival(services)
    waits = customers.waits(services)
    check_date_format(table)
    rows = table.valid()
    arrivals, clock = timeline(table, moments[rows], earlier[rows])
    return Contents(
        arrivals,
        clock,
        services[rows],
        paired,
        list(dict.fromkeys(table.notes)),
        list(dict.fromkeys(table.warnings)),
        waits=None if waits is None else waits[rows],
        abandoned=customers.left[rows] if columns.abandoned else None,
    )


def _units(columns: Columns) -> dict[str, str | None]:
    moments = dict.fromkeys((columns.arrival, columns.start, columns.end), columns.arrival_unit)
    lengths = {
        columns.service: columns.service_unit,
        columns.wait: columns.wait_unit or columns.service_unit,
    }
    return {key(name): unit for name, unit in (moments | lengths).items() if name}


class _Customers:
    """Reads each column once. `span` is the log's length, if the table has no arrivals."""

    def __init__(self, table: Table, columns: Columns, span: float = 0.0) -> None:
        self.table, self.columns, self.span = table, columns, span
        self.left = self._abandoned()
        # Those who left have no service, and may have no start or end.
        for column in (columns.service, columns.start, columns.end):
            if column and column != columns.anchor and self.left.any():
                table.excused[column] = self.left
        # Beside a column of durations, start and end are on the clock of the arrivals.
        self.stamp_unit = columns.arrival_unit
        if not columns.service and columns.start:
            self.stamp_unit = columns.service_unit or columns.arrival_unit
        self._stamps: dict[str, Stamps] = {}

    def _abandoned(self) -> Mask:
        table, wanted = self.table, conditions(self.columns.abandoned)
        left = np.full(len(table.frame), bool(wanted))
        for condition in wanted:
            left &= holds(table, condition, _units(self.columns).get(key(condition.column)))
        if wanted and (left.all() or not left.any()):
            seen = f"{' and '.join(map(str, wanted))}; among its values: "
            seen += str(values_of(table, wanted[0].column))
            if left.all():
                raise ValueError(f"nobody is served, since every row of {table.source} has {seen}")
            table.warnings.append(f"Nobody is read as abandoning, since no row has {seen}.")
        return left

    @cached_property
    def moments(self) -> Stamps:
        """The arrivals, or the moments from which they are counted back."""
        table, columns, anchor = self.table, self.columns, str(self.columns.anchor)
        unit = columns.arrival_unit if columns.arrival else self.stamp_unit
        moments = dated_moments(table, anchor, columns.date, unit)
        if unit is None and moments.counted:
            doubts.question_unit(table, anchor, None, "arrival")
        self.span = doubts.check_strays(table, anchor, moments.since_1970())
        return moments

    def _at(self, column: str) -> Stamps:
        """Return the moments of the start or the end of service."""
        if column not in self._stamps:
            moments = stamps(self.table, column, self.stamp_unit)
            if self.stamp_unit is None and moments.counted:
                doubts.question_unit(self.table, column, None, "arrival")
                known = moments.seconds[~np.isnan(moments.seconds)]
                on_wall = self.columns.arrival and not self.moments.counted
                if on_wall and digits.could_be_clock(known) and known.min() >= 10000:
                    raise digits.refusal(self.table, column, known)
            if moments.wraps:  # 0:00:00 stands for a moment that never came
                never = self.left & (moments.seconds == 0)
                moments = replace(moments, seconds=np.where(never, np.nan, moments.seconds))
            self._stamps[column] = in_zone(self.table, column, moments)
        return self._stamps[column]

    def _durations(self, column: str, unit: str | None, role: str, *, guessed: bool) -> Floats:
        table = self.table
        seconds = durations(table, column, unit, role)
        table.reject(column, np.isnan(seconds), "is not a duration")
        table.reject(column, seconds < 0, "is a negative duration")
        if guessed:
            doubts.question_unit(table, column, unit, role)
        if guessed and unit is None:
            digits.check_durations(table, column, seconds[np.isfinite(seconds)], role)
        return seconds

    @cached_property
    def services(self) -> Floats:
        """The service times, with 0 for those who left."""
        table, columns = self.table, self.columns
        if column := columns.service:
            guessed = columns.service_unit is None and columns.service_scale is None
            seconds = self._durations(column, columns.service_unit, "service", guessed=guessed)
        else:
            column, first = str(columns.end), columns.start or str(columns.arrival)
            start = self._at(first) if columns.start else self.moments
            if not on_one_clock(start, self._at(column)):
                zones = start.counted == self._at(column).counted
                raise ValueError(
                    f"{table.cell(first, 0)} and {table.cell(column, 0)} are not on one clock: "
                    + ("give timezone= (--timezone)" if zones else "write both in the same way")
                )
            seconds = elapsed(start, self._at(column))
            if not columns.start:
                seconds = _settled(seconds - self._stated_waits)
            table.reject(column, seconds < 0, f"is before {first!r}: a negative duration")
        with np.errstate(over="ignore"):
            seconds = np.where(self.left, 0.0, seconds * (columns.service_scale or 1.0))
        doubts.reject_absurd(table, column, seconds, self.span, "service")
        doubts.question_outliers(table, column, seconds, "service")
        return seconds

    @cached_property
    def _stated_waits(self) -> Floats:
        table, columns, column = self.table, self.columns, str(self.columns.wait)
        if columns.arrival and (columns.service or columns.start or not columns.end):
            # Nothing else rests on the wait, so a row may lack it.
            table.excused[column] = blank(table.frame[[column]])
        unit = columns.wait_unit or columns.service_unit
        seconds = self._durations(column, unit, "wait", guessed=columns.wait_unit is None)
        doubts.reject_absurd(table, column, seconds, self.span, "wait")
        if columns.wait_unit is None and unit not in (None, "s"):
            table.notes.append(f"Numbers in {column!r} are read as {unit}, like the service times.")
        return seconds

    def since_arrival(self, services: Floats) -> Floats:
        """Return how long before its `moments` each customer arrived."""
        columns = self.columns
        if columns.arrival:
            return np.zeros(services.size)
        steps = [str(columns.anchor), *([] if columns.start else ["the service time"])]
        earlier = np.zeros(services.size) if columns.start else services
        if columns.wait:
            steps, earlier = [*steps, "the wait"], earlier + self._stated_waits
        self.table.notes.append(
            f"Each arrival is read as {' less '.join(steps)}."
            + ("" if columns.wait else " Whoever waited came earlier than that.")
        )
        return earlier

    def waits(self, services: Floats) -> Floats | None:
        """Return the times in the queue, NaN where unknown, or None if the log does not tell."""
        table, columns = self.table, self.columns
        waits = self._stated_waits if columns.wait else self._implied_waits(services)
        if waits is None:
            return None
        column = columns.wait or columns.start or str(columns.end)
        if not columns.wait:
            waits = np.where((waits < 0) | doubts.absurd(waits, self.span), np.nan, waits)
        if (unknown := np.isnan(waits) & table.accepted()).any():
            table.warnings.append(
                f"The wait is unknown in {unknown.sum():,} of {unknown.size:,} rows, since it is "
                f"missing or below 0. One of them: {table.cell(column, np.argmax(unknown))}."
                + ("" if columns.wait else " If a column has the waits, give wait= (--wait).")
            )
        doubts.question_outliers(table, column, waits, "waiting")
        return None if np.isnan(waits).all() else waits

    def _implied_waits(self, services: Floats) -> Floats | None:
        columns = self.columns
        later = columns.start or columns.end
        if not columns.arrival or not later or key(later) == key(columns.arrival):
            return None

        def until(column: str) -> Floats | None:
            start, end = self.moments, self._at(column)
            if end.counted and columns.date:  # both count from midnight
                start = Stamps(start.seconds)
            units_agree = not end.counted or self.stamp_unit == columns.arrival_unit
            return elapsed(start, end) if on_one_clock(start, end) and units_agree else None

        if (waits := until(later)) is None:
            self.table.notes.append(
                f"The waits are not known, since {columns.arrival!r} and {later!r} are not on "
                "one clock."
            )
        elif not columns.start:
            waits = _settled(waits - services)
        elif columns.end and self.left.any() and (stays := until(columns.end)) is not None:
            waits = np.where(self.left & (stays >= 0), stays, waits)
        return waits


def _settled(seconds: Floats) -> Floats:
    """Return differences, with 0 for those that only rounding makes negative."""
    return np.where((seconds < 0) & (seconds > -_ROUNDING), 0.0, np.round(seconds, 9))
