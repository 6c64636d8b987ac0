"""The mean number in a Modulated system, as a power series in the scale α of its durations.

A visit to a state multiplies the law of the queue by E[exp(ατA)], where A is that state's
generator. The law at the start of a cycle is unchanged by the two visits. Each power of α in that
equation gives the next term of the law, from the generator with the average rates.
"""

import math
from itertools import accumulate

import numpy as np

from ... import _checks as check
from ..._checks import Floats
from ..._errors import warn
from ..._laws import Law
from ..._models import Modulated, mean_service
from ..._partial import Side, moments_of

_HIGHEST_ORDER = 8  # each order loses digits, and the series need not converge
_HIGHEST_UTILIZATION = 0.999  # the queue then needs some 100,000 lengths
_DIGITS = 1e-6  # a coefficient that two units of time give less alike than this is warned of

_State = tuple[float, float, list[float]]  # both rates, and E[τᵏ]/k! from k = 0


def series(model: Modulated, order: int) -> tuple[float, ...]:
    order, rho = check.integer("order", order, most=_HIGHEST_ORDER), model.utilization
    if rho > _HIGHEST_UTILIZATION:
        raise ValueError(f"the series needs a utilization up to {_HIGHEST_UTILIZATION}, not {rho}")
    cycle = sum(side.mean for side in model.durations)
    moments = [_moments(side, order + 1, cycle) for side in model.durations]

    def in_unit(unit: float) -> Floats:
        """Return the coefficients, computed with the rates in one unit and the visits in cycles."""
        rates = zip(model.arrival_rates, model.service_rates, moments, strict=True)
        low, high = ((up * unit, down * unit, own) for up, down, own in rates)
        with np.errstate(over="ignore", invalid="ignore"):
            return _coefficients(low, high, rho, order) * (cycle / unit) ** np.arange(order + 1)

    found, again = in_unit(mean_service(model)), in_unit(0.7 * mean_service(model))
    if not np.isfinite(found).all():
        raise ValueError("a coefficient is beyond the range of a float: scale the durations down")
    # A coefficient may be 0, so each is also judged by what a cycle's events make natural.
    natural = found[0] * (cycle / mean_service(model)) ** np.arange(order + 1)
    if (lost := np.abs(found - again) > _DIGITS * (np.abs(found) + 1e-3 * natural)).any():
        warn(f"rounding leaves the coefficients from order {lost.argmax()} fewer than six digits")
    return tuple(found.tolist())


def _moments(side: Side, count: int, unit: float) -> list[float]:
    if side.mean == 0:
        return [1.0] + [0.0] * count
    scaled = side.scaled(1 / unit)
    if isinstance(scaled, Law):
        found = [scaled.moment(k) for k in range(1, count + 1)]
    else:
        found = list(moments_of(scaled)[:count])
    if len(found) < count or math.inf in found:
        raise ValueError(f"order {count - 1} needs {count} finite moments, which {side!r} lacks")
    return [m / math.factorial(k) for k, m in enumerate([1.0, *found])]


def _coefficients(low: _State, high: _State, rho: float, order: int) -> Floats:
    # Each term of the law is a polynomial times ρⁿ, of a degree that grows with the order.
    lengths = np.arange(4 * order + 4 + math.ceil((40 + 8 * order) / -math.log(max(rho, 1e-9))))
    geometric = (1 - rho) * rho**lengths
    down = low[1] * low[2][1] + high[1] * high[2][1]
    starts = [geometric]
    for i in range(1, order + 1):
        # The flow over each edge at the power i + 1 of α, but for that of the unknown term.
        known = [*starts, np.zeros(lengths.size)]
        middles = [_term(known, low, n) for n in range(i + 1)]
        flow = _flow(_term(known, low, i, 1), low) + _flow(_term(middles, high, i, 1), high)
        solved = accumulate((flow[:-1] / down).tolist(), lambda p, f: rho * p + f, initial=0.0)
        term = np.array(list(solved))
        starts.append(term - term.sum() * geometric)
    middles = [_term(starts, low, n) for n in range(order + 1)]
    over_time = (_term(starts, low, n, 1) + _term(middles, high, n, 1) for n in range(order + 1))
    return np.array([law @ lengths for law in over_time])


def _term(laws: list[Floats], state: _State, power: int, integrals: int = 0) -> Floats:
    """Return one power of α in the law after a visit, or with `integrals` = 1, summed over it."""
    total = np.zeros(laws[0].size)
    for k in range(power, -1, -1):
        total = state[2][k + integrals] * laws[power - k] - np.diff(_flow(total, state), prepend=0)
    return total


def _flow(law: Floats, state: _State) -> Floats:
    """Return the net flow from each length to the next."""
    return np.append(state[0] * law[:-1] - state[1] * law[1:], 0)
