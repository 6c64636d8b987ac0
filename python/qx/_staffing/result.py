"""What `staff` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from .._errors import collected_warnings
from .._measures import Measure
from .._models import Queue, is_known, loses_customers
from .._results import Range, Result, cell
from .._solution import Solution
from .rota import Rota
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
    abandonment_probability, blocking_probability, occupancy : float or None
        As in `Solution`. For Partials they are those of the worst witness. None if not computed.
    """

    servers: int
    utilization: float
    value: float
    error: float | None
    meets: bool | None
    attained: Range | None = None
    proved: Range | None = None
    abandonment_probability: float | None = None
    blocking_probability: float | None = None
    occupancy: float | None = None


def with_losses(row: Count, solution: Solution | None) -> Count:
    if solution is None:
        return row
    return replace(
        row,
        abandonment_probability=solution.abandonment_probability,
        blocking_probability=solution.blocking_probability,
        occupancy=solution.occupancy,
    )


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
        `utilization`, `value`, `error`, `meets`, `abandonment_probability`, `blocking_probability`,
        `occupancy` and, for Partials, `attained` and `proved`.
    max_occupancy : float or None
    shrinkage : float
    notes : tuple of str
        What noise or a missing witness left open, and losses that the measure hides. Each was
        also raised as a warning.
    """

    queue: Queue
    measure: Measure
    at_most: float
    optimistic: int
    table: tuple[Count, ...]
    notes: tuple[str, ...]
    _is_proved: bool = field(compare=False)
    max_occupancy: float | None = None
    shrinkage: float = 0.0

    @property
    def servers(self) -> int:
        return self.queue.servers

    @property
    def scheduled(self) -> int:
        """How many must be on the rota: `servers` / (1 − `shrinkage`), rounded up."""
        return Rota(shrinkage=self.shrinkage).scheduled(self.servers)

    @cached_property
    def guaranteed(self) -> int | None:
        if self._is_proved:
            return self.servers
        from .._bounds import proved_range

        def proved(servers: int) -> bool:
            queue = replace(self.queue, servers=servers)
            return proved_range(queue, self.measure).high <= self.at_most

        with collected_warnings():
            return fewest(proved, self.servers, self.servers)

    def _title(self) -> str:
        return f"Staffing for {Target(self.measure, self.at_most)}"

    def _rows(self) -> Sequence[Sequence[object]]:
        known, queue = is_known(self.queue), self.queue
        shares = {"utilization": "utilization"}
        if loses_customers(queue):
            shares = {"occupancy": "occupancy"}
            shares |= {"abandon": "abandonment_probability"} if queue.patience else {}
            shares |= {} if queue.waiting_room is None else {"blocked": "blocking_probability"}
        rows: list[Sequence[object]] = [
            ("servers", *shares, *(("value",) if known else ("attained", "proved")), "meets")
        ]
        for row in self.table:
            # An error that does not reach the five digits shown is left out.
            precise = (row.error or 0) <= 1e-5 * row.value
            shown = cell(row.value) if precise else f"{cell(row.value)} ± {row.error:.2g}"
            values = (shown,) if known else (row.attained, row.proved)
            meets = "unclear" if row.meets is None else row.meets
            mark = "<- fewest" if row.servers == self.servers else ""
            percents = (_percent(getattr(row, name)) for name in shares.values())
            rows.append((row.servers, *percents, *values, meets, mark))
        return rows

    def _remarks(self) -> Sequence[str]:
        remarks = []
        if not is_known(self.queue):
            proof = (
                f"a proof needs {self.guaranteed:,}" if self.guaranteed else "no count is proved to"
            )
            remarks.append(
                f"some laws with these facts meet the target with {self.optimistic:,} "
                f"(optimistic), all that were found do with {self.servers:,}, and {proof} "
                "(guaranteed)"
            )
        if self.max_occupancy is not None:
            remarks.append(
                f"a count must also keep the occupancy within {_percent(self.max_occupancy)}"
            )
        if self.shrinkage:
            remarks.append(
                f"with a shrinkage of {_percent(self.shrinkage)}, schedule {self.scheduled:,}"
            )
        return (*remarks, *self.notes)

    def _fields(self) -> Mapping[str, object]:
        names = ("servers", "optimistic", "guaranteed", "measure", "at_most", "table", "notes")
        rota = ("scheduled", "max_occupancy", "shrinkage")
        return {name: getattr(self, name) for name in (*names, *rota)}


def _percent(share: float | None) -> str | None:
    """Return a share with enough digits to tell it from 0 and from 1."""
    if share is None:
        return None
    return (
        f"{100 * share:.2g}%" if 0 < share < 0.001 else f"{share:.{4 if 0.999 < share < 1 else 1}%}"
    )
