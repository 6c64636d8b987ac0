"""A log's rows as they were given, in seconds: from a reader, or from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks as check
from ..._checks import Floats
from .clock import Clock, dated, split_days


@dataclass(frozen=True, eq=False)
class Contents:
    """The rows in any order. Unless `paired`, the services are a separate sample."""

    arrivals: Floats
    clock: Clock
    services: Floats
    paired: bool = True
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    waits: Floats | None = None
    abandoned: NDArray[np.bool_] | None = None


def lengths(name: str, values: Any) -> Floats:
    """Return numbers or timedeltas as seconds."""
    return check.times(name, _typed(values))


def moments(values: Any) -> tuple[Floats, Clock]:
    """Return numbers or datetimes as seconds, with their clock."""
    array, offsets = np.asarray(values), None
    if array.ndim != 1 or array.size == 0:
        raise ValueError(
            f"arrival_times must be one-dimensional and not empty, but has shape {array.shape}"
        )
    if array.dtype.kind == "O" and all(isinstance(item, datetime) for item in array):
        zones = [item.utcoffset() if item == item else timedelta() for item in array]
        if len({zone is None for zone in zones}) > 1:
            raise ValueError("arrival_times must not mix datetimes with and without a time zone")
        if zones[0] is not None:
            offsets = np.array([zone.total_seconds() for zone in zones])
        walls = [item.replace(tzinfo=None) if item == item else None for item in array]
        array = np.array(walls, dtype="datetime64[us]")
    if array.dtype.kind == "M":
        days, seconds = split_days(array)
        return dated(days, check.reals("arrival_times", seconds), offsets)
    times = check.reals("arrival_times", _typed(values))
    return times, Clock.of_numbers(times)


def _typed(values: Any) -> Any:
    """Return Python's timedeltas as NumPy's, and anything else as it is."""
    array = np.asarray(values)
    if array.dtype.kind == "O" and array.size and isinstance(array.flat[0], timedelta):
        return array.astype("timedelta64[us]")
    return values
