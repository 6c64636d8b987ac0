"""The verb `read_log`."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

from .data.clock import Duration
from .log import Log, log_of

Unit = Literal["ns", "us", "ms", "s", "min", "h", "d"]


def read_log(
    path: str | os.PathLike[str],
    *,
    arrival: str,
    service: str | None = None,
    service_path: str | os.PathLike[str] | None = None,
    date: str | None = None,
    start: str | None = None,
    end: str | None = None,
    arrival_unit: Unit | None = None,
    service_unit: Unit | None = None,
    service_scale: float | None = None,
    where: str | Iterable[str] | Mapping[str, Any] | None = None,
    closed_after: Duration | None = None,
    day_first: bool | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Log:
    """Return the log in a CSV, TSV, JSON or JSON Lines file, which may be compressed.

    It needs pandas. The encoding, the separator and the header's line are found from the file.

    Parameters
    ----------
    path : path
    arrival : str
        The column of timestamps, times of day, or numbers. Names match in any case, and a dot
        reaches into nested JSON.
    service : str, optional
        The column of durations: numbers, H:MM:SS, or such as "2min 30s".
    service_path : path, optional
        Another file with a separate sample of service times. If it has only one column,
        `service` may be left out.
    date : str, optional
        The column of dates, if `arrival` holds times of day.
    start, end : str, optional
        The columns of the moments at which service starts and ends, in place of `service`.
    arrival_unit, service_unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit of bare numbers. Seconds are assumed, and Unix time is recognised.
    service_scale : float, optional
        Multiplies the service times: the seconds for each token or byte, say.
    where : str, sequence of str or dict, optional
        Keep the rows of `path` that meet every condition: "queue=sales|support",
        "status!=500", "tokens>0", or {"queue": "sales"}.
    closed_after : float, str or timedelta, optional
        As in `Log`.
    day_first : bool, optional
        Whether 01/02/2025 is in February. It is needed only if no date in the log tells.
    timezone : str, optional
        Such as "Europe/Paris": the clock of the periods, and of timestamps without an offset.
    decimal : {".", ","}, optional
        It is needed only if no number in the column tells.
    encoding : str, optional
    skip_invalid : bool
        Leave out, with a warning, the rows that would otherwise be refused.

    Returns
    -------
    Log
        In seconds.

    Raises
    ------
    ValueError
        Naming the row and the column, if a cell is unreadable or ambiguous.
    """
    options = dict(locals())
    from .reading import Layout

    del options["path"], options["service_path"], options["closed_after"]
    return log_of(Layout(**options).read(path, service_path), closed_after)
