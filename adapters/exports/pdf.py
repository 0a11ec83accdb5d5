"""The look of our PDFs, and the two kinds of block that they are made of.

ReportLab's own Paragraph and Table read markup and measure every cell. These do neither, so users' text stays
text and thousands of pages take seconds.
"""

import io
import textwrap
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import letter
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

MARGIN = 48
_SCALE = 0.9  # Vera's letters are large for their size.
WIDTH = letter[0] - 2 * MARGIN
INK, MUTED, ACCENT, RULE, TINT, ALERT = map(
    HexColor, ("#1b2430", "#5a6573", "#17456e", "#b9c2cc", "#eef3f8", "#b3261e")
)


def font_for(text: str, bold: bool = False) -> str:
    """Every font is embedded. Vera is quick to embed, and DejaVu is the same design with far more letters."""
    vera = _registered("reportlab", "fonts", "VeraBd" if bold else "Vera")
    if text.isascii() or all(ord(letter) in vera.face.charToGlyph for letter in text.replace("\n", "")):
        return vera.fontName
    return _registered("matplotlib", "mpl-data/fonts/ttf", "DejaVuSans-Bold" if bold else "DejaVuSans").fontName


@cache
def _registered(package: str, folder: str, name: str) -> TTFont:
    spec: Any = find_spec(package)  # Importing matplotlib is slow.
    pdfmetrics.registerFont(
        font := TTFont(name, str(Path(spec.origin).parent / folder / f"{name}.ttf"), asciiReadable=True)
    )
    return font


@lru_cache(maxsize=4096)
def _width(text: str, font: str) -> float:
    return pdfmetrics.stringWidth(text, font, 1)


_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)  # Digits are equally wide, so figures share a cached width.
_ESCAPES = str.maketrans({"\\": "\\\\", "(": "\\(", ")": "\\)"})


class _Text:
    """Pieces of text at given places. ReportLab encodes each letter in Python, which printable ASCII has no need of."""

    def __init__(self, canvas: Any, color: Any) -> None:
        self._canvas, self._text = canvas, canvas.beginText()
        self._text.setFillColor(color)
        self._font: tuple[str, float] | None = None
        self._is_in_ascii = False

    def put(self, x: float, y: float, text: str, font: str, size: float) -> None:
        is_plain = text.isascii() and text.isprintable()
        if is_plain and self._is_in_ascii and (font, size) == self._font:
            self._text._code.append(f"1 0 0 1 {x:g} {y:g} Tm ({text.translate(_ESCAPES)}) Tj")
            return
        if (font, size) != self._font:
            self._font = font, size
            self._text.setFont(font, size)
        self._text._code.append(f"1 0 0 1 {x:g} {y:g} Tm")
        self._text._textOut(text)  # textOut would measure it again.
        self._is_in_ascii = is_plain

    def draw(self) -> None:
        self._canvas.drawText(self._text)


def _lines(text: str, font: str, size: float) -> Iterator[str]:
    for paragraph in text.split("\n"):
        line, room = list[str](), WIDTH / size
        for word in paragraph.split():
            width = _width(word.translate(_DIGITS_AS_ZERO), font)
            if line and width > room:
                yield " ".join(line)
                line, room = [], WIDTH / size
            line.append(word)
            room -= width + _width(" ", font)
        yield from [" ".join(line)] if line else []


class Words(Flowable):
    def __init__(
        self,
        text: str,
        size: float = 9.5,
        *,
        bold: bool = False,
        color: Any = INK,
        after: float = 5,
        heading: bool = False,
    ) -> None:
        super().__init__()
        size *= _SCALE
        self._font, self._size, self._color = font_for(text, bold or heading), size, color
        unbroken = int(WIDTH / size)
        words = (
            " ".join(part for word in text.split(" ") for part in textwrap.wrap(word, unbroken))
            if max(map(len, text.split(" "))) > unbroken
            else text
        )
        self._lines = list(_lines(words, self._font, size))
        self.height, self.width = 1.3 * size * len(self._lines), WIDTH
        self.spaceAfter, self.spaceBefore, self.keepWithNext = after, 12 if heading else 0, heading

    def draw(self) -> None:
        text = _Text(self.canv, self._color)
        for number, line in enumerate(self._lines):
            text.put(0, self.height - (1 + 1.3 * number) * self._size, line, self._font, self._size)
        text.draw()


