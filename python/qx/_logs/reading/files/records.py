"""The wanted fields of JSON: one object on each line, an array, or records nested in either."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import chain, islice, repeat
from typing import Any, TypeAlias

import pandas as pd

from ..table import Table, key, stacked
from . import limits
from .selection import Selection
from .text import Text

# The keys that lead to a field. None stands for every item of a list.
Path: TypeAlias = tuple[str | None, ...]
Batch: TypeAlias = tuple[list[int], list[Any]]

_RECORDS_AT_ONCE = 5000  # a few megabytes of objects
_BATCHES_SEARCHED = 30  # for a wanted field; a misspelt name is then refused within seconds
_BETWEEN_VALUES = re.compile(r"[\s,]*")
_LONGEST_TOKEN = 16  # a fault this near the end of the buffer may be a value that is cut in two


def read_records(text: Text, selection: Selection) -> Table:
    known: dict[Path, None] = {}
    header: list[str] = []
    batches, searched = _batches(text), []
    # A field may be left out where it is empty, and so first appear far down.
    for batch in islice(batches, _BATCHES_SEARCHED):
        searched.append(batch)
        known.update(dict.fromkeys(path for path in _paths(batch[1], text.name) if path))
        header = _names(list(known), selection)
        if selection.found_in(header) == len(selection.columns):
            break
    if not header:
        return selection.table(pd.DataFrame(), text.name, header)
    paths = {name: list(known)[i] for name, i in selection.positions(header, text.name).items()}
    nested = any(None in path for path in paths.values())
    frames, count = [], 0
    for numbers, records in chain(searched, batches):
        frame = _frame(_cells(records, paths, text.name))
        frames.append(frame.set_axis(frame.index + count + 1 if nested else numbers))
        limits.check_rows(text.name, count := count + len(frame))
    return selection.table(stacked(frames), text.name, header)


def _batches(text: Text) -> Iterator[Batch]:
    """Yield the rows' numbers and their objects."""
    for numbers, records in _lines(text) if _has_lines(text) else _Values(text).batches():
        if set(map(type, records)) - {dict}:
            row = next(n for n, r in zip(numbers, records, strict=True) if type(r) is not dict)
            _paths(records, text.name)  # which refuses deep nesting as such
            raise ValueError(f"{text.name}, row {row}: expected a JSON object")
        if records:
            yield numbers, records


def _frame(cells: Mapping[str, list[Any]]) -> pd.DataFrame:
    try:
        return pd.DataFrame(cells)
    except (OverflowError, UnicodeError):  # JSON allows any integer, and half of a character
        return pd.DataFrame({name: list(map(_printable, c)) for name, c in cells.items()})


def _printable(value: Any) -> str | None:
    return None if value is None else str(value).encode(errors="replace").decode()


def _paths(values: list[Any], source: str, depth: int = 0) -> list[Path]:
    """Return the paths to the plain values within these."""
    if depth > limits.DEEPEST_JSON:
        raise _too_deep(source)
    below: dict[str | None, list[Any]] = {}
    for value in values[:_RECORDS_AT_ONCE]:
        if type(value) is dict:
            for name, item in islice(value.items(), limits.MOST_COLUMNS):
                below.setdefault(name, []).append(item)
        elif type(value) is list:
            below.setdefault(None, []).extend(value[:_RECORDS_AT_ONCE])
    paths = [(step, *p) for step, items in below.items() for p in _paths(items, source, depth + 1)]
    # A list of plain values is one cell.
    return [path for path in paths if path != (None,)] or [()]


def _names(paths: list[Path], selection: Selection) -> list[str]:
    """Return the dotted names. A wanted name may be the end of one, if it is of no other."""
    names = [".".join(step for step in path if step is not None) for path in paths]
    for wanted in selection.columns:
        ends = [i for i, name in enumerate(names) if f".{key(name)}".endswith(f".{key(wanted)}")]
        if len(ends) == 1 and key(names[ends[0]]) not in map(key, selection.columns):
            names[ends[0]] = wanted
    return names


def _cells(records: list[Any], paths: Mapping[str, Path], source: str) -> dict[str, list[Any]]:
    """Return a row for each item of the innermost list. The fields around it are repeated."""
    cells: dict[str, list[Any]] = {}
    rest = dict(paths)
    while True:
        for name in [name for name, path in rest.items() if None not in path]:
            cells[name] = _plain(_follow(records, rest.pop(name)))
        if not rest:
            return {name: cells[name] for name in paths}
        ways = {path[: path.index(None)] for path in rest.values()}
        if len(ways) > 1:
            raise ValueError(
                f"{source}: {' and '.join(map(repr, rest))} lie in different lists. Name fields "
                "of one list's records, or of the objects around it"
            )
        way = ways.pop()
        lists = [v if type(v) is list else [v] * (v is not None) for v in _follow(records, way)]
        counts = list(map(len, lists))
        cells = {name: list(chain(*map(repeat, old, counts))) for name, old in cells.items()}
        records = list(chain.from_iterable(lists))
        rest = {name: path[len(way) + 1 :] for name, path in rest.items()}


