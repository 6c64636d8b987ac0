"""Work stealing, as a queue whose service rate follows the donor.

The donor's queue has no end, so both methods give it finitely many states, and add states until
the answer stops changing.
"""

import math
from collections.abc import Callable

import numpy as np

from ..._errors import warn
from ..._laws import Hyperexponential
from ..._models import WorkStealing, as_modulated, donor_utilization
from ..._results import Estimate
from ..._scope import MEANS, Scope
from ..._solution import Solution
from .. import qbd
from ..method import Method
from .modulated import driven_means, means
from .solution import Means

_RTOL = 1e-11  # about what rounding leaves of the solver's answer
_GROWTH = 1.5  # the error falls geometrically, so the change in one such step bounds what is left


def _busy_period(model: WorkStealing, phases: int) -> Hyperexponential:
    """Return a law that tends to the donor's busy period geometrically fast as `phases` grows.

    That period is a mixture of exponentials whose rates x run between (√μ ± √λ)², with a density
    proportional to √((x − least)(greatest − x))/x (Abate and Whitt). This is the trapezoid
    rule for that mixture, in an angle whose cosine is linear in log x.
    """
    arrivals, service = model.arrival_rates[1], model.service_rates[1]
    root = math.sqrt(arrivals / service)
    reach = math.log1p(2 * root * (1 + root) * service / (service - arrivals))
    angles = np.pi * np.arange(1, phases + 1) / (phases + 1)
    above, below = (2 * reach * f(angles / 2) ** 2 for f in (np.cos, np.sin))
    weights = np.sin(angles) * np.sqrt(np.expm1(above) * -np.expm1(-below))
    weights /= weights.sum()
    lengths = np.exp(-above)
    # The mean is made exact: heavy traffic would magnify an error in it.
    lengths /= (weights @ lengths) * (service - arrivals)
    return Hyperexponential(means=lengths, probabilities=weights)


def _by_busy_period(model: WorkStealing, phases: int) -> tuple[Estimate, Estimate]:
    return means(as_modulated(model, _busy_period(model, phases)))


def _by_donor_queue(model: WorkStealing, places: int) -> tuple[Estimate, Estimate]:
    (arrivals, donor_arrivals), (own, donor) = model.arrival_rates, model.service_rates
    n = places + 1
    environment = donor_arrivals * np.eye(n, k=1) + donor * np.eye(n, k=-1)
    # The last place stands for all beyond it, and is left slowly enough to have their probability.
    environment[-1, -2] = donor - donor_arrivals
    services = own + donor * np.eye(1, n)[0]
    return driven_means(environment, np.full(n, arrivals), services, model.utilization)


def _converged(
    name: str,
    solver: Callable[[WorkStealing, int], tuple[Estimate, Estimate]],
    size: int,
    model: WorkStealing,
    rtol: float | None,
) -> Solution:
    """Return what `solver` converges to as its size grows from `size`."""
    if model.arrival_rates[1] == 0:
        return Means.of(model, *_by_donor_queue(model, 1), name)
    before = solver(model, size)
    while True:
        size = math.ceil(size * _GROWTH)
        now = solver(model, size)
        changes = [abs(new.value - old.value) for new, old in zip(now, before, strict=True)]
        if changes[0] <= max((rtol or _RTOL) * now[0].value / 2, now[0].error):
            break
        if size * _GROWTH > qbd.MOST_STATES:
            warn(f"with {size} states of the donor the mean wait still moves by {changes[0]:.2g}")
            break
        before = now
    wait, response = (Estimate(x, e + change) for (x, e), change in zip(now, changes, strict=True))
    return Means.of(model, wait, response, name)


def _solve_by_busy_period(model: WorkStealing, rtol: float | None) -> Solution:
    # The rates span a factor of about (1 − ρ)⁻², and the rule needs phases by its logarithm.
    phases = 8 - round(4 * math.log1p(-donor_utilization(model)))
    return _converged(BUSY_PERIOD.name, _by_busy_period, phases, model, rtol)


def _solve_by_donor_queue(model: WorkStealing, rtol: float | None) -> Solution:
    return _converged(DONOR_QUEUE.name, _by_donor_queue, _places(model), model, rtol)


def _places(model: WorkStealing) -> int:
    """Return a length that the donor's queue reaches with a chance below exp(−12)."""
    return 4 + math.ceil(-12 / math.log(max(donor_utilization(model), 1e-9)))


def _donor_queue_refusal(model: WorkStealing) -> str | None:
    if _places(model) * _GROWTH**3 > qbd.MOST_STATES:
        return f"the donor's queue would need more than {qbd.MOST_STATES:,} places"
    return None


BUSY_PERIOD = Method(
    "busy_period", Scope(WorkStealing, MEANS), lambda _: None, _solve_by_busy_period
)
DONOR_QUEUE = Method(
    "donor_queue", Scope(WorkStealing, MEANS), _donor_queue_refusal, _solve_by_donor_queue
)
