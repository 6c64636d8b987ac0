"""What `staff` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .._bounds import proved_range
from .._errors import collected_warnings
from .._measures import Measure
from .._models import Queue, is_known
from .._results import Range, Result, cell
from .search import fewest
from .target import Target


@dataclass(frozen=True, repr=False)
class Count(Result):
    """The measure with one number of servers: a row of `Staffing.table`.

    Attributes
    ----------
    servers : int
    utilization : float
    value, error : float
        The measure, and its numerical error or 95% half-width. For Partials `value` is the
        largest that a witness attains, and `error` is None.
    meets : bool or None
        Whether the target is met, by every witness for Partials. None if the error leaves it open.
    attained, proved : Range or None
        For Partials, as in `Bounds`.
    """

    servers: int
    utilization: float
    value: float
    error: float | None
    meets: bool | None
    attained: Range | None = None
    proved: Range | None = None


@dataclass(frozen=True, repr=False)
class Staffing(Result):
    """The fewest servers that keep a measure at or under a target.

    Attributes
    ----------
    queue : Queue
        With `servers` servers.
    measure : Measure
    at_most : float
    servers : int
        The fewest with which the queue meets the target. For Partials, the fewest with which every
        witness does: a law that no rule has found may still need more.
    optimistic : int
        The fewest with which some witness meets the target. For known laws it equals `servers`.
    guaranteed : int or None
        The fewest with which a theorem or an exact method says that the target is met, if any.
    table : tuple of Count
        The neighbouring counts that are stable, in increasing order. Each has `servers`,
        `utilization`, `value`, `error`, `meets` and, for Partials, `attained` and `proved`.
    notes : tuple of str
        What noise or a missing witness left open. Each was also raised as an AccuracyWarning.
    """

    queue: Queue
    measure: Measure
    at_most: float
    optimistic: int
    table: tuple[Count, ...]
    notes: tuple[str, ...]
    _is_proved: bool = field(compare=False)

    @property
    def servers(self) -> int:
        return self.queue.servers

    @cached_property
    def guaranteed(self) -> int | None:
        def proved(servers: int) -> bool:
            queue = replace(self.queue, servers=servers)
            return proved_range(queue, self.measure).high <= self.at_most

        if self._is_proved:
            return self.servers
        with collected_warnings():
            return fewest(proved, self.servers, self.servers)

    def _title(self) -> str:
        return f"Staffing for {Target(self.measure, self.at_most)}"

    def _rows(self) -> Sequence[Sequence[object]]:
        known = is_known(self.queue)
        rows: list[Sequence[object]] = [
            ("servers", "utilization", *(("value",) if known else ("attained", "proved")), "meets")
        ]
        for row in self.table:
            precise = (row.error or 0) <= 1e-5 * row.value
            shown = cell(row.value) if precise else f"{cell(row.value)} ± {row.error:.2g}"
            values = (shown,) if known else (row.attained, row.proved)
            meets = "unclear" if row.meets is None else row.meets
            mark = "<- fewest" if row.servers == self.servers else ""
            busy = f"{row.utilization:.{4 if 0.999 < row.utilization < 1 else 1}%}"
            rows.append((row.servers, busy, *values, meets, mark))
        return rows

    def _remarks(self) -> Sequence[str]:
        if is_known(self.queue):
            return self.notes
        proof = f"a proof needs {self.guaranteed:,}" if self.guaranteed else "no count is proved to"
        counts = (
            f"some laws with these facts meet the target with {self.optimistic:,} (optimistic), "
            f"all that were found do with {self.servers:,}, and {proof} (guaranteed)"
        )
        return (counts, *self.notes)

    def _fields(self) -> Mapping[str, object]:
        names = ("servers", "optimistic", "guaranteed", "measure", "at_most", "table", "notes")
        return {name: getattr(self, name) for name in names}
