"""A log's rows as they were given, in seconds: from a reader, or from arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks as check
from ..._checks import Floats
from .clock import Clock, dated, split_days

_ZONE_STEP = 900  # every time zone changes its offset on a quarter of an hour


@dataclass(frozen=True, eq=False)
class Contents:
    """The rows in any order. Unless `paired`, the services are a separate sample.

    `waits` holds each row's time in the queue, served or not, or NaN. The service times of
    `abandoned` rows are ignored.
    """

    arrivals: Floats
    clock: Clock
    services: Floats
    paired: bool = True
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    waits: Floats | None = None
    abandoned: NDArray[np.bool_] | None = None


def from_arrays(arrivals: Any, services: Any, paired: bool, waits: Any, abandoned: Any) -> Contents:
    """Return the arguments of `Log` in seconds."""
    times, clock = _moments(arrivals)
    if abandoned is not None:
        abandoned = np.asarray(abandoned)
        if abandoned.dtype.kind not in "biufO" or not np.isin(abandoned, (0, 1)).all():
            raise TypeError("abandoned must hold True or False for each arrival")
        abandoned = abandoned.astype(np.bool_)
    if paired and abandoned is not None and np.shape(services) == abandoned.shape:
        services = np.where(abandoned, 0.0, _seconds("service_times", services))
    if waits is not None:
        waits = _seconds("waits", waits)
        check.times("waits", np.where(np.isnan(waits), 0.0, waits))
    services = check.times("service_times", _typed(services))
    return Contents(times, clock, services, paired, waits=waits, abandoned=abandoned)


def _seconds(name: str, values: Any) -> Floats:
    """Return numbers or timedeltas as seconds, and what is missing as NaN."""
    array = np.asarray(_typed(values))
    missing = (array != array) | np.ma.getmaskarray(values)
    if array.dtype.kind == "O":
        missing |= np.equal(array, np.array(None))
    seconds = np.full(array.shape, np.nan)
    seconds[~missing] = check.reals(name, array[~missing])
    return seconds


def _moments(values: Any) -> tuple[Floats, Clock]:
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
    elif array.dtype.kind == "M" and not np.isnat(array).any() and (zone := _zone(values)):
        # Arrow and polars give NumPy the time in UTC.
        steps, index = np.unique(
            array.astype("M8[s]").astype(np.int64) // _ZONE_STEP, return_inverse=True
        )
        local = (datetime.fromtimestamp(_ZONE_STEP * step, zone) for step in steps.tolist())
        offsets = np.array([(each.utcoffset() or timedelta()).total_seconds() for each in local])[
            index
        ]
        array = array + offsets.astype("timedelta64[s]")
    if array.dtype.kind == "M":
        days, seconds = split_days(array)
        return dated(days, check.reals("arrival_times", seconds), offsets)
    times = check.reals("arrival_times", _typed(values))
    return times, Clock.of_numbers(times)


def _zone(column: Any) -> tzinfo | None:
    first = next(iter(column))
    return getattr(first.as_py() if hasattr(first, "as_py") else first, "tzinfo", None)


def _typed(values: Any) -> Any:
    """Return Python's timedeltas as NumPy's, and anything else as it is."""
    array = np.asarray(values)
    given = (item for item in array.flat if item is not None)
    if array.dtype.kind == "O" and isinstance(next(given, None), timedelta):
        return array.astype("timedelta64[us]")
    return values
