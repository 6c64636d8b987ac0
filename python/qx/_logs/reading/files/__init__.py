"""From whatever holds a log to one table of the wanted columns."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from ...._progress import Progress, progress_bar
from .. import formats
from ..table import Table, key, stacked
from . import limits
from .delimited import read_delimited
from .frames import is_frame, read_frame, read_parquet
from .header import find_header
from .lines import read_lines
from .records import read_records
from .selection import Selection
from .sources import File, files, is_file
from .text import Text
from .workbook import read_workbook

_JSON = re.compile(r"(\[\s*)?\{")
_JSON_SUFFIXES = {".json", ".jsonl", ".ndjson"}


def read_table(source: Any, selection: Selection) -> Table:
    """Return the rows of a file or a frame, or of several one after another."""
    formats.check_name(selection.options.format)
    tables: list[Table] = []
    rows = 0
    try:
        with progress_bar(selection.options.progress, "reading", "bytes") as bar:
            for part in _parts(source):
                if is_frame(part):
                    tables.append(read_frame(part, selection))
                    continue
                with closing(files(part, bar)) as found:
                    for file in found:
                        limits.check_rows("the log", rows + file.survey.lines - 1)
                        for table in _tables(file, selection, bar):
                            tables.append(table)
                            limits.check_rows("the log", rows := rows + len(table.frame))
            return _joined(tables)
    except MemoryError:
        raise ValueError(f"the log does not fit in memory. {limits.SPLIT_IT}") from None


def _parts(source: Any) -> list[Any]:
    single = is_file(source) or is_frame(source)
    parts = list(source) if isinstance(source, list | tuple | Iterator) and not single else [source]
    if not parts:
        raise ValueError("the list of files is empty")
    seen = set()
    for part in parts:
        if not is_file(part) and not is_frame(part):
            raise TypeError(
                f"expected a path, an open file, '-' or a list of them, not {type(part).__name__}"
            )
        if isinstance(part, str | os.PathLike):
            if (path := os.path.realpath(Path(part).expanduser())) in seen:
                raise ValueError(f"{part} is given twice, which would double its load")
            seen.add(path)
    return parts


def _tables(file: File, selection: Selection, bar: Progress) -> list[Table]:
    options = selection.options
    if file.kind == "workbook":
        return read_workbook(file, selection)
    if options.sheet is not None:
        raise ValueError(f"sheet= (--sheet) is for workbooks, and {file.name} is none")
    if file.kind == "parquet":
        return [read_parquet(file, selection, bar)]
    text = Text(file, options.encoding, [*selection.columns, *selection.words], bar)
    if not text.start:
        return [selection.table(pd.DataFrame(), file.name, [])]
    if form := formats.named(options.format):
        return [read_lines(text, form, selection)]
    if options.format in ("json", "jsonl") or (options.format is None and _JSON.match(text.start)):
        return [read_records(text, selection)]
    header = find_header(text.head, selection)
    if options.format is None and not selection.fits(header.names):
        if form := formats.recognised(text.head):
            return [read_lines(text, form, selection)]
        if _JSON_SUFFIXES & set(PurePath(file.name.lower()).suffixes):
            return [read_records(text, selection)]  # which says what is wrong with it
    return [read_delimited(text, header, selection)]


def _joined(tables: Sequence[Table]) -> Table:
    filled = [table for table in tables if not table.frame.empty]
    if not filled:
        first = tables[0]
        state = "has no rows below its header" if first.header else "is empty"
        raise ValueError(f"{first.source} {state}")
    for table in filled:
        _drop_repeated_headers(table)
    first = filled[0]
    if len(tables) == 1:
        return first
    for table in filled:
        if table.format != first.format or list(table.frame) != list(first.frame):
            raise ValueError(
                f"{first.source} and {table.source} differ in their format or their columns: "
                "read them one at a time"
            )
    names = [table.source for table in filled]
    return replace(
        first,
        frame=stacked([table.frame for table in filled], names),
        source=f"{first.source} and the {len(tables) - 1:,} after it",
        joined=True,
        notes=[
            f"The rows of {len(tables):,} files or sheets are read as one log.",
            *dict.fromkeys(f"{table.source}: {note}" for table in filled for note in table.notes),
        ],
        warnings=[warning for table in filled for warning in table.warnings],
    )


def _drop_repeated_headers(table: Table) -> None:
    """Leave out the headers of files that were written one after another."""
    frame = table.frame
    if all(dtype.kind == "O" for dtype in frame.dtypes) and table.separator:
        spellings = {key(name): name for name in table.header}
        same = [frame[name].isin([spellings.get(key(name))]).to_numpy() for name in frame]
        table.leave_out(np.logical_and.reduce(same), "repeats of the header")
