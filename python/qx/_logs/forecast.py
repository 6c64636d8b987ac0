"""The verb `read_forecast`."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, Literal

import numpy as np

from .. import _checks as check
from .._checks import Floats
from .._errors import AssumptionWarning, warn
from .._laws import Deterministic, Exponential, Gamma, Law
from .._models import Day
from .._units import parse_duration
from .data.clock import Duration, duration
from .verb import Conditions, Files, Unit


def read_forecast(
    path: Files,
    *,
    start: str,
    count: str,
    service: Any,
    date: str | None = None,
    servers: str | int | Sequence[int] | None = None,
    label: str | None = None,
    period: Duration | None = None,
    service_unit: Unit | None = None,
    service_scv: float | None = None,
    patience: Any = None,
    waiting_room: int | None = None,
    repeats: bool = False,
    shift_end: Literal["drain", "finish"] = "drain",
    where: Conditions | None = None,
    **reading: Any,
) -> Day:
    """Return the `Day` in a table that has a row for each period, over one day or many.

    It needs the logs extra, and reads the files and frames that logs come in.

    Parameters
    ----------
    path : path, open file, "-", DataFrame or a list of them
    start : str
        The column of periods: 09:00, 09:00-09:30 or timestamps. They must have one length and no
        gap. Only the nights between dates may be left out; they become periods labelled
        "closed", with no arrivals, and no servers in a roster.
    count : str
        The column of the arrivals expected in each period.
    service : str, float, timedelta, law or Partial
        The column of mean service times, or one mean for all periods ("3min", or seconds), or
        the law itself, in seconds.
    date : str, optional
        The column of dates, if `start` holds times of day.
    servers : str, int or sequence of int, optional
        The column of a roster, or the counts themselves.
    label : str, optional
        The column that names the periods. Without it, they keep their date and start as written.
    period : float, str or timedelta, optional
        Their length. It is needed only for a single row that tells no end.
    service_unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit of bare numbers in `service`. Seconds are assumed.
    service_scv : float, optional
        Makes the service times gamma with this variance / mean^2. Without it they are
        exponential.
    patience, waiting_room, repeats, shift_end
        As in `Day`, in seconds.
    where, **reading
        As in `read_log`: `sheet`, `header`, `quotes`, `date_format`, `day_first`, `year`,
        `timezone`, `decimal`, `encoding`, `skip_invalid` and `progress`.

    Returns
    -------
    Day
        In seconds, with rates a second.

    Raises
    ------
    ValueError
        Naming the row, for a gap, an overlap, a period of another length or a negative count.
    """
    from .reading import UNITS, ForecastColumns, ReadOptions, read_periods

    unit = UNITS[check.choice("service_unit", service_unit or "s", UNITS)]
    # With no header, the columns have numbers for names.
    numbered = reading.get("header") is False and isinstance(service, str) and service.isdecimal()
    mean = None if numbered else _given_mean(service, unit)
    in_table = isinstance(service, str) and mean is None
    if service_scv is not None and mean is None and not in_table:
        raise ValueError("service_scv is for mean service times: a law has its own")
    scv = 1.0 if service_scv is None else check.nonnegative("service_scv", service_scv)
    columns = ForecastColumns(
        start=start,
        count=count,
        date=date,
        service=service if in_table else None,
        servers=servers if isinstance(servers, str) else None,
        label=label,
    )
    length = None if period is None else duration("period", period)
    forecast = read_periods(
        path, columns, service_unit, length, ReadOptions(where=where, **reading)
    )
    for message in forecast.warnings:
        warn(message, AssumptionWarning)
    if forecast.services is not None:
        service = _laws(forecast.services, forecast.counts, scv)
    roster: Any = servers if forecast.servers is None else forecast.servers.tolist()
    return Day(
        period=forecast.period,
        arrival_rates=forecast.counts / forecast.period,
        service=service if mean is None else _law(mean, scv),
        servers=roster,
        patience=patience,
        waiting_room=waiting_room,
        repeats=repeats,
        shift_end=shift_end,
        labels=forecast.labels,
    )


def _given_mean(service: Any, unit: float) -> float | None:
    """Return the seconds that `service` stands for, or None for a column's name or a law."""
    if isinstance(service, str):
        try:
            parse_duration(service)
        except ValueError:
            return None
        bare = not service.strip()[-1].isalpha() and ":" not in service
        return duration("service", service) * (unit if bare else 1.0)
    if isinstance(service, timedelta | np.timedelta64):
        return duration("service", service)
    return check.positive("service", service) * unit if np.isscalar(service) else None


def _law(mean: float, scv: float) -> Law:
    if scv == 0:
        return Deterministic(mean)
    return Exponential(mean=mean) if scv == 1 else Gamma(mean=mean, scv=scv)


def _laws(means: Floats, counts: Floats, scv: float) -> Law | list[Law]:
    """Return a law for each period, or one if all agree. An empty period takes the one before."""
    known = np.flatnonzero(counts > 0)
    latest = np.maximum(np.searchsorted(known, np.arange(means.size), side="right") - 1, 0)
    filled = np.where(np.isnan(means), means[known[latest]], means).tolist()
    laws = {mean: _law(mean, scv) for mean in set(filled)}
    return laws[filled[0]] if len(laws) == 1 else [laws[mean] for mean in filled]
