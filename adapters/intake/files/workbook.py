"""Excel workbooks. They are opened in a child process, so that no workbook can take this one down."""

import io
import pickle
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import repeat
from typing import Any
from zipfile import ZipFile

from adapters.intake import limits
from adapters.intake.faults import UnreadableError, shown
from adapters.intake.files.sheet import BadCell, Cell, Line, Sheet, tidy
from adapters.intake.limits import Allowance, OverLimitError

_LAST_EXCEL_ROW = 1_048_576
_NO_VALUE = "is a formula with no stored value. Open the workbook in a spreadsheet program, and save it again"


def read_workbook(name: str, content: bytes, allowance: Allowance) -> list[Sheet]:
    with ZipFile(io.BytesIO(content)) as archive:
        allowance.spend(size=sum(member.file_size for member in archive.infolist()))
        for xml in _worksheets(archive):
            allowance.spend(rows=xml.count(b"</row>") - 1, cells=xml.count(b"<c ") + xml.count(b"<c>"))
    try:
        child = subprocess.run(  # noqa: S603
            [sys.executable, "-P", "-m", __name__],
            input=content,
            capture_output=True,
            timeout=limits.WORKBOOK_SECONDS,
            check=True,
        )
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        raise UnreadableError("needs more time or memory to open than a workbook may have. Save it as CSV") from None
    result = pickle.loads(child.stdout)  # noqa: S301 - Our own child wrote it.
    if isinstance(result, str):
        raise UnreadableError(result)
    return [
        Sheet(f"{name} [{shown(title)}]", lines, may_be_notes=True, hidden=hidden, merged=merged)
        for title, hidden, lines, merged in result
    ]


def _worksheets(archive: ZipFile) -> Iterator[bytes]:
    for member in archive.infolist():
        if "worksheets/" in member.filename:
            with archive.open(member) as stream:
                yield stream.read(member.file_size)  # Asking for all of it would trust the stream to end.


def _sheets(content: bytes) -> Iterator[tuple[str, bool, list[Line], list[tuple[int, int, int]]]]:
    from openpyxl import load_workbook

    with ZipFile(io.BytesIO(content)) as archive:
        has_formulas = any(re.search(rb"<(\w+:)?f[ >/]", xml) for xml in _worksheets(archive))
        # Programs that write formulas without calculating them store 0, and ask for this.
        uncalculated = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
    values = load_workbook(io.BytesIO(content), read_only=True, data_only=True, keep_links=False)
    formulas = load_workbook(io.BytesIO(content), read_only=True, keep_links=False) if has_formulas else None
    allowance = Allowance()
    for sheet in values.worksheets:
        lines = []
        written = _rows(formulas[sheet.title]) if formulas else repeat(())
        for number, (row, formula_row) in enumerate(zip(_rows(sheet), written, strict=False), 1):
            if number > _LAST_EXCEL_ROW:
                raise OverLimitError(f"{limits.MOST_ROWS:,} rows")
            if row:
                allowance.spend(cells=len(row))
                cells = [_cell(*pair, uncalculated) for pair in zip(row, formula_row or repeat(None), strict=False)]
                while cells and cells[-1] == "":
                    cells.pop()
                if cells:
                    lines.append(Line(number, cells))
        yield sheet.title, sheet.sheet_state != "visible", lines, _merged(sheet)


def _merged(sheet: Any) -> list[tuple[int, int, int]]:
    """openpyxl does not give these for a sheet that it streams."""
    from openpyxl.utils import column_index_from_string

    with sheet._get_source() as source:
        ranges = re.findall(rb'mergeCell ref="([A-Z]{1,3})([0-9]+):[A-Z]{1,3}([0-9]+)"', source.read())
    return [(column_index_from_string(at.decode()) - 1, int(top), int(end)) for at, top, end in ranges if top != end]


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # A sheet's claim about its own size is often wrong, and would hide rows.
    yield from sheet.iter_rows()


def _cell(cell: Any, written: Any, uncalculated: bool) -> Cell:
    value = cell.value
    is_formula = written is not None and written.data_type == "f"
    if is_formula and ((value is None and cell.data_type != "str") or (uncalculated and value == 0)):
        return BadCell(str(getattr(written.value, "text", written.value)), _NO_VALUE)
    if value is None:
        return ""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet keeps fifteen digits. Any beyond them are noise from its binary fractions.
        return Decimal(value if isinstance(value, int) else f"{value:.15g}")
    return tidy(str(value))


def _serve_parent() -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system can set this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY_BYTES,) * 2)
    sys.modules["numpy"] = None  # type: ignore[assignment]  # openpyxl would load it, and reserve gigabytes.
    result: object
    try:
        result = list(_sheets(sys.stdin.buffer.read()))
    except UnreadableError as error:
        result = str(error)
    except MemoryError:
        raise
    except Exception as error:  # noqa: BLE001 - A damaged workbook can raise anything.
        result = f"is a damaged workbook ({shown(str(error))}). Open it, and save it again"
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _serve_parent()
