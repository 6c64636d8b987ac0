"""The rule that stops every simulation.

A simulation runs in rounds. After each it finds its `error_ratio`, and asks `more_work` for the
size of the next. Work is counted in any one unit, such as customers, and never by the clock.
"""

import math

from ._results import Estimate

SURE_MARGIN = 1.75  # 95% half-widths from a target, about 3.4 deviations, that decide its side
MOST_GROWTH = 16  # of a run in one round: the error of a short run says little about a long one
_LEAST_GROWTH = 1.2  # smaller rounds would test the error so often that a lucky one passes
_MARGIN = 1.05  # aiming just past the tolerance usually saves a round
_LEAST_LEFT = 1 / 8  # of the work done: less would narrow the interval by under 6%


def error_ratio(estimate: Estimate, rtol: float, atol: float = 0.0) -> float:
    """Return the error over what is allowed, which is the larger of rtol × value and atol."""
    if estimate.error == 0:
        return 0.0
    allowed = max(rtol * estimate.value, atol)
    return estimate.error / allowed if 0 < allowed < math.inf else math.inf


def more_work(done: float, ratio: float, limit: float, attempt: float = math.inf) -> float:
    """Return the work of the next round, or 0 to stop.

    The error is taken to fall as the root of the work. The run never passes `limit`, and it
    stops at `attempt` already if even `limit` would not meet the tolerance.
    """
    left = (limit if done * ratio * ratio <= limit else min(limit, attempt)) - done
    if ratio <= 1 or left < _LEAST_LEFT * done:
        return 0.0
    growth = min(max(_MARGIN * ratio * ratio, _LEAST_GROWTH), MOST_GROWTH)
    return min(done * (growth - 1), left)


def shortfall(done: float, unit: str, name: str, estimate: Estimate, rtol: float) -> str:
    """Return the start of the warning for a run that stopped short of its tolerance."""
    return (
        f"after {done:,.0f} {unit} {name} is {estimate.value:.6g} ± {estimate.error:.2g}, "
        f"short of rtol={rtol:g}"
    )
