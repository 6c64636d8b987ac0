"""The flags that the commands share. Nothing here is slow to import, so that --help is quick."""

import argparse
from pathlib import Path
from typing import Any

from .. import _checks as check
from .._measures import MEASURE_FORMS
from . import units

_TARGETS = (
    "such as 'wait.tail=20s<=20%%' (80%% start within 20 s), 'wait.p95<=2s', "
    "'response.mean<=1min', 'delay-probability<=0.1', 'abandonment<=3%%' or 'blocking<=1%%'"
)


def add_load(parser: argparse.ArgumentParser, *, servers: bool = True) -> None:
    """Add the flags for the load and, unless the command finds it, the number of servers."""
    group = parser.add_argument_group(
        "load",
        "Give --rho, or --arrival-rate with --service-mean. "
        * servers
        + "Once any time or rate has a unit, those without one are in seconds. If none has, use "
        "one unit of your own throughout.",
    )
    group.add_argument(
        "--arrival-rate",
        action=units.ReadGap,
        required=not servers,
        metavar="RATE",
        help="such as 100/30min, 200/h or 0.5",
    )
    group.add_argument(
        "--service-mean",
        action=units.ReadTime,
        required=not servers,
        metavar="TIME",
        help="mean service time, such as 3min, 250ms or 1.4",
    )
    if servers:
        group.add_argument(
            "--rho", type=float, help="utilization; the mean time between arrivals is then 1"
        )
        group.add_argument("--servers", type=float, default=1, help="number of servers (default 1)")


def load(args: argparse.Namespace) -> tuple[float, float, int]:
    """Return the mean interarrival time, the mean service time and the number of servers."""
    from .._models import MOST_SERVERS

    servers = check.integer("--servers", getattr(args, "servers", 1), least=1, most=MOST_SERVERS)
    rho, gap, service_mean = getattr(args, "rho", None), args.arrival_rate, args.service_mean
    if rho is not None and gap is service_mean is None:
        return 1.0, check.positive("--rho", rho) * servers, servers
    if rho is not None or None in (gap, service_mean):
        raise ValueError("give either --rho, or both --arrival-rate and --service-mean")
    return float(gap), check.positive("--service-mean", service_mean), servers


def add_variability(parser: argparse.ArgumentParser) -> None:
    """Add --ca2 and --cs2, which are None where not given."""
    group = parser.add_argument_group(
        "variability",
        "An scv is variance / mean^2. It describes times (between arrivals, of service), not "
        "counts or rates: 0 is clockwork, 1 is exponential (Poisson arrivals), more is bursty.",
    )
    group.add_argument("--ca2", type=float, help="scv of the time between arrivals (default 1)")
    group.add_argument("--cs2", type=float, help="scv of the service time (default 1)")


def variability(args: argparse.Namespace) -> tuple[float, float]:
    """Return the scv of the interarrival time and that of the service time."""
    ca2, cs2 = (1.0 if scv is None else scv for scv in (args.ca2, args.cs2))
    return check.nonnegative("--ca2", ca2), check.nonnegative("--cs2", cs2)


def add_measure(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument("--measure", default=default, help=f"{MEASURE_FORMS} (default {default})")


def add_target(parser: argparse.ArgumentParser, *, required: bool) -> None:
    parser.add_argument("--target", required=required, help=_TARGETS)


def add_allowances(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("allowances", "Each is a share, such as 85% or 0.85.")
    add.add_argument(
        "--max-occupancy",
        type=_share,
        metavar="SHARE",
        help="the most of its time that a server may be busy",
    )
    add.add_argument(
        "--shrinkage",
        type=_share,
        default=0.0,
        metavar="SHARE",
        help="paid time that is lost to breaks, training and absence",
    )


def allowances(args: argparse.Namespace) -> dict[str, Any]:
    for name in ("max_occupancy", "shrinkage"):
        if 1 < (share := getattr(args, name) or 0) <= 100:
            flag = name.replace("_", "-")
            raise ValueError(f"--{flag} is a share: write {share:g}% or {share / 100:g}")
    return {"max_occupancy": args.max_occupancy, "shrinkage": args.shrinkage}


def _share(text: str) -> float:
    number = text.strip().removesuffix("%")
    try:
        return float(number) / (1 if number == text.strip() else 100)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected a share such as 85%, not {text!r}") from None


def add_shift_end(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shift-end",
        choices=("drain", "finish"),
        default="drain",
        help="when the count falls, jobs in service keep counting (drain, the default: beds, "
        "replicas), or are finished in overtime (finish: agents)",
    )


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="also write the table: .csv, .xlsx, or .html for one page with a picture",
    )


def add_effort(parser: argparse.ArgumentParser, refining: str | None = None) -> None:
    if refining:
        parser.add_argument("--no-refine", action="store_true", help=f"skip {refining}: quicker")
    parser.add_argument("--seed", type=int, default=0, help="of searches and simulations")
    parser.add_argument("--workers", type=int, default=1, help="threads; -1 uses every core")


def effort(args: argparse.Namespace) -> dict[str, Any]:
    refining = {"refine": not args.no_refine} if "no_refine" in args else {}
    return {"rng": args.seed, "workers": args.workers, **refining}
