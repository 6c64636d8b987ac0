"""The wanted columns of a text with one row on each line."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..cells.spelling import PLAIN_ISO
from ..formats import slurm
from ..table import Cells, Table, blank, is_numeric
from . import limits
from .header import DATE_THEN_TIME, RULE, SPACES, Header, data_lines, split, without_header
from .selection import DATUM, Selection
from .text import Text

_CELLS_AT_ONCE = 2**19  # keeps the unwanted columns of a chunk to tens of megabytes
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_LATE_COMMENT = re.compile(r'[ \t]# [^"#\n]*+$', re.MULTILINE)
_ZERO_PADDED = re.compile(r"0\d{3,}(?:\.\d+)?")
_NO_QUOTES = "Remove it, or give quotes=False (--no-quotes) if quotes are plain text in this file"


def read_delimited(text: Text, header: Header, selection: Selection) -> Table:
    """Return the wanted columns. Empty rows and comments are left out."""
    first = next(data_lines(text.head), "")
    selection.check_header(
        split(first, without_header(text.head).separator), header.names, text.name
    )
    limits.check_rows(text.name, text.survey.lines - header.line, len(header.names))
    reader = _Reader(text, header, selection)
    try:
        frames = reader.frames(as_text=False)
        # If some cells are spelled oddly, the decimal mark or the zone needs a look at them all.
        if any(_differ([frame[name] for frame in frames]) for name in reader.positions):
            frames = reader.frames(as_text=True)
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise reader.too_long(header.line + int(found[1])) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            place = f"{text.name}, row {header.line + int(found[1]) + 1}"
            raise ValueError(f"{place}: a quote opens and never closes. {_NO_QUOTES}") from None
        raise ValueError(f"{text.name} cannot be read as a table: {error}") from None
    table = selection.table(pd.concat(frames), text.name, header.names, header.separator)
    if reader.comments:
        table.notes.append(f"Lines that start with # are read as comments: {reader.comments:,}.")
    return table


class _Stream(io.TextIOBase):
    """Hands pandas one block of lines for each read."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks = blocks

    def read(self, size: int | None = -1) -> str:
        return next(self._blocks, "")


