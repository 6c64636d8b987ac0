"""`qx interval`: the likely range of the wait."""

import argparse

from .._interval import interval
from .._laws import fit
from .._models import Queue
from .._partial import Partial
from .._results import Printout, Result
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_load(parser)
    options.add_variability(parser)
    parser.add_argument(
        "--proved",
        action="store_true",
        help="also print the attained and the proved range over all laws with these two moments",
    )


def run(args: argparse.Namespace) -> Result:
    *means, servers = options.load(args)
    moments = list(zip(means, options.variability(args), strict=True))
    gap, service = (fit(mean=mean, scv=scv) for mean, scv in moments)
    likely = interval(Queue(gap, service, servers))
    if not args.proved:
        return likely
    from .._bounds import bounds

    known_gap, known_service = (Partial(mean=mean, scv=scv) for mean, scv in moments)
    found, shown = bounds(Queue(known_gap, known_service, servers)), Printout.of(likely)
    rows = [
        (
            "mean wait, attained range",
            found.attained,
            "reached by queues with these means and scvs",
        ),
        ("mean wait, proved range", found.proved, "no such queue lies outside"),
    ]
    title, fields = shown.title.replace("Likely range", "Ranges"), {**shown.fields, "bounds": found}
    return Printout(title, [*shown.rows[:2], *rows, *shown.rows[2:]], shown.remarks, fields)
