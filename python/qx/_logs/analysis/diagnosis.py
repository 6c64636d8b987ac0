"""Does the order of a log's rows matter? The model says no, so shuffled copies should agree.

Both tests are permutation tests: they hold for any laws, and fire only if the log is more extreme
than every one of its copies.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..._checks import Floats
from ..._measures import MeanWait
from ..._models import Schedule
from ..._results import Range, Result
from ..data.clock import brief, spoken
from ..data.customers import Customers
from ..data.ticks import MANY_TIES, exact_tick
from .dispersion import Dispersion, Scale
from .replays import Replayer, Servers, services_for

# 19 copies make a test at the level 5%, and 199 one at 0.5%. Long logs get fewer, to save work.
_FEWEST_COPIES, _MOST_COPIES, _ROWS_IN_ALL = 19, 199, 4_000_000
_FEWEST_ROWS = 20  # fewer have too few orders for a test
# Runs of 16 fill two cache lines. Such a log has 6,000 or more, and they vary as its rows do.
_LONG_LOG, _RUN = 100_000, 16
_HOUR = 3600.0  # under a schedule rows are shuffled within their hour, since it follows the rate
# A long log makes any difference significant. It matters from this ratio and share of a service.
_WAIT_RATIO, _WAIT_FLOOR = 1.15, 0.002


@dataclass(frozen=True, repr=False)
class Diagnosis(Result):
    """A log beside copies of it with the gaps and the service times shuffled. In seconds.

    Attributes
    ----------
    replayed_mean_wait : float
        With the rows in their order.
    shuffled_mean_wait : Range
        Holds 95% of the copies' mean waits.
    scales : tuple
        For each `window`, the `dispersion` of the counts and its median when `shuffled`. Poisson
        arrivals have 1.
    tick : float
        The step of the clock that stamped the arrivals, or 0 if it is too fine to see.
    rate_changes, order_matters, coarse_clock : bool
        The findings: counts vary more than in the copies; the replay differs from theirs; the
        tick distorts the times.
    warnings : tuple of str
        The findings in words, with what to do.
    """

    replayed_mean_wait: float
    shuffled_mean_wait: Range
    scales: tuple[Scale, ...]
    tick: float
    rate_changes: bool
    order_matters: bool
    coarse_clock: bool
    warnings: tuple[str, ...]

    def _rows(self) -> Sequence[Sequence[object]]:
        return [
            ("", "in order", "shuffled"),
            ("mean wait (s)", self.replayed_mean_wait, self.shuffled_mean_wait),
            *(
                (f"dispersion over {spoken(window)}", brief(own), brief(shuffled))
                for window, own, shuffled in self.scales
            ),
        ]

    def _remarks(self) -> Sequence[str]:
        return self.warnings

    def _fields(self) -> Mapping[str, object]:
        return {**vars(self), "scales": [scale._asdict() for scale in self.scales]}


def diagnose(
    log: Customers,
    replayer: Replayer,
    servers: Servers,
    seed: np.random.SeedSequence,
    waits: Floats | None = None,
) -> Diagnosis:
    """Return the diagnosis, quietly. `waits` are those of the replay, if already at hand."""
    rng = np.random.default_rng(seed)
    own = replayer.value(MeanWait(), replayer.waits(servers) if waits is None else waits, 0.0)
    if own == np.inf:
        raise ValueError(
            "the schedule serves nobody in this log: its times must be on the log's clock, where "
            f"the arrivals run from {log.arrivals[0]:.10g} to {log.arrivals[-1]:.10g} s"
        )
    dispersion, copies = Dispersion(log.gaps), []
    steps = np.diff(log.arrivals, prepend=0.0 if isinstance(servers, Schedule) else log.arrivals[0])
    is_gap = np.append(False, ~log.closed)  # nights stay in place
    count = min(max(_ROWS_IN_ALL // len(log), _FEWEST_COPIES), _MOST_COPIES)
    gap_copies = _shuffles(rng, log.gaps, dispersion.ranks)
    service_copies = _shuffles(rng, replayer.services[0])
    hours = np.floor(log.arrivals / _HOUR) if isinstance(servers, Schedule) else None
    for _ in range(count):
        gaps, ranks = next(gap_copies)
        dispersion.add_copy(gaps, ranks)
        if hours is not None:
            gaps = log.gaps[np.argsort(hours[is_gap] + rng.random(gaps.size))]
            services = services_for(log, rng, most=1)[0][np.argsort(hours + rng.random(hours.size))]
        elif log.paired:
            (services,) = next(service_copies)
        else:
            services = rng.permutation(services_for(log, rng, most=1)[0])
        steps[is_gap] = gaps
        copy = replace(replayer, times=np.cumsum(steps), services=services[np.newaxis])
        # A copy in which a schedule serves nobody says nothing against the log.
        copies.append(own if (wait := copy.mean_wait(servers)) == np.inf else wait)
    shuffled = Range(*np.quantile(copies, [0.025, 0.975]))
    stamps, step = log.stamps
    rate, ordering, coarse = None, None, []
    if len(log) >= _FEWEST_ROWS:
        rate = dispersion.finding()
        ordering = _order(log, own, copies, shuffled, explained=bool(rate))
        coarse = _coarse_clocks(log, stamps, step)
    flags = bool(rate), bool(ordering), bool(coarse)
    findings = tuple(finding for finding in (rate, ordering, *coarse) if finding)
    return Diagnosis(own, shuffled, dispersion.scales(), step, *flags, findings)


def _shuffles(rng: np.random.Generator, *columns: Floats) -> Iterator[Sequence[Floats]]:
    """Yield the columns in ever new random orders, the same for all of them.

    A long log is shuffled once in full, and then in runs, which is many times faster.
    """
    size = columns[0].size
    while True:
        order = rng.permutation(size)
        mixed = [column[order] for column in columns]
        yield mixed
        while size > _LONG_LOG:
            order, cut = rng.permutation(size // _RUN), size // _RUN * _RUN
            runs = (column[:cut].reshape(-1, _RUN).take(order, axis=0) for column in mixed)
            yield [np.append(run, column[cut:]) for run, column in zip(runs, mixed, strict=True)]


def _order(
    log: Customers, own: float, copies: list[float], shuffled: Range, *, explained: bool
) -> str | None:
    low, typical, high = np.quantile(copies, [0, 0.5, 1]).tolist()
    # With few copies the extremes alone would fire too often.
    margin = 0.5 * (high - low) * (1 - len(copies) / _MOST_COPIES)
    floor = _WAIT_FLOOR * float(log.services.mean())
    if own > max(high + margin, _WAIT_RATIO * typical + floor):
        cause = "" if explained else "Long services cluster, or come when arrivals are dense. "
        advice = f"{cause}Plan with the replay and its range, not with the model's."
    elif own < min(low - margin, typical / _WAIT_RATIO - floor):
        advice = (
            "The model overstates the waits: arrivals may be scheduled, or held back when the "
            "servers are busy. Go by the replay only if that will stay so."
        )
    else:
        return None
    return (
        f"The order of the rows matters: replayed in order the mean wait is {brief(own)} s, and "
        f"shuffled it is {brief(shuffled.low)} to {brief(shuffled.high)} s. {advice}"
    )


def _coarse_clocks(log: Customers, stamps: Floats, step: float) -> list[str]:
    findings = []
    gaps, services = log.gaps, log.services
    ties = float(np.mean(np.diff(stamps)[~log.closed] < step / 2)) if gaps.size else 0.0
    if ties > MANY_TIES and step > min(gaps.mean() / 4, services.mean() / 2):
        findings.append(
            f"The clock is coarse: it ticks every {spoken(step)}, and {ties:.0%} of the stamps "
            "tie with the one before, so arrivals look burstier than they are. Use finer stamps, "
            "or spread the arrivals within each tick with Log.spread() (--spread)."
        )
    zeros = float(np.mean(services == 0))
    if MANY_TIES < zeros < 1 and (step := exact_tick(services)) > services.mean() / 2:
        findings.append(
            f"The service times come from a coarse clock: they are multiples of {spoken(step)}, "
            f"and {zeros:.0%} are 0. Measure them more finely, since their mean may be biased."
        )
    return findings
