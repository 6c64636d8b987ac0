"""Which line of a text is the header, and what separates its cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

from .selection import Selection, numbered

SPACES = " "  # as a separator, any run of spaces and tabs
RULE = re.compile(r"[ |+:]*--[ |+:-]*")  # the line below the header of a printed table
# Between spaces a date and its time are two cells, but often have one name.
DATE_THEN_TIME = re.compile(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:\d\d)")

_SEPARATORS = "\t;,|"
_LONGEST_HEADER = 100_000  # letters; the csv module takes no longer cell
_COMMENT_MARK = re.compile(r"\s*#+\s*(?:Fields:)?")  # the word is that of W3C logs


@dataclass(frozen=True)
class Header:
    """`line` counts from 1, and is 0 if there is none. `columns` cuts a line of fixed widths."""

    line: int
    separator: str
    names: list[str]
    columns: re.Pattern[str] | None = None


def split(line: str, separator: str) -> list[str]:
    line = line[:_LONGEST_HEADER]
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def data_lines(lines: Sequence[str]) -> Iterator[str]:
    """Yield the lines that are neither empty, nor comments, nor rules."""
    return (x for x in lines if x.strip() and not _COMMENT_MARK.match(x) and not RULE.fullmatch(x))


def find_header(lines: Sequence[str], selection: Selection) -> Header:
    """Return the first line that has the wanted names, or else the one most like a header."""
    if selection.options.header is False:
        return without_header(lines)
    candidates = []
    for candidate in chain(_ruled(lines), _separated(lines, selection), _spaced(lines, selection)):
        if selection.fits(candidate.names):
            return candidate
        candidates.append(candidate)

    def likeness(header: Header) -> tuple[int, int]:
        return selection.found_in(header.names), sum(map(bool, header.names))

    return max(candidates, key=likeness, default=Header(0, ",", []))


def without_header(lines: Sequence[str]) -> Header:
    """Return numbered columns, by the first separator that every line has."""
    rows = list(islice(data_lines(lines), 20)) or [""]
    every = (s for s in _SEPARATORS + SPACES if all(len(split(row, s)) > 1 for row in rows))
    separator = next(every, ",")
    return Header(0, separator, numbered(max(len(split(row, separator)) for row in rows)))


def _numbered_lines(lines: Sequence[str], selection: Selection) -> Iterator[tuple[int, str]]:
    """Yield the lines that may be a header. Comments come last, and from the lowest up."""
    comments = []
    for number, line in enumerate(lines, 1):
        if mark := _COMMENT_MARK.match(line):
            comments += [(number, line), (number, line[mark.end() :])]
            # A first column may be called #.
            if not selection.single and len(split(line, SPACES)[0]) == 2:
                yield number, line
        elif line.strip():
            yield number, line
    yield from reversed(comments)


def _separated(lines: Sequence[str], selection: Selection) -> Iterator[Header]:
    for number, line in _numbered_lines(lines, selection):
        splits = (Header(number, separator, split(line, separator)) for separator in _SEPARATORS)
        yield max(splits, key=lambda header: (selection.found_in(header.names), len(header.names)))


def _spaced(lines: Sequence[str], selection: Selection) -> Iterator[Header]:
    """Yield first the lines with as many words as the row below, which a title seldom has."""
    others = []
    for number, line in _numbered_lines(lines, selection):
        names = split(line, SPACES)
        for below in islice(data_lines(lines[number:]), 1):
            widths = {len(split(row, SPACES)) for row in (below, DATE_THEN_TIME.sub("T", below))}
            if len(names) in widths and re.search(r"\d", below):
                yield Header(number, SPACES, names)
            elif selection.columns and selection.fits(names) and not _COMMENT_MARK.match(line):
                others.append(Header(number, SPACES, names))
    yield from others


def _ruled(lines: Sequence[str]) -> Iterator[Header]:
    """Yield the lines above runs of dashes, which give the widths of the columns."""
    for number, (line, below) in enumerate(pairwise(lines), 1):
        if re.fullmatch(r" *-+(?: +-+)+ *", below):
            starts = [0, *[run.start() for run in re.finditer("-+", below)][1:]]
            widths = (end - start - 1 for start, end in pairwise(starts))
            columns = re.compile("".join(f"(.{{{width}}}) " for width in widths) + "(.*)")
            if names := columns.fullmatch(line.ljust(len(below))):
                yield Header(number, "\t", [name.strip() for name in names.groups()], columns)
