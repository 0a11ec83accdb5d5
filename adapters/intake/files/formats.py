"""Tells a file's kind by its content, never by its name, and opens it as sheets."""

import io
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from adapters.intake.faults import Fault, FaultLog, StopReadingError, TableDoubt, UnreadableError, shown
from adapters.intake.files import bank_formats
from adapters.intake.files.delimited import decode, most_headers, read_delimited
from adapters.intake.files.delivered_files import SAMPLE_BYTES, DeliveredFiles, File, is_temporary, lasting_name
from adapters.intake.files.json_tables import read_json
from adapters.intake.files.sheet import Cell, Sheet
from adapters.intake.files.workbook import read_workbook
from adapters.intake.limits import MOST_FILES, OverLimitError, SizeBudget

_DEEPEST_ZIP = 2
_ZIP = b"PK\x03\x04", b"PK\x05\x06"
# Excel 4 and earlier wrote their records with no container.
_OLD_OFFICE = b"\xd0\xcf\x11\xe0", b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00", b"\x09\x08"
_SAVE_AS = "Save it as xlsx or CSV"


@dataclass(frozen=True)
class FileOpener:
    fault_log: FaultLog
    budget: SizeBudget
    known_headers: Callable[[Sequence[Cell]], int]

    def read(self, delivered: DeliveredFiles) -> Iterator[Sheet]:
        for fault in delivered.faults:
            self.fault_log.fault(fault)
        self._name_skipped(delivered.skipped, [file.name for file in delivered.files])
        for file in delivered.files:
            yield from self._sheets(file)

    def _name_skipped(self, skipped: Sequence[File], read: Sequence[str]) -> None:
        """A table under a temporary name may be the only copy, and then the delivery is not whole."""
        for name, start in skipped:
            is_table = most_headers(start.decode("latin-1"), self.known_headers) > 2 or start.startswith(_ZIP)
            if is_table and lasting_name(name) not in read:
                message = "looks like data under a hidden or temporary name, and is skipped. Rename or remove it"
                self.fault_log.fault(TableDoubt(message, name))
            else:
                self.fault_log.warn(Fault("is skipped as a hidden or temporary file", name))

    def _sheets(self, file: File, depth: int = 0) -> Iterator[Sheet]:
        try:
            faults_before, sheets = len(self.fault_log.faults), list(self._open(file, depth))
            if not sheets and len(self.fault_log.faults) == faults_before:
                self.fault_log.fault(TableDoubt("has nothing in it to read", file.name))
            yield from sheets
        except OverLimitError as error:
            self.fault_log.fault(Fault(str(error), file.name))
            raise StopReadingError from None
        except UnreadableError as error:
            self.fault_log.fault(Fault(str(error), file.name))
        except (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError):
            self.fault_log.fault(Fault("is cut off or damaged. Send it again", file.name))

    def _open(self, file: File, depth: int) -> Iterator[Sheet]:
        content = file.content
        if content.startswith(_ZIP):
            yield from self._open_zip(file, depth)
            return
        _refuse_other_kinds(content)
        self.budget.spend(size=0 if depth else len(content))
        if content.startswith(_OLD_OFFICE):
            yield from self._counted(read_workbook(*file, "xls"))
        else:
            yield from self._open_text(file)

    def _open_text(self, file: File) -> Iterator[Sheet]:
        # A bank may fill its fixed records with zero bytes.
        content = file.content.replace(b"\0", b" ") if file.content.startswith(b"01,") else file.content
        name, (text, assumed) = file.name, decode(content)
        if assumed:
            self.fault_log.warn(Fault("is not UTF-8, and is read as Windows-1252. Check any accented names", name))
        body = bank_formats.without_transmission_line(text)
        start = body[:1000]
        if not body:
            raise UnreadableError("is empty")
        if bank_format := bank_formats.format_of(body):
            rows, cells = bank_formats.size_of(body, bank_format)
            self.budget.spend(rows=rows, cells=cells)
            yield Sheet(name, [], source=body, bank_format=bank_format)
        elif other := bank_formats.format_not_read(body):
            raise UnreadableError(f"is {other}, which is not read. {bank_formats.DOWNLOAD_INSTEAD}")
        elif start.startswith("<"):
            if not re.search(r"<t[dh][\s>]", text, re.IGNORECASE):
                raise UnreadableError(f"is a web page with no table, or XML, whatever its name. {_SAVE_AS}")
            yield from self._counted(read_workbook(*file, "html"))
        elif start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "[{]"):
            yield from read_json(name, text, self.budget)
        else:
            yield read_delimited(
                name, body if text.lstrip().startswith("$$") else text, self.budget, self.known_headers
            )

    def _counted(self, sheets: list[Sheet]) -> list[Sheet]:
        for sheet in sheets:
            self.budget.spend(rows=len(sheet.lines), cells=sum(len(line.cells) for line in sheet.lines))
        return sheets

    def _open_zip(self, file: File, depth: int) -> Iterator[Sheet]:
        """Members are read into memory and never written out, so their names cannot reach the disk."""
        if file.content.count(b"PK\x01\x02") > 10 * MOST_FILES:
            raise OverLimitError(f"{MOST_FILES:,} files")
        with ZipFile(io.BytesIO(file.content)) as archive:
            _refuse_other_zips(archive)
            if "xl/workbook.xml" in archive.namelist():
                self._spend_on_workbook(archive)
                yield from read_workbook(*file, "xlsx")
                return
            if depth >= _DEEPEST_ZIP:
                raise UnreadableError("is a zip inside a zip inside a zip. Unpack it")
            members = sorted((m for m in archive.infolist() if not m.is_dir()), key=lambda member: member.filename)
            names = {member: f"{file.name}/{shown(member.filename, 200)}" for member in members}
            kept = [member for member in members if not _is_clutter(member.filename)]
            self.budget.spend(size=sum(member.file_size for member in kept), files=len(kept))
            skipped = [File(names[m], _unpack(archive, m, SAMPLE_BYTES)) for m in members if _is_clutter(m.filename)]
            self._name_skipped(skipped, [names[member] for member in kept])
            for member in kept:
                yield from self._sheets(File(names[member], _unpack(archive, member, member.file_size + 1)), depth + 1)

    def _spend_on_workbook(self, archive: ZipFile) -> None:
        self.budget.spend(size=sum(member.file_size for member in archive.infolist()))
        for member in archive.infolist():
            xml = _unpack(archive, member, member.file_size) if "worksheets/" in member.filename else b""
            self.budget.spend(rows=max(xml.count(b"</row>") - 1, 0), cells=xml.count(b"<c ") + xml.count(b"<c>"))


