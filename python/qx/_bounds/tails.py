"""From curves that enclose a tail to the range of a tail probability or a quantile."""

import math

import numpy as np

from .._checks import Floats
from .._measures import Quantile, Tail, of_response
from .._partial import Side
from .._quantiles import quantile_of_tail
from .findings import Curve, TailTheorem, Theorem
from .sides import tail_curves

_CELLS = 512  # of a convolution, whose rounding to the safe side then costs about 0.2% of t
_NEVER = 1e290  # a quantile beyond this is the bisection running out of numbers


def settle(theorem: TailTheorem, measure: Tail | Quantile, service: Side) -> Theorem:
    """Return what the curves prove about the measure."""
    low, high, exact = theorem.low, theorem.high, theorem.exact
    if theorem.response and not of_response(measure):
        low = None  # the wait is below the response, so only the upper curve carries over
    elif of_response(measure) and not theorem.response:
        least, most = tail_curves(service)
        low, high = low and _of_sum(low, least, False), high and _of_sum(high, most, True)
        exact = False
    return Theorem(
        _read(low, measure, upper=False) if low else 0.0,
        _read(high, measure, upper=True, strict=not exact) if high else math.inf,
        note=theorem.note,
    )


def clipped(curve: Curve, t: Floats, upper: bool) -> Floats:
    """Return the values of an upper or a lower curve as probabilities."""
    with np.errstate(all="ignore"):
        # Where a formula has no value, as 0/0 at t = 0, it proves nothing.
        values = curve(t)
    return np.maximum(np.fmin(values, 1), 0) if upper else np.minimum(np.fmax(values, 0), 1)


def _read(curve: Curve, measure: Tail | Quantile, *, upper: bool, strict: bool = False) -> float:
    if isinstance(measure, Tail):
        return float(clipped(curve, np.array([measure.t]), upper)[0])
    # Bisection ends between a point where the condition fails and one where it holds, and that
    # proves either end even if the curve is not monotone.
    p = np.array([measure.p])
    crossing = float(quantile_of_tail(lambda t: clipped(curve, t, upper), p, strict=strict)[0])
    return math.inf if upper and crossing > _NEVER else crossing


def _of_sum(wait: Curve, service: Curve, upper: bool) -> Curve:
    """Return a curve for the wait plus an independent service time, rounded to the safe side."""
    steps = np.linspace(0, 1, _CELLS + 1)

    def tail(t: Floats) -> Floats:
        x = (t[:, None] * steps).ravel()
        beyond = clipped(service, x, upper).reshape(len(t), -1)
        waits = clipped(wait, x, upper).reshape(len(t), -1)[:, ::-1]
        masses = -np.diff(beyond)
        in_cells = masses * (waits[:, 1:] if upper else waits[:, :-1])
        return (1 - beyond[:, 0]) * waits[:, 0] + in_cells.sum(axis=1) + beyond[:, -1]

    return tail
