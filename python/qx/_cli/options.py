"""The flags that describe a queue, shared by the commands."""

import argparse
from typing import Any

from .. import _checks as check


def add_load(parser: argparse.ArgumentParser) -> None:
    """Add the flags for the load and the number of servers."""
    group = parser.add_argument_group(
        "load", "Give --rho, or --arrival-rate with --service-mean in one unit of time."
    )
    group.add_argument(
        "--rho", type=float, help="utilization; the mean time between arrivals is then 1"
    )
    group.add_argument("--arrival-rate", type=float, help="arrivals per unit of time")
    group.add_argument("--service-mean", type=float, help="mean service time")
    group.add_argument("--servers", type=float, default=1, help="number of servers (default 1)")


def add_variability(parser: argparse.ArgumentParser) -> None:
    """Add --ca2 and --cs2, which are None where not given."""
    group = parser.add_argument_group(
        "variability",
        "An scv is variance / mean^2. It describes times (between arrivals, of service), not "
        "counts or rates: 0 is clockwork, 1 is exponential (Poisson arrivals), more is bursty.",
    )
    group.add_argument("--ca2", type=float, help="scv of the time between arrivals (default 1)")
    group.add_argument("--cs2", type=float, help="scv of the service time (default 1)")


def add_effort(parser: argparse.ArgumentParser, refining: str) -> None:
    parser.add_argument("--no-refine", action="store_true", help=f"skip {refining}: quicker")
    parser.add_argument("--seed", type=int, default=0, help="of the search and the simulations")
    parser.add_argument("--workers", type=int, default=1, help="threads; -1 uses every core")


def effort(args: argparse.Namespace) -> dict[str, Any]:
    return {"refine": not args.no_refine, "rng": args.seed, "workers": args.workers}


def load(args: argparse.Namespace) -> tuple[float, float, int]:
    """Return the mean interarrival time, the mean service time and the number of servers."""
    servers = check.integer("--servers", args.servers, least=1)
    rates = (args.arrival_rate, args.service_mean)
    if args.rho is not None and rates == (None, None):
        return 1.0, check.positive("--rho", args.rho) * servers, servers
    if args.rho is not None or None in rates:
        raise ValueError("give either --rho, or both --arrival-rate and --service-mean")
    gap = 1 / check.positive("--arrival-rate", args.arrival_rate)
    return gap, check.positive("--service-mean", args.service_mean), servers


def variability(args: argparse.Namespace) -> tuple[float, float]:
    """Return the scv of the interarrival time and that of the service time."""
    ca2, cs2 = (1.0 if scv is None else scv for scv in (args.ca2, args.cs2))
    return check.nonnegative("--ca2", ca2), check.nonnegative("--cs2", cs2)
