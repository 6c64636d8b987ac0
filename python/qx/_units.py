"""Durations as people type them: 250ms, 30min, 1:30:00."""

import math
import re

NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_SECONDS = {
    name: seconds
    for seconds, names in (
        (1e-9, "ns nanosecond nanoseconds"),
        (1e-6, "us µs μs microsecond microseconds"),
        (1e-3, "ms millisecond milliseconds"),
        (1.0, "s sec secs second seconds"),
        (60.0, "m min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (86400.0, "d day days"),
        (604800.0, "w week weeks"),
    )
    for name in names.split()
}
_LONGEST = 200  # characters; it keeps the patterns quick on any text


def parse_duration(text: str) -> float:
    """Return the seconds in "250ms", "30min", "1h30min" or "1:30:00". A bare number is as it is."""
    word = squeezed(text)
    if re.fullmatch(NUMBER, word):
        seconds = float(word)
    elif clock := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)", word):
        seconds = 3600 * float(clock[1]) + 60 * float(clock[2]) + float(clock[3])
    else:
        parts = re.findall(rf"({NUMBER})([^\d.]+)", word)
        known = all(unit in _SECONDS for _, unit in parts)
        seconds = math.inf
        if parts and known and "".join(map("".join, parts)) == word:
            seconds = sum(float(number) * _SECONDS[unit] for number, unit in parts)
    if seconds == math.inf:
        raise ValueError(f"a duration must be like 250ms, 2s, 30min, 1h or 1d, not {text!r}")
    return seconds


def squeezed(text: str) -> str:
    if not isinstance(text, str):
        raise TypeError(f"expected text, not {text!r}")
    if len(text) > _LONGEST:
        raise ValueError(f"expected at most {_LONGEST} characters, not {len(text):,}")
    # A space between digits stays, and is refused: "1 30min" is not 130 minutes.
    return re.sub(r"(?<!\d)\s+|\s+(?![\d\s])", "", text.strip().lower())
