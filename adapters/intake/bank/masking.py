"""Blots members' account numbers out of a bank's file before it is stored. The last four characters stay."""

import io
import re
import zlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.masked_workbooks import masked_part, masked_xls
from adapters.intake.bank.returns import nacha_records
from adapters.intake.files import bank_formats
from adapters.intake.files.bank_formats import NACHA_HEADER, NACHA_WIDTH
from adapters.intake.files.delimited import encoding_of
from adapters.intake.files.delivered_files import File
from adapters.intake.files.sheet import BankFormat
from adapters.intake.limits import MOST_BYTES, MOST_ROWS

_ENTRY = re.compile(r"6[0-9]{11}[0-9A-Za-z -]{17}[0-9]{10}.{39}[01][0-9]{15}")
# In a sound file each record is one of these, so an account's number can be nowhere but in its own place.
_SOUND_RECORD = re.compile(
    rf"{NACHA_HEADER.pattern}.*|5[0-9]{{3}}.*|6[0-9]{{11}}.{{17}}[0-9]{{10}}.*|7(9[89][RC][0-9]{{2}}|05).*"
    r"|8[0-9]{43}.*|9[0-9]{54}.*"
)
_WORD_WITH_A_DIGIT = re.compile(r"[0-9][0-9A-Za-z]*")
_OF_ANOTHER_PARTY = re.compile(
    r"(?is)(<(?:\w{1,20}:)?(?:Dbtr|Cdtr)Acct>.{0,200}?<(?:\w{1,20}:)?(?:IBAN|Id)>\s{0,99}"
    r"|<BANKACCTTO>.{0,200}?<ACCTID>\s{0,99})([^<>\s][^<>\r\n]{0,60})"
)
# OFX cuts a line's name short, and gives the whole of it as the memo.
_END_OF_A_NAME = re.compile(r"(?i)(<NAME>[^<\r\n]{0,40}?)([0-9]{6,})(?=\s*<)")
_START, _DEEPEST_ZIP = 4000, 2
_ZIP, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

IsATable = Callable[[str], bool]


def masked(file: File, mask: AccountMask, is_a_table: IsATable = lambda _: False, depth: int = 0) -> File:
    """In a zip too. A bank's table is known by its file's name, since its first bytes do not show it."""
    if file.content.startswith(_ZIP):
        return _masked_zip(file, mask, is_a_table, depth)
    if file.content.startswith(_XLS):
        return masked_xls(file, mask) if is_a_table(file.name) else file
    if file.content.startswith(bank_formats.EBCDIC_STARTS):
        return File(file.name, b"")
    # Latin-1 keeps every byte as it is, whatever its true encoding.
    encoding = wide if (wide := encoding_of(file.content[:_START])).startswith(("utf-16", "utf-32")) else "latin-1"
    start = file.content[: 4 * _START].decode(encoding, "replace").removeprefix("ï»¿")
    start = bank_formats.without_transmission_line(start)
    kind = bank_formats.format_of(start)
    # One that will be rejected is stored too.
    is_nacha = kind is BankFormat.NACHA or (not kind and _ENTRY.search(re.sub("[\r\n]", "", start)))
    is_nacha = is_nacha or (not kind and _ENTRY.search(start))
    if not (is_nacha or kind or is_a_table(file.name) or bank_formats.format_not_read(start)):
        return file
    text = file.content.decode(encoding, "replace")
    safe = _masked_nacha(text) if is_nacha else _masked_statement(text, mask)
    return file if safe == text else File(file.name, safe.encode(encoding, "replace"))


def _masked_statement(text: str, mask: AccountMask) -> str:
    def without_a_beginning(found: re.Match[str]) -> str:
        return found[1] + "*" * len(found[2]) if mask.begins_with(found[2]) else found[0]

    text = _END_OF_A_NAME.sub(without_a_beginning, text)
    return _OF_ANOTHER_PARTY.sub(lambda found: found[1] + _blotted(found[2]), mask.file(text))


def _masked_nacha(text: str) -> str:
    """In a damaged file a number could be anywhere, so every one goes. Nothing stays of a file over the limit."""
    body = bank_formats.without_transmission_line(text.removeprefix("ï»¿"))
    if bank_formats.size_of(body, BankFormat.NACHA)[0] > MOST_ROWS:
        return ""
    records = [record for _, record in nacha_records(body)]
    if _are_sound(records):
        return "".join(f"{_masked_record(record)}\r\n" for record in records)
    header = NACHA_HEADER.match(body)
    kept = header.end() if header else 0
    return body[:kept] + _WORD_WITH_A_DIGIT.sub(lambda found: "X" * len(found[0]), body[kept:])


def _are_sound(records: Sequence[str]) -> bool:
    is_in_place = all(len(record) == NACHA_WIDTH and _SOUND_RECORD.fullmatch(record) for record in records)
    # A record that has lost its end may hold the start of the next.
    return is_in_place and records[-1][0] == "9" and not any(_holds_an_entry(record) for record in records)


def _holds_an_entry(record: str) -> bool:
    return record[0] in "157" and bool(re.search(r"[^0-9]6[23][0-9]{14}", record[40 if record[0] == "1" else 21 :]))


def _masked_record(record: str) -> str:
    start, end = (12, 29) if record.startswith("6") else (35, 64) if record.startswith("798") else (0, 0)
    return record[:start] + _blotted(record[start:end]) + record[end:]


def _blotted(field: str) -> str:
    number = field.rstrip()
    hidden = len(number) - (4 if len(number.strip()) > 7 else 0)
    return "X" * hidden + field[hidden:]


def _masked_zip(file: File, mask: AccountMask, is_a_table: IsATable, depth: int) -> File:
    with suppress(BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        with ZipFile(io.BytesIO(file.content)) as archive:
            listed, is_a_workbook = archive.infolist(), "xl/workbook.xml" in archive.namelist()
            is_plain = all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in listed)
            may_have_numbers = is_a_table(file.name) if is_a_workbook else depth < _DEEPEST_ZIP
            if not (is_plain and may_have_numbers) or sum(member.file_size for member in listed) > MOST_BYTES:
                return file
            members = [File(f"{file.name}/{member.filename}", archive.read(member)) for member in listed]
        if is_a_workbook:
            changed = [masked_part(member, mask) for member in members]
        else:
            changed = [masked(member, mask, is_a_table, depth + 1) for member in members]
        if changed != members:
            return File(file.name, _zipped({name.removeprefix(f"{file.name}/"): data for name, data in changed}))
    return file


def _zipped(members: Mapping[str, bytes]) -> bytes:
    """With no times in it, so that a file that comes again is stored as the same bytes."""
    with ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in members.items():
            archive.writestr(ZipInfo(name), data, ZIP_DEFLATED)
    return content.getvalue()
