"""`qx interval`: the likely range of the wait."""

import argparse
from collections.abc import Callable

from .._measures import DecayRate, MeanWait
from .._results import Printout
from . import options
from .units import Units

_LOSSES = ("--patience", "--patience-scv", "--waiting-room")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_load(parser)
    options.add_variability(parser)
    parser.add_argument(
        "--proved",
        action="store_true",
        help="also print the attained and the proved range over all laws with these two moments",
    )
    parser.add_argument(
        "--two-moments",
        action="store_true",
        help="keep only the means and scvs, and not the shape of the laws fitted to them: wider",
    )
    # Taken only to be refused with a remedy.
    parser.add_argument(*_LOSSES, dest="losses", help=argparse.SUPPRESS)


def run(args: argparse.Namespace) -> Printout:
    from .._interval import interval
    from .._laws import fit
    from .._models import Queue
    from .._partial import Partial, Side

    if args.losses is not None:
        raise ValueError("qx interval does not handle patience or a waiting room: use qx bounds")
    units, (*means, servers) = Units.of(args), options.load(args)
    moments = list(zip(means, options.variability(args), strict=True))

    def queue(side: Callable[..., Side]) -> Queue:
        gap, service = (side(mean=mean, scv=scv) for mean, scv in moments)
        return Queue(gap, service, servers)

    shown = Printout.of(interval(queue(Partial if args.two_moments else fit)))
    title, rows, fields = shown.title, list(shown.rows), shown.fields
    if args.proved:
        from .._bounds import bounds

        found = bounds(queue(Partial))
        reached = "reached by queues with these means and scvs"
        rows[2:2] = [
            ("mean wait, attained range", found.attained, reached),
            ("mean wait, proved range", found.proved, "no such queue lies outside"),
        ]
        title, fields = title.replace("Likely range", "Ranges"), {**fields, "bounds": found}
    for at, (name, value, *rest) in enumerate(rows):
        for measure in (MeanWait(), DecayRate()):
            if str(name).startswith(measure.name):
                rows[at] = (name, units.show(value, measure, outward="proved" in str(name)), *rest)
    return Printout(title, rows, [*shown.remarks, units.remark], fields)
