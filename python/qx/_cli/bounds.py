"""`qx bounds`: the proved and the attained range."""

import argparse
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from .._measures import parse_measure
from .._results import Printout, Range
from . import facts, options
from .units import Units

if TYPE_CHECKING:
    from .._bounds import Bounds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A time about which no flag says more may have any law with scv 1. For Erlang's models, "
        "add --poisson and --service-fitted."
    )
    options.add_measure(parser, "wait.mean")
    options.add_load(parser)
    options.add_variability(parser)
    facts.add_facts(parser)
    facts.add_losses(parser)
    options.add_effort(parser, "the search and the certificate")
    parser.add_argument(
        "--evidence", action="store_true", help="also print the witnesses and every rule"
    )


def run(args: argparse.Namespace) -> Printout:
    from .._bounds import bounds
    from .._models import Queue

    measure, units = parse_measure(args.measure), Units.of(args)
    gap, service_mean, servers = options.load(args)
    queue = Queue(*facts.sides(args, gap, service_mean), servers, **facts.losses(args))
    found = bounds(queue, measure, **options.effort(args))
    shown = Printout.of(found)

    def with_units(row: Sequence[object]) -> list[object]:
        proved = "proved" in str(row[0])
        return [units.show(x, measure, outward=proved) if isinstance(x, Range) else x for x in row]

    names = ("interarrival", "service", "patience", "waiting_room")
    model = [(name.replace("_", " "), getattr(queue, name)) for name in names]
    rows = [*shown.rows, *(_evidence(found) if args.evidence else ())]
    load = f"{servers} server{'s' * (servers > 1)} at utilization {queue.utilization:.6g}"
    return Printout(
        f"{shown.title}, {load}",
        [*(row for row in model if row[1] is not None), *map(with_units, rows)],
        [*shown.remarks, units.remark],
        shown.fields,
    )


def _evidence(found: "Bounds") -> Iterator[Sequence[object]]:
    from .._models import Queue

    for end, witness in zip(("low", "high"), found.witnesses, strict=True):
        if isinstance(witness, Queue):
            yield from [(f"{end} witness", witness.interarrival), ("", witness.service)]
            yield from [("", witness.patience)] if witness.patience else []
    for e in found.evidence:
        if e.low is not None and e.high is not None:
            yield f"rule, {e.status}", Range(e.low, e.high), f"{e.rule} [{e.source}]"
