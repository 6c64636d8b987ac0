"""`qx staff`: the fewest servers that meet a target."""

import argparse
from dataclasses import replace

from .. import _checks as check
from .._laws import Exponential
from .._partial import Partial, Side
from .._results import Printout, Result
from .._staffing import staff
from .._targets import parse_target
from .._units import parse_duration
from . import facts, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A time about which no flag says more is exponential, so the load alone gives Erlang C. "
        "With an scv or other facts, the count covers every law with them that qx can find."
    )
    parser.add_argument(
        "--target",
        required=True,
        help="such as 'wait.p95<=2s', 'response.mean<=1min', 'wait.tail=20s<=20%%', "
        "'delay-probability<=0.1' or 'in-system<=12'",
    )
    group = parser.add_argument_group(
        "load", "Use one unit of time throughout. Beside a time with a unit, bare ones are seconds."
    )
    group.add_argument(
        "--arrival-rate", required=True, help="arrivals per unit of time, or such as 100/30min"
    )
    group.add_argument("--service-mean", required=True, help="mean service time, such as 3min")
    options.add_variability(parser)
    facts.add_facts(parser)
    options.add_effort(parser, "the search for further laws")


def run(args: argparse.Namespace) -> Result:
    measure, at_most = parse_target(args.target)
    service_mean = _time("--service-mean", args.service_mean)
    sides = facts.sides(args, _gap(args.arrival_rate), service_mean)
    interarrival, service = map(_by_default, sides, (args.ca2, args.cs2))
    found = staff(interarrival, service, measure, at_most, **options.effort(args))
    shown, queue = Printout.of(found), found.queue
    times = f"interarrival time {queue.interarrival!r}, service time {queue.service!r}"
    title = f"{shown.title}: {found.servers:,} server{'s' * (found.servers > 1)}"
    return replace(shown, title=title, remarks=(times, *shown.remarks))


def _time(flag: str, text: str) -> float:
    try:
        seconds = parse_duration(text)
    except ValueError as error:
        raise ValueError(f"{flag}: {error}") from None
    return check.positive(flag, seconds)


def _gap(rate: str) -> float:
    """Return the mean interarrival time of a rate such as 0.5, 200/h or 100/30min."""
    count, slash, period = (word.strip() for word in rate.partition("/"))
    try:
        arrivals = float(count)
    except ValueError:
        raise ValueError(
            f"--arrival-rate must be like 0.5, 200/h or 100/30min, not {rate!r}"
        ) from None
    length = _time("--arrival-rate", "1" * period[:1].isalpha() + period) if slash else 1.0
    return length / check.positive("--arrival-rate", arrivals)


def _by_default(side: Side, scv: float | None) -> Side:
    unstated = scv is None and side == Partial(mean=side.mean, scv=1)
    return Exponential(mean=side.mean) if unstated else side
