"""Timestamps and times of day in any usual spelling. What cannot be read becomes NaN."""

import re
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._checks import Floats
from ..table import Cells, Table, texts
from .dates import days_of

Letters: TypeAlias = NDArray[np.uint8]

PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?")

_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9}
_ZONES |= {"est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONE = (
    rf" ?(?P<zone>(?:utc|gmt)?[+-]00?(?::?00)?(?!0)|(?:{'|'.join(_ZONES)})\b)?"
    r"(?(zone)(?: [a-z]{3,5}$|\[[a-z_/]+\]$)?)"  # Go and Java name the zone after its offset
)
# These match a shape, in which every digit is 0.
_TIME = re.compile(
    r"(?<!0)(?P<hours>00?):(?P<minutes>00)(?::(?P<seconds>00)(?:[.,](?P<fraction>0+))?)?(?![0:])"
    rf"(?: ?(?P<half>[ap])\.?m\b\.?)?{_ZONE}"
)
_PACKED_TIME = re.compile(
    r"(?<=^0{8})[t _]?(?P<hours>00)(?P<minutes>00)(?P<seconds>00)?(?:[.,](?P<fraction>0+))?(?!0)"
    rf"{_ZONE}"
)
_ROWS_AT_ONCE = 2**16  # their letters then fit in the processor's cache
_LONGEST = 64  # letters: a weekday, a month's name, nanoseconds and a zone fit


class Spelled(NamedTuple):
    """Days since 1970, seconds since midnight and seconds east of UTC. NaN stands for absent."""

    days: Floats
    seconds: Floats
    offsets: Floats


def spelled(table: Table, column: str) -> Spelled:
    """Return what each cell spells out. All three are NaN where any part is unreadable."""
    cells = table.frame[column]
    seconds, offsets = np.full((2, len(cells)), np.nan)
    index = np.empty(len(cells), dtype=np.intp)
    dates: dict[str, int] = {}
    for rows, shape, letters in _by_shape(cells):
        if time := _TIME.search(shape) or _PACKED_TIME.search(shape):
            clock = seconds[rows] = _clock(letters, time)
            if time["zone"]:
                codes, zones = _distinct(letters[:, slice(*time.span("zone"))])
                offsets[rows] = np.array(list(map(_offset, zones)))[codes]
            letters[:, slice(*time.span())] = np.where(np.isnan(clock), ord("x"), ord(" "))[:, None]
        # What is left is the date. A log has few of them, and each is parsed once.
        codes, names = _distinct(letters)
        index[rows] = np.array([dates.setdefault(name, len(dates)) for name in names])[codes]
    days = days_of(table, column, list(dates), index)[index]
    unreadable = np.isnan(days) & np.array([bool(text.strip()) for text in dates])[index]
    return Spelled(days, *(np.where(unreadable, np.nan, part) for part in (seconds, offsets)))


def _by_shape(cells: Cells) -> Iterator[tuple[NDArray[np.intp], str, Letters]]:
    """Yield the rows that differ only in their digits, their common shape, and their letters.

    The fields of such rows lie in the same places, so one match serves them all.
    """
    for first in range(0, len(cells), _ROWS_AT_ONCE):
        words = texts(cells.iloc[first : first + _ROWS_AT_ONCE])
        if max(map(len, words)) > _LONGEST or not "".join(words).isascii():
            words = [word if word.isascii() and len(word) <= _LONGEST else "x" for word in words]
        letters = np.array(words, dtype=np.bytes_).view(np.uint8).reshape(len(words), -1)
        letters += np.uint8(32) * (letters - ord("A") < 26)
        codes, shapes = _distinct(np.where(letters - ord("0") < 10, np.uint8(ord("0")), letters))
        groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
        for rows, shape in zip(groups, shapes, strict=True):
            yield first + rows, shape, letters[rows]


def _distinct(letters: Letters) -> tuple[NDArray[np.intp], list[str]]:
    """Return each row's place among the distinct rows, and those as text."""
    words = np.ascontiguousarray(letters).view(f"S{letters.shape[1]}").ravel()
    fresh = np.append(True, words[1:] != words[:-1])
    codes, distinct = pd.factorize(words[fresh].astype(object))
    return codes[np.cumsum(fresh) - 1], [word.decode() for word in distinct]


def _clock(letters: Letters, time: re.Match[str]) -> Floats:
    def number(field: str) -> Floats:
        start, end = time.span(field)
        return (letters[:, start:end] - 48.0) @ 10.0 ** np.arange(end - start)[::-1]

    hours, minutes, whole = map(number, ("hours", "minutes", "seconds"))
    if half := time.groupdict().get("half"):
        hours = np.where(hours <= 12, hours % 12 + 12 * (half == "p"), hours)
    clock = 3600 * hours + 60 * minutes + whole
    clock += number("fraction") / 10.0 ** len(time["fraction"] or "")
    # 24:00 and a leap second pass.
    return np.where((minutes < 60) & (whole <= 60) & (clock < 86401), clock, np.nan)


def _offset(zone: str) -> float:
    if zone in _ZONES:
        return 3600.0 * _ZONES[zone]
    digits = re.sub(r"\D", "", zone)
    hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
    return (-60.0 if "-" in zone else 60.0) * (60 * int(hours) + int(minutes))
