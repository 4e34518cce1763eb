"""Measures a page in points, and shortens its text until it fits.

The measures are those of DejaVu Sans, which the PDF embeds. The other formats use the same line
heights and a narrower font, so what fits here fits there.
"""

import unicodedata
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.metadata import distribution

from reportlab.lib.pagesizes import A4
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from gravityengine.results.brief.content import (
    Block,
    Chart,
    Figure,
    Figures,
    Page,
    Style,
    Table,
    Text,
)
from gravityengine.results.views import colours

MARGIN = 42.0
WIDTH = A4[0] - 2 * MARGIN
HEIGHT = A4[1] - 2 * MARGIN - 12  # A word processor needs a little slack.
GUTTER = 18.0
ROW = 12.5
BAR = 8.0
PADDING = 6.0
AROUND_FIGURES = 4.0
INK = "#1c1c1c"
RULE = "#b8b8b8"


@dataclass(frozen=True)
class Type:
    size: float
    leading: float
    before: float = 0
    after: float = 2
    is_bold: bool = False
    colour: str = INK


TYPES: dict[Style, Type] = {
    "title": Type(20, 24, is_bold=True),
    "headline": Type(13, 17, before=4, after=3, is_bold=True),
    "heading": Type(11, 14, before=8, is_bold=True, colour=colours.GAIN),
    "body": Type(9, 12, after=2.5),
    "warning": Type(8.5, 11, colour=colours.LOSS),
    "note": Type(7.5, 10, colour="#555555"),
}
CELL = Type(8.5, ROW, after=0)
BOLD_CELL = replace(CELL, is_bold=True)

_GIVES_WAY: dict[Style, float] = {"note": 1.5, "warning": 0.6, "headline": 0.1}
"""How readily text of a style is cut, against that of the body."""


@cache
def font(is_bold: bool) -> TTFont:
    name = "DejaVuSans-Bold" if is_bold else "DejaVuSans"
    # Importing matplotlib to ask it would take longer than many briefs.
    path = distribution("matplotlib").locate_file(f"matplotlib/mpl-data/fonts/ttf/{name}.ttf")
    loaded = TTFont(name, str(path))
    pdfmetrics.registerFont(loaded)
    return loaded


@lru_cache(maxsize=20_000)
def _ems(text: str, is_bold: bool) -> float:
    """A letter that the font lacks counts as a full square, as in Chinese."""
    widths = font(is_bold).face.charWidths
    return float(sum(widths.get(ord(letter), 1000) for letter in text)) / 1000


def width_of(text: str, kind: Type) -> float:
    return kind.size * _ems(text, kind.is_bold)


