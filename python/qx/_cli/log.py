"""`qx log`: waits, staffing and a check of the model, from a log file."""

import argparse
import csv
from pathlib import Path
from typing import TYPE_CHECKING

from . import options, reading

if TYPE_CHECKING:
    from .._logs import LogReport

_LARGEST_SCHEDULE = 10**7  # bytes: a report's own table, of 2,000 periods, takes a tenth


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Times are in seconds. Redials and priorities are not modelled."
    reading.add_log_arguments(parser)

    add = parser.add_argument_group("questions").add_argument
    add(
        "--servers",
        metavar="K",
        help="those in place: 8, a count for each period (5,7,10), counts from given times on "
        "(08:00=5,12:30=7), or a .csv of --output. Default: what --target needs, or else 1",
    )
    add("--period", metavar="LENGTH", help="also report each window, such as 30min")
    add("--daily", action="store_true", help="pool the same hours of all days (default period 1h)")
    add("--target", help="staff for this, such as 'wait.p95<=2s' or 'abandonment<=5%%'")
    add("--scale-load", metavar="X", type=float, default=1, help="1.2 is a fifth more traffic")
    add("--spread", action="store_true", help="spread arrivals within a coarse clock's tick")
    add("--plot", metavar="FILE", type=Path, help="save a picture of the log by period")
    options.add_shift_end(parser)
    options.add_allowances(parser)
    options.add_output(parser)
    options.add_effort(parser)


def run(args: argparse.Namespace) -> "LogReport":
    from .. import _export
    from .log_files import handout, picture

    # What would stop a file from being written should do so before the work, not after it.
    if args.plot:
        _export.require_picture(args.plot)
    if args.output:
        _export.require_writable(args.output, [*args.file, args.service_path, args.servers])
    servers = args.servers
    if servers and servers.lower().endswith(".csv"):
        servers = _schedule_in(Path(servers))
    log = reading.log_from(args)
    if args.spread:
        log = log.spread(rng=args.seed)
    asked = {
        "target": args.target,
        "shift_end": args.shift_end,
        "scale_load": args.scale_load,
        "rng": args.seed,
        "workers": args.workers,
        **options.allowances(args),
    }
    report = log.report(servers, period=args.period, daily=args.daily, **asked)
    if args.plot:
        _export.save_picture(args.plot, picture(log, report, servers, **asked))
    if args.output:
        _export.write(args.output, handout(report, lambda: picture(log, report, servers, **asked)))
    return report


def _schedule_in(path: Path) -> dict[str, float]:
    """Return the counts of a table whose first column says from when each holds."""
    if path.stat().st_size > _LARGEST_SCHEDULE:
        raise ValueError(f"{path.name} is too large for a schedule: is it the log?")
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines() or [""]
    try:
        header, *rows = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count))
    except csv.Error as error:
        raise ValueError(f"{path.name} is not a table: {error}") from None
    names = [name.strip().lower().replace(" ", "_") for name in header]
    column = next((names.index(n) for n in ("servers_needed", "servers") if n in names[1:]), None)
    if column is None:
        raise ValueError(
            f"{path.name} needs the times in its first column, and a column named servers or "
            "servers_needed"
        )
    counts = {}
    for number, row in enumerate(rows, 2):
        if any(row):
            try:
                counts[row[0]], known = float(row[column]), row[0] in counts
            except (ValueError, IndexError):
                raise ValueError(
                    f"{path.name}, row {number}: there is no count of servers"
                ) from None
            if known:
                raise ValueError(f"{path.name}, row {number}: {row[0]!r} comes twice")
    return counts
