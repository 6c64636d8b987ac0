"""What is wanted of a source, and which of its columns that means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ..formats import slurm
from ..options import ReadOptions
from ..table import Table, key, listed, locate

# A number, a time or a date, as opposed to the name of a column.
DATUM = re.compile(r"[+-]?\.?\d[\d\s.,:/+_eTZ-]*(?:[AP]M)?")


@dataclass(frozen=True)
class Selection:
    """The columns to read.

    Attributes
    ----------
    words : sequence of str
        Values that the caller expects among the cells.
    verbatim : sequence of str
        The columns to keep as they are spelled.
    unnamed : str
        What the caller has yet to name, if the source is in no known format.
    single : bool
        No column is named, since the source has only one.
    """

    columns: Sequence[str]
    options: ReadOptions
    words: Sequence[str] = ()
    verbatim: Sequence[str] = ()
    unnamed: str = ""
    single: bool = False

    def found_in(self, names: Sequence[object]) -> int:
        """Return how many of the columns are among these names."""
        keys = set(map(key, names))
        return sum(key(column) in keys for column in self.columns)

    def fits(self, names: Sequence[object]) -> bool:
        """Say whether a row is the header."""
        if self.unnamed and not self.is_sacct(names):
            return False
        return any(map(key, names)) and self.found_in(names) == len(self.columns)

    def is_sacct(self, header: Sequence[object]) -> bool:
        return self.options.format in (None, "sacct") and slurm.wrote(header)

    def positions(self, header: Sequence[object], source: str) -> dict[str, int]:
        """Return the place of each column that is wanted, or that the source's format needs."""
        columns = _only(header, source) if self.single else list(self.columns)
        if self.is_sacct(header):
            columns += slurm.needed(header)
        elif self.options.format == "sacct":
            raise ValueError(f"{source} has the columns {listed(header)}. {slurm.HOW_TO_RUN}")
        elif self.unnamed:
            hint = f". {slurm.HOW_TO_RUN}" if "jobid" in map(key, header) else ""
            raise ValueError(f"{self.unnamed}. The columns of {source} are {listed(header)}{hint}")
        return locate(columns, header, source)

    def check_header(self, first: Sequence[object], header: Sequence[object], source: str) -> None:
        """Refuse a file that seems to start with a customer. `first` is its first row."""
        filled = [str(cell).strip() for cell in first if key(cell)]
        if self.fits(header) and not self.single:
            missing = bool(self.columns) and all(map(DATUM.fullmatch, self.columns))
        else:
            missing = 2 * sum(bool(DATUM.fullmatch(cell)) for cell in filled) > len(filled)
        if missing and self.options.header is None:
            raise ValueError(
                f"{source} needs a header, but starts with {listed(first)}. Put a row of names "
                "above it, or give header=False (--no-header) and name the columns 0, 1, 2 and "
                "so on. If these are its names, give header=True (--header)"
            )

    def table(
        self, frame: pd.DataFrame, source: str, header: Sequence[object], separator: str = ""
    ) -> Table:
        known = "sacct" if self.is_sacct(header) else None
        return Table(frame, source, self.options, list(map(str, header)), separator, known)


def numbered(count: int) -> list[str]:
    """Return the names of columns that have no header."""
    return list(map(str, range(count)))


def _only(header: Sequence[object], source: str) -> list[str]:
    names = [str(name).strip() for name in header if key(name)]
    if len(names) != 1:
        raise ValueError(f"name the column of {source} with service= (--service): one of {names}")
    return names
