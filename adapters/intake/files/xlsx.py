"""Excel workbooks since 2007, read with openpyxl."""

import io
import re
from collections.abc import Iterator
from datetime import date
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.worksheet._reader import WorkSheetParser

from adapters.intake import limits
from adapters.intake.faults import UnreadableError, shown
from adapters.intake.files.cell_styles import (
    LEAST_HEIGHT,
    LEAST_WIDTH,
    StyledCell,
    TextRun,
    day_or_moment,
    formatted_number,
    rich_text,
    styled_line,
)
from adapters.intake.files.sheet import BadCell, Look, Merge, Sheet, tidy
from adapters.intake.limits import OverLimitError, SizeBudget

_LAST_ROW, _LAST_COLUMN = 1_048_576, limits.MOST_COLUMNS
_NO_VALUE = "is a formula with no stored value. Open the workbook in a spreadsheet program, and save it again"
# Strict Open XML is the same format under other namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")


def read_xlsx(content: bytes) -> Iterator[Sheet]:
    with ZipFile(io.BytesIO(content)) as archive:
        parts = {member.filename: archive.open(member).read(member.file_size) for member in archive.infolist()}
    listing = parts["xl/workbook.xml"]
    has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", xml) for name, xml in parts.items() if "worksheets/" in name)
    # Programs that write formulas without calculating them store 0, and ask for this.
    uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', listing))
    source = _transitional(parts) if _STRICT.search(listing) else io.BytesIO(content)
    del parts
    book, budget = load_workbook(source, read_only=True, keep_links=False, rich_text=True), SizeBudget()
    if len(book.sheetnames) != len(re.findall(rb"<(?:\w+:)?sheet ", listing)):
        raise UnreadableError("is a damaged workbook, which lacks one of its sheets. Open it, and save it again")
    for sheet in book.worksheets:
        yield _SheetReader(sheet, budget, uncalculated).read(has_formulas)
    yield from (Sheet("", [], shown(chart.title), may_be_notes=True) for chart in book.chartsheets)


def _transitional(parts: dict[str, bytes]) -> io.BytesIO:
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", xml))
    return content


class _SheetReader:
    """Uses openpyxl's own parser, since its streamed sheets give no hidden rows, merges or rich text."""

    def __init__(self, sheet: Any, budget: SizeBudget, uncalculated: bool) -> None:
        self._sheet, self._budget, self._uncalculated = sheet, budget, uncalculated
        self._styles: dict[int, tuple[str, Look]] = {}

    def read(self, has_formulas: bool) -> Sheet:
        parser, lines = self._parser(values=True), []
        written = self._parser(values=False).parse() if has_formulas else repeat((0, ()))
        for (number, row), (_, formulas) in zip(parser.parse(), written, strict=False):
            if number > _LAST_ROW:
                raise OverLimitError(f"{limits.MOST_ROWS:,} rows")
            limits.check_width(len(row))
            self._budget.spend(cells=max((cell["column"] for cell in row if cell["value"] is not None), default=0))
            pairs = zip(row, formulas or repeat(None), strict=False)
            cells = ((cell["column"] - 1, self._cell(cell, formula)) for cell, formula in pairs)
            line = styled_line(
                number, cells, _is_hidden(parser.row_dimensions.pop(str(number), {}), "ht", LEAST_HEIGHT)
            )
            lines += [line] if line.cells else []
        hidden = [column for column in parser.column_dimensions.values() if _is_hidden(column, "width", LEAST_WIDTH)]
        merges = parser.merged_cells.mergeCell if parser.merged_cells else ()
        return Sheet(
            "",
            lines,
            shown(self._sheet.title),
            may_be_notes=True,
            hidden=self._sheet.sheet_state != "visible",
            hidden_columns={at for c in hidden for at in range(int(c["min"]) - 1, min(int(c["max"]), _LAST_COLUMN))},
            merged=[Merge(range(m.min_row, m.max_row + 1), range(m.min_col - 1, m.max_col)) for m in merges],
            captions=_page_header(getattr(parser, "HeaderFooter", None)),
        )

    def _parser(self, values: bool) -> Any:
        sheet, book = self._sheet, self._sheet.parent
        formats = book._date_formats, book._timedelta_formats
        return WorkSheetParser(sheet._get_source(), sheet._shared_strings, values, book.epoch, *formats, rich_text=True)

    def _cell(self, cell: dict[str, Any], written: dict[str, Any] | None) -> StyledCell:
        value = cell["value"]
        has_no_value = (value is None and cell["data_type"] != "str") or (self._uncalculated and value == 0)
        if written and written["data_type"] == "f" and has_no_value:
            return BadCell(str(getattr(written["value"], "text", written["value"])), _NO_VALUE), Look.PLAIN
        if value is None:
            return "", Look.PLAIN
        number_format, struck = self._style(cell["style_id"])
        if isinstance(value, date):
            return day_or_moment(value), struck
        if isinstance(value, CellRichText):
            content, look = rich_text(map(_run, value))
        elif isinstance(value, int | float) and not isinstance(value, bool):
            content, look = formatted_number(value, number_format)
        else:
            return tidy(str(value)), struck
        return content, look | struck if struck else look

    def _style(self, style: int) -> tuple[str, Look]:
        if style not in self._styles:
            cell = ReadOnlyCell(self._sheet, 1, 1, None, style_id=style)
            has_styles = style < len(self._sheet.parent._cell_styles) and self._sheet.parent._fonts
            struck = Look.STRUCK if has_styles and cell.font.strike else Look.PLAIN
            self._styles[style] = cell.number_format if has_styles else "General", struck
        return self._styles[style]


def _page_header(printed: Any) -> list[str]:
    items = (printed.oddHeader, printed.oddFooter) if printed else ()
    return [tidy(part.text) for item in items if item for part in (item.left, item.center, item.right) if part.text]


def _run(part: Any) -> TextRun:
    if isinstance(part, str):
        return TextRun(part)
    return TextRun(part.text, part.font.vertAlign in ("superscript", "subscript"), bool(part.font.strike))


def _is_hidden(attributes: dict[str, str], size: str, least: float) -> bool:
    return attributes.get("hidden") in ("1", "true") or float(attributes.get(size, least)) < least
