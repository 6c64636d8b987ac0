"""The wanted columns of a log, with what a message needs to point at a cell."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .options import ReadOptions

Mask: TypeAlias = NDArray[np.bool_]
Cells: TypeAlias = "pd.Series[Any]"

SKIP_INVALID = "Correct it, or leave such rows out with skip_invalid=True (--skip-invalid)"


@dataclass
class Table:
    """Columns under the names that the caller used. The index holds the rows' numbers.

    Attributes
    ----------
    header : list of str
        The names of all the source's columns, wanted or not.
    format : str or None
        The program that wrote the source, if it is one of `formats`.
    joined : bool
        The rows come from several sources, and the index holds the source before the number.
    excused : dict
        For a column, the rows in which it may be unreadable.
    calendar : tuple or None
        The year given to dates without one, and the day of the year on which that year starts.
    date_format_fits : bool
        Some column was read by the caller's `date_format`.
    """

    frame: pd.DataFrame
    source: str
    options: ReadOptions
    header: list[str] = field(default_factory=list)
    separator: str = ""
    format: str | None = None
    joined: bool = False
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    excused: dict[str, Mask] = field(default_factory=dict)
    calendar: tuple[int, int] | None = None
    date_format_fits: bool = False
    _rejected: list[tuple[Mask, str]] = field(default_factory=list, init=False)

    def row(self, position: int | np.integer[Any]) -> str:
        label = self.frame.index[int(position)]
        source, number = label if self.joined else (self.source, label)
        return f"{source}, row {number}"

    def cell(self, column: str, position: int | np.integer[Any]) -> str:
        """Return the place and the content of a cell, to start a message with."""
        value = self.frame[column].iloc[int(position)]
        empty = pd.isna(value) is True or not str(value).strip()
        shown = "an empty cell" if empty else repr(str(value)[:60])
        return f"{self.row(position)}, column {column!r}: {shown}"

    def reject(self, column: str, rows: Mask, fault: str) -> None:
        """Refuse rows, or mark them to be left out if the caller allows that."""
        if column in self.excused:
            rows = rows & ~self.excused[column]
        if not rows.any():
            return
        message = f"{self.cell(column, np.argmax(rows))} {fault}"
        if rows.all():
            raise ValueError(message)
        if not self.options.skip_invalid:
            raise ValueError(f"{message}{and_more(rows)}. {SKIP_INVALID}")
        self._rejected.append((rows, message))

    def leave_out(self, rows: Mask, what: str, *, warn: bool = False) -> None:
        """Drop rows that are no customers, and say so. It must come before any `reject`."""
        if rows.all():
            raise ValueError(f"{self.source} has nothing but {what}")
        if rows.any():
            message = f"Left out {rows.sum():,} of {rows.size:,} rows: {what}."
            (self.warnings if warn else self.notes).append(message)
            self.frame = self.frame[~rows]

    def accepted(self) -> Mask:
        """Return the rows that are not rejected so far."""
        keep = np.ones(len(self.frame), dtype=np.bool_)
        for rows, _ in self._rejected:
            keep &= ~rows
        return keep

    def valid(self) -> Mask:
        """Return the accepted rows, and record a warning about the others."""
        keep = self.accepted()
        if self._rejected:
            first = self._rejected[0][1]
            if not keep.any():
                raise ValueError(f"no row can be read. One fault: {first}")
            self.warnings.append(skipped(int((~keep).sum()), keep.size, first))
        return keep


def and_more(rows: Mask) -> str:
    return f", like {rows.sum() - 1:,} more" if rows.sum() > 1 else ""


def skipped(count: int, total: int, example: str) -> str:
    return (
        f"Skipped {count:,} of {total:,} rows as invalid, so the load may be higher than it "
        f"looks. One of them: {example}."
    )


def key(text: object) -> str:
    """Return a name or a value in the form in which it is compared."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def listed(header: Sequence[object]) -> str:
    """Return as many names as a message has room for."""
    return ", ".join(repr(str(given)[:60]) for given in header[:40] if key(given))


def locate(wanted: Iterable[str], header: Sequence[object], source: str) -> dict[str, int]:
    """Return the position of each wanted column. Case and spacing matter only to break a tie."""
    positions, keys = {}, list(map(key, header))
    for name in wanted:
        alike = [i for i, given in enumerate(keys) if given == key(name)]
        same = [i for i in alike if str(header[i]).strip() == name] or alike
        if len(same) > 1:
            raise ValueError(f"{source} has {len(same)} columns named {name!r}: rename one")
        if not same:
            hint = "" if name.isascii() else ". If they look garbled, give encoding= (--encoding)"
            raise ValueError(
                f"{source} has no column {name!r}; its columns are {listed(header)}{hint}"
            )
        positions[name] = same[0]
    return positions


def blank(frame: pd.DataFrame) -> Mask:
    """Return the rows that hold nothing but spaces."""
    rows = np.arange(len(frame))
    # Numbers go first: they are quick to test, and most often leave no row to look at.
    for i in np.argsort([dtype.kind == "O" for dtype in frame.dtypes], kind="stable"):
        if rows.size:
            cells = frame.iloc[rows, i]
            empty = cells.isna().to_numpy()
            if cells.dtype.kind == "O":
                empty = empty | [isinstance(v, str) and not v.strip() for v in cells.tolist()]
            rows = rows[empty]
    return np.bincount(rows, minlength=len(frame)) > 0


def stacked(frames: Sequence[pd.DataFrame], names: Sequence[str] | None = None) -> pd.DataFrame:
    """Return frames one below another. pandas alone would make 1 of True beside a number."""
    truths = [{name: object for name in f if f[name].dtype.kind == "b"} for f in frames]
    kept = [f.astype(types) if types else f for f, types in zip(frames, truths, strict=True)]
    return pd.concat(kept, keys=names)


def is_numeric(cells: Cells) -> bool:
    return cells.dtype.kind in "fiu"


def texts(cells: Cells) -> list[str]:
    """Return each cell as trimmed text, in plain digits and spaces. A missing one is empty."""
    if cells.dtype.kind in "mM":  # pandas would turn the filler back into NaT
        cells = cells.astype(object)
    words = list(map(str, cells.to_numpy(dtype=object, na_value="")))
    return list(map(str.strip if "".join(words).isascii() else key, words))


def distinct_texts(cells: Cells) -> tuple[NDArray[np.intp], list[str]]:
    """Return each cell's place among the distinct cells, and the `texts` of those."""
    if cells.dtype == object:  # it may hold what cannot be hashed, or both 1 and True
        cells = pd.Series(texts(cells), dtype=object)
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    return codes, texts(pd.Series(distinct))


def sample(cells: Cells) -> list[str]:
    """Return enough texts from all over a column to tell its kind by a majority."""
    cells = cells.dropna() if cells.hasnans else cells
    # No time is this long, and a pattern may be slow on a text of megabytes.
    return [text[:200] for text in texts(cells.iloc[:: len(cells) // 50 + 1]) if text]
