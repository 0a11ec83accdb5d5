"""Masks account numbers inside a workbook. All else stays as it was, so that the stored copy reads the same."""

import re
from contextlib import suppress
from decimal import Decimal

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.faults import UnreadableError
from adapters.intake.files.delivered_files import File
from adapters.intake.files.workbook import read_workbook

_TAG = r"(?:\w{1,20}:)?"
# A shared string, a cell's own string, or a comment.
_STRING = re.compile(rf"(?s)<(?P<prefix>{_TAG})(?P<kind>si|is|text)>(?P<runs>.*?)(?:</(?P=prefix)(?P=kind)>|\Z)")
_RUN = re.compile(rf"<{_TAG}t(?: [^<>]{{0,99}})?>([^<]*)")
_VALUE = re.compile(rf"(?P<before><{_TAG}c(?: [^<>]{{0,200}})?>\s*(?:<{_TAG}f[^<]*(?:</{_TAG}f>)?)?<{_TAG}v>)([^<]*)")
_NUMBER = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?([Ee]\+?[0-9]{1,2})?")


def masked_part(part: File, mask: AccountMask) -> File:
    """For one member of an xlsx file."""
    if not part.name.endswith(".xml"):
        return part
    xml = part.content.decode("latin-1")
    xml = _STRING.sub(lambda found: _masked_string(found, mask), xml)
    xml = _VALUE.sub(lambda found: mask.file(found["before"]) + _masked_value(found, mask), xml)
    return File(part.name, xml.encode("latin-1"))


def _masked_string(found: re.Match[str], mask: AccountMask) -> str:
    """A change of font may split a number, so the runs are read as one."""
    text = "".join(_RUN.findall(found["runs"]))
    safe, prefix, kind = mask.line(mask.file(text)), found["prefix"], found["kind"]
    if safe == text:
        return found[0]
    return f'<{prefix}{kind}><{prefix}t xml:space="preserve">{safe}</{prefix}t></{prefix}{kind}>'


def _masked_value(found: re.Match[str], mask: AccountMask) -> str:
    """A cell of numbers can hold no mask, so it keeps the last four digits alone."""
    value = found[2]
    if 't="str"' in found["before"]:  # A formula gave this text.
        return mask.file(value)
    if 't="s"' in found["before"] or not _NUMBER.fullmatch(value):
        return value
    whole = int(Decimal(value))
    return str(whole)[-4:] if whole == Decimal(value) and mask.has(str(whole)) else value


def masked_xls(file: File, mask: AccountMask) -> File:
    """Only its plain text can be masked where it stands. If a number is held in any other way, nothing is kept."""
    safe = File(file.name, mask.file(file.content.decode("latin-1")).encode("latin-1"))
    with suppress(UnreadableError):
        cells = (str(cell) for sheet in read_workbook(*safe, "xls") for line in sheet.lines for cell in line.cells)
        if all(mask.file(cell) == cell for cell in cells):
            return safe
    return File(file.name, b"")
