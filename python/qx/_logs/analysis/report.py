"""The report on a log: the whole and its periods, the diagnosis, and what to make of them."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..._results import Printout, text_table
from ..._staffing import Target
from ..data.clock import brief
from .assessment import Assessment, counted, span
from .diagnosis import Diagnosis

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class LogReport(Assessment):
    """The `Assessment` of a whole log, and more.

    Attributes
    ----------
    periods : tuple of Assessment
    target : (Measure, float) or None
    diagnosis : Diagnosis
    warnings : tuple of str
        Why the model's numbers may mislead, and what to do.
    notes : tuple of str
    """

    periods: tuple[Assessment, ...]
    target: Target | None
    diagnosis: Diagnosis
    warnings: tuple[str, ...]
    notes: tuple[str, ...]

    def to_frame(self) -> "pd.DataFrame":
        """Return a pandas DataFrame with a row for each period, or one for the whole log."""
        from ..reading import pd

        rows = [dict(Assessment._fields(row)) for row in self.periods or (self,)]
        for row in rows:
            for name in ("mean_wait", "sampling_range"):
                ends = row.pop(name)
                row |= {f"{name}.{end}": getattr(ends, end, np.nan) for end in ("low", "high")}
        return pd.DataFrame(rows).set_index("label")

    def _title(self) -> str:
        return f"Log report, with {counted(self.servers)}"

    def _rows(self) -> Sequence[Sequence[object]]:
        rows = list(super()._rows())
        if self.target:
            met = f"{self.target}; replayed: {brief(self.replayed_target)}"
            rows.insert(-1, ("target", met))
        return rows

    def _remarks(self) -> Sequence[str]:
        return [f"warning: {text}" for text in self.warnings] + [f"note: {n}" for n in self.notes]

    def _fields(self) -> Mapping[str, object]:
        target = self.target and {**self.target.measure.to_dict(), "at_most": self.target.at_most}
        names = ("periods", "diagnosis", "warnings", "notes")
        return {**super()._fields(), "target": target, **{n: getattr(self, n) for n in names}}

    def __repr__(self) -> str:
        blocks = [f"{self._title()}\n{text_table(self._rows())}"]
        if self.periods:
            blocks.append(repr(self._by_period()))
        wrapper = textwrap.TextWrapper(
            100, "", "  ", break_on_hyphens=False, break_long_words=False
        )
        return "\n\n".join([*blocks, "\n".join(map(wrapper.fill, self._remarks()))])

    def _repr_html_(self) -> str:
        return super()._repr_html_() + (self._by_period()._repr_html_() if self.periods else "")

    def _by_period(self) -> Printout:
        staffed = self.target is not None
        over = ["", "", "rate", "gap", "service", "", "replayed", "model's"]
        under = ["from", "arrivals", "per s", "scv", "scv", "util.", "wait (s)", "wait (s)"]
        rows = [over + ["servers needed"] * staffed, under + ["(model, replay)"] * staffed]
        for row in self.periods:
            period, model = row.period, span(row.mean_wait) if row.mean_wait else row.status
            numbers = period.arrival_rate, period.ca2, period.cs2, row.utilization
            cells = [*map(brief, (*numbers, row.replayed_mean_wait)), model]
            counts = (row.servers_needed, row.model_servers, row.replayed_servers)
            needed = "{} ({}, {})".format(*(count or "-" for count in counts))
            rows.append([period.label, f"{period.arrivals:,}", *cells] + [needed] * staffed)
        return Printout("By period", rows, (), {})
