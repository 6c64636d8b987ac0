"""The flags that say how to read a file, shared by `qx log` and `qx plan`."""

import argparse
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._logs import Log
    from .._models import Day

_UNITS = ("ns", "us", "ms", "s", "min", "h", "d")
_FILES = "CSV, text, Excel, JSON or Parquet, compressed or not; - is standard input"
_READING = (
    *("date", "service_unit", "where", "skip_invalid", "sheet", "header", "quotes", "encoding"),
    *("decimal", "date_format", "day_first", "year", "timezone"),
)
_OF_A_LOG = (
    *("arrival", "arrival_unit", "service", "start", "end", "service_scale", "service_path"),
    *("wait", "wait_unit", "abandoned", "closed_after", "format"),
)
_OF_A_FORECAST = ("start", "count", "service_scv", "label", "period")


def add_log_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="+", help=_FILES)

    known = "The logs of nginx, HAProxy, AWS load balancers and sacct need no columns."
    add = parser.add_argument_group("arrivals", known).add_argument
    add("--arrival", metavar="COLUMN", help="timestamps, times of day or numbers")
    add("--date", metavar="COLUMN", help="the dates, if --arrival holds times of day")
    add("--arrival-unit", choices=_UNITS, help="unit of bare numbers (default s, or Unix time)")
    add("--closed-after", metavar="LENGTH", help="a longer gap is closed time; inf: always open")

    add = parser.add_argument_group("service", "Give --service, or --start and --end.").add_argument
    add("--service", metavar="COLUMN", help="durations: numbers or H:MM:SS")
    add("--start", metavar="COLUMN", help="when service starts")
    add("--end", metavar="COLUMN", help="when service ends; it can stand in for --arrival")
    add("--service-unit", choices=_UNITS, help="unit of bare numbers (default s)")
    add("--service-scale", metavar="X", type=float, help="multiplier, such as seconds a token")
    add("--service-file", metavar="FILE", dest="service_path", help="a separate, unpaired sample")

    add = parser.add_argument_group("waiting", "--start or --end tells the wait too.").add_argument
    add("--wait", metavar="COLUMN", help="the time in the queue, served or not")
    add("--wait-unit", choices=_UNITS, help="unit of bare numbers (default that of the service)")
    add("--abandoned", metavar="CONDITION", action="append", help="who left: 'outcome=HANG'")

    formats = "nginx, haproxy, alb, elb, nlb, sacct, csv, json, or nginx's log_format text"
    _add_reading(parser).add_argument("--format", help=f"if it is not found: {formats}")


def add_forecast_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", nargs="+", help=_FILES)

    group = parser.add_argument_group("forecast", "The file has a row for each period.")
    add = group.add_argument
    add("--start", metavar="COLUMN", required=True, help="09:00, 09:00-09:30 or timestamps")
    add("--date", metavar="COLUMN", help="the dates, if --start holds times of day")
    add("--count", metavar="COLUMN", required=True, help="the arrivals in each period")
    either = group.add_mutually_exclusive_group(required=True).add_argument
    either("--service", metavar="COLUMN", help="the mean service times")
    either("--service-mean", metavar="TIME", help="one mean for all periods, such as 3min")
    add("--service-unit", choices=_UNITS, help="unit of bare numbers (default s)")
    add("--service-scv", "--cs2", metavar="X", type=float, help="variance / mean^2 (default 1)")
    add("--servers", metavar="COLUMN", help="a roster to evaluate, or one count for all periods")
    add("--label", metavar="COLUMN", help="the periods' names (default their date and start)")
    add("--period", metavar="LENGTH", help="their length, if the file has only one")
    _add_reading(parser)


def _add_reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading")
    add = group.add_argument
    examples = "'queue=a|b', 'bytes>0', 'day=2025-03-17..2025-03-21'"
    add("--where", metavar="CONDITION", action="append", help=f"keep rows: {examples}")
    add("--skip-invalid", action="store_true", help="leave out unreadable rows, with a warning")
    add("--sheet", metavar="NAME", action="append", help="of a workbook; may be repeated")
    add("--no-quotes", action="store_false", dest="quotes", help="quotes are plain text")
    add("--encoding", help="such as cp1251, if it is not found")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if the file is unclear")
    add("--date-format", metavar="CODES", help="such as %%y%%m%%d or %%H%%M%%S, if it is not found")
    add("--year", type=int, help="of the first date, if the dates have none")
    add("--timezone", metavar="ZONE", help="the wall clock, such as Europe/Paris")
    add = group.add_mutually_exclusive_group().add_argument
    add("--day-first", action="store_const", const=True, help="01/02 is 1 February")
    add("--month-first", action="store_const", const=False, dest="day_first", help="2 January")
    add = group.add_mutually_exclusive_group().add_argument
    add("--header", action="store_const", const=True, help="the names only look like data")
    add("--no-header", action="store_const", const=False, dest="header", help="columns are 0, 1...")
    return group


def log_from(args: argparse.Namespace) -> "Log":
    from .._logs import read_log

    return read_log(args.file, **{name: getattr(args, name) for name in _READING + _OF_A_LOG})


def forecast_from(args: argparse.Namespace, **day_fields: Any) -> "Day":
    from .._logs import read_forecast
    from .._units import parse_duration

    service, servers = args.service, args.servers
    if service is None:
        seconds = parse_duration(args.service_mean)
        service = seconds if args.service_mean.isdecimal() else args.service_mean
    # With no header, the columns have numbers for names.
    if servers and servers.isdecimal() and args.header is not False:
        servers = int(servers)
    options = {name: getattr(args, name) for name in _READING + _OF_A_FORECAST}
    return read_forecast(args.file, service=service, servers=servers, **options, **day_fields)
