"""A number of servers that changes at given times."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks as check
from .queue import MOST_SERVERS

Counts: TypeAlias = NDArray[np.int64]
ShiftEnd: TypeAlias = Literal["drain", "finish"]


@dataclass(frozen=True, init=False)
class Schedule:
    """The servers of a `replay`: `servers[i]` from `times[i]` on.

    Nobody is served before the first time, and the last count holds for good.

    Parameters
    ----------
    times : array_like, shape (n,)
        Increasing, and on the clock of the arrivals: numbers, or datetimes if those are.
    servers : array_like of int, shape (n,)
        A count may be 0.
    """

    times: tuple[Any, ...]
    servers: tuple[int, ...]

    def __init__(self, times: ArrayLike, servers: ArrayLike) -> None:
        starts, counts = as_stamps(times), checked_counts("servers", servers)
        if starts.shape != (len(counts),):
            raise ValueError(
                "times and servers must have the same length, "
                f"not shapes {starts.shape} and ({len(counts)},)"
            )
        is_dated = starts.dtype.kind == "M"
        numbers = check.reals("times", starts - starts[0] if is_dated else starts)
        if (endless := np.isinf(numbers)).any():
            raise ValueError(f"times must be finite, but position {endless.argmax()} is not")
        if (early := numbers[1:] <= numbers[:-1]).any():
            at = early.argmax() + 1
            raise ValueError(
                f"times must increase, but position {at} holds {starts[at]} after {starts[at - 1]}"
            )
        vars(self).update(times=tuple(starts if is_dated else numbers.tolist()), servers=counts)


def as_stamps(times: ArrayLike) -> NDArray[Any]:
    """Return times as an array: of datetimes, in UTC, if that is what they are."""
    # A pandas column with a time zone gives objects unless it is asked for datetimes.
    dtype: Any = getattr(times, "dtype", None)
    return np.asanyarray(times, dtype=f"M8[{dtype.unit}]" if hasattr(dtype, "tz") else None)


def checked_counts(name: str, given: ArrayLike) -> tuple[int, ...]:
    """Return numbers of servers, which may be 0."""
    counts = check.times(name, given)
    if (wrong := (counts != np.floor(counts)) | (counts > MOST_SERVERS)).any():
        raise ValueError(
            f"{name} must be whole numbers up to {MOST_SERVERS:,}, but position {wrong.argmax()} "
            f"holds {counts[wrong.argmax()]:.10g}"
        )
    return tuple(counts.astype(np.int64).tolist())


def checked_shift_end(shift_end: object) -> ShiftEnd:
    return cast(ShiftEnd, check.choice("shift_end", shift_end, ("drain", "finish")))
