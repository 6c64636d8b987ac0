"""Cells that can be read, but hardly mean what they say."""

import re

import numpy as np

from ..._checks import Floats
from ..data.clock import DAY, spoken
from .table import Mask, Table, sample

_YEAR = 365 * DAY
# A few durations stand out if the next is this many times shorter, and they matter if they hold
# this share of the sum. Of lognormal samples of 100 with scv 4, about 1 in 500 is like that.
_STANDS_OUT, _SHARE_OF_SUM = 10, 0.25
_FEWEST_ROWS = 20  # fewer do not show what is usual
_RARE = 0.01  # a larger share of the rows is a kind of customer, not a fault

_UNIT_WORDS = {
    "ns": "ns nsec nanos nanoseconds",
    "us": "us µs usec micros microseconds",
    "ms": "ms msec msecs millis millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d days",
}
_UNIT_OF_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}
# Elsewhere in a name these mean a minimum, a country or a department.
_ONLY_AT_THE_END = {"min", "us", "ns", "s", "h", "hr", "d", "hour", "minute", "second"}


def question_unit(table: Table, column: str, unit: str | None, role: str) -> None:
    """Warn if a column of numbers is read in `unit` although its name tells another."""
    words = re.findall(r"[^\W\d_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", column).lower())
    telling = [word for word in words[:-1] if word not in _ONLY_AT_THE_END] + words[-1:]
    named = [word for word in telling if word in _UNIT_OF_WORD and len(column) > 1]
    if not named or _UNIT_OF_WORD[named[-1]] == (unit or "s"):
        return
    if any(
        re.fullmatch(r"[\d.,' +-]+(?:e[+-]?\d+)?", text) for text in sample(table.frame[column])
    ):
        table.warnings.append(
            f"The numbers in {column!r} are read as {unit or 'seconds'}, although its name "
            f"suggests {named[-1]}: give {role}_unit= (--{role}-unit)."
        )


def absurd(seconds: Floats, span: float) -> Mask:
    """Return the durations of over a year that also dwarf the `span` of the log."""
    return seconds > max(_YEAR, 10 * span)


def reject_absurd(table: Table, column: str, seconds: Floats, span: float, role: str) -> None:
    rows = absurd(seconds, span)
    if rows.any():
        years = seconds[np.argmax(rows)] / _YEAR
        hint = f". If the unit is not seconds, give {role}_unit= (--{role}-unit)" * bool(rows.all())
        table.reject(column, rows, f"makes a {role} of {years:,.3g} years{hint}")


def question_outliers(table: Table, column: str, seconds: Floats, role: str) -> None:
    """Warn of a few durations that stand far above the others and sway their mean."""
    seconds = np.where(table.accepted() & (seconds > 0), seconds, 0.0)
    count = np.count_nonzero(seconds)
    if count < _FEWEST_ROWS:
        return
    few = max(int(_RARE * count), 1)
    top = np.sort(np.partition(seconds, -few - 1)[-few - 1 :])
    leaps = np.flatnonzero(top[1:] > _STANDS_OUT * top[:-1])
    if leaps.size and (share := top[leaps[0] + 1 :].sum() / seconds.sum()) > _SHARE_OF_SUM:
        table.warnings.append(
            f"{share:.0%} of all the {role} time lies in {few - leaps[0]:,} of {seconds.size:,} "
            f"rows, and no other has more than {spoken(top[leaps[0]])}. The longest is "
            f"{table.cell(column, np.argmax(seconds))}. If such rows are faults, leave them out "
            "with where= (--where)."
        )


def reject_totals(table: Table, column: str, *sums: Floats) -> None:
    """Reject a last row that is the sum of those above it in each of these columns."""
    if sums[0].size > 3 and all(
        x[-1] > 0 and np.isclose(x[-1], x[:-1].sum(), 1e-9, 0) for x in sums
    ):
        last = np.arange(sums[0].size) == sums[0].size - 1
        table.reject(column, last, "is the sum of its column, so this is a row of totals")


def check_strays(table: Table, column: str, seconds: Floats) -> float:
    """Reject or question the moments far from all others. Return the span of the rest."""
    known = seconds[~np.isnan(seconds)]
    span = float(np.ptp(known)) if known.size else 0.0
    if span < 30 * DAY or known.size < 3:
        return span
    distances = np.abs(seconds - np.median(known))
    # Half of the rows lie this near the middle, so an even log ends at twice as far.
    usual = float(np.nanmedian(distances))
    lost = distances > max(20 * _YEAR, 1000 * usual)
    table.reject(column, lost, "lies decades from the other rows")
    far = (distances > max(30 * DAY, 50 * usual)) & ~lost
    if known.size >= _FEWEST_ROWS and 0 < far.sum() <= max(_RARE * known.size, 1):
        table.warnings.append(
            f"Rows that lie far from all the others: {far.sum():,}. One of them, by "
            f"{spoken(distances[np.argmax(far)])}: {table.cell(column, np.argmax(far))}. If its "
            "date is a fault, leave it out with where= (--where)."
        )
    return float(np.ptp(seconds[~np.isnan(seconds) & ~lost]))
