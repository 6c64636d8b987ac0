"""The tables as text for a terminal, and their summary as a page of the manual."""

import re
import textwrap

from .cells import LOST, Cell, Paper, Table

UNKNOWN = "No known cause."

HEADING = "## The tables, recomputed\n"
INTRODUCTION = f"""\
{HEADING}
```sh
python -m bench.papers              # print every table, and rewrite this section
python -m bench.papers mixtures     # print one paper, and write nothing
```

Run it in a checkout; it needs only qx. The printed values are in `bench/papers/`, and each of qx's
is computed in the run.

A cell agrees if qx's value rounds to the printed one, after allowing for the simulation error that
the paper states and for qx's own error (1.5 half-widths, where qx simulates). A difference is
written `row, column: printed → qx`. A cause that begins with "Reproduced" is tested: the run
repeats the mistake, and gets the printed value or nine tenths of the way to it. The command fails
if it finds a difference that none of the causes below covers.\
"""


def as_text(table: Table) -> str:
    """Return qx's values in the table's grid, each that differs followed by the printed one."""
    rows: dict[str, dict[str, str]] = {}
    for cell in table.cells:
        mark = f" *[{cell.printed}]" if cell.differs else " [lost]" * (cell.printed == LOST)
        rows.setdefault(cell.row, {})[cell.column] = cell.shown + mark
    columns = list(dict.fromkeys(cell.column for cell in table.cells))
    grid = [[table.labels, *columns]]
    grid += [[row, *(cells.get(column, "") for column in columns)] for row, cells in rows.items()]
    widths = [max(map(len, column)) for column in zip(*grid, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in grid if any(row)]
    causes = [
        paragraph(f"* {cause or UNKNOWN} At: {'; '.join(map(place, cells))}", indent="  ")
        for cause, cells in table.differences.items()
    ]
    return "\n".join([f"{table.name}: {table.subject} ({tally([table])})", *lines, *causes])


def paragraph(markdown: str, indent: str = "") -> str:
    return textwrap.fill(
        re.sub(r"\[(.*?)\]\(.*?\)", r"\1", markdown), 100, subsequent_indent=indent
    )


def place(cell: Cell) -> str:
    return f"{cell.row}, {cell.column}" if cell.column else cell.row


def differing(table: Table) -> int:
    return sum(cell.differs for cell in table.cells)


def tally(tables: list[Table]) -> str:
    agree = sum(table.agreeing for table in tables)
    return f"{agree:,} agree, {sum(map(differing, tables))} differ"


def as_page(results: list[tuple[str, Paper, list[Table]]]) -> str:
    """Return the end of docs/papers.md, from each paper's short name and its tables."""
    summary = ["| Name | Paper | Cells |", "|---|---|---|"]
    summary += [f"| `{name}` | {p.citation}, {p.title} | {tally(t)} |" for name, p, t in results]
    sections = [section(paper, tables) for _, paper, tables in results]
    return "\n\n".join([INTRODUCTION, "\n".join(summary), *sections]) + "\n"


def counts(table: Table) -> str:
    row = (table.name, table.subject, table.labels, table.agreeing, differing(table))
    return f"| {' | '.join(map(str, row))} |"


def section(paper: Paper, tables: list[Table]) -> str:
    overview = ["| Table | Holds | Rows | Agree | Differ |", "|---" * 5 + "|"]
    causes = ["| Table | Cause | Cells |", "|---" * 3 + "|"]
    for table in tables:
        overview.append(counts(table))
        for cause, cells in table.differences.items():
            listed = "; ".join(f"{place(cell)}: {cell.printed} → {cell.shown}" for cell in cells)
            causes.append(f"| {table.name} | {cause or UNKNOWN} | {listed} |")
    notes = textwrap.fill(paper.notes, 120, break_long_words=False, break_on_hyphens=False)
    return "\n\n".join([f"### {paper.citation}", notes, "\n".join(overview), "\n".join(causes)])