class _Reader:
    def __init__(self, text: Text, header: Header, selection: Selection) -> None:
        self.text, self.header, self.selection = text, header, selection
        self.positions = selection.positions(header.names, text.name)
        self.width, self.comments = len(header.names), 0
        # sacct never quotes, although the names of jobs may hold quotes.
        sacct = header.separator == "|" and selection.is_sacct(header.names)
        unquoted = header.columns or (sacct and '"' not in text.head[header.line - 1])
        self.quotes = selection.options.quotes and not unquoted
        self.rows = [split(row, header.separator) for row in data_lines(text.head[header.line :])]
        self.glued = header.separator == SPACES and any(len(r) > self.width for r in self.rows)

    def frames(self, as_text: bool) -> list[pd.DataFrame]:
        verbatim = {i for name, i in self.positions.items() if as_text or self._is_verbatim(name)}
        # pandas is several times quicker if it never makes a string of a timestamp.
        first = self.rows[0] if self.rows and not self.selection.options.date_format else []
        stamped = {i for i, cell in enumerate(first) if PLAIN_ISO.fullmatch(cell)}
        separator, self.comments = self.header.separator, 0
        options: dict[str, Any] = {
            "sep": r"\s+" if separator == SPACES else separator,
            "decimal": self.selection.options.decimal or ("," if separator == ";" else "."),
            # A spare column catches a row with a cell too many, which pandas may let pass.
            "names": range(self.width + 1),
            "dtype": dict.fromkeys(verbatim, object),
            "parse_dates": sorted(stamped & set(self.positions.values()) - verbatim),
            "quoting": csv.QUOTE_MINIMAL if self.quotes else csv.QUOTE_NONE,
        }
        with pd.read_csv(
            _Stream(self._cleaned(*block) for block in self.text.blocks(self.header.line)),
            date_format="ISO8601",
            na_values=[""],
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            chunksize=max(_CELLS_AT_ONCE // self.width, 1),
            **options,
        ) as parts:
            return [self._wanted(part) for part in parts]

    def _is_verbatim(self, name: str) -> bool:
        """Say whether a column would lose something as numbers: the 0 of 0930, or of step 7.0."""
        i = self.positions[name]
        padded = any(_ZERO_PADDED.fullmatch(row[i].strip()) for row in self.rows if i < len(row))
        return padded or name in (*self.selection.verbatim, *slurm.IDS)

    def _cleaned(self, number: int, block: str) -> str:
        """Return lines as pandas takes them. What is no row becomes empty, and keeps its number."""
        if number == self.header.line + 1 and RULE.fullmatch(block[: (end := block.find("\n"))]):
            block = block[end:]
        if "#" in block:
            block = _COMMENT.sub(self._uncommented, block)
            if self.header.separator == SPACES:
                block = _LATE_COMMENT.sub("", block)
        if self.glued:
            block = DATE_THEN_TIME.sub("T", block)
        if self.header.columns:
            block = "".join(self._cut(block, number, self.header.columns))
        return block

    def _uncommented(self, match: re.Match[str]) -> str:
        """Return nothing for a comment. A row may start with # too, as in "#17,09:00,60"."""
        line, separator = match[0], self.header.separator
        if separator == SPACES:
            is_row = bool(re.match(r"\s*#\d", line)) and len(split(line, SPACES)) > 1
        else:
            cells = split(line, separator)
            has_data = any(DATUM.fullmatch(cell.strip()) for cell in cells[1:])
            # With an odd quote it may be the end of a cell of several lines.
            is_row = has_data or (line.count('"') % 2 == 1 and line.rfind('"') > line.find("#"))
        self.comments += not is_row
        return line if is_row else ""

    def _cut(self, block: str, first: int, columns: re.Pattern[str]) -> Iterator[str]:
        width = len(self.text.head[self.header.line])
        for number, line in enumerate(block.replace("\t", " ").split("\n")[:-1], first):
            if RULE.fullmatch(line):
                line = ""
            if not (cells := columns.fullmatch(line.ljust(width))):
                raise ValueError(
                    f"{self.text.name}, row {number}: the cells do not line up with the dashes "
                    "below the header. Export the table with a separator (for sacct, -P)"
                )
            yield "\t".join(map(str.strip, cells.groups())) + "\n"

    def too_long(self, row: int) -> ValueError:
        return ValueError(
            f"{self.text.name}, row {row}: more cells than the {self.width} of the header. "
            f"A value that holds {self.header.separator!r} needs quotes"
        )

    def _wanted(self, part: pd.DataFrame) -> pd.DataFrame:
        if not isinstance(part.index, pd.RangeIndex):  # pandas made an index of the surplus
            raise self.too_long(self.header.line + 1)
        part.index += self.header.line + 1
        if self.quotes and self.text.survey.quoted:
            self._check_quotes(part)
        if not (fits := blank(part.iloc[:, -1:])).all():
            raise self.too_long(part.index[int(np.argmin(fits))])
        part = part[~blank(part)]
        if self.header.separator == SPACES and (short := blank(part.iloc[:, -2:-1])).any():
            raise ValueError(
                f"{self.text.name}, row {part.index[int(np.argmax(short))]}: fewer cells than the "
                f"{self.width} of the header. Between spaces, write an empty one as -"
            )
        return part[list(self.positions.values())].set_axis(list(self.positions), axis=1)

    def _check_quotes(self, part: pd.DataFrame) -> None:
        """Refuse a quoted cell that holds rows of the table. Other line breaks are welcome."""
        for column in np.flatnonzero([dtype.kind == "O" for dtype in part.dtypes]).tolist():
            cells = part[column].dropna().astype(str)
            for row, cell in cells[cells.str.contains("\n", regex=False)].items():
                if self._holds_rows(cell, column):
                    raise ValueError(
                        f"{self.text.name}, row {row}: a stray quote makes one cell of the next "
                        f"{cell.count(chr(10)):,} rows. {_NO_QUOTES}"
                    )

    def _holds_rows(self, cell: str, column: int) -> bool:
        separator = self.header.separator
        # The lines as they stand in the file, with a filler for the cells around this one.
        before, after = f"x{separator}" * column, f"{separator}x" * (self.width - 1 - column)
        lines = (before + cell + after).split("\n")
        rows = [line.split(None if separator == SPACES else separator) for line in lines]
        full = [row for row in rows if len(row) >= self.width]
        wanted = (row[i].strip(' "') for row in full for i in self.positions.values())
        return len(full) > 1 and any(map(DATUM.fullmatch, wanted))


def _differ(chunks: Sequence[Cells]) -> bool:
    """Say whether pandas has read the chunks of a column as different things."""
    stamps = {chunk.dtype.kind == "M" and (chunk.dt.tz,) for chunk in chunks}
    return len(stamps) > 1 or len(set(map(is_numeric, chunks))) > 1
