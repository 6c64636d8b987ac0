"""How large a file may be. Each limit is checked before the work that it bounds."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

MIB = 2**20
MOST_ROWS = 20_000_000  # a report on so many takes a few gigabytes
MOST_COLUMNS = 16_384  # as in Excel
MOST_CELLS = 10**9  # rows times columns: short rows below a wide header cost as much as full ones
LONGEST_LINE = 4 * MIB  # a row with a whole document pasted into it still fits
MOST_EXPANDED = 4096 * MIB  # it goes to a temporary file
# Logs shrink 5 to 50 times, and one byte repeated shrinks 1,000 times under gzip. A small file may
# be as repetitive as it likes.
MOST_EXPANSION, ALWAYS_EXPANDED = 200, 128 * MIB
MOST_MEMBERS = 50_000  # of an archive: half a year of five-minute files
MOST_WRAPPINGS = 3  # a workbook, or gzipped files, in a zip archive that is itself compressed
LARGEST_WORKBOOK = 1024 * MIB  # expanded: a full sheet of 20 columns
# A JSON array is read record by record, at a few microseconds each. One record, or a document
# with the records inside it, is held whole, at about 100 bytes a value.
LARGEST_ARRAY, MOST_OBJECTS = 512 * MIB, 10_000_000
LARGEST_RECORD, MOST_VALUES = 256 * MIB, 12_000_000
DEEPEST_JSON = 100  # traces nest about ten deep, and Python's stack ends near 1,000

SPLIT_IT = "Split it, or load the columns that you need into a DataFrame for Log.from_frame"
AS_JSON_LINES = "Write it as JSON Lines, with one record on each line"


def beyond(source: str, what: str, remedy: str = SPLIT_IT) -> ValueError:
    return ValueError(f"{source} {what}, which is the limit. {remedy}")


def size(count: int) -> str:
    return f"{count // MIB:,} MiB"


def check_rows(source: str, rows: int, columns: int = 1) -> None:
    if rows > MOST_ROWS:
        raise beyond(source, f"has more than {MOST_ROWS:,} rows")
    if columns > MOST_COLUMNS:
        raise beyond(source, f"has more than {MOST_COLUMNS:,} columns")
    if rows * columns > MOST_CELLS:
        raise beyond(source, f"has more than {MOST_CELLS:,} cells")


class Expansion:
    """Counts the bytes that come out of a source. `packed` tells how many have gone in."""

    def __init__(self, source: str, packed: Callable[[], int] | None = None) -> None:
        self._source, self._packed, self._count = source, packed, 0

    def add(self, count: int) -> None:
        self._count += count
        if self._count > MOST_EXPANDED:
            what = size(MOST_EXPANDED)
        elif self._packed and self._count > max(ALWAYS_EXPANDED, MOST_EXPANSION * self._packed()):
            what = f"{MOST_EXPANSION} times its size"
        else:
            return
        remedy = "If it is a log, unpack it into a plain file first"
        raise beyond(self._source, f"expands to more than {what}", remedy)


@dataclass
class Survey:
    """What one quick pass tells about a text file."""

    lines: int = 0
    quoted: bool = False


def survey(source: str, blocks: Iterable[bytes], json_start: str) -> Survey:
    """Return the survey, or refuse at the first block that passes a limit.

    `json_start` is "[" for a JSON array, "{" for other JSON, and else empty.
    """
    found, total, objects, unended = Survey(), 0, 0, 0
    longest = LARGEST_RECORD if json_start else LONGEST_LINE
    for block in blocks:
        codes = np.frombuffer(block, np.uint8)
        if json_start == "[":
            total += len(block)
            objects += int(np.count_nonzero(codes == ord("{")))
            if total > LARGEST_ARRAY or objects > MOST_OBJECTS:
                what = f"more than {size(LARGEST_ARRAY)} or {MOST_OBJECTS:,} objects"
                raise beyond(source, f"is a JSON array of {what}", AS_JSON_LINES)
            continue
        end = b"\n" if b"\n" in block else b"\r"
        first, last = block.find(end), block.rfind(end)
        if unended + (len(block) if first < 0 else first) > longest:
            remedy = AS_JSON_LINES if json_start else "A log has one customer on each line"
            place = f"{source}, row {found.lines + 1}"
            raise beyond(place, f"is a line longer than {size(longest)}", remedy)
        unended = unended + len(block) if last < 0 else len(block) - last - 1
        found.lines += int(np.count_nonzero(codes == ord(end)))
        found.quoted = found.quoted or b'"' in block
        check_rows(source, found.lines - 1)
    return found
