"""The flags for what is known about the times between arrivals, of service and of patience."""

import argparse
import re
from functools import partial
from typing import TYPE_CHECKING, Any

from .. import _checks as check
from . import options, units

if TYPE_CHECKING:
    from .._partial import Side

# For each prefix of the flags: the time that they describe, and the flag of its scv.
_SIDES = {
    "arrival": ("the time between arrivals", "ca2"),
    "service": ("the service time", "cs2"),
    "patience": ("the patience", "patience_scv"),
}


def add_facts(parser: argparse.ArgumentParser) -> None:
    """Add the flags for arrivals and service. They go with `options.add_variability`."""
    _add_side(parser, "arrival").add_argument(
        "--poisson", action="store_true", help="it is exponential"
    )
    _add_side(parser, "service")


def add_losses(parser: argparse.ArgumentParser) -> None:
    """Add the flags for customers who leave."""
    add = parser.add_argument_group("customers who leave").add_argument
    add(
        "--patience",
        "--patience-mean",
        action=units.ReadTime,
        metavar="TIME",
        help="the mean time that a customer will wait before leaving",
    )
    add("--patience-scv", type=float, metavar="SCV", help="its scv (default 1); 0 is a timeout")
    add("--waiting-room", type=float, metavar="N", help="places to wait; with 0 nobody waits")
    _add_side(parser, "patience")


def _add_side(parser: argparse.ArgumentParser, side: str) -> Any:
    time, scv = _SIDES[side]
    group = parser.add_argument_group(
        f"facts about {time}",
        f"Beside any of these, the scv is unknown unless --{scv.replace('_', '-')} gives it. "
        "A list takes commas, or the flag again.",
    )

    def add(*names: str, **settings: Any) -> None:
        group.add_argument(*(f"--{side}-{name}" for name in names), **settings)

    transform: dict[str, Any] = {"action": "extend", "type": _transforms, "metavar": "S=V"}
    quantiles: dict[str, Any] = {"action": "extend", "type": _quantiles, "metavar": "P=X"}
    add("moments", action="extend", type=_moments, metavar="M3,M4", help="raw moments 3, 4, ...")
    add("fractional", action="extend", type=_powers, metavar="K=V", help="E[X^K] = V, as in 1.5=6")
    add("quantiles", "quantile", **quantiles, help="such as 0.5=1.2 or p95=4min")
    add("mad", type=units.time, metavar="X", help="mean absolute deviation from the mean")
    add("maximum", "max", type=units.time, metavar="X", help="it is never longer")
    add("laplace", **transform, help="E[exp(-S X)] = V")
    add("mgf", **transform, help="E[exp(S X)] = V")
    add("monotone", action="store_true", help="it is a mixture of exponentials")
    add("phase-maximum", type=units.time, metavar="X", help="and none has a larger mean")
    add("mean-only", action="store_true", help="nothing is known but its mean")
    add("fitted", action="store_true", help="its law is known: the customary one for its scv")
    return group


def sides(
    args: argparse.Namespace, gap: float, service_mean: float, *, exponential: bool = False
) -> tuple["Side", "Side"]:
    """Return the interarrival and the service time, which have these means.

    A time about which no flag says more has scv 1, and with `exponential` that very law.
    """
    ca2, _ = options.variability(args)
    if args.poisson and ca2 != 1:
        raise ValueError(f"Poisson arrivals have --ca2 1, not {ca2:g}")
    return (
        _side(args, "arrival", gap, exponential, args.poisson),
        _side(args, "service", service_mean, exponential),
    )


def losses(args: argparse.Namespace, *, exponential: bool = False) -> dict[str, Any]:
    """Return a model's `patience` and `waiting_room`."""
    room, patience = args.waiting_room, None
    if args.patience is not None:
        mean = check.positive("--patience", args.patience)
        patience = _side(args, "patience", mean, exponential)
    else:
        for name, value in vars(args).items():
            if name.startswith("patience_") and value is not None and value is not False:
                raise ValueError(f"--{name.replace('_', '-')} needs --patience, the mean")
    places = None if room is None else check.integer("--waiting-room", room)
    return {"patience": patience, "waiting_room": places}


def _side(
    args: argparse.Namespace, side: str, mean: float, exponential: bool, known: bool = False
) -> "Side":
    from .._laws import fit
    from .._partial import Partial

    def flag(name: str) -> Any:
        return getattr(args, f"{side}_{name}")

    time, scv_flag = _SIDES[side]
    stated, known = getattr(args, scv_flag), known or flag("fitted")
    scv = 1.0 if stated is None else check.nonnegative(f"--{scv_flag.replace('_', '-')}", stated)
    transform = [*(flag("laplace") or ()), *((-s, value) for s, value in flag("mgf") or ())]
    given = {
        "higher_moments": flag("moments"),
        "fractional_moments": _table(f"--{side}-fractional", flag("fractional") or []),
        "quantiles": _table(f"--{side}-quantiles", flag("quantiles") or []),
        "mad": flag("mad"),
        "maximum": flag("maximum"),
        "laplace": _table(f"--{side}-laplace", transform),
        "completely_monotone": flag("monotone") or flag("phase_maximum") is not None or None,
        "maximum_phase_mean": flag("phase_maximum"),
    }
    facts: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if flag("mean_only") and (facts or stated is not None or known):
        raise ValueError(f"--{side}-mean-only goes with no other fact about {time}")
    if known and facts:
        raise ValueError(f"the law of {time} is known, so it takes no further facts")
    says_more = facts or flag("mean_only")
    is_implied = exponential if stated is None else side == "patience" and scv == 0
    try:
        if known or (is_implied and not says_more):
            return fit(mean=mean, scv=scv)
        return Partial(mean=mean, scv=None if stated is None and says_more else scv, **facts)
    except ValueError as error:
        raise type(error)(f"{time}: {error}") from None


def _table(flag: str, pairs: list[tuple[float, float]]) -> dict[float, float] | None:
    table: dict[float, float] = {}
    for key, value in pairs:
        if table.setdefault(key, value) != value:
            raise ValueError(f"{flag} gives two values at {key:g}")
    return table or None


def _moments(text: str) -> list[float]:
    try:
        return [units.Typed(float(word), "powers of seconds") for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 6,24, not {text!r}") from None


def _pairs(read_key: Any, read_value: Any, text: str) -> list[tuple[float, float]]:
    try:
        words = [re.split("[=:]", pair.strip(), maxsplit=1) for pair in text.split(",")]
        return [(read_key(key), read_value(value)) for key, value in words]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected pairs such as 0.5=1.2, not {text!r}") from None


def _level(text: str) -> float:
    """Return a number, where p95 stands for 0.95."""
    return float(f"{text[1:]}e-2") if text.startswith("p") else float(text)


_powers = partial(_pairs, float, lambda value: units.Typed(float(value), "powers of seconds"))
_quantiles = partial(_pairs, _level, units.time)
_transforms = partial(_pairs, lambda s: units.Typed(_level(s), f"{s} per second"), float)
