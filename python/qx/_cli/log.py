"""`qx log`: waits, staffing and a check of the model, from a log file."""

import argparse
import sys
from pathlib import Path

from .._logs import LogReport
from . import reading


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Times are in seconds. Abandonment and priorities are not modelled."
    reading.add_log_arguments(parser)

    add = parser.add_argument_group("questions").add_argument
    add("--servers", metavar="K", type=float, help="default: what --target needs, or else 1")
    add("--period", metavar="LENGTH", help="also report each window, such as 30min")
    add("--daily", action="store_true", help="pool the same hours of all days (default period 1h)")
    add("--target", help="staff for this, such as 'wait.p95<=2s' or 'response.mean<=1min'")
    add("--plot", metavar="FILE", help="save a picture of the log by period")
    add("--spread", action="store_true", help="spread arrivals within a coarse clock's tick")

    add = parser.add_argument_group("simulation").add_argument
    add("--seed", type=int, default=0, help="of the shuffles and simulations (default 0)")
    add("--workers", type=int, default=1, help="threads; -1 uses all cores (default 1)")


def run(args: argparse.Namespace) -> LogReport:
    if args.plot:
        # What would stop the picture should do so before the work, not after it.
        from . import log_picture

        log_picture.require_writable(Path(args.plot))
    log = reading.log_from(args)
    if args.spread:
        log = log.spread(rng=args.seed)
    options = {"rng": args.seed, "workers": args.workers, "progress": sys.stderr.isatty()}
    report = log.report(
        args.servers, period=args.period, daily=args.daily, target=args.target, **options
    )
    if args.plot:
        log_picture.save_log(Path(args.plot), log, report, **options)
    return report
