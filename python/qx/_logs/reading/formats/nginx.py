"""The access log of nginx. A line is written, and stamped, when its request ends.

$request_time runs from the first byte read from the client until then, in seconds with three
decimals. The predefined "combined" format lacks it, so each site adds it in a place of its own.
"""

import re
from dataclasses import replace

import numpy as np

from ..options import Columns
from ..table import Table
from .base import DATE_IN_BRACKETS, QUOTED, REQUEST, LineFormat, field

_SECONDS = r"\d{1,6}\.\d{3}(?![\w.])"  # $msec has more digits, and an address more dots
_BARE = r'[ |\t]["(]?'
_STAMPS = ("msec", "time_iso8601", "time_local")  # the finest first

COMBINED = LineFormat(
    "nginx",
    "a line of nginx's access log",
    r"(?P<remote_addr>\S++) "
    r"(?>.*?\[(?P<time_local>\d\d/\w{3}/\d{4}:[\d:.]++ [+-]\d{4}|\d{4}-\d\d-\d\dT[\d:.+Z-]++)\])"
    rf" (?:[^ \"]++ )?{REQUEST} (?P<status>\d{{3}}) (?P<body_bytes_sent>\d++|-)"
    rf'(?: "(?P<http_referer>{QUOTED})" "(?P<http_user_agent>{QUOTED})")?+'
    rf'(?:.*?\b(?:rt|request_time)[=:]"?(?P<request_time>{_SECONDS})'
    rf"|.*?{_BARE}(?P<first_time>{_SECONDS})(?:.*{_BARE}(?P<last_time>{_SECONDS}))?)?",
    ("time_local", "request_time", "first_time", "last_time"),
    DATE_IN_BRACKETS,
)


def from_template(template: str) -> LineFormat:
    """Return the format of a `log_format` directive's text."""
    line, seen = "", set()
    texts = re.split(r"\$\{?([a-zA-Z_]\w*)\}?", template.strip())
    for before, name, after in zip(texts[::2], texts[1::2], texts[2::2], strict=False):
        # A value runs up to the letter that follows it. A local time holds a space.
        value = QUOTED if after[:1] == '"' else f"[^{re.escape(after[0])}]*+" if after else ".*+"
        value = r"\S++ [+-]\d{4}" if name == "time_local" else value
        line += re.escape(before) + (f"(?:{value})" if name in seen else f"(?P<{name}>{value})")
        seen.add(name)
    if not seen & set(_STAMPS):
        raise ValueError("an nginx format needs $time_local, $time_iso8601 or $msec")
    needs = (*_STAMPS, "request_time")
    return LineFormat("nginx", "in the given format", line + re.escape(texts[-1]), needs)


def complete(table: Table, columns: Columns) -> Columns:
    stamp = next(name for name in _STAMPS if name in table.frame)
    if columns.arrival and columns.arrival.lower() in _STAMPS:
        table.warnings.append(
            f"nginx stamps the end of a request, yet {columns.arrival!r} is read as its arrival. "
            "Leave out arrival= (--arrival) to have the request's time taken off."
        )
    times = [name for name in ("request_time", "first_time", "last_time") if name in table.frame]
    # Of the times without a name, those of the upstream lie within the request's own.
    seconds = np.fmax.reduce([field(table, name) for name in times], initial=np.nan)
    if not np.isnan(seconds).all():
        table.frame["request_time"] = seconds
        columns = columns.with_service("request_time", "s")
        table.notes.append("This is nginx's log. $request_time includes any wait behind nginx.")
    elif not columns.tell_service and not columns.arrival:
        raise ValueError(
            f"{table.source} is an access log with no $request_time: add that to the end of "
            "nginx's log_format. If it is there, give the text of log_format as format= (--format)"
        )
    return columns if columns.anchor else replace(columns, end=stamp)
