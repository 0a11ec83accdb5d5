"""Workbooks and web pages are opened in a child process, so that none can take this one down."""

import pickle
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Literal

from adapters.intake import limits
from adapters.intake.faults import UnreadableError, shown
from adapters.intake.files.sheet import Sheet


def read_workbook(name: str, content: bytes, kind: Literal["xlsx", "xls", "html"]) -> list[Sheet]:
    try:
        child = subprocess.run(  # noqa: S603
            [sys.executable, "-P", "-m", __name__, kind],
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
    return [replace(sheet, file=name) for sheet in result]


def _sheets(kind: str, content: bytes) -> Iterable[Sheet]:
    """Each library is slow to import, so only the one that is needed is."""
    if kind == "xlsx":
        from adapters.intake.files.xlsx import read_xlsx

        return read_xlsx(content)
    if kind == "xls":
        from adapters.intake.files.xls import read_xls

        return read_xls(content)
    from adapters.intake.files.html_tables import read_html

    return read_html(content)


def _serve_parent() -> None:
    with suppress(ImportError, ValueError, OSError):  # Not every system can set this limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (limits.WORKBOOK_MEMORY_BYTES,) * 2)
    sys.modules["numpy"] = None  # type: ignore[assignment]  # openpyxl would load it, and reserve gigabytes.
    result: object
    try:
        result = list(_sheets(sys.argv[1], sys.stdin.buffer.read()))
    except UnreadableError as error:
        result = str(error)
    except MemoryError:
        raise
    except Exception as error:  # noqa: BLE001 - A damaged workbook can raise anything.
        result = f"is a damaged workbook ({shown(str(error))}). Open it, and save it again"
    pickle.dump(result, sys.stdout.buffer)


if __name__ == "__main__":
    _serve_parent()