def _follow(values: list[Any], path: Path) -> list[Any]:
    for step in path:
        values = [value.get(step) if type(value) is dict else None for value in values]
    return values


def _plain(values: list[Any]) -> list[Any]:
    """Return values with a stand-in for each list or object, which may be too deep to print."""
    if not {list, dict} & set(map(type, values)):
        return values
    stand_ins: dict[type, str] = {list: "[...]", dict: "{...}"}
    return [stand_ins.get(type(value), value) for value in values]


def _too_deep(source: str) -> ValueError:
    what = f"has JSON nested more than {limits.DEEPEST_JSON} deep"
    return limits.beyond(source, what, "Write the records with only the fields that you need")


def _not_json(source: str, row: int, error: ValueError) -> ValueError:
    row += getattr(error, "lineno", 1) - 1
    return ValueError(
        f"{source}, row {row}: not valid JSON ({getattr(error, 'msg', error)}). A log has one "
        "object on each line, or is one document that holds a list of them"
    )


def _check_size(source: str, document: str) -> None:
    if len(document) > limits.LARGEST_RECORD or (
        len(document) > limits.MOST_VALUES and sum(map(document.count, ",[{")) > limits.MOST_VALUES
    ):
        what = f"more than {limits.size(limits.LARGEST_RECORD)} or {limits.MOST_VALUES:,} values"
        raise limits.beyond(source, f"has a JSON object of {what}", limits.AS_JSON_LINES)


def _has_lines(text: Text) -> bool:
    line, ended, _ = text.start.partition("\n")
    try:
        return bool(ended) and type(json.loads(line)) is dict
    except (ValueError, RecursionError):
        return False


def _lines(text: Text) -> Iterator[Batch]:
    def parsed(document: str, row: int) -> Any:
        try:
            return json.loads(document)
        except ValueError as error:
            raise _not_json(text.name, row, error) from None
        except RecursionError:
            raise _too_deep(f"{text.name}, row {row}") from None

    for first, block in text.blocks():
        _check_size(text.name, block)
        lines = block.split("\n")
        numbers = [number for number, line in enumerate(lines, first) if line.strip()]
        filled = [lines[number - first] for number in numbers]
        try:
            records = parsed(f"[{','.join(filled)}]", first)
        except ValueError:
            records = []
        if len(records) != len(filled):  # line by line is slower, but finds the faulty one
            records = list(map(parsed, filled, numbers))
        yield numbers, records


class _Values:
    """The values of a text one after another, with an outermost array taken apart."""

    def __init__(self, text: Text) -> None:
        self._source, self._pieces = text.name, text.pieces()
        self._buffer, self._at, self._line = "", 0, 1
        self._decode = json.JSONDecoder().raw_decode

    def batches(self) -> Iterator[Batch]:
        values, first = self._values(), 1
        while records := list(islice(values, _RECORDS_AT_ONCE)):
            yield list(range(first, first + len(records))), records
            first += len(records)

    def _values(self) -> Iterator[Any]:
        in_array = False
        while True:
            if between := _BETWEEN_VALUES.match(self._buffer, self._at):
                self._at = between.end()
            if self._at == len(self._buffer):
                if not self._extend():
                    break
            elif self._buffer[self._at] == "[]"[in_array]:
                self._at, in_array = self._at + 1, not in_array
            else:
                yield self._value()
        if in_array:
            raise _not_json(self._source, self._line, ValueError("the array is cut short"))

    def _value(self) -> Any:
        while True:
            try:
                value, self._at = self._decode(self._buffer, self._at)
                return value
            except RecursionError:
                raise _too_deep(self._source) from None
            except ValueError as error:
                near_end = len(self._buffer) - getattr(error, "pos", 0) < _LONGEST_TOKEN
                fault = _not_json(self._source, self._line, error)
                if not ((near_end or "Unterminated" in str(error)) and self._extend()):
                    raise fault from None

    def _extend(self) -> bool:
        """Drop what is done, and read on. A value that outgrows a line gets just one more try."""
        self._line += self._buffer.count("\n", 0, self._at)
        parts = [self._buffer[self._at :]]
        held = len(parts[0])
        missing = 2 * held if held < limits.LONGEST_LINE else limits.LARGEST_RECORD - held
        for piece in self._pieces:
            parts.append(piece)
            if (missing := missing - len(piece)) < 0:
                break
        self._buffer, self._at = "".join(parts), 0
        _check_size(self._source, self._buffer)
        return len(parts) > 1
