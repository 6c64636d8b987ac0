"""Conditions on rows, as `where` and `abandoned` take them."""

import math
import operator
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._checks import Floats
from ...data.clock import DAY
from ..options import Where
from ..table import Mask, Table, blank, distinct_texts, key, sample
from .quantities import durations, floats, numbers, spelled_duration
from .spelling import spelled
from .stamps import Stamps, on_dates, stamps
from .timeline import in_zone

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_CONDITION = re.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==|=|<|>)\s*(.*?)\s*")
_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d?:\d\d.*)?")
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?")
_NO_TIME = re.compile(r"0+(?::00)+")  # equal to 0 in any unit
_TRUTHS = {"true": 1.0, "false": 0.0}


class Condition(NamedTuple):
    column: str
    relation: str
    values: tuple[str, ...]

    def __str__(self) -> str:
        return f"{self.column}{self.relation}{'|'.join(self.values)}"


def conditions(where: Where, name: str = "where") -> list[Condition]:
    if isinstance(where, Mapping):
        return [
            Condition(str(name), "=", tuple(map(str, v if pd.api.types.is_list_like(v) else [v])))
            for name, v in where.items()
        ]
    if not (where is None or isinstance(where, Iterable)):
        raise TypeError(
            f"{name} must be conditions such as 'queue=sales', or a dict, not {where!r}"
        )
    return [_parsed(text) for text in ([where] if isinstance(where, str) else where or ())]


def _parsed(text: object) -> Condition:
    if isinstance(text, Condition):
        return text
    match = _CONDITION.fullmatch(str(text))
    if not match:
        raise ValueError(f"a condition looks like 'queue=sales' or 'tokens>0', not {text!r}")
    values = tuple(value.strip().strip("'\"") for value in match[3].split("|"))
    if match[2] in _ORDERS and (len(values) > 1 or not _has_order(values[0])):
        raise ValueError(
            f"{match[2]} compares with one number, duration, time (09:30) or date (2025-03-14), "
            f"and {text!r} has none"
        )
    return Condition(match[1], match[2].replace("==", "="), values)


def _has_order(text: str) -> bool:
    if _number(text) is not None or _DATE.fullmatch(text) or _TIME_OF_DAY.fullmatch(text):
        return True
    return math.isfinite(spelled_duration(text.lower(), None))


def _number(text: str) -> float | None:
    try:
        return float(text)
    except ValueError:
        return 0.0 if _NO_TIME.fullmatch(text) else _TRUTHS.get(text.lower())


def values_of(table: Table, column: str) -> list[str]:
    """Return a few of a column's values, for a message."""
    return list(dict.fromkeys(distinct_texts(table.frame[column])[1]))[:8]


def keep_matching(table: Table, wanted: list[Condition], units: Mapping[str, str | None]) -> None:
    """Drop the rows that fail any condition, and note how many they are.

    `units` holds the unit of the columns whose numbers have one.
    """
    total = len(table.frame)
    for condition in wanted:
        rows = holds(table, condition, units.get(key(condition.column)))
        if not rows.any():
            seen = values_of(table, condition.column)
            raise ValueError(f"no row of {table.source} has {condition}; among its values: {seen}")
        table.frame = table.frame[rows]
    if wanted:
        table.notes.append(
            f"The filter {' and '.join(map(str, wanted))} keeps {len(table.frame):,} of "
            f"{total:,} rows."
        )


def holds(table: Table, condition: Condition, unit: str | None) -> Mask:
    column, relation, values = condition
    if relation in _ORDERS:
        return _ORDERS[relation](*_compared(table, column, values[0], unit))
    equal = np.zeros(len(table.frame), dtype=np.bool_)
    for value in values:
        equal |= _within(table, column, value, unit)
    # Comparing as text is slow on timestamps, which are all distinct.
    if not equal.any() or not all(map(_ends, values)):
        codes, distinct = distinct_texts(table.frame[column])
        words, amounts = set(map(key, values)), set(map(_number, values)) - {None}
        equal |= np.array([key(text) in words or _number(text) in amounts for text in distinct])[
            codes
        ]
    return equal if relation == "=" else ~equal


