"""The look of our PDFs, and the two kinds of block that they are made of.

ReportLab's own Paragraph and Table read markup and measure every cell. These do neither, so users' text stays
text and thousands of pages take seconds.
"""

import io
import textwrap
from collections.abc import Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import letter
from reportlab.lib.utils import simpleSplit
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
    pdfmetrics.registerFont(font := TTFont(name, str(Path(spec.origin).parent / folder / f"{name}.ttf")))
    return font


@lru_cache(maxsize=4096)
def _width(text: str, font: str) -> float:
    return pdfmetrics.stringWidth(text, font, 1)


_DIGITS_AS_ZERO = str.maketrans("123456789", "0" * 9)  # Digits are equally wide, so figures share a cached width.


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
        self._lines = simpleSplit(words, self._font, size, WIDTH)
        self.height, self.width = 1.3 * size * len(self._lines), WIDTH
        self.spaceAfter, self.spaceBefore, self.keepWithNext = after, 12 if heading else 0, heading

    def draw(self) -> None:
        text = self.canv.beginText(0, self.height - self._size)
        text.setFont(self._font, self._size, 1.3 * self._size)
        text.setFillColor(self._color)
        text.textLines(self._lines)
        self.canv.drawText(text)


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
        text = canvas.beginText()
        text.setFillColor(INK)
        current = None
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
                    if (font, size) != current:
                        current = (font, size)
                        text.setFont(font, size)
                    x = left + 3 if column < self._text_columns else left + room - 2 - width * size
                    text.setTextOrigin(round(x), round(bottom + 0.3 * self._pitch))
                    text._textOut(cell)  # textOut would measure the cell again.
                left += room
        canvas.drawText(text)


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
