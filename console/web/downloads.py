"""Files that the console and the API both hand out."""

import codecs
import mimetypes
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from tempfile import SpooledTemporaryFile
from typing import IO, Literal
from urllib.parse import quote
from zipfile import ZipFile, ZipInfo

from fastapi import Response
from fastapi.responses import StreamingResponse

from adapters.database.billing.issued_files import IssuedFiles
from adapters.errors import NotFoundError, WrongCallError
from adapters.exports.journal_files import journal_file_name, write_journal
from console.member_scope import scoped_statements
from console.reports.definition import Report, View
from domain.quarter import Quarter
from worker.billing.exports.issued_files import adopt_folders
from worker.billing.journals import journal_set
from worker.installation import Installation

TableFormat = Literal["json", "csv", "xlsx"]
Sender = Callable[[str, Callable[[IO[bytes]], object]], Response]
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def attachment(name: str, write: Callable[[IO[bytes]], object], as_given: bool = False) -> Response:
    """Written in full first, so that a failure is an error and never half a file."""
    spool = SpooledTemporaryFile(4_000_000)  # noqa: SIM115 - The response closes it.
    write(spool)
    size = spool.tell()
    spool.seek(0)

    def chunks() -> Iterator[bytes]:
        with spool:
            yield from iter(lambda: spool.read(1 << 18), b"")

    kind = None if as_given else _XLSX if name.endswith(".xlsx") else mimetypes.guess_type(name)[0]
    disposition = f"attachment; filename*=UTF-8''{quote(PurePosixPath(name).name, safe='')}"
    headers = {"Content-Disposition": disposition, "Content-Length": str(size)}
    return StreamingResponse(chunks(), media_type=kind or "application/octet-stream", headers=headers)


def for_excel(name: str, write: Callable[[IO[bytes]], object]) -> Response:
    """A person's download. Without a byte-order mark, Excel reads a CSV in the machine's old code page."""
    mark = codecs.BOM_UTF8 if name.endswith(".csv") else b""
    return attachment(name, lambda file: (file.write(mark), write(file)))


def report_file(report: Report, view: View, form: str, send: Sender = attachment) -> Response:
    return send(f"{report.name}.{form}", lambda file: report.write(file, view, form))


def statement_file(view: View, form: str) -> Response:
    if view.filters.carrier is None:
        raise WrongCallError("Name a carrier.")
    drawn = scoped_statements(view)
    name, content = drawn.file(next(iter(drawn)), form)
    return attachment(name, lambda file: file.write(content))


def journal_file(view: View, form: str, current_accounts: bool, send: Sender = attachment) -> Response:
    journals = journal_set(view.books, view.settings.billing, view.filters.quarter, view.filters.run, current_accounts)
    return send(journal_file_name(form), lambda file: write_journal(journals, form, file))


def bulletin_file(view: View, name: str) -> Response:
    from console.bulletins.catalog import bulletin_pdf  # Its libraries are slow to import.

    content = bulletin_pdf(name, view)
    return attachment(f"bulletin-{name}.pdf", lambda file: file.write(content))


def quarter_archive(installation: Installation, quarter: Quarter) -> Response:
    adopt_folders(installation)
    with installation.database.read() as books:
        issued_files = books.open(IssuedFiles)
        closing = books.closed.get(quarter)
        if closing is None or not issued_files.exist(closing.id):
            raise NotFoundError(f"{quarter} has no exports yet. Closing it, or closing it again, writes them.")

        def write(file: IO[bytes]) -> None:
            with ZipFile(file, "w") as archive:
                for name, content in issued_files.all(closing.id):
                    member = ZipInfo(f"{quarter}/{name}", closing.closed_at.timetuple()[:6])
                    member.external_attr = 0o644 << 16
                    archive.writestr(member, content)

        return attachment(f"{quarter}.zip", write)
