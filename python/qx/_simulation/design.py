"""The design of a run: how long to warm up, and what it may miss.

The scatter of replications shows neither the bias of their start nor events too rare to have
occurred. Both are estimated here from the laws, and enter every stated error. Times are in
units of the mean gap between arrivals.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from .._checks import Floats
from .._laws import tail_index
from .._models import PlainQueue, fewest_servers, known_laws
from .pieces import Pieces
from .sketch import Sketch

SHORTEST_WARM_UP = 64  # customers: the rate of forgetting says little about the first few
_FOLDS = 6  # relaxation times in the warm-up, which leave a quarter of a percent of the start
_SHORTEST_HORIZON = 2**20  # draws: a short run also warms up for the services that it may meet


@dataclass(frozen=True, eq=False)
class RunDesign:
    """The design of a run of `customers` customers in all."""

    gap: Sketch
    service: Sketch
    servers: int
    drift: float  # 1 − utilization
    customers: int

    @cached_property
    def _usual_service(self) -> Sketch:
        """The service times that the run will see. The others have an allowance of their own."""
        usual = self.service.seen(max(self.customers, _SHORTEST_HORIZON))
        return usual if usual.moment(1) > 0 else self.service

    @cached_property
    def _step_variance(self) -> float:
        return self.gap.variance + self._usual_service.variance / self.servers**2

    @cached_property
    def _rates(self) -> tuple[float, float]:
        """The rates at which the walk with steps V/K − U forgets its start, and its tail falls.

        They are the depth and the root of the step's cumulant. By Spitzer's identity and
        Chernoff's bound, the first bounds the decay of the bias of one server.
        """
        service, drift = self._usual_service, self.drift
        reach = service.values[-1] / self.servers
        low = drift / (self._step_variance + drift * (reach + drift)) / 8
        high = 1e3 * max(1 / drift, self.servers / service.moment(1))
        s = low * 2 ** np.arange(0, math.log2(high / low), 0.5)
        cumulant = service.spread(s / self.servers) + self.gap.spread(-s) - s * drift
        return -float(cumulant.min()), float(s[cumulant < 0][-1])

    @property
    def relaxation(self) -> float:
        """The number of customers after whom the queue has forgotten most of its state."""
        return 1 / self._rates[0]

    @property
    def scale(self) -> float:
        """The size of a wait, for those who wait. It errs upward."""
        # In light traffic the gaps that cause a wait are shorter than any atom of their sketch.
        share = self._usual_service.moment(1) / self.servers
        return max(1 / self._rates[1], share * min(math.sqrt(self._step_variance), 1))

    @property
    def filling(self) -> float:
        """The customers that it takes to renew the work in service, however short the queue."""
        if self.servers == 1:
            return 0.0
        service = self._usual_service
        return 4 * service.moment(1) + 3 * service.moment(2) / service.moment(1)

    @property
    def warm_up(self) -> int:
        """The customers of each replication to discard."""
        return round(SHORTEST_WARM_UP + self.filling + _FOLDS * self.relaxation)

    def residual(self, unit: float) -> Pieces | None:
        """Return the law of the work left on one of several servers, at a random instant."""
        if self.servers == 1:
            return None
        values, shares = self.service.values, self.service.masses * self.service.values
        table = np.zeros((4, values.size + 1))
        table[0] = np.append(shares / shares.sum() * (1 - self.drift), self.drift)
        table[2, :-1] = values * unit
        return Pieces(table, exponential=False)

    @cached_property
    def _is_heavy_traffic(self) -> bool:
        service, gap = self._usual_service, self.gap
        jumps = service.moment(3) / service.moment(2) / self.servers + gap.moment(3) / gap.moment(2)
        return 10 * jumps < self._step_variance / (2 * self.drift)

    def backlog(self, warm_up: int) -> float:
        """Return the mean work to start with: in place of a full warm-up, Kingman's limit law."""
        is_hot = warm_up < self.warm_up and self._is_heavy_traffic
        return self._step_variance / (2 * self.drift) if is_hot else 0.0

    def bias(self, warm_up: int) -> float:
        """Return an allowance for the bias of the mean wait, as a share of `scale`."""
        if warm_up >= self.warm_up:
            return 0.0
        share = math.exp(-_FOLDS * warm_up / self.warm_up)
        if not self._is_heavy_traffic:
            return share
        # The limit law is off by about a residual service time and a residual gap.
        service = self._usual_service
        offset = (service.moment(2) / service.moment(1) + self.gap.moment(2)) / 2
        return share * min(offset / self.scale, 1)

    @cached_property
    def _blockages(self) -> tuple[Sketch, float]:
        """The longest overloads that the run may miss, and their waits beside the pooled server's.

        A long service overloads the others if it takes the last spare server. The number of
        other long ones under way is about Poisson, and the load counts its mean already. The
        waits are those of a fluid.
        """
        servers, load = self.servers, self.servers * (1 - self.drift)
        # Servers that fall short by a hair build hardly any queue, so count them as enough.
        needed = math.floor(max(load - 0.1, 0))
        spare, excess = servers - needed, load - needed
        if spare == 1:
            growth = min(excess * servers / needed, 1) if needed else 1.0
            unseen = self.service.unseen(self.customers)
            return unseen, growth * self._margin(unseen)
        others = self.service.stop_loss(self.service.values / 2)
        # One freed server drains the queue, or soon a second. Such waits are so skewed that the
        # allowance is twice their mean.
        growth = 2 * servers**2 * self.drift / max(needed, 1) / max(1 - excess, 0.25)
        chances = special.gammainc(spare - 1 + others, others)
        return self.service.unseen(self.customers, chances), growth

    @property
    def unseen_wait(self) -> float:
        """The part of the mean wait that is due to service times which the run may miss."""
        blockages, growth = self._blockages
        spans = blockages.values / self.servers
        waits = blockages.masses @ (spans**2 * self._crowding(spans / 2))
        return growth * float(waits) / (2 * self.drift)

    def _crowding(self, spans: Floats) -> Floats:
        """Return the arrivals within each span after one, over those of a Poisson stream.

        They are about x / E[min(U, x)] − 1. The sketch resolves no span much below a mean gap.
        """
        x = np.maximum(spans, 0.5)
        capped = np.minimum(self.gap.values, x[:, None]) @ self.gap.masses
        return np.maximum((x / capped - 1) / (-x / np.expm1(-x) - 1), 1)

    @property
    def unseen_pooled_wait(self) -> float:
        """The same for one server that is as fast as all together."""
        return self.service.unseen(self.customers).moment(2) / (2 * self.drift * self.servers**2)

    @property
    def unseen_load(self) -> float:
        """The share by which those service times raise all waits, by holding a spare server."""
        if self.servers == 1:
            return 0.0
        held = self.service.unseen(self.customers).moment(1)
        return held * (1 + 1 / max(self.servers * self.drift, 1))

    @property
    def unseen_customers(self) -> float:
        """The share of customers whose waits those service times change much."""
        delayed = self._blockages[0].moment(1) / (self.drift * self.servers)
        return min(delayed, self.unseen_wait / self.scale)

    @property
    def unseen_idle(self) -> float:
        """The part of E[I²] / 2E[I] due to idle periods I of one server that the run may miss."""
        # A gap ends in idleness if it exceeds the work, whose law has about this start.
        chances = np.minimum(self.drift + (self.drift + 1 / self.scale) * self.gap.values, 1)
        unseen = self.gap.unseen(self.customers, chances)
        return self._margin(unseen) * unseen.moment(2) / (2 * self.drift)

    def _margin(self, unseen: Sketch) -> float:
        """Return the factor on an allowance whose cause a run may well miss altogether.

        Such a run is off by the whole allowance plus its scatter, but errors add in squares. Only
        the times that it expects to meet twice are so often missed.
        """
        rarest = unseen.unseen(2.5 * self.customers).moment(2)
        return max(1.5 * rarest / unseen.moment(2), 1.0) if rarest > 0 else 1.0

    def unseen_episodes(self, replications: int, hits: int) -> float:
        """Return the share of customers in the bursts of an event that the run may have missed.

        `hits` of the replications saw the event. Their scatter is a guide only if many did.
        """
        burst = min(self.relaxation, self.customers / replications)
        return 4 * (1 + burst * max(1 - hits / 20, 0)) / self.customers


def mean_wait_is_finite(queue: PlainQueue) -> bool | None:
    """Say whether the mean wait is finite, or return None where that is an open question.

    If k long services suffice to overload the other servers, it takes a finite moment of order
    1 + 1/k (Scheller-Wolf and Vesilo). At a whole offered load k is ambiguous.
    """
    index = tail_index(known_laws(queue)[1]) * (1 - 1e-9)  # it is measured, to about this
    spare = queue.servers - (fewest_servers(queue) - 1)
    if index > 1 + 1 / spare:
        return True
    load = queue.utilization * queue.servers
    is_whole = math.isclose(load, fewest_servers(queue) - 1, rel_tol=1e-12)
    return None if is_whole and index > 1 + 1 / (spare + 1) else False
