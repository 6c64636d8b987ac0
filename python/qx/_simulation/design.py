"""The design of a run: how long to warm up, and what it may miss.

The scatter of replications shows neither the bias of their start nor events too rare to have
occurred. Both are estimated here from the laws, and enter every stated error. Times are in
units of the mean gap between arrivals.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .pieces import Pieces
from .sketch import Sketch

SHORTEST_WARM_UP = 64  # customers: the rate of forgetting says little about the first few
FOLDS = 6  # relaxation times in the warm-up, which leave a quarter of a percent of the start
_SHORTEST_HORIZON = 2**20  # draws: a short run also warms up for the services that it may meet
_FEWEST_RECORDED = 2**18  # waits in a round, however thinly it is recorded


@dataclass(frozen=True, eq=False)
class RunDesign(ABC):
    """The design of a run of `customers` customers in all."""

    gap: Sketch
    service: Sketch
    servers: int
    drift: float  # 1 − utilization
    customers: int

    @property
    @abstractmethod
    def relaxation(self) -> float:
        """The number of customers after whom the queue has forgotten most of its state."""

    @property
    @abstractmethod
    def scale(self) -> float:
        """The size of a wait, for those who wait. It errs upward."""

    @abstractmethod
    def bias(self, warm_up: int) -> float:
        """Return an allowance for the bias of a probability, or of the mean wait over `scale`."""

    @property
    @abstractmethod
    def unseen_wait(self) -> float:
        """The part of the mean wait that is due to the long times which the run may miss."""

    @property
    @abstractmethod
    def unseen_customers(self) -> float:
        """The share of customers whose waits those times change much."""

    @property
    @abstractmethod
    def unseen_load(self) -> float:
        """The share by which those times raise all waits, by holding a spare server."""

    @property
    def delayed(self) -> float:
        """Sakasegawa's approximation of the probability of waiting."""
        return float(min(1 - self.drift, 1) ** (math.sqrt(2 * self.servers + 2) - 1))

    def stride(self, customers: int) -> int:
        """Return how thinly to record a long round. Where many wait, neighbours wait alike."""
        # Recording a wait costs several customers: one in 16 is a small cost, and one in 200 none.
        harmless = max(self.relaxation / 2, 16 * self.delayed)
        # An odd stride keeps out of step with waits that alternate.
        return round(min(customers / _FEWEST_RECORDED, 200 * self.delayed, harmless)) | 1

    def backlog(self, warm_up: int) -> float:
        """Return the mean of an exponential time that every server starts with."""
        return 0.0

    @cached_property
    def _usual_service(self) -> Sketch:
        """The service times that the run will see. The others have an allowance of their own."""
        return self._usual(self.service)

    def _usual(self, law: Sketch) -> Sketch:
        usual = law.seen(max(self.customers, _SHORTEST_HORIZON))
        return usual if usual.moment(1) > 0 else law

    @cached_property
    def _step_variance(self) -> float:
        return self.gap.variance + self._usual_service.variance / self.servers**2

    @property
    def filling(self) -> float:
        """The customers that it takes to renew the work in service, however short the queue."""
        service = self._usual_service
        return 4 * service.moment(1) + 3 * service.moment(2) / service.moment(1)

    @property
    def warm_up(self) -> int:
        """The customers of each replication to discard."""
        return round(SHORTEST_WARM_UP + self.filling + FOLDS * self.relaxation)

    def residual(self, unit: float) -> Pieces | None:
        """Return the law of the work left on one of several servers, at a random instant."""
        if self.servers == 1:
            return None
        values, shares = self.service.values, self.service.masses * self.service.values
        table = np.zeros((4, values.size + 1))
        idle = max(self.drift, 0)
        table[0] = np.append(shares / shares.sum() * (1 - idle), idle)
        table[2, :-1] = values * unit
        return Pieces(table, exponential=False)

    def unseen_episodes(self, replications: int, hits: int) -> float:
        """Return the share of customers in the bursts of an event that the run may have missed.

        `hits` of the replications saw the event. Their scatter is a guide only if many did.
        """
        burst = min(self.relaxation, self.customers / replications)
        return 4 * (1 + burst * max(1 - hits / 20, 0)) / self.customers