def heading(text: str, size: float = 11) -> Words:
    return Words(text, size, color=ACCENT, heading=True, after=4)


class GridRow(NamedTuple):
    cells: Sequence[str]
    style: str = ""  # "head", "total" or plain.


class Grid(Flowable):
    """A table whose first `text_columns` are set left and the rest right. Its head repeats on each page."""

    def __init__(self, widths: Sequence[float], rows: list[GridRow], size: float = 8, text_columns: int = 1) -> None:
        super().__init__()
        self._widths, self._rows, self._size, self._text_columns = widths, rows, size, text_columns
        self._pitch = 1.55 * size
        self.height, self.width, self.spaceAfter = self._pitch * len(rows), sum(widths), 6

    def split(self, _width: float, height: float) -> list[Flowable]:
        head = [row for row in self._rows if row.style == "head"]
        fit = int(height // self._pitch)
        if len(self._rows) < 20 or fit < len(head) + 3:
            return []
        parts = (self._rows[:fit], head + self._rows[fit:])
        return [Grid(self._widths, rows, self._size, self._text_columns) for rows in parts]

    def draw(self) -> None:
        canvas: Any = self.canv
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.5)
        canvas.setFillColor(TINT)
        text = _Text(canvas, INK)
        for number, (cells, style) in enumerate(self._rows, 1):
            bottom, left = self.height - number * self._pitch, 0.0
            if style == "head":
                canvas.rect(0, bottom, self.width, self._pitch, stroke=0, fill=1)
            elif style == "total":
                canvas.line(0, bottom + self._pitch, self.width, bottom + self._pitch)
            for column, (cell, room) in enumerate(zip(cells, self._widths, strict=False)):
                if cell:
                    font = font_for(cell, bool(style))
                    width = _width(cell.translate(_DIGITS_AS_ZERO), font)
                    size = min(self._size * _SCALE, (room - 5) / width)  # A figure shrinks, and is never cut.
                    x = left + 3 if column < self._text_columns else left + room - 2 - width * size
                    text.put(round(x), round(bottom + 0.3 * self._pitch), cell, font, size)
                left += room
        text.draw()


def build_pdf(blocks: list[Flowable], title: str, author: str, footer: str, stamp: str = "") -> bytes:
    """The same blocks always give the same bytes."""

    def decorate(canvas: Any, document: Any) -> None:
        canvas.saveState()
        canvas.setFillColor(ACCENT)
        canvas.rect(0, letter[1] - 10, letter[0], 10, stroke=0, fill=1)
        canvas.setFillColor(MUTED)
        canvas.setFont(font_for(footer), 7)
        canvas.drawString(MARGIN, 26, textwrap.shorten(footer, 100, placeholder="…"))
        canvas.drawRightString(letter[0] - MARGIN, 26, f"Page {document.page}")
        if stamp:
            canvas.setFillColor(ALERT)
            canvas.setFont(font_for(stamp, bold=True), 8.5)
            canvas.drawRightString(letter[0] - MARGIN, letter[1] - 28, stamp)
        canvas.restoreState()

    rl_config.useA85 = 0  # A slow encoding that only 7-bit mail ever needed.
    content = io.BytesIO()
    frame = Frame(MARGIN, 40, WIDTH, letter[1] - 80, 0, 0, 0, 0)
    templates = [PageTemplate(frames=[frame], onPage=decorate)]
    BaseDocTemplate(
        content,
        pagesize=letter,
        pageTemplates=templates,
        title=title,
        author=author,
        invariant=1,
        initialFontName=font_for(""),
    ).build(blocks)
    return content.getvalue()
