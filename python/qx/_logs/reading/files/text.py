"""A file as text, whatever its encoding and line ends."""

import codecs
import io
import os
import re
from collections.abc import Iterator, Sequence

from ...._progress import Progress
from ..table import key
from .sources import File

_BLOCK = 2**18  # bytes: any titles and the header fit, and it is quick to try in each code page
MOST_TITLE_LINES = 200  # pages of them; each is tried as the header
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
_COLOURS = re.compile(r"\x1b\[[\d;]*[mK]")  # as grep and other programs write for a terminal
# A byte that is no UTF-8 arrives as a surrogate, and most likely comes from Windows.
_REPAIRS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(256)} | {0xFEFF: ""}


class Text:
    """Text with one kind of line end and of space, and no NULs, marks or undecoded bytes.

    `words` are known to occur in it. `head` holds its first lines, if they are not very long.
    """

    def __init__(
        self, file: File, encoding: str | None, words: Sequence[str], bar: Progress
    ) -> None:
        self.name, self.survey = file.name, file.survey
        self._stream, self._bar, self._reached = file.stream, bar, 0
        bar.expect(file.stream.seek(0, os.SEEK_END))
        file.stream.seek(0)
        self._encoding = file.encoding or encoding or _encoding(file.stream.read(_BLOCK), words)
        try:
            b" ".decode(self._encoding, "ignore")
        except LookupError:
            raise ValueError(f"{encoding!r} is not the name of an encoding") from None
        start = next((piece for piece in self.pieces() if piece.strip()), "")
        self.start = start.lstrip()
        self.head = start.split("\n", MOST_TITLE_LINES)[:MOST_TITLE_LINES]

    def pieces(self) -> Iterator[str]:
        """Yield the text from its start, cut anywhere."""
        codec = codecs.getincrementaldecoder(self._encoding)("surrogateescape")
        decoder = io.IncrementalNewlineDecoder(codec, translate=True)
        self._stream.seek(0)
        while True:
            raw = self._stream.read(_BLOCK)
            if (position := self._stream.tell()) > self._reached:
                self._bar.advance(position - self._reached)
                self._reached = position
            try:
                piece = _repaired(decoder.decode(raw, final=not raw))
            except UnicodeError as error:
                raise ValueError(
                    f"{self.name} is not {self._encoding} ({error}): give encoding= (--encoding)"
                ) from None
            if piece:
                yield piece
            if not raw:
                return

    def blocks(self, skip: int = 0) -> Iterator[tuple[int, str]]:
        """Yield runs of whole lines, each with the number of its first, after `skip` lines."""
        number = 1
        for block in self._whole_lines():
            if number <= skip:
                *skipped, block = block.split("\n", skip + 1 - number)
                number += len(skipped)
            if block:
                yield number, block
                number += block.count("\n")

    def _whole_lines(self) -> Iterator[str]:
        unended: list[str] = []
        for piece in self.pieces():
            if end := piece.rfind("\n") + 1:
                yield "".join([*unended, piece[:end]])
                unended.clear()
            unended.append(piece[end:])
        if any(unended):
            yield "".join([*unended, "\n"])


def _repaired(text: str) -> str:
    if "\x1b" in text:
        text = _COLOURS.sub("", text)
    if not text.isascii():
        try:
            text.encode()
        except UnicodeEncodeError:
            text = text.translate(_REPAIRS)
    return text.replace("\0", "").replace("\x1a", "").replace("\ufeff", "").replace("\xa0", " ")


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
