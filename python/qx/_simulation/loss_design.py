"""The design of a run of a queue with patience or a waiting room.

The offered wait x, which a customer would have if patient, is taken to be a diffusion. Each
arrival moves it by ρ·P(patience > x) − 1 on average, and a full room reflects it. That is rough,
but it only sets the warm-up and the allowances, and it errs on their long side.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._checks import Floats
from .._models import Queue, known
from .design import FOLDS, RunDesign
from .pieces import Pieces
from .sketch import Sketch

_OFFSETS = 2.0 ** np.arange(-30, 110, 0.25)  # from far below a gap to beyond any two means' ratio
_LEAST_VARIANCE = 1e-12  # of a step: constant times need a number to divide by
_LONGEST_PATIENCE = 1 - 1e-6  # as a quantile: the more patient hardly move a mean
_REGULAR = 3  # with gaps within this factor of each other, the same few fates can repeat for ever


class _Diffusion(NamedTuple):
    mean: float
    variance: float
    climb: float  # the customers that it takes from an empty queue to the likeliest wait


@dataclass(frozen=True, eq=False)
class LossDesign(RunDesign):
    queue: Queue
    has_ties: bool

    def _patient(self, x: Floats) -> Floats:
        """Return the chance that a customer would wait longer than x."""
        if self.queue.patience is None:
            return np.ones(x.size)
        return known("patience", self.queue.patience).sf(x * self.queue.interarrival.mean)

    def _patience_quantile(self, p: float) -> float:
        if self.queue.patience is None:
            return math.inf
        return known("patience", self.queue.patience).quantile(p) / self.queue.interarrival.mean

    @cached_property
    def _full(self) -> float:
        """The offered wait at which the room is full.

        The servers then take 1/ρ customers in a gap, so by Little's law the number waiting is
        E[min(patience, x)] / (ρ·P(patience > x)).
        """
        if self.queue.waiting_room is None:
            return float(_OFFSETS[-1])
        patient = self._patient(_OFFSETS)
        stays = np.cumsum(patient * np.diff(_OFFSETS, prepend=0))
        is_full = stays >= (self.queue.waiting_room + 1) * self.queue.utilization * patient
        return float(_OFFSETS[is_full.argmax() if is_full.any() else -1])

    @property
    def _served(self) -> float:
        """The largest share of the customers that the servers can take."""
        return min(1 / self.queue.utilization, 1)

    @cached_property
    def _usual_gap(self) -> Sketch:
        """The gaps that the run will see. Once one has emptied the queue, its rest is nothing."""
        return self._usual(self.gap).capped(self._reach + 1)

    @cached_property
    def _step_variance(self) -> float:
        served, service = self._served, self._usual_service
        work = served * (service.variance + (1 - served) * service.moment(1) ** 2)
        return max(self._usual_gap.variance + work / self.servers**2, _LEAST_VARIANCE)

    @cached_property
    def _diffusion(self) -> _Diffusion:
        rho, noise = self.queue.utilization, self._step_variance
        level = self._patience_quantile(min(1 - 1 / rho, 1 - 1e-15)) if rho > 1 else 0.0
        mode = min(level, self._full)
        edges = np.concatenate([[0, mode], _OFFSETS, mode - _OFFSETS, mode + _OFFSETS])
        edges = np.unique(np.clip(edges, 0, self._full))
        widths = np.diff(edges)
        x = edges[:-1] + widths / 2
        drifts = rho * self._patient(x) - 1
        # Summing outward from the mode keeps the digits where the mass is.
        rises, below = 2 * drifts * widths / noise, x < mode
        left, right = -np.cumsum(rises[below][::-1])[::-1], np.cumsum(rises[~below])
        log_density = np.concatenate([left, right]) - np.where(below, -rises, rises) / 2
        masses = widths * np.exp(log_density - log_density.max())
        mean = float(masses @ x / masses.sum())
        climb = widths[below] @ (1 / np.maximum(drifts[below], noise / mode)) if mode else 0.0
        return _Diffusion(mean, float(masses @ (x - mean) ** 2 / masses.sum()), float(climb))

    @cached_property
    def _reach(self) -> float:
        """About the longest wait that one long service adds to."""
        full = self._full / min(self.queue.utilization, 1)
        return min(full, self._patience_quantile(_LONGEST_PATIENCE))

    def _draining(self, jumps: Floats | float) -> Floats:
        """Return the customers that a jump of the offered wait lasts for, by drift or by chance."""
        return np.asarray(jumps / np.maximum(self.drift, self._step_variance / (jumps + 1e-300)))

    @cached_property
    def relaxation(self) -> float:
        mean, variance, _ = self._diffusion
        # The factor is 2 for a normal law, 2.4 for a uniform one and 8 for an exponential one.
        shape = 2.5 + 5.5 * min(variance / mean**2, 1) ** 2
        service = self._usual_service
        # A skewed service time moves the wait in rare, long jumps.
        third = max(float(service.masses @ (service.values - service.moment(1)) ** 3), 0)
        jump = third / (self._step_variance * self.servers**2 + service.variance) / self.servers
        jumping = float(self._draining(min(2 * jump, self._reach)))
        burst = self._usual_gap.moment(2) / self._usual_gap.moment(1) ** 2
        return shape * variance / self._step_variance + jumping + burst

    @property
    def scale(self) -> float:
        service, (mean, variance, _) = self._usual_service, self._diffusion
        residual = service.moment(2) / service.moment(1) / self.servers
        longest = self._patience_quantile(_LONGEST_PATIENCE) or math.inf
        return min(mean + math.sqrt(variance) + residual, longest)

    @property
    def warm_up(self) -> int:
        return super().warm_up + round(self._diffusion.climb)

    def bias(self, warm_up: int) -> float:
        if warm_up >= self.warm_up:
            return 0.0
        return math.exp(-FOLDS * max(warm_up - self._diffusion.climb, 0) / super().warm_up)

    def residual(self, unit: float) -> Pieces | None:
        # Servers that are never idle would keep a random start off the lattice, and lose the ties.
        return None if self.has_ties else super().residual(unit)

    @property
    def _is_regular(self) -> bool:
        return bool(self.gap.values[-1] < _REGULAR * self.gap.values[0])

    def stride(self, customers: int) -> int:
        return 1 if self._is_regular else super().stride(customers)

    def unseen_episodes(self, replications: int, hits: int) -> float:
        # Replications that repeat one cycle all end in the same part of it.
        cycle = 1 + (self.service.moment(1) + self.servers) / 4
        ends = cycle * replications / self.customers if self._is_regular and self.has_ties else 0.0
        return super().unseen_episodes(replications, hits) + ends

    @cached_property
    def _unseen_services(self) -> Sketch:
        """The service times that the run may miss, with their chances for each arrival."""
        return self.service.unseen(self.customers, self._served)

    @cached_property
    def _disturbances(self) -> tuple[Floats, Floats]:
        """For each time that the run may miss: the share of the waits it moves, and how far."""
        service, gap = self._unseen_services, self.gap.unseen(self.customers)
        jumps = np.minimum(service.values / self.servers, self._reach)
        lasting = np.minimum(self._draining(jumps), self.relaxation + jumps) + jumps
        # A long gap drains the queue, which must then build up again.
        drained = np.minimum(gap.values, self.scale)
        rebuilding = (self._diffusion.climb + self.relaxation) * drained / self.scale
        shares = (
            self._others_busy * service.masses * lasting,
            self.delayed * gap.masses * rebuilding,
        )
        return np.concatenate(shares), np.concatenate([jumps, drained])

    @property
    def _others_busy(self) -> float:
        """About the chance that a server which is held is missed."""
        return self.delayed / min(self.queue.utilization, 1)

    @property
    def unseen_wait(self) -> float:
        service, room = self._unseen_services, self.queue.waiting_room or 0
        # Those in the room sit out as much of a long service as they can bear. Where any other
        # server can take them instead, the service must be one of several.
        sitting = np.minimum(service.values, self._patience_quantile(_LONGEST_PATIENCE))
        all_held = min(service.moment(1), 1) ** (self.servers - 1)
        held = all_held * float(service.masses @ (sitting * np.minimum(sitting, room)))
        return float(np.dot(*self._disturbances)) + held / self._served

    @property
    def unseen_customers(self) -> float:
        turned_away = self._unseen_services.moment(1) / max(self.service.moment(1), 1)
        moved = float(self._disturbances[0].sum()) * self._served
        return min(self._others_busy * turned_away + moved, 1.0)

    @property
    def unseen_load(self) -> float:
        if self.servers == 1:
            return 0.0
        # About the share by which one server fewer raises the waits, by square-root staffing.
        sensitivity = max(self.drift, 0) + 2 / math.sqrt(self.servers)
        return self._unseen_services.moment(1) * sensitivity