def _unpack(archive: ZipFile, member: ZipInfo, most_bytes: int) -> bytes:
    """The reader stops at a member's declared size, so a false one cannot be used to exceed a limit."""
    with archive.open(member) as stream:
        return stream.read(most_bytes)


def _is_clutter(path: str) -> bool:
    return any(is_temporary(part) for part in path.replace("\\", "/").split("/") if part not in (".", ".."))


def _refuse_other_kinds(content: bytes) -> None:
    bank_formats.refuse_ebcdic(content)
    if content.startswith(b"%PDF"):
        raise UnreadableError("is a PDF, which has no cells to read. Take it out, and send any table as xlsx or CSV")
    if content.startswith(_OLD_OFFICE) and "EncryptedPackage".encode("utf-16-le") in content:
        raise UnreadableError("is encrypted. Save it without a password")
    if content.startswith((b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!")):
        raise UnreadableError("is compressed, but not as a zip. Unpack it")


def _refuse_other_zips(archive: ZipFile) -> None:
    if any(member.flag_bits & 1 for member in archive.infolist()):
        raise UnreadableError("is encrypted. Send it without a password")
    # Other methods unpack a whole block at once, whatever size was declared.
    if any(member.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for member in archive.infolist()):
        raise UnreadableError("is packed by an unusual method. Make it again as an ordinary zip")
    kinds = {"xl/workbook.bin": "a binary workbook", "content.xml": "OpenDocument", "word/document.xml": "Word"}
    for member, kind in kinds.items():
        if member in archive.namelist():
            raise UnreadableError(f"is {kind}, which is not read. {_SAVE_AS}")
