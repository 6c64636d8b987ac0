"""Numbers that are really the digits of a clock: 93005 for 09:30:05."""

import re

import numpy as np

from ...._checks import Floats
from ..table import Table, sample

# Three in five numbers end in 00 to 59, so 20 distinct ones all do with a chance of 4e-5.
_CONCLUSIVE = 20
_IF_SECONDS = "if it counts seconds, arrival_unit='s' (--arrival-unit s)"
_PADDED = re.compile(r"(\d{4}|\d{6})(?:\.\d+)?")


def could_be_clock(values: Floats) -> bool:
    """Say whether every number is valid as HHMMSS."""
    if values.size == 0 or values.min() < 0 or values.max() > 240000:
        return False
    return bool((values % 100 < 60).all() and (values % 10000 < 6000).all())


def _shows_clock(table: Table, column: str, values: Floats) -> bool:
    """Say whether the leading zeros, or the absence of 60 to 99, give a clock away."""
    if _has_point(values):
        values = np.round(100 * values)
    if not could_be_clock(values):
        return False
    shapes = [_PADDED.fullmatch(text) for text in sample(table.frame[column])]
    digits = [shape[1] for shape in shapes if shape]
    if len(digits) == len(shapes) and values.max() >= 100 and any(d[0] == "0" for d in digits):
        return True
    whole = np.unique(np.floor(values))
    if not (whole % 100).any():  # a clock of whole minutes
        whole = whole / 100
    # Small numbers and round ones avoid 60 to 99 too, but do not fill 00 to 59.
    spread = np.unique(whole % 100).size >= 12 and np.unique(whole // 100).size >= 3
    return whole.size >= _CONCLUSIVE and spread


def _has_point(values: Floats) -> bool:
    """Say whether these may be like 9.30 for 9:30."""
    if values.size == 0 or values.max() > 24 or not (values % 1).any():
        return False
    return bool(np.allclose(100 * values, np.round(100 * values), rtol=0, atol=1e-9))


def _are_dates(values: Floats) -> bool:
    """Say whether every number is valid as YYYYMMDD."""
    if values.min() < 19900101 or values.max() > 21001231 or (values % 1).any():
        return False
    months, days = np.divmod(values % 10000, 100)
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())


def _first(table: Table, column: str) -> str:
    return table.cell(column, np.argmax(table.frame[column].notna()))


def refusal(table: Table, column: str, values: Floats) -> ValueError:
    has_seconds = values.max() > 2400 or any(
        re.match(r"\d{5}", text) for text in sample(table.frame[column])
    )
    form = "%H.%M" if _has_point(values) else "%H%M%S" if has_seconds else "%H%M"
    return ValueError(
        f"{_first(table, column)} looks like the digits of a clock. If it is, give "
        f"date_format='{form}' (--date-format {form}), and {_IF_SECONDS}"
    )


def check_moments(table: Table, column: str, values: Floats) -> None:
    if _shows_clock(table, column, values):
        raise refusal(table, column, values)
    if _are_dates(values):
        raise ValueError(
            f"{_first(table, column)} looks like a date. If it is, name it as date= (--date) "
            f"beside the time of day, and {_IF_SECONDS}"
        )
    # A short log proves nothing either way.
    if could_be_clock(values) and values.min() >= 10000 and np.unique(values % 100).size >= 3:
        table.warnings.append(
            f"The numbers in {column!r} are read as seconds, but could be the digits of a clock. "
            "Give date_format='%H%M%S' (--date-format) or arrival_unit='s' (--arrival-unit)."
        )


def check_durations(table: Table, column: str, values: Floats, role: str) -> None:
    if _shows_clock(table, column, values):
        raise ValueError(
            f"{_first(table, column)} looks like the digits of a clock, with 130 or 1.30 for 1:30. "
            "If it is, write the column as H:MM:SS, and if it counts seconds, give "
            f"{role}_unit='s' (--{role}-unit s)"
        )
