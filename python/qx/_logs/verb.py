"""The verb `read_log`."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import IO, Any, Literal, TypeAlias

from .data.clock import Duration
from .log import Log, log_of

Unit = Literal["ns", "us", "ms", "s", "min", "h", "d"]
OneFile: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]
Files: TypeAlias = OneFile | Sequence[OneFile]
Conditions: TypeAlias = str | Iterable[str] | Mapping[str, Any]
Sheets: TypeAlias = str | int | Sequence[str | int]


def read_log(
    path: Files,
    *,
    arrival: str | None = None,
    service: str | None = None,
    service_path: Files | None = None,
    date: str | None = None,
    start: str | None = None,
    end: str | None = None,
    wait: str | None = None,
    abandoned: Conditions | None = None,
    arrival_unit: Unit | None = None,
    service_unit: Unit | None = None,
    wait_unit: Unit | None = None,
    service_scale: float | None = None,
    where: Conditions | None = None,
    closed_after: Duration | None = None,
    format: str | None = None,
    sheet: Sheets | None = None,
    header: bool | None = None,
    quotes: bool = True,
    date_format: str | None = None,
    day_first: bool | None = None,
    year: int | None = None,
    timezone: str | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
    progress: bool = False,
) -> Log:
    """Return the log in a table of text, a workbook, JSON, Parquet, or a server's own format.

    It needs the logs extra. The compression, the encoding, the separator and the header's line
    are found from the file. The logs of nginx, HAProxy, AWS's load balancers and Slurm's sacct
    need no column names.

    Parameters
    ----------
    path : path, open file, "-" or a list of them
        "-" is standard input. Several files, or those of a zip archive, make one log.
    arrival : str, optional
        The column of timestamps, times of day, or numbers. Names match in any case, and a dot
        reaches into nested JSON. Without it, arrivals are counted back from `start` or `end`.
    service : str, optional
        The column of durations: numbers, H:MM:SS, D-HH:MM:SS, or such as "2min 30s".
    service_path : path, optional
        Another file with a separate sample of service times. If it has only one column,
        `service` may be left out.
    date : str, optional
        The column of dates, if `arrival` holds times of day.
    start, end : str, optional
        The columns of the moments at which service starts and ends. Both stand in for `service`,
        and either tells the wait.
    wait : str, optional
        The column of the time in the queue, until service starts or the customer leaves.
    abandoned : str, sequence of str or dict, optional
        The condition, as in `where`, that marks those who left unserved: "outcome=HANG".
    arrival_unit, service_unit, wait_unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit of bare numbers. Seconds are assumed, and Unix time is recognised. Waits have
        the unit of the service times, unless given their own.
    service_scale : float, optional
        Multiplies the service times: the seconds for each token or byte, say.
    where : str, sequence of str or dict, optional
        Keep the rows of `path` that meet every condition: "queue=sales|support", "status!=500",
        "tokens>0", "day=2025-03-17..2025-03-21", "called>=09:00", or {"queue": "sales"}.
    closed_after : float, str or timedelta, optional
        As in `Log`.
    format : str, optional
        "nginx", "haproxy", "alb", "elb", "nlb", "sacct", "csv", "json", or the text of nginx's
        `log_format`. It is needed only if the file is not recognised.
    sheet : str, int or a list of them, optional
        Of a workbook, by name or by place from 0. Without it, the first that has the columns.
    header : bool, optional
        False if there is none: the columns are then "0", "1" and so on. True if its names look
        like data.
    quotes : bool
        False if quotes are plain text, and enclose no cells.
    date_format : str, optional
        In strptime's codes, for a date ("%y%m%d"), a time ("%H%M%S") or both. It applies to
        each column that it fits.
    day_first : bool, optional
        Whether 01/02/2025 is in February. It is needed only if no date in the log tells.
    year : int, optional
        That of the first date, if the dates have none.
    timezone : str, optional
        Such as "Europe/Paris": the clock of the periods, and of timestamps without an offset.
    decimal : {".", ","}, optional
        It is needed only if no number in the column tells.
    encoding : str, optional
    skip_invalid : bool
        Leave out, with a warning, the rows that would otherwise be refused.
    progress : bool
        Show a progress bar.

    Returns
    -------
    Log
        In seconds.

    Raises
    ------
    ValueError
        Naming the row, the column and the remedy, if a cell is unreadable or ambiguous, or the
        file is beyond a limit.
    """
    options = dict(locals())
    from .reading import read_customers

    del options["path"], options["closed_after"]
    return log_of(read_customers(path, **options), closed_after)
