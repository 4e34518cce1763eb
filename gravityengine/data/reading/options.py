"""What a scenario says about how to read a file. What it leaves out is guessed."""

from dataclasses import dataclass

from gravityengine.data.reading.headers import suggests


@dataclass(frozen=True)
class Reading:
    """The fields are a table's keys, except for these.

    Attributes:
        wanted: the columns that the header should have.
        only: the columns that will be used, if the others may be skipped.
        is_streamed: whether the rows are reduced as they come, so that the file may be very large.
    """

    wanted: tuple[str, ...] = ()
    only: frozenset[str] | None = None
    is_streamed: bool = False
    format: str | None = None
    sheet: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    last_row: int | None = None
    layout: str = "long"

    def needs(self, column: str) -> bool:
        if self.only is None or self.layout != "long":
            return True
        return fold(column) in self.only or suggests(column, "year")  # A sum may pool those.


def fold(name: object) -> str:
    return " ".join(str(name).split()).casefold()
