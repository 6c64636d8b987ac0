"""The design of a run of a queue that serves everyone."""

import math
from functools import cached_property

import numpy as np

from .._checks import Floats
from .._laws import tail_index
from .._models import PlainQueue, fewest_servers, known_laws
from .._scipy import special
from .design import FOLDS, RunDesign
from .sketch import Sketch


class PlainDesign(RunDesign):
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
        return 1 / self._rates[0]

    @property
    def scale(self) -> float:
        # In light traffic the gaps that cause a wait are shorter than any atom of their sketch.
        share = self._usual_service.moment(1) / self.servers
        return max(1 / self._rates[1], share * min(math.sqrt(self._step_variance), 1))

    @property
    def filling(self) -> float:
        return super().filling if self.servers > 1 else 0.0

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
        if warm_up >= self.warm_up:
            return 0.0
        share = math.exp(-FOLDS * warm_up / self.warm_up)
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
        if self.servers == 1:
            return 0.0
        held = self.service.unseen(self.customers).moment(1)
        return held * (1 + 1 / max(self.servers * self.drift, 1))

    @property
    def unseen_customers(self) -> float:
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
