"""The access logs of AWS's Application, Classic and Network Load Balancers.

New fields are added at the end of a line, so whatever follows the known ones is ignored.
"""

from dataclasses import replace

from ..options import Columns
from ..table import Table
from .base import QUOTED, REQUEST, LineFormat, field

_STAMP = r"\d{4}-\d\d-\d\dT[\d:.]++Z?"
_STAMP_TO_CLIENT = r"Z [\w/-]++ [\da-f.:]++ "


def _request(target: str) -> str:
    """Return the fields that two of the formats share. They differ in their word for a server."""
    return (
        rf"(?P<time>{_STAMP}) (?P<elb>\S++) (?P<client>\S++) (?P<{target}>\S++) "
        rf"(?P<request_processing_time>-?[\d.]++) (?P<{target}_processing_time>-?[\d.]++) "
        r"(?P<response_processing_time>-?[\d.]++) (?P<elb_status_code>\S++) "
        rf"(?P<{target}_status_code>\S++) (?P<received_bytes>\d++) (?P<sent_bytes>\d++)"
    )


# `time` is when the response was made. A client may put bare quotes into the quoted fields.
APPLICATION = LineFormat(
    "alb",
    "a line of an Application Load Balancer's log",
    rf"(?P<type>[a-z0-9]++) {_request('target')} (?:{REQUEST}|\")"
    rf'(?:(?>.*?" \S++ \S++ (?P<target_group_arn>\S++) "(?P<trace_id>{QUOTED})" '
    rf'"(?P<domain_name>[^" ]*+)" "[^" ]*+" [\d-]++ )(?P<request_creation_time>{_STAMP}))?',
    ("time", "request_creation_time", "request_processing_time", "target_processing_time"),
    _STAMP_TO_CLIENT,
)
# `time` is when the request was received.
CLASSIC = LineFormat(
    "elb",
    "a line of a Classic Load Balancer's log",
    rf"{_request('backend')} (?:{REQUEST}|\")",
    ("time", "backend_processing_time", "backend_status_code"),
    _STAMP_TO_CLIENT,
)
# `time` is when the connection ended, and `connection_time` its length in milliseconds.
NETWORK = LineFormat(
    "nlb",
    "a line of a Network Load Balancer's log",
    rf"tls [\d.]++ (?P<time>{_STAMP}) (?P<elb>\S++) (?P<listener>\S++) (?P<client>\S++) "
    r"(?P<destination>\S++) (?P<connection_time>\d++) ",
    ("time", "connection_time"),
    " net/",
)


def _answered(table: Table, columns: Columns, column: str) -> Columns:
    table.frame[column] = seconds = field(table, column)
    what = "requests that no target answered. Any that timed out were load all the same"
    table.leave_out(seconds < 0, what, warn=True)
    table.notes.append(f"This is a load balancer's log. {column} includes any wait at the target.")
    return columns.with_service(column, "s")


def complete_application(table: Table, columns: Columns) -> Columns:
    columns = _answered(table, columns, "target_processing_time")
    if columns.anchor:
        return columns
    if table.frame["request_creation_time"].notna().any():
        return replace(columns, arrival="request_creation_time")
    return replace(columns, end="time")  # as in logs from before 2018


def complete_classic(table: Table, columns: Columns) -> Columns:
    columns = _answered(table, columns, "backend_processing_time")
    if (table.frame["backend_status_code"] == "-").all():
        table.warnings.append(
            "These are a TCP listener's lines. They tell how long it took to connect, not how "
            "long the service took."
        )
    return columns if columns.anchor else replace(columns, arrival="time")


def complete_network(table: Table, columns: Columns) -> Columns:
    table.notes.append("This is a Network Load Balancer's log. A customer is a whole connection.")
    columns = columns.with_service("connection_time", "ms")
    return columns if columns.anchor else replace(columns, end="time")
