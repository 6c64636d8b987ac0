"""The programs whose logs need no column names.

Each has a function that leaves out the rows that are no customers, and names the columns that
the caller has not.
"""

import re
from collections.abc import Callable, Sequence

from ..options import Columns
from ..table import Table
from . import aws, haproxy, nginx, slurm
from .base import LineFormat

_LINES = (aws.APPLICATION, aws.CLASSIC, aws.NETWORK, haproxy.FORMAT, nginx.COMBINED)
_COMPLETE: dict[str, Callable[[Table, Columns], Columns]] = {
    "nginx": nginx.complete,
    "haproxy": haproxy.complete,
    "alb": aws.complete_application,
    "elb": aws.complete_classic,
    "nlb": aws.complete_network,
    "sacct": slurm.complete,
}
# Workbooks and Parquet files are known by their first bytes, whatever the caller says.
_NAMES = (*_COMPLETE, "csv", "tsv", "json", "jsonl", "xlsx", "parquet")


def check_name(name: object) -> None:
    if name is not None and not (isinstance(name, str) and (name in _NAMES or "$" in name)):
        raise ValueError(
            f"format must be one of {', '.join(map(repr, _NAMES))}, or the text of nginx's "
            f"log_format, not {name!r}"
        )


def named(name: str | None) -> LineFormat | None:
    if name and "$" in name:
        return nginx.from_template(name)
    return next((form for form in _LINES if form.name == name), None)


def recognised(lines: Sequence[str]) -> LineFormat | None:
    """Return the format that some of these lines have."""
    return next((f for f in _LINES if any(re.match(f.line, x.strip()) for x in lines)), None)


def complete(table: Table, columns: Columns) -> Columns:
    if table.format is None:
        return columns
    table.frame = table.frame.copy()  # it gains columns, and may be a view of the caller's
    return _COMPLETE[table.format](table, columns)
