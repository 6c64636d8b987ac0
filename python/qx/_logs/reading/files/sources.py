"""From a path, an open file or standard input to the plain files inside it.

Whatever is compressed, or can be read only once, goes to a temporary file first. A reader can
then go over it again, and the limits are checked before any of it is parsed.
"""

import bz2
import gzip
import lzma
import os
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import IO, Any

from ...._progress import Progress
from . import limits
from .limits import MIB, Expansion, Survey

_IN_MEMORY = 32 * MIB  # a smaller temporary file never touches the disk
_KINDS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]",
    "xz": rb"\xfd7zXZ",
    "zip": rb"PK(?:\x03\x04|\x05\x06)",
    "parquet": rb"PAR1",
    "old workbook": rb"\xd0\xcf\x11\xe0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "archive": rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]",
    "database": rb"ARROW1|SQLite format 3",
}
_OPENERS: dict[str, Callable[[Any], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_SAVE_AS = "save it as .xlsx or CSV"
_UNREAD = {
    "old workbook": f"an .xls workbook, or has a password: {_SAVE_AS}, without one",
    "other workbook": f"an .ods or .xlsb workbook: {_SAVE_AS}",
    "zstd": "compressed with zstd: unpack it, or pipe it in with zstd -dc and the file name -",
    "archive": "a tar, 7z or rar archive: unpack it, and give its files",
    "database": "an Arrow or SQLite file: load it into a DataFrame for Log.from_frame",
}
# Members of an archive that are no data: folders, hidden files, and what comes with a download.
_PACKAGING = re.compile(r"/$|(?:^|/)(?:\.[^/.]|__macosx/|readme|licen[cs]e|thumbs\.db)", re.I)
# zipfile raises the last two for a password and for an unknown compression.
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, OSError, RuntimeError)


@dataclass
class File:
    """Bytes that can be read again. `kind` is "text", "workbook" or "parquet"."""

    name: str
    stream: IO[bytes]
    kind: str
    survey: Survey = field(default_factory=Survey)
    encoding: str | None = None


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) or callable(getattr(type(source), "read", None))


def files(source: Any, bar: Progress) -> Generator[File, None, None]:
    """Yield each plain file in a source. It stays open until the next is asked for."""
    with _opened(source, bar) as (name, stream, encoding):
        size = stream.seek(0, os.SEEK_END)
        # A compressed stream is judged by the part that has been read, so a refusal comes early.
        expansion = Expansion(name, stream.tell if _kind_of(stream) in _OPENERS else lambda: size)
        for file in _unpacked(name, stream, expansion, bar):
            file.encoding = encoding
            yield file


