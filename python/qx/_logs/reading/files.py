"""The wanted columns of a delimited or JSON file."""

import csv
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .dates import PLAIN_ISO
from .table import Cells, Table, blank, is_numeric, locate
from .text import Text, TextFile, key

_SEPARATORS = "\t;,|"
_MOST_TITLE_LINES = 200  # pages of them; each is tried as the header
_CELLS_AT_ONCE = 2**19  # keeps the unwanted columns of a chunk to tens of megabytes
_JSON = re.compile(r"\s*(\[\s*)?\{")


def read_table(
    path: Path,
    columns: Sequence[str],
    words: Sequence[str],
    encoding: str | None,
    decimal: str | None,
) -> Table:
    """Return the named columns, or with none named the only one. Empty rows are left out."""
    file = TextFile(path, encoding, [*columns, *words])
    with file.open() as text:
        head = text.lines()
    start = "\n".join(head).lstrip()
    if not start:
        raise ValueError(f"{path.name} is empty")
    if _JSON.match(start) or {".json", ".jsonl", ".ndjson"} & {s.lower() for s in path.suffixes}:
        with file.open() as text:
            table = Table(_json_frame(text, start[0] == "[", columns, path.name), path.name)
    else:
        # A filter compares a timestamp as it is spelled.
        typed = not any(map(PLAIN_ISO.fullmatch, words))
        table = _delimited_table(file, head[:_MOST_TITLE_LINES], columns, decimal, typed)
    if table.frame.empty:
        raise ValueError(f"{path.name} has no rows below its header")
    return table


def _only(header: Sequence[str], source: str) -> list[str]:
    names = [name.strip() for name in header if name.strip()]
    if len(names) != 1:
        raise ValueError(f"name the column of {source} with service= (--service): one of {names}")
    if re.fullmatch(r"[\d.,:e+-]+", names[0]):
        raise ValueError(f"{source} needs a header: put a name above its first value, {names[0]}")
    return names


