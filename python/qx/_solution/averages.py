"""The means that follow from the wait and the losses."""

from .._measures import Averages
from .._models import Model, Queue, mean_arrival_rate, offered_load
from .._results import EXACTLY_ZERO, Estimate, scaled


def by_littles_law(model: Model, wait: Estimate, response: Estimate) -> Averages:
    """Return the means of a model in which everyone is served."""
    rate = mean_arrival_rate(model)
    return Averages(
        response, scaled(wait, rate), scaled(response, rate), EXACTLY_ZERO, EXACTLY_ZERO, wait, None
    )


def queue_averages(
    queue: Queue,
    wait: Estimate,
    abandonment: Estimate = EXACTLY_ZERO,
    blocking: Estimate = EXACTLY_ZERO,
    time_in_queue: Estimate | None = None,
    served: Estimate | None = None,
) -> Averages:
    """Return the means of a Queue, by Little's law.

    `served` is the fraction of arrivals who are. Give it where it is known better than the losses.
    """
    rate, stay = mean_arrival_rate(queue), time_in_queue or wait
    lost = abandonment.value + blocking.value
    served = served or Estimate(max(1 - lost, 0.0), abandonment.error + blocking.error)
    entering = served.value + abandonment.value
    doubt = stay.error * entering + (blocking.error and stay.value * blocking.error)
    waiting, busy = (
        scaled(Estimate(stay.value * entering, doubt), rate),
        scaled(served, offered_load(queue)),
    )
    in_system = Estimate(waiting.value + busy.value, waiting.error + busy.error)
    occupancy = Estimate(min(busy.value / queue.servers, 1.0), busy.error / queue.servers)
    response = Estimate(wait.value + queue.service.mean, wait.error)
    return Averages(response, waiting, in_system, abandonment, blocking, stay, occupancy)
