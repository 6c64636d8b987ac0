"""`qx bounds`: the proved and the attained range."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace

from .._bounds import Bounds, bounds
from .._measures import MEASURE_FORMS, parse_measure
from .._models import Queue
from .._results import Printout, Range, Result
from . import facts, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_load(parser)
    options.add_variability(parser)
    facts.add_facts(parser)
    parser.add_argument(
        "--measure", default="wait.mean", help=f"{MEASURE_FORMS} (default wait.mean)"
    )
    options.add_effort(parser, "the search and the certificate")
    parser.add_argument(
        "--evidence", action="store_true", help="also print the witnesses and every rule"
    )


def run(args: argparse.Namespace) -> Result:
    gap, service_mean, servers = options.load(args)
    queue = Queue(*facts.sides(args, gap, service_mean), servers)
    found = bounds(queue, parse_measure(args.measure), **options.effort(args))
    shown = Printout.of(found)
    rows = [("interarrival", queue.interarrival), ("service", queue.service), *shown.rows]
    load = f"{servers} server{'s' * (servers > 1)} at utilization {queue.utilization:.6g}"
    details = _evidence(found) if args.evidence else ()
    return replace(shown, title=f"{shown.title}, {load}", rows=[*rows, *details])


def _evidence(found: Bounds) -> Iterator[Sequence[object]]:
    for end, witness in zip(("low", "high"), found.witnesses, strict=True):
        if isinstance(witness, Queue):
            yield from [(f"{end} witness", witness.interarrival), ("", witness.service)]
    for e in found.evidence:
        if e.low is not None and e.high is not None:
            yield f"rule, {e.status}", Range(e.low, e.high), f"{e.rule} [{e.source}]"
