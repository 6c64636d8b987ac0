"""`qx log`: waits, staffing and a check of the model, from a log file."""

import argparse
import sys
from pathlib import Path
from typing import get_args

from .._logs import LogReport, read_log
from .._logs.verb import Unit

_UNITS = get_args(Unit)
_READING = (
    *("arrival", "date", "arrival_unit", "service", "start", "end", "service_unit"),
    *("service_scale", "service_path", "where", "closed_after", "day_first", "timezone"),
    *("decimal", "encoding", "skip_invalid"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Times are in seconds. Abandonment and priorities are not modelled."
    parser.add_argument("file", metavar="FILE", help="CSV, TSV or JSON Lines, gzipped or not")

    add = parser.add_argument_group("arrivals").add_argument
    add("--arrival", metavar="COLUMN", required=True, help="timestamps, times of day or numbers")
    add("--date", metavar="COLUMN", help="the dates, if --arrival holds times of day")
    add("--arrival-unit", choices=_UNITS, help="unit of bare numbers (default s, or Unix time)")

    add = parser.add_argument_group("service", "Give --service, or --start and --end.").add_argument
    add("--service", metavar="COLUMN", help="durations: numbers or H:MM:SS")
    add("--start", metavar="COLUMN", help="when service starts")
    add("--end", metavar="COLUMN", help="when service ends")
    add("--service-unit", choices=_UNITS, help="unit of bare numbers (default s)")
    add("--service-scale", metavar="X", type=float, help="multiplier, such as seconds a token")
    add("--service-file", metavar="FILE", dest="service_path", help="a separate, unpaired sample")

    add = parser.add_argument_group("questions").add_argument
    add("--servers", metavar="K", type=float, help="default: what --target needs, or else 1")
    add("--period", metavar="LENGTH", help="also report each window, such as 30min")
    add("--daily", action="store_true", help="pool the same hours of all days (default period 1h)")
    add("--target", help="staff for this, such as 'wait.p95<=2s' or 'response.mean<=1min'")
    add("--plot", metavar="FILE", help="save a picture of the log by period")

    group = parser.add_argument_group("reading")
    add = group.add_argument
    add("--where", metavar="CONDITION", action="append", help="keep rows: 'queue=a|b', 'bytes>0'")
    add("--skip-invalid", action="store_true", help="leave out unreadable rows, with a warning")
    add("--closed-after", metavar="LENGTH", help="a longer gap is closed time; inf: always open")
    add("--spread", action="store_true", help="spread arrivals within a coarse clock's tick")
    add("--timezone", metavar="ZONE", help="the wall clock, such as Europe/Paris")
    add("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ',', if the file is unclear")
    add("--encoding", help="such as cp1251, if it is not found")
    add = group.add_mutually_exclusive_group().add_argument
    add("--day-first", action="store_const", const=True, help="01/02 is 1 February")
    add("--month-first", action="store_const", const=False, dest="day_first", help="2 January")

    add = parser.add_argument_group("simulation").add_argument
    add("--seed", type=int, default=0, help="of the shuffles and simulations (default 0)")
    add("--workers", type=int, default=1, help="threads; -1 uses all cores (default 1)")


def run(args: argparse.Namespace) -> LogReport:
    if args.plot:
        # What would stop the picture should do so before the work, not after it.
        from . import log_picture

        log_picture.require_writable(Path(args.plot))
    log = read_log(args.file, **{name: getattr(args, name) for name in _READING})
    if args.spread:
        log = log.spread(rng=args.seed)
    options = {"rng": args.seed, "workers": args.workers, "progress": sys.stderr.isatty()}
    report = log.report(
        args.servers, period=args.period, daily=args.daily, target=args.target, **options
    )
    if args.plot:
        log_picture.save_log(Path(args.plot), log, report, **options)
    return report
