"""Making the report on a log."""

from collections.abc import Sequence

from ..._errors import AccuracyWarning, AssumptionWarning, InfeasibleError, warn
from ..._progress import progress_bar
from ..data.customers import Customers
from ..data.periods import Part, check_length, split, whole
from ..data.scaling import scaled
from . import remarks
from .assessment import Assessment
from .assessor import Assessor, Needs
from .diagnosis import diagnose
from .inquiry import Inquiry
from .planning import LogPlanner, StaffingTable
from .replays import Servers
from .report import LogReport
from .shifts import ServersLike, as_servers

_HOUR = 3600.0  # more load under a schedule stays within its hour, unless periods are given


def report(log: Customers, given: ServersLike | None, ask: Inquiry, progress: bool) -> LogReport:
    if not log.services.any():
        raise ValueError("every service time is 0, so nobody waits: is it the right column?")
    log, parts, in_place = _prepared(log, given, ask)
    assessor, everyone = Assessor(log, ask, len(parts)), whole(log)
    with progress_bar(progress, "reporting", "steps", 2 * len(parts) + 3) as bar:
        needs = _needs_of_whole(assessor, everyone, ask)
        servers = in_place or needs.needed or 1
        waits = assessor.replayer.waits(servers)
        diagnosis = diagnose(log, assessor.replayer, servers, ask.seed.spawn(1)[0], waits)
        bar.advance()
        by_period = []
        for part in parts:
            by_period.append(assessor.needs(part))
            bar.advance()
        table = None
        if parts and ask.target:
            table = LogPlanner(log, parts, assessor.replayer, ask).table(
                [n.model for n in by_period]
            )
            by_period = [
                n._replace(needed=k) for n, k in zip(by_period, table.servers, strict=True)
            ]
        bar.advance()
        assessed = []
        for part, need in zip([everyone, *parts], [needs, *by_period], strict=True):
            assessed.append(assessor.assess(part, servers, waits, need, table and table.waits))
            bar.advance()
    overall, *rows = assessed
    effective, mismatch = _explained(assessor, overall, servers, given=in_place is not None)
    # A count that was chosen for a target is not meant to be the one that was there.
    proposed = in_place is None and ask.target is not None
    findings = [
        *(() if proposed else mismatch),
        *remarks.findings(diagnosis, by_period=bool(parts)),
        *remarks.stranded(log, waits),
        *(remarks.beyond_reach(rows) if table else ()),
        *remarks.overloads(everyone, overall, rows),
    ]
    if ask.target and log.patience and needs.needed:
        staffed = table.waits if table else assessor.replayer.waits(needs.needed)
        findings += remarks.losses(ask.target, staffed)
    notes = [*(mismatch if proposed else ()), *_plan_notes(table, rows)]
    return LogReport(
        **vars(overall),
        periods=tuple(rows),
        target=ask.target,
        plan=table.plan if table else None,
        schedule=table.schedule if table else None,
        servers_given=in_place is not None,
        effective_servers=effective,
        scale_load=ask.scale_load,
        diagnosis=diagnosis,
        warnings=(*log.warnings, *_raised(findings, list(remarks.shortness(log, overall)))),
        notes=(*log.notes, *notes, *remarks.doubts(assessor.models, rows), remarks.scope(log)),
    )


def _prepared(
    log: Customers, given: ServersLike | None, ask: Inquiry
) -> tuple[Customers, list[Part], Servers | None]:
    """Return the log at the load that is asked for, its periods, and the servers in place."""
    parts = split(log, ask.length, ask.daily) if ask.length else []
    servers = None if given is None else as_servers(given, log, parts, ask.daily)
    if ask.scale_load != 1:
        length = ask.length or (None if servers is None or isinstance(servers, int) else _HOUR)
        if length:
            check_length(log, length, ask.daily)
        log = scaled(log, ask.scale_load, length, ask.daily or ask.length is None)
        parts = split(log, ask.length, ask.daily) if ask.length else []
    return log, parts, servers


def _needs_of_whole(assessor: Assessor, everyone: Part, ask: Inquiry) -> Needs:
    needs = assessor.needs(everyone)
    if ask.target and needs.needed is None:
        reasons = [doubt for _, doubt in assessor.models.doubts if ask.target.at_most > 0]
        raise InfeasibleError(*reasons[:1] or ["no number of servers meets the target"])
    return needs


def _explained(
    assessor: Assessor, overall: Assessment, servers: Servers, *, given: bool
) -> tuple[int | None, list[str]]:
    """Return the count that explains the observed waits, and a remark if the replay does not."""
    observer, seen = assessor.observer, overall.observed_mean_wait
    if observer is None or seen is None:
        return None, []
    effective = observer.effective_servers(assessor.replayer, servers, seen)
    if not observer.differ(seen, overall.replayed_mean_wait):
        return effective, []
    at_one = assessor.replayer.mean_wait(1) if effective is None else 0.0
    return effective, [remarks.mismatch(overall, effective, at_one, given=given)]


def _plan_notes(table: StaffingTable | None, rows: Sequence[Assessment]) -> list[str]:
    if table is None:
        return []
    return [*table.notes, *(remarks.regular_arrivals(rows) if table.plan else ())]


def _raised(findings: list[str], shortness: list[str]) -> list[str]:
    for messages, category in ((findings, AssumptionWarning), (shortness, AccuracyWarning)):
        for message in messages:
            warn(message, category)
    return findings + shortness