def _ends(value: str) -> tuple[str, str] | None:
    """Return the two ends of a range such as 1..5. A date is a range by itself."""
    low, dots, high = (part.strip() for part in value.partition(".."))
    if dots and _has_order(low) and _has_order(high):
        return low, high
    return (value, value) if _DATE.fullmatch(value) else None


def _within(table: Table, column: str, value: str, unit: str | None) -> Mask:
    if not (ends := _ends(value)):
        return np.zeros(len(table.frame), dtype=np.bool_)
    low, high = (_compared(table, column, end, unit) for end in ends)
    after, before = operator.ge(*low), operator.le(*high)
    # 22:00..06:00 runs through midnight.
    overnight = all(map(_TIME_OF_DAY.fullmatch, ends)) and low[1] > high[1]
    return after | before if overnight else after & before


def _compared(table: Table, column: str, value: str, unit: str | None) -> tuple[Floats, float]:
    """Return a column and a value as numbers of one kind. A bare date stands for its whole day."""
    if ":" not in value and (number := _number(value)) is not None:
        cells = floats(numbers(table, column))
        return (durations(table, column, None) if np.isnan(cells).all() else cells), number
    if not (_DATE.fullmatch(value) or _TIME_OF_DAY.fullmatch(value)):
        return durations(table, column, unit), spelled_duration(value.lower(), None)
    one = Table(pd.DataFrame({column: [value]}), "", replace(table.options, date_format=None))
    day, second, offset = (float(part[0]) for part in spelled(one, column))
    if math.isnan(day) and math.isnan(second):
        raise ValueError(f"the condition on {column!r} has {value!r}, which is no date or time")
    moments = _moments(table, column, unit)
    if math.isnan(day):
        return moments.seconds, second
    if moments.days is None:
        raise ValueError(
            f"{table.cell(column, 0)} has no date to compare with {value}: put the condition on "
            "the column of dates"
        )
    if math.isnan(second):
        return moments.days, day
    if moments.offsets is not None and not math.isnan(offset):
        moments, second = (
            replace(moments, seconds=moments.seconds - moments.offsets),
            second - offset,
        )
    return moments.since_1970(), day * DAY + second


def _moments(table: Table, column: str, unit: str | None) -> Stamps:
    """Return a column of moments or of dates. Cells that are neither get a warning."""
    trial = replace(table, notes=[], excused={column: np.ones(len(table.frame), dtype=np.bool_)})
    if unit is None and _has_only_dates(table, column):
        moments = on_dates(trial, column, Stamps(np.zeros(len(table.frame))))
    else:
        moments = in_zone(trial, column, stamps(trial, column, unit))
    table.calendar, table.date_format_fits = trial.calendar, trial.date_format_fits
    table.notes += trial.notes
    unread = np.isnan(moments.since_1970())
    if (faulty := unread & ~blank(table.frame[[column]])).any():
        table.warnings.append(
            f"Rows whose time cannot be read meet no condition on it: {faulty.sum():,}. One of "
            f"them: {table.cell(column, np.argmax(faulty))}."
        )
    days = None if moments.days is None else np.where(unread, np.nan, moments.days)
    return replace(moments, days=days)


def _has_only_dates(table: Table, column: str) -> bool:
    some = sample(table.frame[column])
    if not some or any(":" in text for text in some):
        return False
    # Any order of day and month will do to tell a date from a count.
    options = replace(table.options, day_first=True)
    days, seconds, _ = spelled(Table(pd.DataFrame({column: some}), "", options), column)
    worded = any(re.search(r"\d[/ -]\w", text) for text in some) and not options.date_format
    return bool(np.isnan(seconds).all() and (worded or np.isfinite(days).any()))
