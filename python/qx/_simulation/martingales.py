"""Control variates of mean zero for many servers (`Martingales` in cpp/simd/kernels.hpp).

A customer's gap and service time do not depend on the state that it finds. So their surprises,
times any function of that state, have mean zero. Where the function says how much more work would
hurt, the sum of those products follows the sum of the waits.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._laws import Law
from .._models import PlainQueue, known_laws
from .sketch import Sketch

# With fewer servers, or fewer to spare, the one fast server leaves too little to explain.
_FEWEST_SERVERS, _FEWEST_SPARE = 8, 2
_HORIZON = 3  # mean residual service times; from two to four did about equally well
_KNOTS = (-1, 0, 1, 2)  # standard deviations from the mean work due, where waits begin and grow
_SAMPLED_SERVERS = 25  # the servers are in order, so this many give their work closely
_RAREST = 1e-4  # a time is capped where so few exceed it: a run must meet what it controls for
_LEAST_SPREAD = 0.02  # of a capped time, over its mean: the mean's rounding must be far smaller


class Martingales(NamedTuple):
    caps: list[float]
    means: list[float]
    stride: int
    horizon: float
    knots: list[float]


def martingales_for(queue: PlainQueue, gap: Sketch, service: Sketch) -> Martingales | None:
    """Return the controls, or None if they would not pay. The sketches are in mean gaps."""
    if not _FEWEST_SERVERS <= queue.servers <= _core.simulation.LONGEST_CONTROLLED_LADDER:
        return None
    if queue.servers * (1 - queue.utilization) < _FEWEST_SPARE:
        return None
    (gap_law, service_law), unit = known_laws(queue), queue.interarrival.mean
    usual = service.capped(service.upper_quantile(_RAREST))
    if usual.moment(1) == 0:
        return None
    residual = usual.moment(2) / usual.moment(1) / 2
    capped = [
        _capped(gap_law, gap, gap.upper_quantile(_RAREST), unit),
        _capped(service_law, service, residual, unit),
        _capped(service_law, service, usual.values[-1], unit),
    ]
    stride, horizon = max(queue.servers // _SAMPLED_SERVERS, 1), _HORIZON * residual
    share = len(range(stride // 2, queue.servers, stride)) / queue.servers
    mean, deviation = _work_due(gap, usual, horizon)
    knots = [(mean + knot * deviation) * share * unit for knot in _KNOTS]
    caps, means = map(list, zip(*capped, strict=True))
    return Martingales(caps, means, stride, horizon * unit, knots)


def _capped(law: Law, sketch: Sketch, cap: float, unit: float) -> tuple[float, float]:
    """Return a cap and the mean of the capped time. Zeros turn the control off."""
    capped = sketch.capped(cap)
    if capped.variance <= (_LEAST_SPREAD * capped.moment(1)) ** 2:
        return 0.0, 0.0
    return cap * unit, law.mean - float(law.stop_loss(np.array([cap * unit]))[0])


def _work_due(gap: Sketch, service: Sketch, horizon: float) -> tuple[float, float]:
    """Return the mean and the deviation of the work due within the horizon, if nobody waited."""
    within = np.minimum(service.values, horizon)
    beyond = service.values - within
    mean = service.masses @ (within**2 / 2 + horizon * beyond)
    poisson = service.masses @ (within**3 / 3 + horizon**2 * beyond)
    ages = np.linspace(0, 4 * horizon, 64)
    due = service.stop_loss(ages) - service.stop_loss(ages + horizon)
    bursts = (gap.capped(horizon).variance - 1) * (due @ due - due[0] ** 2 / 2) * ages[1]
    return float(mean), math.sqrt(max(poisson + bursts, 0))
