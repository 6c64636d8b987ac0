"""`qx plan`: the servers for each period of a forecast, or what a given roster achieves."""

import argparse
from pathlib import Path

from .._results import Printout
from .._targets import parse_target
from . import facts, options, reading
from .units import Units


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Arrivals are Poisson, at each period's rate. A time about which no flag says more is "
        "exponential. Give --target for a plan, or --servers to evaluate a roster, or both to "
        "see where the roster misses."
    )
    options.add_target(parser, required=False)
    options.add_output(parser)
    parser.add_argument("--plot", type=Path, metavar="FILE", help="save the picture of the day")
    options.add_shift_end(parser)
    parser.add_argument(
        "--repeats", action="store_true", help="the forecast starts as its own end leaves it"
    )
    reading.add_forecast_arguments(parser)
    options.add_allowances(parser)
    facts.add_losses(parser)
    options.add_effort(parser)


def run(args: argparse.Namespace) -> Printout:
    from .. import _export
    from .._planning import plan
    from .._staffing import checked_rota
    from .plan_report import PlanReport, roster_solution

    if args.target is None and args.servers is None:
        raise ValueError("give --target, such as 'wait.tail=20s<=20%', or a roster by --servers")
    if args.target is None and args.max_occupancy is not None:
        raise ValueError("--max-occupancy is part of a target, so it needs --target")
    target = None if args.target is None else parse_target(args.target)
    units, rota = Units.of(args, seconds=True), checked_rota(**options.allowances(args))
    if args.output:
        _export.require_writable(args.output, args.file)
    if args.plot:
        _export.require_picture(args.plot)
    losses = facts.losses(args, exponential=True)
    day = reading.forecast_from(args, repeats=args.repeats, shift_end=args.shift_end, **losses)
    if target is not None and args.servers is None:
        found = plan(day, target[0], target[1], **options.allowances(args), **options.effort(args))
        report = PlanReport(found.solution, found, target, rota, units)
    else:
        report = PlanReport(roster_solution(day, **options.effort(args)), None, target, rota, units)
    if args.output:
        _export.write(args.output, report.handout())
    if args.plot:
        _export.save_picture(args.plot, report.figure())
    return report.printout()