@contextmanager
def _opened(source: Any, bar: Progress) -> Iterator[tuple[str, IO[bytes], str | None]]:
    """Yield a name, the bytes, and their encoding if they were text already."""
    if isinstance(source, str) and source == "-":
        if sys.stdin is None:
            raise ValueError("standard input is closed: name a file in place of -")
        name, source = "standard input", getattr(sys.stdin, "buffer", sys.stdin)
    elif isinstance(source, str | os.PathLike):
        path = Path(source).expanduser()
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder: name the files in it, as in {path}/*")
        with path.open("rb") as file:
            if file.seekable() and path.is_file():
                yield path.name, file, None
            else:
                with _copied(path.name, file, Expansion(path.name), bar) as copy:
                    yield path.name, copy, None
        return
    else:
        given = getattr(source, "name", None)
        name = Path(given).name if isinstance(given, str) and given else "the open file"
    encoding = "utf-8" if isinstance(source.read(0), str) else None
    with _copied(name, source, Expansion(name), bar) as copy:
        yield name, copy, encoding


def _blocks(stream: IO[Any]) -> Iterator[bytes]:
    while block := stream.read(MIB):
        yield block.encode(errors="surrogateescape") if isinstance(block, str) else block


def _kind(start: bytes) -> str:
    return next((kind for kind, magic in _KINDS.items() if re.match(magic, start)), "text")


def _kind_of(stream: IO[bytes]) -> str:
    stream.seek(0)
    start = stream.read(512)  # tar has its mark last, at 257
    stream.seek(0)
    return _kind(start)


def _surveyed(name: str, blocks: Iterator[bytes]) -> Survey:
    """Return the survey of a text. Of any other kind of file, only the first block is taken."""
    first = next(blocks, b"")
    if _kind(first) != "text":
        return Survey()
    # Without byte-order marks and the NULs of wide encodings.
    json = re.match(
        rb"\s*(\[(?=\s*\{)|\{)", first[:4096].translate(None, b"\0\xef\xbb\xbf\xfe\xff")
    )
    return limits.survey(name, chain([first], blocks), json[1].decode() if json else "")


@contextmanager
def _copied(name: str, stream: IO[Any], expansion: Expansion, bar: Progress) -> Iterator[IO[bytes]]:
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as copy:

        def written() -> Iterator[bytes]:
            for block in _blocks(stream):
                expansion.add(len(block))
                copy.write(block)
                bar.expect(len(block))
                bar.advance(len(block))
                yield block

        blocks = written()
        _surveyed(name, blocks)  # so that an endless stream is refused early
        for _ in blocks:
            pass
        yield copy


@contextmanager
def _intact(name: str, kind: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if getattr(error, "errno", None):  # a fault of the disk, not of the file
            raise
        raise ValueError(
            f"{name} is {kind}, but damaged, locked or cut short ({error}). Fetch it again, or "
            "unpack it first"
        ) from None


def _unpacked(
    name: str, stream: IO[bytes], expansion: Expansion, bar: Progress, depth: int = 0
) -> Iterator[File]:
    kind = _kind_of(stream)
    if kind in ("zip", *_OPENERS) and depth == limits.MOST_WRAPPINGS:
        raise limits.beyond(name, f"is packed more than {depth} times over", "Unpack it first")
    if kind in _OPENERS:
        with (
            _intact(name, f"compressed with {kind}"),
            _OPENERS[kind](stream) as expanded,
            _copied(name, expanded, expansion, bar) as copy,
        ):
            yield from _unpacked(name, copy, expansion, bar, depth + 1)
    elif kind == "zip":
        with _intact(name, "a workbook or a zip archive"), zipfile.ZipFile(stream) as archive:
            yield from _members(name, stream, archive, expansion, bar, depth)
    elif kind in _UNREAD:
        raise ValueError(f"{name} is {_UNREAD[kind]}")
    else:
        yield File(name, stream, kind, _surveyed(name, _blocks(stream)))


def _members(
    name: str,
    stream: IO[bytes],
    archive: zipfile.ZipFile,
    expansion: Expansion,
    bar: Progress,
    depth: int,
) -> Iterator[File]:
    names = set(archive.namelist())
    if any(member.header_offset < 0 for member in archive.infolist()):
        raise zipfile.BadZipFile("its index points outside it")
    if len(names) > limits.MOST_MEMBERS:
        raise limits.beyond(name, f"holds more than {limits.MOST_MEMBERS:,} files")
    if "xl/workbook.bin" in names or {"mimetype", "content.xml"} <= names:
        raise ValueError(f"{name} is {_UNREAD['other workbook']}")
    # zipfile gives no more of a member than its stated size.
    expansion.add(total := sum(member.file_size for member in archive.infolist()))
    if "[Content_Types].xml" in names:
        if total > limits.LARGEST_WORKBOOK:
            what = f"is a workbook that expands to more than {limits.size(limits.LARGEST_WORKBOOK)}"
            raise limits.beyond(name, what, "Save the sheet as CSV")
        yield File(name, stream, "workbook")
        return
    members = [member for member in archive.infolist() if not _PACKAGING.search(member.filename)]
    if not members:
        raise ValueError(f"{name} is a zip archive with no data in it")
    for member in sorted(members, key=lambda member: member.filename):
        inner = f"{name}/{member.filename}"
        with archive.open(member) as packed, _copied(inner, packed, Expansion(inner), bar) as copy:
            yield from _unpacked(inner, copy, expansion, bar, depth + 1)
