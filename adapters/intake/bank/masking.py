"""Blots members' account numbers out of a bank's file before it is stored. The last four characters stay."""

import io
import re
import zlib
from collections.abc import Collection, Sequence
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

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
# The words by which banks introduce an account's number. In a wire's text, the party's ID is that number.
_LABEL = (
    r"\b(?:ACCT?|ACCOUNT|A/C|DDA)[{0}]{{0,9}}(?:(?:NO|NUM|NUMBER|NBR|ID)[{0}]{{0,9}})?"
    r"|\b(?:CHK|CHECKING|SAV|SAVINGS)[{0}]{{0,9}}(?=[0-9*]{{9}})"
    r"|/AC-|\b(?:ORG|BNF)=/|\b(?:ORIG|BNF):[^:\r\n]{{0,60}} ID:"
)
_BEFORE_THE_LAST_FOUR = r"([0-9*]{4,30}|(?:[0-9]{3,9}-){2,5}|(?:[0-9]{4} ){2,4})(?=[0-9]{4}\b)"
_NAMED_IN_A_LINE = re.compile("(?i)(" + _LABEL.format(r"^\w*") + ")" + _BEFORE_THE_LAST_FOUR)
# A comma or a line's end would lead to another field.
_NAMED_IN_A_FILE = re.compile("(?i)(" + _LABEL.format(" :#.=-") + ")" + _BEFORE_THE_LAST_FOUR)
_OF_ANOTHER_PARTY = re.compile(
    r"(?is)(<(?:\w{1,20}:)?(?:Dbtr|Cdtr)Acct>.{0,200}?<(?:\w{1,20}:)?(?:IBAN|Id)>\s{0,99}"
    r"|<BANKACCTTO>.{0,200}?<ACCTID>\s{0,99})([^<>\s][^<>\r\n]{0,60})"
)
_NUMBER = re.compile(r"[0-9][0-9-]{3,30}")
_START = 4000


def masked_text(text: str) -> str:
    """Of one line, in which a number is known by a word such as ACCT before it."""
    return _NAMED_IN_A_LINE.sub(r"\1****", text)


def masked(file: File, tables: dict[str, Collection[str]] | None = None, depth: int = 0) -> File:
    """In a zip too. `tables` has the names of the bank's tables, each with the numbers that its columns give."""
    if file.content.startswith(b"PK\x03\x04"):
        return _masked_zip(file, tables or {}, depth) if depth < 2 else file
    if file.content.startswith(bank_formats.EBCDIC_STARTS):
        return File(file.name, b"")
    # Latin-1 keeps every byte as it is, whatever its true encoding.
    encoding = wide if (wide := encoding_of(file.content[:_START])).startswith(("utf-16", "utf-32")) else "latin-1"
    start = file.content[: 4 * _START].decode(encoding, "replace").removeprefix("ï»¿")
    start = bank_formats.without_transmission_line(start)
    kind, numbers = bank_formats.format_of(start), (tables or {}).get(file.name)
    # One that will be rejected is stored too.
    is_nacha = kind is BankFormat.NACHA or (not kind and _ENTRY.search(re.sub("[\r\n]", "", start)))
    is_nacha = is_nacha or (not kind and _ENTRY.search(start))
    if not (is_nacha or kind or numbers is not None or bank_formats.format_not_read(start)):
        return file
    text = file.content.decode(encoding, "replace")
    safe = _masked_nacha(text) if is_nacha else _masked_statement(text, numbers or ())
    return file if safe == text else File(file.name, safe.encode(encoding, "replace"))


def _masked_statement(text: str, numbers: Collection[str]) -> str:
    """Each mask is as long as its number, since a file's records may have a fixed length."""
    text = _NAMED_IN_A_FILE.sub(lambda found: found[1] + "*" * len(found[2]), text)
    text = _OF_ANOTHER_PARTY.sub(lambda found: found[1] + _blotted(found[2]), text)
    return _NUMBER.sub(lambda found: _blotted(found[0]) if found[0] in numbers else found[0], text) if numbers else text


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


def _masked_zip(file: File, tables: dict[str, Collection[str]], depth: int) -> File:
    with suppress(BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        with ZipFile(io.BytesIO(file.content)) as archive:
            listed = archive.infolist()
            is_plain = all(member.compress_type in (ZIP_STORED, ZIP_DEFLATED) for member in listed)
            if not is_plain or "xl/workbook.xml" in archive.namelist() or sum(m.file_size for m in listed) > MOST_BYTES:
                return file
            members = [File(f"{file.name}/{member.filename}", archive.read(member)) for member in listed]
        if (changed := [masked(member, tables, depth + 1) for member in members]) != members:
            with ZipFile(content := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
                for name, data in changed:
                    archive.writestr(name.removeprefix(f"{file.name}/"), data)
            return File(file.name, content.getvalue())
    return file
