"""How to tell a forecast, which has a row for each period, from a log of customers."""

import re
from collections import Counter

import numpy as np

from ..data.clock import DAY, spoken
from .cells.stamps import Stamps
from .table import Table, key, sample

_CLOCK = r"(\d\d?):(\d\d)(?::\d\d)?(?: ?[ap]\.?m\.?)?"
RANGE = re.compile(
    rf"(?P<start>.*?{_CLOCK})(?P<dash> ?(?:[-\u2010-\u2015\u2212~]|to|bis) ?)(?P<end>.*?{_CLOCK})",
    re.IGNORECASE,
)
_COUNTS = re.compile(
    r"\b(?:aht|calls|contacts|chats|volume|offered|forecast|arrivals|requests|patients|visits|"
    r"customers|tickets|(?:avg|average|mean) (?:handl|talk|service)|"
    # A retry_count or a token_count belongs to one customer.
    r"(?:^|(?:call|contact|chat|arrival|request|patient|visit|customer|ticket|order|job) ?)count$)"
)
_USUAL_PERIODS = (900, 1800, 3600)  # seconds: what workforce tools report by
_USE_PLAN = "Plan it with qx plan FILE --start COLUMN --count COLUMN, or with qx.read_forecast"


def are_ranges(cells: list[str]) -> bool:
    """Say whether these are like 09:00-09:30. The same letters may be a time and its offset."""
    matches = [match for text in cells if len(text) < 100 and (match := RANGE.fullmatch(text))]
    if 2 * len(matches) <= len(cells):
        return False
    if any(m["dash"].strip() != "-" or m["dash"] == " - " or len(m["end"]) > 5 for m in matches):
        return True
    # An offset stays the same but for daylight saving. A period's end keeps step with its start.
    minutes = [60 * (int(m[6]) - int(m[2])) + int(m[7]) - int(m[3]) for m in matches]
    length, count = Counter(length % 1440 for length in minutes).most_common(1)[0]
    ends = {match["end"] for match in matches}
    no_seconds = all(match["start"].count(":") == 1 for match in matches)
    in_step = no_seconds and 0 < length <= 120 and count == len(matches)
    return in_step or (no_seconds and len(ends) > 4)


def refuse_ranges(table: Table, column: str) -> None:
    if are_ranges(sample(table.frame[column])):
        raise ValueError(
            f"{table.cell(column, 0)} is a period, not a moment, so this is a forecast and no "
            f"log of customers. {_USE_PLAN}"
        )


def question_counts(table: Table, column: str, moments: Stamps) -> None:
    """Refuse rows that come like clockwork beside a column of counts, and else question them."""
    times = moments.since_1970()
    if moments.counted or (moments.seconds[:100] % 60).any():
        return
    distinct, ties = np.unique(times[~np.isnan(times)], return_counts=True)
    steps = np.diff(distinct)
    if steps.size == 0 or np.ptp(ties) > 0:
        return
    step = steps.min()
    # Nights, and the odd missing row, are longer.
    if step > DAY / 2 or (steps % step).any() or np.mean(steps == step) < 0.6:
        return
    if steps.size < (1 if step in _USUAL_PERIODS else 5):  # a few rows may be even by chance
        return
    words = {name: re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name) for name in table.header}
    counts = [name for name, text in words.items() if _COUNTS.search(key(text))]
    clockwork = f"{table.source} has a row every {spoken(step)}"
    if counts:
        raise ValueError(
            f"{clockwork} and a column {counts[0]!r}, so it is a forecast and no log of "
            f"customers. {_USE_PLAN}. If each row is one customer, rename that column"
        )
    if step in _USUAL_PERIODS and steps.size >= 3 and len(table.header) > table.frame.shape[1]:
        table.warnings.append(
            f"{clockwork}, and each is read as one customer. If it is a forecast, use qx plan."
        )
