"""Dates in any usual spelling, or in a given one. What cannot be read becomes NaN."""

import math
import re
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from ...._checks import Floats
from ..table import Table
from .patterns import LEAP_YEAR, halves, has_year, padded

SPREADSHEET_EPOCH = 25569  # a spreadsheet's number for 1970-01-01
SPREADSHEET_DAYS = (32874, 73051)  # 1990 to 2100: other numbers are hardly dates of a log

_MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTHS = {name[:n]: i for i, name in enumerate(_MONTH_NAMES, 1) for n in (3, 4, 9)}
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|\bat\b|(?<=\d)(?:t|st|nd|rd|th)\b")
_EPOCH = date(1970, 1, 1).toordinal()
_NO_YEAR = re.compile(r"\d\d?[/-]\d\d?|\d\d?\.\d\d?\.|[a-z]+\W+\d\d?\W*|\d\d?\W*[a-z]+\W*")
_LEAP_START = date(LEAP_YEAR, 1, 1).toordinal() - _EPOCH
_LEAP_DAY = 59  # 29 February, counted from 0


def days_of(table: Table, column: str, dates: list[str], index: NDArray[np.intp]) -> Floats:
    """Return the day of each distinct date. `index` tells which of them each row has."""
    if form := halves(table.options.date_format)[0]:
        days = np.array([_formatted(text, form) for text in dates])
        if not np.isnan(days).all():
            table.date_format_fits = True
            return days if has_year(form) else in_some_year(table, column, days)
    days = _in_one_order(table, column, dates, index)
    if np.isnan(days).all():
        completed = [f"{t} {LEAP_YEAR}" if _NO_YEAR.fullmatch(t) else "" for t in map(_bare, dates)]
        days = _in_one_order(table, column, completed, index)
        return days if np.isnan(days).all() else in_some_year(table, column, days)
    return days


def _formatted(text: str, form: str) -> float:
    for spelling in (text.strip(), _bare(text).strip(" []:,_")):
        spelling = padded(spelling, form)
        try:
            if has_year(form):
                return datetime.strptime(spelling, form).toordinal() - _EPOCH
            return datetime.strptime(f"{LEAP_YEAR} {spelling}", f"%Y {form}").toordinal() - _EPOCH
        except ValueError:
            continue
    return math.nan


def in_some_year(table: Table, column: str, days: Floats) -> Floats:
    """Return days of LEAP_YEAR in the caller's year, or in a made-up one, and maybe the next."""
    known, codes = np.unique(days - _LEAP_START, return_inverse=True)
    if table.calendar is None:
        seen = known[~np.isnan(known)]
        # The log starts after its longest pause. Weekends and holidays do not outdo New Year.
        pauses = np.diff(seen, prepend=seen[-1] - 366)
        first = int(np.argmax(pauses)) if pauses.max() > 7 else 0
        leap = LEAP_YEAR - int(seen[first] > _LEAP_DAY) if _LEAP_DAY in seen else 1970
        table.calendar = int(table.options.year or leap), int(seen[first] - pauses[first] // 2)
        if table.options.year is None:
            table.notes.append(
                f"The dates in {column!r} have no year, and are read as starting in {leap}. "
                "year= (--year) sets it, which matters to leap days and daylight saving."
            )
    year, turn = table.calendar

    def placed(day: float) -> float:
        if math.isnan(day):
            return day
        given = date.fromordinal(_EPOCH + _LEAP_START + int(day))
        return _day(str(year - (int(day) - turn) // 366), given.month, str(given.day))

    return np.array(list(map(placed, known.tolist())), dtype=np.float64)[codes]


def _in_one_order(table: Table, column: str, dates: list[str], index: NDArray[np.intp]) -> Floats:
    """Return the days with one order of day and month for all."""
    by_day, by_month = np.array([_readings(text) for text in dates], dtype=np.float64).T
    if table.options.day_first is not None:
        return by_day if table.options.day_first else by_month
    if (by_year := _year_first(dates, by_day, by_month)) is not None:
        table.notes.append(f"The dates in {column!r} are read with the year first.")
        return by_year
    only_day = np.isnan(by_month) & ~np.isnan(by_day)
    only_month = np.isnan(by_day) & ~np.isnan(by_month)
    if only_day.any() and only_month.any():
        raise ValueError(
            f"{table.cell(column, np.argmax(only_day[index]))} has the day first, but "
            f"{table.cell(column, np.argmax(only_month[index]))} has the month first: "
            "write all dates one way"
        )
    differ = np.abs(by_day - by_month) > 0
    if only_day.any() or only_month.any() or not differ.any():
        return by_day if only_day.any() else by_month
    if dates[np.argmax(differ)].count(".") >= 2:
        table.notes.append(f"The dates in {column!r} have dots, and are read as day.month.year.")
        return by_day
    raise ValueError(
        f"{table.cell(column, np.argmax(differ[index]))} is ambiguous: the day or the month may "
        "come first. Give day_first=True or False (--day-first or --month-first)"
    )


def _year_first(dates: list[str], by_day: Floats, by_month: Floats) -> Floats | None:
    """Return the days of dates such as 25-03-14, if no other reading keeps them together."""
    parts = [re.fullmatch(r"(\d\d)[-/.](\d\d)[-/.](\d\d)", _bare(text)) for text in dates]
    by_year = np.array([_day(*part.groups()) if part else math.nan for part in parts], dtype=float)

    def usual_step(days: Floats) -> float:
        steps = np.diff(np.unique(days[~np.isnan(days)]))
        return float(np.median(steps)) if steps.size else math.inf

    complete = np.isnan(np.fmax(by_day, by_month)[np.isnan(by_year)]).all()
    close = usual_step(by_year) <= 7 and min(usual_step(by_day), usual_step(by_month)) >= 28
    return by_year if complete and close else None


def _bare(text: str) -> str:
    return _FILLER.sub(" ", text).strip()


def _readings(text: str) -> tuple[float, float]:
    """Return a date's day number if the day comes before the month, and if it comes after."""
    text = _bare(text)
    serial = re.fullmatch(r"(\d{5})(?:\.0)?", text)
    if serial and SPREADSHEET_DAYS[0] <= int(serial[1]) < SPREADSHEET_DAYS[1]:
        return (float(int(serial[1]) - SPREADSHEET_EPOCH),) * 2
    packed = re.fullmatch(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", text)
    parts = packed.groups() if packed else re.findall(r"\d+|[a-z]+", text)
    digits = [part for part in parts if part.isdigit()]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(parts) == 3 and len(digits) == 2 and months:
        year, day = digits if len(digits[0]) == 4 else digits[::-1]
        return (_day(year, months[0], day),) * 2
    if len(parts) != 3 or len(digits) != 3:
        return math.nan, math.nan
    first, second, third = digits
    if len(first) == 4:
        return (_day(first, second, third),) * 2
    return _day(third, second, first), _day(third, first, second)


def _day(year: str, month: str | int, day: str) -> float:
    century = 0 if len(year) != 2 else 2000 if int(year) < 69 else 1900
    try:
        return date(century + int(year), int(month), int(day)).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return math.nan
