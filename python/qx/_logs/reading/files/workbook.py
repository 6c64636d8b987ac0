"""The wanted columns of an Excel workbook."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any

import pandas as pd

from ...._progress import progress_bar
from ..table import Table, key, listed
from . import limits
from .extras import needing
from .selection import Selection, numbered
from .sources import File
from .text import MOST_TITLE_LINES

_MOST_SHEET_ROWS = 2**20  # Excel's own limit


def read_workbook(file: File, selection: Selection) -> list[Table]:
    """Return a table for each chosen sheet, or else for the first that has the columns."""
    with needing("openpyxl", file.name):
        import openpyxl

    # It warns of styles and extensions that it drops, which hold no values.
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")
        with _intact(file.name):
            book = openpyxl.load_workbook(
                file.stream, read_only=True, data_only=True, keep_links=False
            )
        sheets = _chosen(book.worksheets, selection, file.name)
        if selection.options.sheet is not None:
            return [_table(sheet, selection, file.name, len(book.worksheets)) for sheet in sheets]
        fitting = [s for s in sheets if any(map(selection.fits, _head(s, file.name)))] or sheets[:1]
        table = _table(fitting[0], selection, file.name, len(sheets))
    if others := [sheet.title for sheet in fitting[1:]]:
        table.warnings.append(
            f"Only the sheet {fitting[0].title!r} is read, although these have the columns too: "
            f"{listed(others)}. Choose one or several with sheet= (--sheet)."
        )
    return [table]


@contextmanager
def _intact(source: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise ValueError(
            f"{source} cannot be read as a workbook ({error}): save it again as .xlsx or CSV"
        ) from None


def _chosen(sheets: Sequence[Any], selection: Selection, source: str) -> list[Any]:
    if not sheets:
        raise ValueError(f"{source} is a workbook with no sheet of cells")
    wanted = selection.options.sheet
    if wanted is None:
        return sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible")
    named: dict[object, Any] = {key(sheet.title): sheet for sheet in sheets}
    named.update(enumerate(sheets))
    chosen = []
    for name in [wanted] if isinstance(wanted, str | int) else wanted:
        if (sheet := named.get(name if isinstance(name, int) else key(name))) is None:
            titles = listed([sheet.title for sheet in sheets])
            raise ValueError(f"{source} has no sheet {name!r}; its sheets are {titles}")
        chosen.append(sheet)
    if not chosen:
        raise ValueError("the list of sheets is empty")
    return list(dict.fromkeys(chosen))


def _rows(sheet: Any, source: str) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # some programs state too few rows
    with _intact(source):
        yield from sheet.iter_rows(values_only=True)


def _head(sheet: Any, source: str) -> list[list[Any]]:
    rows = islice(_rows(sheet, source), MOST_TITLE_LINES)
    return [["" if cell is None else cell for cell in row] for row in rows]


def _header(
    head: list[list[Any]], selection: Selection, source: str
) -> tuple[int, Sequence[object]]:
    """Return the number and the cells of the row most like a header."""
    if selection.options.header is False:
        return 0, numbered(max(map(len, head), default=0))

    def likeness(row: list[Any]) -> tuple[int, int]:
        return selection.found_in(row), sum(cell != "" for cell in row)

    header = next(filter(selection.fits, head), None) or max(head, key=likeness)
    selection.check_header(next(row for row in head if any(map(key, row))), header, source)
    return head.index(header) + 1, header


def _table(sheet: Any, selection: Selection, name: str, sheets: int) -> Table:
    source = f"{name}, sheet {sheet.title!r}" if sheets > 1 else name
    head = _head(sheet, name)
    if not any(map(key, chain(*head))):
        return selection.table(pd.DataFrame(), source, [])
    line, header = _header(head, selection, source)
    positions = selection.positions(header, source)
    numbers, rows, cells = [], [], 0
    with progress_bar(selection.options.progress, "reading a sheet", "rows") as bar:
        for number, row in enumerate(islice(_rows(sheet, name), line, None), line + 1):
            bar.advance()
            cells += len(row)
            if number > _MOST_SHEET_ROWS or cells > limits.MOST_CELLS:
                what = f"has more than {_MOST_SHEET_ROWS:,} rows or {limits.MOST_CELLS:,} cells"
                raise limits.beyond(source, what, "Save it as CSV")
            wanted = [row[i] if i < len(row) else None for i in positions.values()]
            if any(cell is not None and str(cell).strip() for cell in chain(wanted, row)):
                numbers.append(number)
                rows.append(wanted)
    return selection.table(pd.DataFrame(rows, numbers, list(positions)), source, header)
