"""What every result shares: a short table to print, and plain data to store."""

import html
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


class Estimate(NamedTuple):
    """A value, and its numerical error or the half-width of its 95% confidence interval."""

    value: float
    error: float


EXACTLY_ZERO = Estimate(0.0, 0.0)


def scaled(estimate: Estimate, factor: float) -> Estimate:
    return Estimate(estimate.value * factor, estimate.error * factor)


def plain(value: Any) -> Any:
    """Return `value` in JSON's types. Infinity becomes the string "inf"."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    return value


def cell(value: object) -> str:
    """Return a value as a table shows it."""
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.5g}"
    return str(value)


def text_table(rows: Iterable[Sequence[object]], *, indent: str = "  ") -> str:
    """Return rows with their columns aligned. A row may be shorter than the others."""
    cells = [[cell(value) for value in row] for row in rows]
    count = max(map(len, cells), default=0)
    widths = [max((len(r[i]) for r in cells if i < len(r) - 1), default=0) for i in range(count)]
    return "\n".join((indent + "  ".join(map(str.ljust, row, widths))).rstrip() for row in cells)


class Result:
    """Base of the results. Declare one with `@dataclass(frozen=True, repr=False)`."""

    def _title(self) -> str:
        return type(self).__name__

    def _rows(self) -> Sequence[Sequence[object]]:
        """Return the printed table."""
        return list(self._fields().items())

    def _remarks(self) -> Sequence[str]:
        """Return sentences to print under the table."""
        return ()

    def _fields(self) -> Mapping[str, object]:
        """Return what `to_dict` holds."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def to_dict(self) -> dict[str, Any]:
        """Return the result as plain JSON types. Infinity is the string "inf"."""
        return dict(plain(self._fields()))

    def __repr__(self) -> str:
        remarks = (f"  note: {remark}" for remark in self._remarks())
        return "\n".join([self._title(), text_table(self._rows()), *remarks])

    def _repr_html_(self) -> str:
        rows = "".join(
            "<tr>" + "".join(f"<td>{html.escape(cell(value))}</td>" for value in row) + "</tr>"
            for row in self._rows()
        )
        remarks = "".join(f"<p>{html.escape(remark)}</p>" for remark in self._remarks())
        return f"<table><caption>{html.escape(self._title())}</caption>{rows}</table>{remarks}"


@dataclass(frozen=True, repr=False)
class Printout(Result):
    """A result as its parts, which a command can rearrange by `replace`."""

    title: str
    rows: Sequence[Sequence[object]]
    remarks: Sequence[str]
    fields: Mapping[str, object]

    @classmethod
    def of(cls, result: Result) -> "Printout":
        return cls(result._title(), result._rows(), result._remarks(), result._fields())

    def _title(self) -> str:
        return self.title

    def _rows(self) -> Sequence[Sequence[object]]:
        return self.rows

    def _remarks(self) -> Sequence[str]:
        return self.remarks

    def _fields(self) -> Mapping[str, object]:
        return self.fields


@dataclass(frozen=True, repr=False)
class Range(Result):
    """The numbers from `low` to `high`, both included. It unpacks as `low, high = range`."""

    low: float
    high: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "low", float(self.low))
        object.__setattr__(self, "high", float(self.high))
        if not self.low <= self.high:
            raise ValueError(f"a range needs low <= high, not {self.low!r} and {self.high!r}")

    def __contains__(self, x: "float | Range") -> bool:
        if isinstance(x, Range):
            return self.low <= x.low and x.high <= self.high
        return bool(self.low <= x <= self.high)

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __repr__(self) -> str:
        return f"Range(low={self.low:.6g}, high={self.high:.6g})"

    def __str__(self) -> str:
        return f"{cell(self.low)} to {cell(self.high)}"


def hull(values: Iterable[float]) -> Range:
    numbers = list(values)
    return Range(min(numbers), max(numbers))
