"""Assessing the periods of one log with the servers in place."""

from typing import NamedTuple

import numpy as np

from ..._checks import Floats
from ..._measures import Abandonment, MeanWait
from ..._models import Schedule
from ..._results import Range
from ..data.customers import Customers
from ..data.periods import Part
from .assessment import Assessment
from .bootstrap import cell_edges, range_from_waits, widened_by_replays
from .inquiry import Inquiry
from .observed import Observer, Recorded
from .replays import Replayer, Servers
from .shifts import counts_at, mean_count
from .steady import Modelled, SteadyModels


class Needs(NamedTuple):
    """The counts that meet a target in the steady model, in a replay of its rows, and in all."""

    model: int | None = None
    replayed: int | None = None
    needed: int | None = None


class Assessor:
    def __init__(self, log: Customers, ask: Inquiry, periods: int) -> None:
        self._log, self._ask = log, ask
        self.replayer = Replayer.of(log, ask.shift_end, ask.seed)
        self.models = SteadyModels(ask, len(log), periods)
        # What was observed belongs to the traffic that there was.
        recorded = log.waits is not None or log.abandoned is not None
        self.observer = Observer(log) if recorded and ask.scale_load == 1 else None

    def needs(self, part: Part) -> Needs:
        """Return the fewest servers for a period taken by itself."""
        if self._ask.target is None:
            return Needs()
        model, rate = self.models.count(part), part.period.arrival_rate or 0
        replayed = self.replayer.only(part.rows).fewest_servers(self._ask.target, rate, model)
        return Needs(model, replayed, max(filter(None, (model, replayed)), default=None))

    def assess(
        self, part: Part, servers: Servers, waits: Floats, needs: Needs, planned: Floats | None
    ) -> Assessment:
        """Return a period's assessment.

        `waits` are those of the whole log's replay, and `planned` those with the plan.
        """
        ask, own, load = self._ask, self.replayer.only(part.rows), part.period.offered_load
        measure, rate = ask.target.measure if ask.target else None, part.period.arrival_rate or 0

        def on_target(waits: Floats | None) -> float | None:
            if measure is None or waits is None:
                return None
            return own.value(measure, waits[:, part.rows], rate)

        count, mean = self._in_place(part, servers)
        varies = isinstance(servers, Schedule) and part.is_whole
        model = Modelled("schedule") if varies else self.models.waits(part, count)
        seen = self.observer.observed(part, measure) if self.observer else Recorded()
        mine = waits[:, part.rows]
        wait = own.value(MeanWait(), mine, rate)
        return Assessment(
            period=part.period,
            servers=count,
            utilization=load / mean if load is not None and mean else None,
            status=model.status,
            mean_wait=model.mean_wait,
            sampling_range=model.sampling_range,
            model_abandonment=model.abandonment,
            replayed_mean_wait=wait,
            replayed_range=self._long_run(part, servers, mine, wait),
            replayed_abandonment=own.value(Abandonment(), mine, rate)
            if self._log.patience
            else None,
            replayed_target=on_target(waits),
            observed_mean_wait=seen.mean_wait,
            observed_abandonment=seen.abandonment,
            observed_target=seen.target,
            busy_servers=seen.busy_servers,
            model_servers=needs.model,
            replayed_servers=needs.replayed,
            servers_needed=needs.needed,
            scheduled=needs.needed and ask.rota.scheduled(needs.needed),
            planned_target=on_target(planned),
        )

    def _in_place(self, part: Part, servers: Servers) -> tuple[int, float]:
        """Return the count that stands for a period, and its mean count."""
        if not isinstance(servers, Schedule):
            return servers, servers
        if part.is_whole:
            return int(max(servers.servers)), mean_count(servers, self._log)
        mean = float(counts_at(servers, self._log.arrivals[part.rows]).mean())
        return round(mean), mean

    def _long_run(self, part: Part, servers: Servers, waits: Floats, wait: float) -> Range | None:
        edges = cell_edges(self._log.wall[part.rows], days_only=not part.is_whole)
        if edges is None:
            return None
        rng = np.random.default_rng(self._ask.seed)
        found = range_from_waits(waits, edges, rng)
        # A schedule, or a period's backlog, belongs to its time and cannot be resampled with it.
        if found is None or isinstance(servers, Schedule) or not part.is_whole:
            return found
        return widened_by_replays(found, wait, self.replayer, servers, edges, rng)