def _header(lines: Sequence[str], columns: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the number, the separator and the names of the line most like the header."""
    wanted = set(map(key, columns))
    candidates = []
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        splits = [
            (separator, next(csv.reader([line[:100_000]], delimiter=separator,
                                        skipinitialspace=True)))
            for separator in _SEPARATORS
        ]  # fmt: skip
        found, _, separator, names = max(
            ((len(wanted & set(map(key, names))), len(names), s, names) for s, names in splits),
            key=lambda split: split[:2],
        )
        if found == len(wanted):
            return number, separator, names
        candidates.append((found, sum(map(bool, names)), -number, separator, names))
    _, _, number, separator, names = max(candidates, default=(0, 0, 0, ",", []))
    return -number, separator, names


def _delimited_table(
    file: TextFile, head: Sequence[str], columns: Sequence[str], decimal: str | None, typed: bool
) -> Table:
    source = file.path.name
    line, separator, header = _header(head, columns)
    positions = locate(columns or _only(header, source), header, source)
    # pandas is several times quicker if it never makes a string of a timestamp.
    first = next(iter(head[line:]), "").split(separator) if typed else []
    stamped = [i for i in positions.values() if i < len(first) and PLAIN_ISO.fullmatch(first[i])]

    def parts(as_text: bool) -> Iterator[pd.DataFrame]:
        with file.open() as text:
            for _ in range(line):
                text.readline()
            # A spare column catches a row with a cell too many, which pandas may let pass.
            spare = len(header)
            yield from pd.read_csv(
                text,
                sep=separator,
                decimal=decimal or ("," if separator == ";" else "."),
                names=range(spare + 1),
                dtype=dict.fromkeys(positions.values(), object) if as_text else None,
                parse_dates=[] if as_text else stamped,
                date_format="ISO8601",
                na_values=[""],
                keep_default_na=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=max(_CELLS_AT_ONCE // spare, 1),
            )

    def too_long(row: int) -> ValueError:
        return ValueError(
            f"{source}, row {row}: more cells than the {len(header)} of the header. "
            f"A value that holds {separator!r} needs quotes"
        )

    def wanted(part: pd.DataFrame) -> pd.DataFrame:
        if not isinstance(part.index, pd.RangeIndex):  # pandas made an index of the surplus
            raise too_long(line + 1)
        part.index += line + 1
        if not (fits := blank(part.iloc[:, -1:])).all():
            raise too_long(part.index[int(np.argmin(fits))])
        return part.loc[~blank(part), list(positions.values())].set_axis(list(positions), axis=1)

    try:
        frames = [wanted(part) for part in parts(as_text=False)]
        # If some cells are spelled oddly, the decimal mark or the zone needs a look at them all.
        if any(_differ([frame[name] for frame in frames]) for name in positions):
            frames = [wanted(part) for part in parts(as_text=True)]
    except pd.errors.ParserError as error:
        if found := re.search(r"fields in line (\d+)", str(error)):
            raise too_long(line + int(found[1])) from None
        if found := re.search(r"inside string starting at row (\d+)", str(error)):
            row = line + int(found[1]) + 1
            raise ValueError(f"{source}, row {row}: a quote opens and never closes") from None
        raise ValueError(f"{source} cannot be read as a table: {error}") from None
    return Table(pd.concat(frames), source, separator)


def _differ(chunks: Sequence[Cells]) -> bool:
    """Say whether pandas has read the chunks of a column as different things."""
    stamps = {chunk.dtype.kind == "M" and (chunk.dt.tz,) for chunk in chunks}
    return len(stamps) > 1 or len(set(map(is_numeric, chunks))) > 1


def _json_frame(text: Text, array: bool, columns: Sequence[str], source: str) -> pd.DataFrame:
    rows: list[int] = []
    cells: dict[str, list[Any]] = {}
    paths: dict[str, tuple[str, ...]] = {}
    for numbers, records in _json_batches(text, array, source):
        if set(map(type, records)) - {dict}:
            row = next(n for n, r in zip(numbers, records, strict=True) if type(r) is not dict)
            raise ValueError(f"{source}, row {row}: expected a JSON object")
        if records and not paths:
            known = list(dict.fromkeys(path for record in records for path in _paths(record)))
            header = [".".join(path) for path in known]
            positions = locate(columns or _only(header, source), header, source)
            paths = {name: known[position] for name, position in positions.items()}
        rows.extend(numbers)
        for name, (first, *rest) in paths.items():
            values = [record.get(first) for record in records]
            for step in rest:
                values = [v.get(step) if isinstance(v, dict) else None for v in values]
            cells.setdefault(name, []).extend(values)
    return pd.DataFrame(cells, index=np.array(rows))


def _paths(record: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from ((name, *path) for path in _paths(value))
        else:
            yield (name,)


def _json_batches(text: Text, array: bool, source: str) -> Iterator[tuple[list[int], list[Any]]]:
    """Yield row numbers and records."""

    def parsed(document: str, row: int) -> Any:
        try:
            return json.loads(document)
        except json.JSONDecodeError as error:
            row += error.lineno - 1
            raise ValueError(
                f"{source}, row {row}: not valid JSON ({error.msg}). A log has one object on "
                "each line, or is one array of objects"
            ) from None
        except RecursionError:
            raise ValueError(f"{source}, row {row}: the JSON is nested too deeply") from None

    if array:
        records = parsed(text.read(), 1)
        yield list(range(1, len(records) + 1)), records
        return
    first = 1
    while lines := text.lines():
        numbers = [number for number, line in enumerate(lines, first) if line.strip()]
        filled = [lines[number - first] for number in numbers]
        try:
            records = parsed(f"[{','.join(filled)}]", first)
        except ValueError:
            records = []
        if len(records) != len(filled):  # line by line is slower, but finds the faulty one
            records = list(map(parsed, filled, numbers))
        yield numbers, records
        first += len(lines)
