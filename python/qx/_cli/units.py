"""Times and rates as the commands read and print them.

If no flag names a unit, all times are in one unit of the user's, which qx need not know. Once one
does, all are seconds, and the command says which bare numbers it read so.
"""

import argparse
import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from typing import Any

from .._errors import warn
from .._measures import Measure, Tail, parse_measure, unit_of
from .._results import Range, cell
from .._units import parse_duration

# Each unit with its seconds, and the time from which it is used.
_UNITS = (
    ("d", 86400.0, 172800.0),
    ("h", 3600.0, 7200.0),
    ("min", 60.0, 120.0),
    ("s", 1.0, 1.0),
    ("ms", 1e-3, 1e-3),
    ("us", 1e-6, 1e-6),
)
_DIGITS = 3  # more than the inputs of a real queue have; --json gives them all


class UnitWarning(UserWarning):
    """A bare number was read as seconds."""


class Typed(float):
    """A number from a flag whose meaning depends on the unit of time.

    `reading` says what it means in seconds, and is empty if its text named a unit.
    """

    reading: str

    def __new__(cls, value: float, reading: str = "") -> "Typed":
        number = super().__new__(cls, value)
        number.reading = reading
        return number


def time(text: str) -> Typed:
    """Read 3min or 1:30:00 as seconds, and a bare number as it is. For argparse."""
    try:
        return Typed(float(text), f"{text.strip()} s")
    except ValueError:
        pass
    try:
        return Typed(parse_duration(text))
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _gap(text: str) -> Typed:
    """Read a rate such as 0.5, 200/h or 100/30min as the mean time between arrivals."""
    count, slash, period = (word.strip() for word in text.partition("/"))
    try:
        arrivals = float(count)
    except ValueError:
        arrivals = math.nan
    length = time("1" * period[:1].isalpha() + period) if slash else Typed(1.0, "second")
    if not (0 < arrivals < math.inf and 0 < length < math.inf):
        raise argparse.ArgumentTypeError(
            f"a rate must be positive, like 0.5, 200/h or 100/30min, not {text!r}"
        )
    per = f"every {length.reading}" if slash else "a second"
    return Typed(length / arrivals, length.reading and f"{count} {per}")


class ReadTime(argparse.Action):
    """Store a time. Bad text is bad input like any other, and not a mistake of usage."""

    read = staticmethod(time)

    def __call__(self, _: Any, args: argparse.Namespace, text: Any, flag: Any = None) -> None:
        try:
            setattr(args, self.dest, self.read(text))
        except argparse.ArgumentTypeError as error:
            raise ValueError(f"{flag}: {error}") from None


class ReadGap(ReadTime):
    """Store a rate as the mean time between arrivals."""

    read = staticmethod(_gap)


def duration(seconds: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Return a time such as "7.84 s" or "2.5 min"."""
    if not math.isfinite(seconds):
        return cell(seconds)
    name, size = next(((n, size) for n, size, least in _UNITS if seconds >= least), ("s", 1.0))
    # Twelve digits first, or 0.1 would round up to 0.101.
    number = Context(_DIGITS, rounding).create_decimal(f"{seconds / size:.12g}")
    return f"{cell(float(number))} {name}"


@dataclass(frozen=True)
class Units:
    """Whether a command's times are seconds, and the sentence that says what was assumed."""

    seconds: bool
    remark: str

    @classmethod
    def of(cls, args: argparse.Namespace, *, seconds: bool = False) -> "Units":
        """Return the units of the flags. With `seconds`, a file has settled them already."""
        typed = [(name, x) for name, value in vars(args).items() for x in _typed(name, value)]
        has_rho = getattr(args, "rho", None) is not None
        if not seconds and all(number.reading for _, number in typed):
            unit = "the mean time between arrivals" if has_rho else "that of --service-mean"
            return cls(False, f"no flag names a unit, so the unit of time is {unit}")
        # 0 and infinity are the same in every unit.
        bare = [
            f"--{name.replace('_', '-')} as {number.reading}"
            for name, number in typed
            if number.reading and 0 < abs(number) < math.inf
        ]
        remark = "times without a unit are in seconds"
        if bare := [*dict.fromkeys(bare), *["--rho as one arrival a second"] * has_rho]:
            remark += f", so qx read {', '.join(bare)}"
            warn(remark, UnitWarning)
        return cls(True, remark)

    def changes(self, measure: Measure) -> bool:
        """Say whether the measure's values are printed with a unit."""
        return self.seconds and unit_of(measure) in ("time", "rate")

    def show(self, value: object, measure: Measure, *, outward: bool = False) -> str:
        """Return a value or a range of a measure. A proved range is rounded `outward`."""
        if value is None or not self.changes(measure):
            return cell(value)
        if unit_of(measure) == "rate":
            return f"{cell(value)} per s"
        if isinstance(value, Range):
            down, up = (ROUND_FLOOR, ROUND_CEILING) if outward else (ROUND_HALF_EVEN,) * 2
            return f"{duration(value.low, down)} to {duration(value.high, up)}"
        return duration(value) if isinstance(value, float | int) else cell(value)

    def name(self, measure: Measure) -> str:
        if self.seconds and isinstance(measure, Tail) and measure.t:
            return measure.name.replace(f"{measure.t:g}", exactly(measure.t))
        return measure.name

    def target(self, measure: Measure, at_most: float) -> str:
        is_time = self.seconds and unit_of(measure) == "time"
        return f"{self.name(measure)} <= {exactly(at_most) if is_time else f'{at_most:.6g}'}"


def exactly(seconds: float) -> str:
    """Return a time that the user typed, without rounding it."""
    is_whole = duration(seconds, ROUND_FLOOR) == duration(seconds, ROUND_CEILING)
    return duration(seconds) if is_whole else f"{seconds:.6g} s"


def _typed(name: str, value: object) -> Iterator[Typed]:
    """Yield the times in a flag's value. A measure or a target has been read without error."""
    if isinstance(value, Typed):
        yield value
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _typed(name, item)
    elif isinstance(value, str) and name in ("service_mean", "period"):
        with contextlib.suppress(argparse.ArgumentTypeError):  # the file's reader will refuse it
            yield time(value)
    elif isinstance(value, str) and name in ("measure", "target"):
        measure, *limit = re.split("<=|≤|<", value)
        times = limit if unit_of(parse_measure(measure)) == "time" else measure.split("=")[1:]
        yield from map(time, times)
