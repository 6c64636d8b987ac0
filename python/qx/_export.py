"""Results to hand on: a table as CSV, as an Excel workbook, or as a web page with its picture.

Labels come from users' files, so each format keeps them text: never a formula, never markup.
"""

import base64
import csv
import html
import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from ._results import cell, plain

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")  # what a spreadsheet would run
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # not in XML
_WIDEST_COLUMN = 40  # characters, so that one long label does not push the numbers off the screen

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 70rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.4rem }
img { width: 100%; max-width: 56rem }
dl { display: grid; grid-template-columns: fit-content(45%) 1fr; gap: .15rem 1.5rem }
dt { color: #555 }
dd { margin: 0 }
.table { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid #ddd }
td, th { white-space: nowrap }
th { vertical-align: bottom; border-bottom: 2px solid #222 }
th:first-child, td:first-child { text-align: left }
"""


@dataclass(frozen=True)
class Handout:
    """A table for other people.

    `columns` holds plain numbers, text, booleans and None, under headings that name their units.
    `shown` is the same table as the page should print it, if that differs. `figure` returns a
    matplotlib Figure, and is called only for the page.
    """

    title: str
    columns: Mapping[str, Sequence[object]]
    summary: Sequence[Sequence[object]] = ()
    notes: Sequence[str] = ()
    figure: Callable[[], Any] | None = None
    shown: Sequence[Sequence[object]] = ()

    @property
    def rows(self) -> list[list[Any]]:
        """The headings, then the rows."""
        return [list(self.columns), *plain(list(zip(*self.columns.values(), strict=True)))]


def require_writable(path: Path, sources: Iterable[object] = ()) -> None:
    """Raise now what would stop `write` after the work. No file in `sources` may be replaced."""
    if path.suffix.lower() not in _FORMATS:
        raise ValueError(f"the output's name must end in .csv, .xlsx or .html, not {path.name!r}")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {str(path.parent)!r} for the output")
    if path.is_dir():
        raise ValueError(f"the output {str(path)!r} is a folder")
    for source in map(Path, map(str, sources)):
        if path.exists() and source.exists() and path.samefile(source):
            raise ValueError(f"the output would replace the input, {str(source)!r}")
    _, library, extra = _FORMATS[path.suffix.lower()]
    _library(library, extra, f"{path.suffix} files need")


def write(path: Path, handout: Handout) -> None:
    """Write the format that the path's suffix names."""
    require_writable(path)
    path.write_bytes(_FORMATS[path.suffix.lower()][0](handout))


def require_picture(path: Path) -> None:
    """Raise now what would stop `save_picture` after the work."""
    if path.suffix[1:].lower() not in new_figure((1, 1)).canvas.get_supported_filetypes():
        raise ValueError(f"the picture's name must end like .png, .svg or .pdf, not {path.name!r}")
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {str(path.parent)!r} for the picture")


def new_figure(inches: tuple[float, float]) -> Any:
    """Return a matplotlib Figure that needs no display and leaves pyplot alone."""
    _library("matplotlib", "plot", "pictures need")
    return import_module("matplotlib.figure").Figure(figsize=inches, layout="constrained")


def save_picture(path: Path, figure: Any) -> None:
    figure.savefig(path, dpi=120)


def _library(name: str, extra: str, who: str) -> None:
    try:
        import_module(name)
    except ImportError as error:
        raise ImportError(
            f"{who} {name}, from the {extra} extra: pip install 'qx-queueing[{extra}]'"
        ) from error


def _csv(handout: Handout) -> bytes:
    def inert(value: object) -> object:
        if isinstance(value, str):
            return "'" * bool(_FORMULA.match(value)) + _printable(value)
        return None if _is_nan(value) else value

    text = io.StringIO()
    # Text is quoted, so that a reader which splits at semicolons finds no new cell inside a label.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(map(inert, row) for row in handout.rows)
    # Excel takes a file for UTF-8 only if it starts with the byte-order mark.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")


def _workbook(handout: Handout) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.worksheets[0])
    about = [[handout.title], *plain(handout.summary), *([note] for note in handout.notes)]
    for name, rows in (("Table", handout.rows), ("Summary", about)):
        sheet = book.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                _fill(sheet.cell(r, c), value)
        for heading in sheet[1]:
            heading.font = Font(bold=True)
        for column in sheet.columns:
            width = min(max(len(cell(each.value)) for each in column), _WIDEST_COLUMN)
            sheet.column_dimensions[column[0].column_letter].width = width + 2
    book["Table"].freeze_panes = "B2"
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _fill(place: Any, value: object) -> None:
    if isinstance(value, str):
        place.value = _printable(value)
        # The prefix keeps it text when somebody edits the cell.
        place.data_type, place.quotePrefix = "s", bool(_FORMULA.match(value))
    elif not _is_nan(value):
        place.value = value


def _page(handout: Handout) -> bytes:
    def tagged(tag: str, values: Iterable[object]) -> str:
        texts = (_printable(cell(None if _is_nan(value) else value)) for value in values)
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    headings, *rows = handout.shown or handout.rows
    facts = (tagged("dt", row[:1]) + tagged("dd", row[1:]) for row in handout.summary)
    parts = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
        f"{tagged('title', [handout.title])}\n<style>{_STYLE}</style>\n</head>\n<body>",
        f"{tagged('h1', [handout.title])}\n<dl>{''.join(facts)}</dl>",
        tagged("p", handout.notes),
        _image(handout.figure()) if handout.figure else "",
        f'<div class="table"><table>\n<thead><tr>{tagged("th", headings)}</tr></thead>\n<tbody>',
        *(f"<tr>{tagged('td', row)}</tr>" for row in rows),
        "</tbody>\n</table></div>\n</body>\n</html>\n",
    ]
    return "\n".join(parts).encode()


def _image(figure: Any) -> str:
    drawing = io.BytesIO()
    # The browser draws the text, so the labels may be in scripts that matplotlib's font lacks.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "qx"}
    with import_module("matplotlib").rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(drawing, format="svg", metadata={"Date": None})
    data = base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="The table below, drawn by period" src="data:image/svg+xml;base64,{data}">'


def _printable(text: str) -> str:
    return _CONTROL.sub("\ufffd", text)


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)


# For each suffix: the writer, the library that it needs, and the extra which brings that.
_FORMATS: dict[str, tuple[Callable[[Handout], bytes], str, str]] = {
    ".csv": (_csv, "csv", ""),
    ".xlsx": (_workbook, "openpyxl", "logs"),
    ".html": (_page, "matplotlib", "plot"),
    ".htm": (_page, "matplotlib", "plot"),
}
