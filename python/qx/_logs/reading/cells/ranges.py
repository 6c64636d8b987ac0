"""The ways in which a forecast writes its periods and its days, made plain."""

import re
from datetime import date, timedelta

_HALF = r"([01]?\d|2[0-4])(?:[:.h]?([0-5]\d))? ?(?:([ap])\.?m\.?)?"
_DASH = r" ?(?:[-\u2010-\u2015\u2212~]|to|bis) ?"
_LOOSE = re.compile(rf"(.*\d[ t])??{_HALF}{_DASH}{_HALF}", re.IGNORECASE)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_A_MONDAY = date(2001, 1, 1)


def plain_range(text: str) -> str:
    """Return 13:00-13:30 for 1:00-1:30 PM, 1pm-1:30pm or 13.00-13.30, and other text as it is."""
    match = _LOOSE.fullmatch(text) if len(text) < 100 else None
    if not match:
        return text
    day, first, last = match[1] or "", match.groups()[1:4], match.groups()[4:]
    # Bare hours may be a month and a day, and digits after a date may be an offset.
    if not (first[2] or last[2] or (first[1] and last[1] and not day)):
        return text
    start, end = _minutes(*first), _minutes(*last)
    # One AM or PM speaks for both ends, and a period is the shortest that fits.
    if last[2] and not first[2]:
        start = end - (end - start - 1) % 720 - 1
    elif first[2] and not last[2]:
        end = start + (end - start - 1) % 720 + 1
    return day + " - ".join(f"{m % 1440 // 60:02}:{m % 60:02}" for m in (start, end))


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return 60 * hours + int(minute or 0)


def weekdays_as_dates(names: list[str]) -> list[str] | None:
    """Return dates for names such as Mon, in the week that starts with the first, or else None."""
    numbers = {
        name: i
        for name in set(names)
        for i, day in enumerate(_WEEKDAYS)
        if len(name) >= 3 and day.startswith(name.lower().rstrip("."))
    }
    if not names or names[0] not in numbers:
        return None
    first = numbers[names[0]]
    dates = {name: _A_MONDAY + timedelta((i - first) % 7) for name, i in numbers.items()}
    return [str(dates.get(name, name)) for name in names]
