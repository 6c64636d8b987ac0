"""Does the order of a log's rows matter? The model says no, so shuffled copies should agree.

Both tests are permutation tests: they hold for any laws, and fire only if the log is more extreme
than every one of its copies.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ... import _checks as check
from ..._checks import Floats
from ..._models import MOST_SERVERS
from ..._results import Range, Result
from ..data.clock import brief, spoken, tick
from ..data.customers import Customers
from .dispersion import Dispersion, Scale
from .replays import replayed, services_for

# 19 copies make a test at the level 5%, and 199 one at 0.5%. Long logs get fewer, to save work.
_FEWEST_COPIES, _MOST_COPIES, _ROWS_IN_ALL = 19, 199, 4_000_000
_FEWEST_ROWS = 20  # fewer have too few orders for a test
_MANY_TIES = 0.1  # from this share of zeros, rounding shows in the waits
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
    log: Customers, servers: int, seed: np.random.SeedSequence, waits: Floats | None = None
) -> Diagnosis:
    """Return the diagnosis, quietly. `waits` are those of the replay, if already at hand."""
    servers = check.integer("servers", servers, least=1, most=MOST_SERVERS)
    rng = np.random.default_rng(seed)
    if waits is None:
        waits = replayed(log.arrivals, services_for(log, rng), servers)
    own = float(waits.mean())
    dispersion, copies = Dispersion(log.gaps), []
    steps = np.diff(log.arrivals, prepend=log.arrivals[0])
    is_gap = np.append(False, ~log.closed)  # nights stay in place
    for _ in range(min(max(_ROWS_IN_ALL // len(log), _FEWEST_COPIES), _MOST_COPIES)):
        order = rng.permutation(log.gaps.size)
        steps[is_gap] = gaps = log.gaps[order]
        dispersion.add_copy(order, gaps)
        services = rng.permutation(services_for(log, rng, most=1)[0])
        copies.append(float(replayed(np.cumsum(steps), services[np.newaxis], servers).mean()))
    shuffled = Range(*np.quantile(copies, [0.025, 0.975]))
    step = log.tick
    rate, ordering, coarse = None, None, []
    if len(log) >= _FEWEST_ROWS:
        rate = dispersion.finding()
        ordering = _order(log, own, copies, shuffled, explained=bool(rate))
        coarse = _coarse_clocks(log, step)
    flags = bool(rate), bool(ordering), bool(coarse)
    findings = tuple(finding for finding in (rate, ordering, *coarse) if finding)
    return Diagnosis(own, shuffled, dispersion.scales(), step, *flags, findings)


def _order(
    log: Customers, own: float, copies: list[float], shuffled: Range, *, explained: bool
) -> str | None:
    low, typical, high = np.quantile(copies, [0, 0.5, 1]).tolist()
    # With few copies the extremes alone would fire too often.
    margin = 0.5 * (high - low) * (1 - len(copies) / _MOST_COPIES)
    floor = _WAIT_FLOOR * float(log.services.mean())
    if own > max(high + margin, _WAIT_RATIO * typical + floor):
        cause = "" if explained else "Long services cluster, or come when arrivals are dense. "
        advice = f"{cause}Plan with the replay, not with the model's range."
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


def _coarse_clocks(log: Customers, step: float) -> list[str]:
    findings = []
    gaps, services = log.gaps, log.services
    ties = float(np.mean(gaps == 0)) if gaps.size else 0.0
    if ties > _MANY_TIES and step > min(gaps.mean() / 4, services.mean() / 2):
        findings.append(
            f"The clock is coarse: it ticks every {spoken(step)}, and {ties:.0%} of the arrivals "
            "tie with the one before, so they look burstier than they are. Use finer timestamps, "
            "or spread the arrivals within each tick with Log.spread() (--spread)."
        )
    zeros = float(np.mean(services == 0))
    if _MANY_TIES < zeros < 1 and (step := tick(services)) > services.mean() / 2:
        findings.append(
            f"The service times come from a coarse clock: they are multiples of {spoken(step)}, "
            f"and {zeros:.0%} are 0. Measure them more finely, since their mean may be biased."
        )
    return findings
