"""Tells a file's kind by its content, never by its name, and opens it as sheets."""

import io
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from adapters.intake.faults import Fault, Remarks, StopReadingError, UnreadableError, shown
from adapters.intake.files.delimited import decode, read_delimited
from adapters.intake.files.json_tables import read_json
from adapters.intake.files.parcel import File, is_temporary
from adapters.intake.files.sheet import Cell, Sheet
from adapters.intake.files.workbook import read_workbook
from adapters.intake.limits import MOST_FILES, Allowance, OverLimitError

_DEEPEST_ZIP = 2
_SAVE_AS = "Save it as xlsx or CSV"


@dataclass(frozen=True)
class Opener:
    remarks: Remarks
    allowance: Allowance
    known_headers: Callable[[Sequence[Cell]], int]

    def sheets(self, file: File, depth: int = 0) -> Iterator[Sheet]:
        try:
            yield from self._open(file, depth)
        except OverLimitError as error:
            self.remarks.fault(Fault(str(error), file.name))
            raise StopReadingError from None
        except UnreadableError as error:
            self.remarks.fault(Fault(str(error), file.name))
        except (BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError, OSError):
            self.remarks.fault(Fault("is cut off or damaged. Send it again", file.name))

    def _open(self, file: File, depth: int) -> Iterator[Sheet]:
        name, content = file
        if content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._open_zip(file, depth)
            return
        _refuse_other_kinds(content)
        self.allowance.spend(size=0 if depth else len(content))
        text, assumed = decode(content)
        if assumed:
            self.remarks.warn(Fault("is not UTF-8, and is read as Windows-1252. Check any accented names", name))
        start = text[:1000].lstrip()
        if not start and not text.strip():
            raise UnreadableError("is empty")
        if start.startswith("<"):
            raise UnreadableError(f"is a web page or XML, whatever its name. {_SAVE_AS}")
        if start.startswith("{") or (start.startswith("[") and start[1:].lstrip()[:1] in "[{]"):
            yield from read_json(name, text, self.allowance)
        else:
            yield read_delimited(name, text, self.allowance, self.known_headers)

    def _open_zip(self, file: File, depth: int) -> Iterator[Sheet]:
        """Members are read into memory and never written out, so their names cannot reach the disk."""
        if file.content.count(b"PK\x01\x02") > 10 * MOST_FILES:
            raise OverLimitError(f"{MOST_FILES:,} files")
        with ZipFile(io.BytesIO(file.content)) as archive:
            _refuse_other_zips(archive)
            if "xl/workbook.xml" in archive.namelist():
                yield from read_workbook(*file, self.allowance)
                return
            if depth >= _DEEPEST_ZIP:
                raise UnreadableError("is a zip inside a zip inside a zip. Unpack it")
            members = [m for m in archive.infolist() if not m.is_dir() and not _is_clutter(m.filename)]
            # The reader stops at a member's declared size, so a false one cannot be used to exceed this.
            self.allowance.spend(size=sum(member.file_size for member in members), files=len(members))
            for member in sorted(members, key=lambda member: member.filename):
                name = f"{file.name}/{shown(member.filename, 200)}"
                with archive.open(member) as stream:
                    content = stream.read(member.file_size + 1)
                yield from self.sheets(File(name, content), depth + 1)


def _is_clutter(path: str) -> bool:
    return any(is_temporary(part) for part in path.replace("\\", "/").split("/") if part not in (".", ".."))


def _refuse_other_kinds(content: bytes) -> None:
    if content.startswith(b"%PDF"):
        raise UnreadableError("is a PDF, which has no cells to read. Take it out, and send any table as xlsx or CSV")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise UnreadableError("is encrypted. Save it without a password")
        raise UnreadableError(f"is in an old Office format, such as .xls. {_SAVE_AS}")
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
