"""What `bounds` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._measures import Measure, unit_of
from .._models import Model
from .._results import Range, Result


@dataclass(frozen=True, repr=False)
class Evidence(Result):
    """What one rule contributes to a `Bounds`.

    Attributes
    ----------
    rule, source : str
        What it is, and whose result.
    status : str
        "proved", "attained", "conjectured" or "failed".
    low, high : float or None
        Its range for the measure; None if it failed.
    note : str
    """

    rule: str
    source: str
    status: str
    low: float | None
    high: float | None
    note: str = ""

    def _rows(self) -> Sequence[Sequence[object]]:
        return [row for row in self._fields().items() if row[1] != ""]


@dataclass(frozen=True, repr=False)
class Bounds(Result):
    """The range of a measure over all models with the stated facts, in the model's unit of time.

    The true range contains `attained` and lies within `proved`.

    Attributes
    ----------
    model : Queue or another model
    measure : Measure
    proved : Range
        The intersection of every theorem and checked certificate that applies.
    attained : Range or None
        The hull of the values of real models with the facts, and of their limits. A simulated
        end has moved inward by its 95% half-width. None if no such model was found.
    conjectured : Range or None
        The extremes that the literature names without proof. It never narrows `proved`.
    witnesses : pair of models
        Those at the low and at the high end of `attained`. For a limit, it is a model within 0.5%
        of it (of the mean service time, for a limit of 0). None where the end is infinite or there
        is no `attained`.
    tight : bool
        Whether the ends of `proved` and `attained` agree within 0.5%.
    evidence : tuple of Evidence
        Each rule that applied, with its `rule`, `source`, `status`, `low`, `high` and `note`.
    """

    model: Model
    measure: Measure
    proved: Range
    attained: Range | None
    conjectured: Range | None
    witnesses: tuple[Model | None, Model | None]
    tight: bool
    evidence: tuple[Evidence, ...]

    def _title(self) -> str:
        return f"Bounds on {self.measure!r}".replace("customer=None", "")

    def _rows(self) -> Sequence[Sequence[object]]:
        ranges = {name: getattr(self, name) for name in ("proved", "attained", "conjectured")}
        return [
            *(
                (name, ends, self._credit(name, ends))
                for name, ends in ranges.items()
                if ends is not None or name == "attained"
            ),
            ("tight", self.tight),
        ]

    def _credit(self, status: str, ends: Range | None) -> str:
        """Name the rules that set the two ends of a range."""
        rows = [(e.low, e.high, e.rule) for e in self.evidence if e.status == status]
        if ends is None or not rows:
            return ""
        sign = -1 if status == "attained" else 1
        low = max(rows, key=lambda row: sign * (row[0] or 0))[2]
        high = min(rows, key=lambda row: sign * (row[1] or 0))[2]
        named = {"low": low, "high": high}
        if status == "proved":  # an end that the measure has by its nature is nobody's result
            ceiling = 1 if unit_of(self.measure) == "probability" else math.inf
            trivial = {"low": ends.low == 0, "high": ends.high == ceiling != ends.low}
            named = {end: name for end, name in named.items() if not trivial[end]}
        if len(named) == 2 and low == high:
            return low
        return "; ".join(f"{end}: {name}" for end, name in named.items())

    def _remarks(self) -> Sequence[str]:
        return [f"{e.rule}: {e.note}" for e in self.evidence if e.status == "failed"]