def printable(text: str) -> str:
    """Return one line of text. Control characters have no place in any of the formats."""
    if not text.isprintable():
        unfit = ("Cc", "Cs", "Cn")
        text = "".join(" " if unicodedata.category(x) in unfit else x for x in text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def _fitting(text: str, kind: Type, width: float) -> int:
    """Return how many letters fit in a width, and at least one."""
    used = 0.0
    for count, letter in enumerate(text):
        used += width_of(letter, kind)
        if used > width:
            return max(count, 1)
    return len(text)


def clipped(text: str, kind: Type, width: float) -> str:
    if width_of(text, kind) <= width + 1e-6:
        return text
    return text[: _fitting(text, kind, width - width_of("…", kind))].rstrip() + "…"


@lru_cache(maxsize=2048)
def wrapped(text: str, kind: Type) -> tuple[str, ...]:
    """Break a paragraph at its spaces, or inside a word that is longer than a line."""
    lines = []
    line: list[str] = []
    used = 0.0
    space = width_of(" ", kind)
    for word in text.split(" "):
        width = width_of(word, kind)
        if line and used + width > WIDTH:
            lines.append(" ".join(line))
            line = []
            used = 0.0
        while width > WIDTH:
            count = _fitting(word, kind, WIDTH)
            lines.append(word[:count])
            word = word[count:]
            width = width_of(word, kind)
        line.append(word)
        used += width + space
    return (*lines, " ".join(line))


def figure_width(figures: Figures) -> float:
    return WIDTH if len(figures.items) == 1 else (WIDTH - GUTTER) / 2


def column_widths(figure: Figure, width: float) -> list[float]:
    """Return those of a table's columns, or of a chart's labels, numbers and bars."""
    if isinstance(figure, Table):
        columns = list(zip(figure.header, *figure.rows, strict=True))[1:]
        numbers = [min(_widest(column) + 2 * PADDING, 0.3 * width) for column in columns]
        if width == WIDTH:
            numbers = [max(number, 0.22 * width) for number in numbers]
        return [width - sum(numbers), *numbers]
    labels = max(width_of(x.label, BOLD_CELL if x.is_marked else CELL) for x in figure.bars)
    label = min(labels + PADDING, 0.62 * width)
    number = min(_widest(tuple(bar.text for bar in figure.bars)) + PADDING, 0.25 * width)
    return [label, number, width - label - number]


def _widest(texts: tuple[str, ...]) -> float:
    return max(width_of(text, BOLD_CELL) for text in texts)


def height_of(block: Block) -> float:
    if isinstance(block, Figures):
        rows = max(len(x.rows if isinstance(x, Table) else x.bars) for x in block.items)
        return (rows + 1) * ROW + 2 * AROUND_FIGURES
    kind = TYPES[block.style]
    return sum(
        kind.before + len(wrapped(text, kind)) * kind.leading + kind.after for text in block.shown
    )


def fitted(blocks: list[Block]) -> Page:
    """Return the blocks as one page. The longest text gives way first, and says that it did."""
    page = [_cleaned(x) for x in blocks if (x.items if isinstance(x, Figures) else x.paragraphs)]
    while sum(map(height_of, page)) > HEIGHT:
        texts = {p: x for p, x in enumerate(page) if isinstance(x, Text) and _can_shorten(x)}
        longest = max(texts, key=lambda p: height_of(texts[p]) * _GIVES_WAY.get(texts[p].style, 1))
        page[longest] = _shortened(texts[longest])
    return tuple(page)


def _cleaned(block: Block) -> Block:
    if isinstance(block, Figures):
        return Figures(tuple(_clipped_figure(x, figure_width(block)) for x in block.items))
    # No page holds more than this, so fitting takes no longer for a longer text.
    most_paragraphs = 60
    most_letters = 4000
    paragraphs = tuple(
        printable(text if len(text) <= most_letters else f"{text[:most_letters]}…")
        for text in block.paragraphs[:most_paragraphs]
    )
    if block.style == "title":
        paragraphs = tuple(clipped(text, TYPES["title"], WIDTH) for text in paragraphs)
    return Text(paragraphs, block.style, len(block.paragraphs) - len(paragraphs))


def _clipped_figure(figure: Figure, width: float) -> Figure:
    widths = column_widths(figure, width)

    def cell(text: str, kind: Type, room: float) -> str:
        return clipped(printable(text), kind, room - PADDING)

    if isinstance(figure, Chart):
        bars = (
            replace(x, label=cell(x.label, BOLD_CELL if x.is_marked else CELL, widths[0]))
            for x in figure.bars
        )
        return Chart(cell(figure.title, BOLD_CELL, width), tuple(bars))

    def cells(row: tuple[str, ...], kind: Type) -> tuple[str, ...]:
        return tuple(cell(text, kind, room) for text, room in zip(row, widths, strict=True))

    return Table(cells(figure.header, BOLD_CELL), tuple(cells(row, CELL) for row in figure.rows))


def _can_shorten(text: Text) -> bool:
    return len(text.paragraphs) > 1 or len(wrapped(text.paragraphs[0], TYPES[text.style])) > 1


def _shortened(text: Text) -> Text:
    """Drop the last paragraph, unless one is so long that it should lose a line first."""
    kind = TYPES[text.style]
    lines = [wrapped(paragraph, kind) for paragraph in text.paragraphs]
    longest = max(range(len(lines)), key=lambda position: len(lines[position]))
    if len(lines) > 1 and len(lines[longest]) <= 5:
        return replace(text, paragraphs=text.paragraphs[:-1], left_out=text.left_out + 1)
    whole = text.paragraphs[longest]
    kept = whole[: max(len(whole) - len(lines[longest][-1]) - 4, 0)]
    if " " in kept[-20:]:
        kept = kept.rpartition(" ")[0]  # Half a number would read as another number.
    paragraphs = list(text.paragraphs)
    paragraphs[longest] = f"{kept}…"
    return replace(text, paragraphs=tuple(paragraphs))
