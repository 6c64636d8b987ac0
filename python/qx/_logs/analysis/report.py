"""The report on a log: the whole and its periods, the diagnosis, and what to make of them."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._measures import Measure, unit_of
from ..._models import Schedule
from ..._planning import Plan
from ..._results import Printout, text_table
from ..._staffing import Target
from ..data.clock import brief
from ..data.periods import load_rows
from .assessment import Assessment, counted, needed, percent, span, wait_rows
from .diagnosis import Diagnosis

if TYPE_CHECKING:
    import pandas as pd

_RANGES = ("mean_wait", "sampling_range", "replayed_range")


@dataclass(frozen=True, repr=False, kw_only=True)
class LogReport(Assessment):
    """The `Assessment` of a whole log, and more.

    Attributes
    ----------
    periods : tuple of Assessment
    target : (Measure, float) or None
    plan : Plan or None
        With periods and a target: counts that meet it in every period, both in the model of the
        day and when the whole log is replayed with them. It also has the empty periods between
        those with arrivals. None if the model cannot be staffed, which a note then says.
    schedule : Schedule or None
        The periods' `servers_needed` on the log's clock, as `Log.replay` takes it.
    servers_given : bool
        False if `servers` is the count that the target needs, or the default of 1.
    effective_servers : int or None
        The count whose replay comes nearest to the observed mean wait; under a schedule, the peak
        to which it would be scaled. None without observed waits, or if one server is too many.
    scale_load : float
    diagnosis : Diagnosis
    warnings : tuple of str
        Why the numbers may mislead, and what to do.
    notes : tuple of str
    """

    periods: tuple[Assessment, ...]
    target: Target | None
    plan: Plan | None
    schedule: Schedule | None
    servers_given: bool
    effective_servers: int | None
    scale_load: float
    diagnosis: Diagnosis
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each period, or one for the whole log."""
        from ..reading import pd

        return pd.DataFrame(columns_of(self)).set_index("label")

    def _title(self) -> str:
        servers = "a schedule of up to " * (self.status == "schedule") + counted(self.servers)
        scaled = f" and {self.scale_load:g} times the load" * (self.scale_load != 1)
        return f"Log report, with {servers}{scaled}"

    def _rows(self) -> Sequence[Sequence[object]]:
        rows = [*wait_rows(self), *load_rows(self.period), ("utilization", brief(self.utilization))]
        if self.effective_servers:
            peak = " at the peak" * (self.status == "schedule")
            rows.append(("observed waits fit", counted(self.effective_servers) + peak))
        if self.target:
            show = _shown(self.target.measure)
            met = f"{self.target}; replayed: {show(self.replayed_target)}"
            if self.observed_target is not None:
                met += f", observed: {show(self.observed_target)}"
            throughout = ", as one count for the whole log" * bool(self.periods)
            rows += [("target", met), ("servers needed", needed(self) + throughout)]
        return rows

    def _remarks(self) -> Sequence[str]:
        return [f"warning: {text}" for text in self.warnings] + [f"note: {n}" for n in self.notes]

    def _fields(self) -> Mapping[str, object]:
        own = {f.name: getattr(self, f.name) for f in fields(self)[len(fields(Assessment)) :]}
        del own["schedule"]  # it only repeats the periods' counts, for every day
        target = self.target and {**self.target.measure.to_dict(), "at_most": self.target.at_most}
        return {**super()._fields(), **own, "target": target}

    def __repr__(self) -> str:
        blocks = [f"{self._title()}\n{text_table(self._rows())}", *map(repr, _tables(self))]
        wrapper = textwrap.TextWrapper(
            100, "", "  ", break_on_hyphens=False, break_long_words=False
        )
        return "\n\n".join([*blocks, "\n".join(map(wrapper.fill, self._remarks()))])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + "".join(table._repr_html_() for table in _tables(self))


def columns_of(report: LogReport) -> dict[str, list[Any]]:
    """Return every field of the periods, or of the whole log if it has none, as a column."""
    rows = [dict(Assessment._fields(row)) for row in report.periods or (report,)]
    for row in rows:
        for name in _RANGES:
            ends = row.pop(name)
            row |= {f"{name}.{end}": getattr(ends, end, np.nan) for end in ("low", "high")}
    return {name: [row[name] for row in rows] for name in rows[0]}


def _tables(report: LogReport) -> list[Printout]:
    if not report.periods:
        return []
    tables = [_table("By period", report, _period_columns(report))]
    if report.target:
        title = f"Plan for {report.target}, with the backlog carried from period to period"
        tables.append(_table(title, report, _plan_columns(report, report.target.measure)))
    return tables


# A column has a heading of two lines, separated by a bar, and gives each period's cell.
_Columns = dict[str, Callable[[Assessment], object]]


def _table(title: str, report: LogReport, columns: _Columns) -> Printout:
    headings = zip(*(heading.split("|") for heading in columns), strict=True)
    cells = ([column(row) for column in columns.values()] for row in report.periods)
    return Printout(title, [*headings, *cells], (), {})


def _period_columns(report: LogReport) -> _Columns:
    columns: _Columns = {
        "|from": lambda row: row.period.label,
        "|arrivals": lambda row: f"{row.period.arrivals:,}",
        "rate|per s": lambda row: brief(row.period.arrival_rate),
        "gap|scv": lambda row: brief(row.period.ca2),
        "service|scv": lambda row: brief(row.period.cs2),
    }
    if report.status == "schedule":
        columns["|servers"] = lambda row: row.servers
    columns["|util."] = lambda row: brief(row.utilization)
    columns["replayed|wait (s)"] = lambda row: brief(row.replayed_mean_wait)
    columns["model's|wait (s)"] = lambda row: span(row.mean_wait) if row.mean_wait else row.status
    if report.observed_mean_wait is not None:
        columns["observed|wait (s)"] = lambda row: brief(row.observed_mean_wait)
    if report.busy_servers is not None:
        columns["seen|busy"] = lambda row: brief(row.busy_servers)
    if report.replayed_abandonment is not None:
        columns["left in|replay"] = lambda row: percent(row.replayed_abandonment)
    if report.observed_abandonment is not None:
        columns["left in|the log"] = lambda row: percent(row.observed_abandonment)
    return columns


def _plan_columns(report: LogReport, measure: Measure) -> _Columns:
    show = _shown(measure)
    columns: _Columns = {
        "|from": lambda row: row.period.label,
        "servers|needed": lambda row: row.servers_needed,
    }
    if any(row.scheduled != row.servers_needed for row in report.periods):
        columns["to|schedule"] = lambda row: row.scheduled
    columns["replayed with|the plan"] = lambda row: show(row.planned_target)
    if report.servers_given:
        columns["replayed with|those in place"] = lambda row: show(row.replayed_target)
    if report.observed_target is not None:
        columns["|observed"] = lambda row: show(row.observed_target)
    columns["staffed by itself|(model, replay)"] = lambda row: (
        f"{row.model_servers or '-'}, {row.replayed_servers or '-'}"
    )
    return columns


def _shown(measure: Measure) -> Callable[[float | None], str]:
    unit = " s" * (unit_of(measure) == "time")
    return lambda value: brief(value) + unit * (value is not None)
