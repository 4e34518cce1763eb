"""Cuts a text file into blocks of whole lines, in UTF-8."""

import codecs
from collections.abc import Iterator
from typing import IO

from gravityengine.errors import DataError

BLOCK_BYTES = 16_000_000
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Blocks:
    """`encoding` is known once the first block is out, and may change if that one was ASCII."""

    def __init__(self, stream: IO[bytes], name: str, encoding: str | None) -> None:
        self.stream, self.name, self.encoding = stream, name, encoding

    def __iter__(self) -> Iterator[tuple[bytes, bool]]:
        """Yield each block, and whether it is the last. That one is never a mere scrap."""
        data = self.stream.read(BLOCK_BYTES)
        self.encoding = self.encoding or _evident_encoding(data)
        decoder = codecs.getincrementaldecoder(self.encoding)() if self.encoding else None
        rest, is_first = b"", True
        while True:
            following = self.stream.read(BLOCK_BYTES)
            if is_last := len(following) < BLOCK_BYTES:
                data += following
            try:
                data = rest + (decoder.decode(data, is_last).encode() if decoder else data)
            except UnicodeError:
                raise self._wrong_encoding(str(self.encoding)) from None
            end = len(data) if is_last else _end_of_rows(data)
            block, rest = self._checked(data[:end], is_decoded=bool(decoder)), data[end:]
            yield block.removeprefix(codecs.BOM_UTF8) if is_first else block, is_last
            if is_last:
                return
            data, is_first = following, False

    def _checked(self, block: bytes, is_decoded: bool) -> bytes:
        if b"\0" in block:
            remedy = 'check that it is a table, or give its "format" or "encoding".'
            raise DataError.of("the file is not text.", remedy=remedy, place=self.name)
        if is_decoded or block.isascii():
            return block
        try:
            block.decode()
        except UnicodeError:
            if self.encoding == "utf-8" or not block.decode(errors="ignore").isascii():
                raise self._wrong_encoding("UTF-8 throughout") from None
            self.encoding = "windows-1252"
            try:
                return block.decode("cp1252").encode()
            except UnicodeError:
                raise self._wrong_encoding("UTF-8 or Windows-1252") from None
        self.encoding = self.encoding or "utf-8"
        return block

    def _wrong_encoding(self, tried: str) -> DataError:
        return DataError.of(
            f"the file is not {tried}.",
            remedy='check that it is whole, and save it as UTF-8 or give its "encoding".',
            place=self.name,
        )


def _evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, zeros, letters in (
        ("utf-16-le", start[1:40:2], start[:40:2]),
        ("utf-16-be", start[:40:2], start[1:40:2]),
    ):
        if len(zeros) > 4 and not any(zeros) and all(letters):
            return encoding
    return None


def _end_of_rows(data: bytes) -> int:
    """Return the end of the last line that does not end inside quotes."""
    line_end = b"\n" if b"\n" in data else b"\r"
    end = last = data.rfind(line_end) + 1 or len(data)
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return end or last
        previous = data.rfind(line_end, 0, end - 1) + 1
        quotes, end = quotes - data.count(b'"', previous, end), previous
    return last
