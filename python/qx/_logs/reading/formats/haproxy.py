"""The HTTP and TCP logs of HAProxy, with or without syslog's prefix.

The timers are in milliseconds: TR/Tw/Tc/Tr/Ta for HTTP, and Tw/Tc/Tt for TCP. From the date in
brackets, TR passes until the request is complete, and Tw in the queues. The rest of the total is
spent on a server. A stage that was never reached has -1.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ..cells.stamps import stamps
from ..options import Columns
from ..table import Table, distinct_texts
from .base import DATE_IN_BRACKETS, REQUEST, LineFormat, field

# A line with timers, or one that ends within two words of its date, is a damaged request.
_REQUEST_LINE = re.compile(
    r" (?:-?\d++/){4}|\[\d\d/\w{3}/\d{4}:[\d:.\]]*+(?: [^ \[]++){,2}(?:$| -?\d++/)"
)

FORMAT = LineFormat(
    "haproxy",
    "a line of HAProxy's HTTP or TCP log",
    r"(?>(?:\S++ ++)*?(?P<client>\S++) \[(?P<accept_date>\d\d/\w{3}/\d{4}:[\d:.]++)\]) "
    r"(?P<frontend>\S++) (?P<backend>[^ /]++)/(?P<server>\S++) "
    r"(?:(?P<request_time>-?\d++)/(?=(?:-?\d++/){3}))?(?P<Tw>-?\d++)/(?P<Tc>-?\d++)/"
    r"(?:(?P<Tr>-?\d++)/)?(?P<total_time>\+?\d++) "
    r"(?(Tr)(?P<status>-?\d++) )\+?(?P<bytes_read>\d++) (?(Tr)\S++ \S++ )"
    rf'(?P<termination_state>\S{{2,4}}) (?:[^"]*+{REQUEST}?)?',
    ("accept_date", "request_time", "Tw", "Tc", "total_time", "termination_state"),
    DATE_IN_BRACKETS,
    is_message=lambda line: not _REQUEST_LINE.search(line),
)


def complete(table: Table, columns: Columns) -> Columns:
    # The second letter of the state is the stage at which the session ended.
    codes, states = distinct_texts(table.frame["termination_state"])
    left = np.array([state[1:2] == "Q" for state in states])[codes]
    unserved = (field(table, "Tc") < 0) & ~left
    # Those that failed to connect were load, unlike those that were denied or answered here.
    failed = bool(np.array([state[1:2] == "C" for state in states])[codes][unserved].any())
    table.leave_out(unserved, "requests that neither reached a server nor queued", warn=failed)
    if table.frame["total_time"].str.startswith("+").any():
        table.warnings.append(
            "HAProxy wrote these lines before their requests had ended, so the service times are "
            "too short. Turn off its option logasap."
        )
    receiving, waits = (np.fmax(field(table, name), 0) for name in ("request_time", "Tw"))
    total, left = field(table, "total_time"), left[~unserved]
    # Each timer is rounded by itself.
    table.frame["time on the server"] = np.fmax(total - receiving - waits, 0)
    table.frame["time in the queue"] = np.where(left & (waits == 0), total - receiving, waits)
    table.frame["left the queue"] = left
    table.notes.append(
        "This is HAProxy's log. A request arrives when it is complete, and waits for Tw. The "
        "rest of its time is service."
    )
    if not columns.anchor:
        accepted = stamps(table, "accept_date", None)
        milliseconds = np.round(accepted.since_1970() * 1000) + receiving
        table.frame["arrival"] = pd.to_datetime(milliseconds, unit="ms")
        columns = replace(columns, arrival="arrival")
    if not columns.wait:
        columns = replace(columns, wait="time in the queue", wait_unit="ms")
    if not columns.abandoned and left.any():
        columns = replace(columns, abandoned={"left the queue": True})
    return columns.with_service("time on the server", "ms")
