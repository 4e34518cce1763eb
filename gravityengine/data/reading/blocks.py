"""Cuts a text file into blocks of whole rows, in UTF-8, so that a large one can be streamed."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO

from gravityengine.errors import DataError, listing
from gravityengine.notices import Notice, warning

BLOCK_BYTES = 16_000_000
WESTERN = "windows-1252"
GUESSED_ENCODING = "guessed-encoding"


@dataclass
class Blocks:
    """The blocks of one file. Without an `encoding`, the first that is not ASCII settles it."""

    stream: IO[bytes]
    name: str
    encoding: str | None
    notices: list[Notice] = field(default_factory=list)

    def __iter__(self) -> Iterator[tuple[bytes, bool]]:
        """Yield each block, and whether it is the last. A short last block joins the one before."""
        data = self.stream.read(BLOCK_BYTES)
        decoder = None
        rest = b""
        while data:
            following = self.stream.read(BLOCK_BYTES)
            if is_last := len(following) < BLOCK_BYTES:
                data += following
            if not self.encoding and (not data.isascii() or b"\0" in data):
                # A block may end in the middle of a letter.
                tail = (
                    b""
                    if is_last or b"\0" in data
                    else re.split(rb"[\0-\x7f]", following, maxsplit=1)[0]
                )
                self._guess_encoding(data + tail)
            if self.encoding:
                decoder = decoder or codecs.getincrementaldecoder(self.encoding)()
                try:
                    data = decoder.decode(data, is_last).removeprefix("\ufeff").encode()
                except UnicodeError:
                    raise self._refusal(f"the file is not {self.encoding} throughout.") from None
            if b"\0" in data:
                raise self._refusal("the file is not text.")
            data = rest + data
            end = len(data) if is_last else _end_of_rows(data)
            yield data[:end], is_last
            rest = data[end:]
            data = b"" if is_last else following

    def _guess_encoding(self, sample: bytes) -> None:
        """A few names cannot tell the Windows code pages apart, so only the usual one is tried."""
        from charset_normalizer import from_bytes

        others = ["utf_16", "utf_16_le", "utf_16_be"] if b"\0" in sample else ["cp1252"]
        matches = from_bytes(sample, cp_isolation=["utf_8", *others], threshold=float("inf"))
        if unicode := [match.encoding for match in matches if match.encoding != "cp1252"]:
            self.encoding = unicode[0].replace("_", "-")
            return
        if b"\0" in sample:
            raise self._refusal("the file is not text.")
        if not sample.decode(errors="ignore").isascii():
            raise self._refusal("the file is not UTF-8 throughout.")
        self.encoding = WESTERN
        start = max(len(sample) - len(sample.lstrip(bytes(range(128)))) - 40, 0)
        words = re.split(r'[,;|"\t\r\n]', sample[start:][:10_000].decode(WESTERN, "replace"))
        examples = dict.fromkeys(f'"{word[:40]}"' for word in words if not word.isascii())
        text = (
            f"{self.name} is not UTF-8, and its encoding is a guess. As Windows-1252 it reads "
            f'{listing([*examples][:3])}. Give its "encoding": windows-1252 if that is right, or '
            "another, such as windows-1250 for Central Europe."
        )
        self.notices.append(warning(GUESSED_ENCODING, text))

    def _refusal(self, message: str) -> DataError:
        remedy = 'check that it is a whole table, and save it as UTF-8 or give its "encoding".'
        return DataError.of(message, remedy=remedy, place=self.name)


def _end_of_rows(data: bytes) -> int:
    """Return the end of the last line that does not end inside quotes."""
    line_end = b"\n" if b"\n" in data else b"\r"
    end = last = data.rfind(line_end) + 1 or len(data)
    quotes = data.count(b'"', 0, end) if b'"' in data else 0
    for _ in range(100):
        if quotes % 2 == 0:
            return end or last
        previous = data.rfind(line_end, 0, end - 1) + 1
        quotes -= data.count(b'"', previous, end)
        end = previous
    return last
