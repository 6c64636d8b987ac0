"""`qx staff`: the fewest servers that meet a target."""

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from .._results import Printout
from .._targets import parse_target
from . import facts, options
from .units import Units

if TYPE_CHECKING:
    from .._staffing import Staffing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A time about which no flag says more is exponential, so the load alone gives Erlang C, "
        "with --patience Erlang A, and with --waiting-room 0 Erlang B. "
        "With an scv or other facts, the count covers every law with them that qx can find."
    )
    options.add_target(parser, required=True)
    options.add_load(parser, servers=False)
    options.add_allowances(parser)
    options.add_variability(parser)
    facts.add_facts(parser)
    facts.add_losses(parser)
    options.add_effort(parser, "the search for further laws")


def run(args: argparse.Namespace) -> Printout:
    from .._staffing import staff

    (measure, at_most), units = parse_target(args.target), Units.of(args)
    gap, service_mean, _ = options.load(args)
    interarrival, service = facts.sides(args, gap, service_mean, exponential=True)
    found = staff(
        interarrival,
        service,
        measure,
        at_most,
        **facts.losses(args, exponential=True),
        **options.allowances(args),
        **options.effort(args),
    )
    shown, queue = Printout.of(found), found.queue
    title = f"Staffing for {units.target(measure, at_most)}: {found.servers:,} server"
    title += "s" * (found.servers > 1) + f", {found.scheduled:,} to schedule" * (args.shrinkage > 0)
    model = [f"interarrival time {queue.interarrival!r}", f"service time {queue.service!r}"]
    model += [f"patience {queue.patience!r}"] * (queue.patience is not None)
    model += [f"{queue.waiting_room} places to wait"] * (queue.waiting_room is not None)
    rows = _with_units(shown.rows, found, units) if units.seconds else shown.rows
    return Printout(title, rows, [", ".join(model), *shown.remarks, units.remark], shown.fields)


def _with_units(
    rows: Sequence[Sequence[object]], found: "Staffing", units: Units
) -> list[Sequence[object]]:
    table = [list(row) for row in rows]
    for column, name in enumerate(rows[0]):
        if name in ("value", "attained", "proved") and units.changes(found.measure):
            for row, count in zip(table[1:], found.table, strict=False):
                text = units.show(getattr(count, name), found.measure, outward=name == "proved")
                if name == "value" and "±" in str(row[column]):
                    text += f" ± {units.show(count.error, found.measure)}"
                row[column] = text
    return [*table]
