"""Near a utilization of 1 the solvers are slow, and classical inequalities all but meet."""

import math

from .._decay import decay_root
from .._laws import Gamma, Law
from .._measures import MeanWait, Measure, Quantile, Tail
from .._models import Model, is_plain, known_laws
from .._results import Estimate

_MEAN_RTOL, _TAIL_RTOL = 1e-5, 1e-3  # about what the solvers reach at such a load
_EXTREME, _EXTREME_RTOL = 1e-6, 0.1  # this near to 1, a solver takes seconds for a tail
_BUSY = 0.99  # below this utilization the inequalities are never that close
_ROUNDING = 1e-14  # over 1 − utilization


def saturated_value(model: Model, measure: Measure) -> Estimate | None:
    """Return a steady measure of a known queue with a proved error, where that is small enough."""
    if not is_plain(model) or not _BUSY < model.utilization < 1:
        return None
    (gaps, service), servers = known_laws(model), model.servers
    # Phase-type queues are quickly solved at any load.
    if gaps.phase_count * service.phase_count < math.inf or (
        servers > 1 and service.maximum == math.inf
    ):
        return None
    rounding = _ROUNDING / (1 - model.utilization)
    if isinstance(measure, Tail | Quantile):
        # By the bounds of Kingman and Ross, either tail is exp(−rate·t) but for a small factor.
        rate = decay_root(gaps, service, servers)
        doubt = 3 * rate * _residual(service)
        close = 0 < doubt < (_EXTREME_RTOL if 1 - model.utilization < _EXTREME else _TAIL_RTOL)
        return _exponential(rate, measure, doubt, rounding) if close else None
    if measure != MeanWait():
        return None
    # Marshall's formula for one server as fast as all, less its term for the idle time.
    drift, idle = gaps.mean - service.mean / servers, _residual(gaps)
    wait = ((gaps.variance + service.variance / servers**2) / drift + drift - idle) / 2
    doubt = idle / 2 + (service.maximum if servers > 1 else 0.0)
    return Estimate(wait, doubt + rounding * wait) if doubt < _MEAN_RTOL * wait < math.inf else None


def _exponential(rate: float, measure: Tail | Quantile, doubt: float, rounding: float) -> Estimate:
    if isinstance(measure, Quantile):
        quantile = -math.log1p(-measure.p) / rate
        return Estimate(quantile, doubt / rate + rounding * quantile)
    tail = math.exp(-rate * measure.t)
    return Estimate(tail, tail * (doubt + rounding * min(rate * measure.t, 1e3)))


def _residual(law: Law) -> float:
    """Return a b such that what is left of a time, at any age, is no worse than exponential(b).

    That is, its mean is at most b and its generating function at most 1 / (1 − θb).
    """
    return max(
        part.mean * max(part.scv, 1) if isinstance(part, Gamma) else part.maximum
        for _, part in law.components()
    )
