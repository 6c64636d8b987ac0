"""Making the report on a log, and wording its warnings."""

from collections.abc import Iterator, Sequence

import numpy as np

from ... import _checks as check
from ..._errors import AccuracyWarning, AssumptionWarning, InfeasibleError, warn
from ..._measures import Measure, as_measure, kind_of
from ..._models import MOST_SERVERS, fewest_servers
from ..._staffing import Target, checked_target
from ..._targets import parse_target
from ..data.clock import brief
from ..data.customers import Customers
from ..data.periods import Part, Period, whole
from .assessment import Assessment, Assessor, span
from .diagnosis import diagnose
from .replays import replayed, services_for
from .report import LogReport

# Below the first many rows a log is always called small, and below the second if that shows.
_VERY_SHORT, _SHORT = 100, 1000
_SCOPE = (
    "Abandonment and priorities are not modelled: everybody waits in one line until served. "
    "The model's range is likely, not proved."
)


def report(
    log: Customers,
    servers: int | None,
    parts: Sequence[Part],
    given_target: str | tuple[Measure, float] | None,
    seed: np.random.SeedSequence,
    workers: int,
    progress: bool,
) -> LogReport:
    from tqdm.auto import tqdm

    target = _target(given_target)
    if servers is not None:
        servers = check.integer("servers", servers, least=1, most=MOST_SERVERS)
    if not log.services.any():
        raise ValueError("every service time is 0, so nobody waits: is it the right column?")
    services = services_for(log, np.random.default_rng(seed))
    assessor = Assessor(log.arrivals, services, target, seed, workers)
    everyone = whole(log)
    with tqdm(total=len(parts) + 3, unit="step", delay=1, leave=False, disable=not progress) as bar:
        counts = assessor.counts(everyone)
        if target and counts.needed is None:
            reasons = [doubt for _, doubt in assessor.doubts if target.at_most > 0]
            raise InfeasibleError(*reasons[:1] or ["no number of servers meets the target"])
        servers = servers or counts.needed or 1
        waits = replayed(log.arrivals, services, servers)
        bar.update()
        diagnosis = diagnose(log, servers, seed.spawn(1)[0], waits)
        bar.update()
        overall = assessor.assess(everyone, servers, waits, counts)
        bar.update()
        rows = []
        for part in parts:
            rows.append(assessor.assess(part, servers, waits, assessor.counts(part)))
            bar.update()

    findings = [*diagnosis.warnings, *_overloads(overall, rows)]
    shortness = list(_shortness(log, overall))
    for message in findings:
        warn(message, AssumptionWarning)
    for message in shortness:
        warn(message, AccuracyWarning)
    return LogReport(
        **vars(overall),
        periods=tuple(rows),
        target=target,
        diagnosis=diagnosis,
        warnings=(*log.warnings, *findings, *shortness),
        notes=(*log.notes, *_doubts(assessor, everyone.period, rows), _SCOPE),
    )


def _target(given: str | tuple[Measure, float] | None) -> Target | None:
    if given is None:
        return None
    pair = parse_target(given) if isinstance(given, str) else given
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise TypeError(f"target must be like 'wait.p95<=2s' or (MeanWait(), 2.0), not {given!r}")
    measure = as_measure(pair[0])
    if kind_of(measure) in ("decay", "transient"):
        raise ValueError(f"a replay cannot measure {measure!r}: target a mean, tail or quantile")
    return checked_target(measure, check.nonnegative("the target's value", pair[1]))


def _doubts(assessor: Assessor, whole: Period, rows: Sequence[Assessment]) -> Iterator[str]:
    for period, doubt in assessor.doubts:
        yield f"{'The whole log' if period is whole else 'Period from ' + period.label}: {doubt}"
    if close := ["the whole log" if p is whole else p.label for p in assessor.close_calls]:
        yield (
            f"The model's count of servers is a close call for {_listed(close)}: a count beside "
            "it lies within the simulation's noise of the target."
        )
    if 2 * sum(row.status == "too few" for row in rows) > len(rows):
        yield (
            "Most periods have too few arrivals for a model: choose longer ones, or pool the days "
            "with daily=True (--daily)."
        )


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(labels[:4]) + ", ..." * (len(labels) > 4)


def _overloads(overall: Assessment, rows: Sequence[Assessment]) -> Iterator[str]:
    if overall.overloaded:
        yield (
            f"The log is overloaded: utilization is {brief(overall.utilization)}, so the model "
            "has no steady state and the replayed wait grows with the log's length. It needs at "
            f"least {fewest_servers(overall.period.queue()):,} servers (--servers)."
        )
    elif labels := [row.period.label for row in rows if row.overloaded]:
        yield (
            f"Overloaded periods: {_listed(labels)} ({len(labels)} of {len(rows)}). Their queue "
            "grows and spills into the next period, which the replay shows and the model does "
            "not. Add servers there."
        )


def _shortness(log: Customers, overall: Assessment) -> Iterator[str]:
    size, wide = min(len(log), log.services.size), overall.sampling_range
    if size < _VERY_SHORT or (size < _SHORT and _widening(overall) > 2):
        what = f"{len(log):,} arrivals and {log.services.size:,} service times"
        effect = f"puts the model's wait anywhere from {span(wide)} s" if wide else "is large"
        yield (
            f"The sample is small: with {what}, sampling error {effect}, and rare long "
            "times may be missing altogether. Collect a longer log."
        )


def _widening(overall: Assessment) -> float:
    """Return the factor by which sampling error stretches the model's range, at both ends."""
    model, wide = overall.mean_wait, overall.sampling_range
    if not model or not wide or model.high == 0:
        return 1.0
    return wide.high / model.high * (model.low / wide.low if wide.low else 1.0)
