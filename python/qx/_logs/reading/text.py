"""A file as a stream of text, whatever its compression, encoding and line ends."""

import bz2
import codecs
import gzip
import io
import lzma
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_HEAD = 2**18  # holds any titles and the header, and is quick to try in each code page
_COMPRESSED: dict[bytes, Callable[[Path, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"PAR1": "a Parquet file",
}
# UTF-32's mark starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp932", "gbk", "cp949", "big5", "koi8_r", "cp850", "cp866", "mac_roman"),
)
# A byte that is no UTF-8 arrives as a surrogate, and most likely comes from Windows.
_REPAIRS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(256)} | {0xFEFF: ""}


def key(text: object) -> str:
    """Return a name or a value in the form in which it is compared."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


class Text(io.TextIOWrapper):
    """Text with one kind of line end, and no NULs, DOS or byte-order marks or undecoded bytes."""

    def read(self, size: int | None = -1) -> str:
        while raw := super().read(size):
            if text := _repaired(raw):
                return text
        return ""

    def lines(self, size: int = _HEAD) -> list[str]:
        """Return the next whole lines, of about `size` characters in all."""
        block = self.read(size)
        if not block.endswith("\n"):
            block += _repaired(self.readline(16 * _HEAD))
        return block.removesuffix("\n").split("\n") if block else []


def _repaired(text: str) -> str:
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            text = text.translate(_REPAIRS)
    return text.replace("\0", "").replace("\x1a", "").replace("\ufeff", "")


class TextFile:
    """A file that can be opened more than once. `words` are known to occur in it."""

    def __init__(self, path: Path, encoding: str | None, words: Sequence[str]) -> None:
        self.path = path
        with path.open("rb") as file:
            # A pipe can be read only once.
            self._content = None if file.seekable() else file.read()
            start = self._content or file.read(8)
        for magic, kind in _NOT_TEXT.items():
            if start.startswith(magic):
                raise ValueError(
                    f"{path.name} is {kind}: save it as CSV, or load it with pandas for "
                    "Log.from_frame"
                )
        self._opener = next((f for m, f in _COMPRESSED.items() if start.startswith(m)), None)
        with self._bytes() as stream:
            self.encoding = encoding or _encoding(stream.read(_HEAD), words)

    @contextmanager
    def _bytes(self) -> Iterator[Any]:
        with self.path.open("rb") if self._content is None else io.BytesIO(self._content) as raw:
            stream: Any = raw
            try:
                yield self._opener(stream, "rb") if self._opener else stream
            except (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile) as error:
                raise ValueError(f"{self.path.name} is damaged or cut short: {error}") from None

    @contextmanager
    def open(self) -> Iterator[Text]:
        with self._bytes() as stream:
            try:
                text = Text(stream, encoding=self.encoding, errors="surrogateescape")
            except LookupError:
                raise ValueError(f"{self.encoding!r} is not the name of an encoding") from None
            try:
                with text:
                    yield text
            except UnicodeError as error:
                raise ValueError(f"{self.path.name} is not {self.encoding}: {error}") from None


def _encoding(head: bytes, words: Sequence[str]) -> str:
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    even, odd = head[:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    # Numbers and times are the same in every code page. Only the names and values that the
    # caller gave can differ, so they tell which page it is.
    wanted = [key(word) for word in words if not word.isascii()]

    def found(name: str) -> int:
        errors = "surrogateescape" if name == "utf-8" else "replace"
        text = key(_repaired(head.decode(name, errors)))
        return sum(word in text for word in wanted)

    if not wanted or found("utf-8") == len(wanted):
        return "utf-8"
    return max(("utf-8", *_CODE_PAGES), key=found)
