"""Excel workbooks from before 2007, read with xlrd."""

import io
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import xlrd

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
from adapters.intake.files.sheet import Look, Merge, Sheet
from adapters.intake.limits import SizeBudget

_UNITS_PER_POINT, _UNITS_PER_CHARACTER = 20, 256


def read_xls(content: bytes) -> Iterator[Sheet]:
    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), formatting_info=True, ragged_rows=True)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error):
            raise UnreadableError("is encrypted. Save it without a password") from None
        raise UnreadableError(
            "is in an old Office format, and is not a whole workbook. Save it as xlsx or CSV"
        ) from None
    budget = SizeBudget()
    for sheet in book.sheets():
        lines = []
        for row in range(sheet.nrows):
            budget.spend(rows=1, cells=sheet.row_len(row))
            cells = ((column, _cell(book, sheet, row, column)) for column in range(sheet.row_len(row)))
            info = sheet.rowinfo_map.get(row)
            is_hidden = bool(info and (info.hidden or info.height < LEAST_HEIGHT * _UNITS_PER_POINT))
            lines.append(styled_line(row + 1, cells, is_hidden))
        yield Sheet(
            "",
            [line for line in lines if line.cells],
            shown(sheet.name),
            may_be_notes=True,
            hidden=bool(sheet.visibility),
            hidden_columns={
                column
                for column, info in sheet.colinfo_map.items()
                if info.hidden or info.width < LEAST_WIDTH * _UNITS_PER_CHARACTER
            },
            merged=[Merge(range(top + 1, end + 1), range(left, right)) for top, end, left, right in sheet.merged_cells],
        )


def _cell(book: Any, sheet: Any, row: int, column: int) -> StyledCell:
    cell = sheet.cell(row, column)
    style = book.xf_list[cell.xf_index]
    struck = Look.STRUCK if book.font_list[style.font_index].struck_out else Look.PLAIN
    match cell.ctype:
        case xlrd.XL_CELL_TEXT:
            starts = [(0, style.font_index), *sheet.rich_text_runlist_map.get((row, column), ()), (None, 0)]
            fonts = ((cell.value[start:end], book.font_list[font]) for (start, font), (end, _) in pairwise(starts))
            return rich_text(TextRun(text, bool(font.escapement), bool(font.struck_out)) for text, font in fonts)
        case xlrd.XL_CELL_DATE if 1 <= cell.value < 1_000_000:
            return day_or_moment(xlrd.xldate_as_datetime(cell.value, book.datemode)), struck
        case xlrd.XL_CELL_NUMBER:
            number, look = formatted_number(cell.value, book.format_map[style.format_key].format_str)
            return number, look | struck
        case xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)), struck
        case xlrd.XL_CELL_ERROR | xlrd.XL_CELL_DATE:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!"), struck
    return "", Look.PLAIN
