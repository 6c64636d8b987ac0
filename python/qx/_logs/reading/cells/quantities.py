"""Numbers and durations, however they are spelled. What cannot be read becomes NaN."""

import math
import re
from decimal import Decimal

import numpy as np
import pandas as pd

from ...._checks import Floats
from ...._units import parse_duration
from ..options import UNITS
from ..table import Cells, Table, distinct_texts, is_numeric, texts

_GROUPED = {
    decimal: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+(?:[{decimal}]\d*)?")
    for decimal, group in (".,", ",.")
}
_NUMBER = re.compile(r"[+-]?[\d.,][\d.,' ’]*(?:[eE][+-]?\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# The days of 1-02:00:00 are Slurm's, and those of 1.02:00:00 are .NET's.
_CLOCK = re.compile(
    r"(-)?(?:(\d+)(?: days?,? |-|\.(?=\d\d:\d\d:)))?(\d+):([0-5]?\d)(?::([0-5]?\d))?([.,]\d+)?"
)


def numbers(table: Table, column: str) -> Cells:
    """Return a column as numbers. Whole ones stay whole, since nanoseconds need every digit."""
    cells = table.frame[column]
    if is_numeric(cells):
        return cells
    words = texts(cells)
    # A workbook or JSON may hold numbers beside text. They have no marks to guess.
    typed: dict[int, str] = {}
    if cells.dtype == object and set(map(type, cells)) - {str}:
        typed = {i: words[i] for i, v in enumerate(cells) if isinstance(v, float | Decimal)}
        words = ["" if i in typed else word for i, word in enumerate(words)]
    decimal = table.options.decimal or _decimal_mark(table, column, words)
    group, grouped = ("," if decimal == "." else "."), _GROUPED[decimal]
    if re.search(f"[{group} '’]", "".join(words)):
        ungroup = str.maketrans("", "", f"{group} '’")
        words = [
            w.translate(ungroup) if grouped.fullmatch(w) else "" if group in w else w for w in words
        ]
    if decimal == ",":
        words = [word.replace(",", ".") for word in words]
    for i, word in typed.items():
        words[i] = word
    return pd.to_numeric(pd.Series(words, dtype=object), errors="coerce")


def floats(cells: Cells) -> Floats:
    """Return numbers, or timedeltas in seconds, with NaN for all that is not finite."""
    if cells.dtype.kind == "m":
        return cells.to_numpy() / np.timedelta64(1, "s")
    values = cells.to_numpy(dtype=np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def _decimal_mark(table: Table, column: str, words: list[str]) -> str:
    """Return the decimal mark that the column shows. 1,234 and 1.234 show none."""
    unclear: dict[str, int] = {}
    for position, word in enumerate(words):
        if ("," in word or "." in word) and _NUMBER.fullmatch(word):
            mark = "," if word.rfind(",") > word.rfind(".") else "."
            if _EITHER.fullmatch(word):
                unclear.setdefault(mark, position)
            else:
                return mark if word.count(mark) == 1 else ".,".replace(mark, "")
    usual = "," if table.separator == ";" else "."
    if not unclear or set(unclear) == {usual}:
        return usual
    if set(unclear) == {"."} and not any(map(str.isdigit, words)):
        return "."
    raise ValueError(
        f"{table.cell(column, min(unclear.values()))} may have a decimal mark or a thousands "
        "mark: give decimal='.' or ',' (--decimal)"
    )


def durations(table: Table, column: str, unit: str | None, role: str = "service") -> Floats:
    """Return a column of durations in seconds. `unit` is that of bare numbers."""
    cells = table.frame[column]
    if cells.dtype.kind == "m":
        return floats(cells)
    with np.errstate(over="ignore"):
        seconds = floats(numbers(table, column)) * UNITS[unit or "s"]
    rest = np.flatnonzero(np.isnan(seconds))
    if rest.size and not is_numeric(cells):
        codes, spellings = distinct_texts(cells.iloc[rest])
        values = np.array([spelled_duration(spelling.lower(), unit) for spelling in spellings])
        seconds[rest] = values[codes]
        unclear = np.isinf(seconds) & ~table.excused.get(column, np.False_)
        if unclear.any():
            raise ValueError(
                f"{table.cell(column, np.argmax(unclear))} may be minutes and seconds, "
                f"or hours and minutes: give {role}_unit='min' or 'h' (--{role}-unit)"
            )
    return seconds


def spelled_duration(text: str, unit: str | None) -> float:
    """Return the seconds in 1:02:03, 2min 3s or PT2M3S, and infinity for an unclear 2:03."""
    if clock := _CLOCK.fullmatch(text):
        sign, days, first, second, third, fraction = clock.groups()
        part = float(fraction.replace(",", ".")) if fraction else 0.0
        if third is not None:
            total = 3600 * float(first) + 60 * float(second) + float(third) + part
        elif days or fraction or unit in ("min", "h"):
            total = (60 * float(first) + float(second) + part) * (60 if days or unit == "h" else 1)
        else:
            return math.inf
        return (-1 if sign else 1) * (86400 * float(days or 0) + total)
    if not text[-1:].isalpha() or re.search(r",\d{3}", text):
        return math.nan
    try:
        return parse_duration(text.removeprefix("pt").replace(",", "."))
    except ValueError:
        return math.nan
