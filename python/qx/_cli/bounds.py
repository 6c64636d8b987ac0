"""`qx bounds`: the proved and the attained range."""

import argparse
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .._bounds import Bounds, bounds
from .._measures import MEASURE_FORMS, parse_measure
from .._models import Queue, as_queue
from .._results import Range, Result
from . import facts, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_load(parser)
    options.add_variability(parser)
    facts.add_facts(parser)
    parser.add_argument(
        "--measure", default="wait.mean", help=f"{MEASURE_FORMS} (default wait.mean)"
    )
    parser.add_argument(
        "--no-refine", action="store_true", help="skip the search and the certificate: quicker"
    )
    parser.add_argument(
        "--evidence", action="store_true", help="also print the witnesses and every rule"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the search and the simulations")
    parser.add_argument("--workers", type=int, default=1, help="threads; -1 uses every core")


def run(args: argparse.Namespace) -> Result:
    gap, service_mean, servers = options.load(args)
    queue = Queue(*facts.sides(args, gap, service_mean), servers)
    found = bounds(
        queue,
        parse_measure(args.measure),
        refine=not args.no_refine,
        rng=args.seed,
        workers=args.workers,
    )
    return _Report(found, args.evidence)


@dataclass(frozen=True, repr=False)
class _Report(Result):
    """The bounds under the facts that the flags were taken to state."""

    bounds: Bounds
    in_full: bool

    def _title(self) -> str:
        queue = as_queue(self.bounds.model)
        servers = f"{queue.servers} server{'s' * (queue.servers > 1)}"
        return f"{self.bounds._title()}, {servers} at utilization {queue.utilization:.6g}"

    def _rows(self) -> Sequence[Sequence[object]]:
        queue = as_queue(self.bounds.model)
        rows = [
            ("interarrival", queue.interarrival),
            ("service", queue.service),
            *self.bounds._rows(),
        ]
        if self.in_full:
            for end, witness in zip(("low", "high"), self.bounds.witnesses, strict=True):
                if isinstance(witness, Queue):
                    rows += [(f"{end} witness", witness.interarrival), ("", witness.service)]
            rows += [
                (f"rule, {e.status}", Range(e.low, e.high), f"{e.rule} [{e.source}]")
                for e in self.bounds.evidence
                if e.low is not None and e.high is not None
            ]
        return rows

    def _remarks(self) -> Sequence[str]:
        return self.bounds._remarks()

    def _fields(self) -> Mapping[str, object]:
        return self.bounds._fields()
