"""Reads bytes as a delivery, with no database."""

import io
import zipfile
from datetime import date

import openpyxl

from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, read_delivery
from adapters.settings import Settings

TODAY = date(2023, 2, 1)
RESULTS = ["quarter", "policy_year", "premium", "losses_paid"]


def read(content, name="table.csv", settings=None, knowledge=None, **instructions):
    content = content.encode() if isinstance(content, str) else content
    return read_delivery(
        DeliveredFiles(name, [File(name, content)]),
        Instructions(**instructions),
        settings or Settings(),
        TODAY,
        knowledge,
    )


def rows(content, *arguments, **options):
    parsed = read(content, *arguments, **options)
    assert [str(fault) for fault in (*parsed.faults, *parsed.doubts)] == []
    return [row for draft in parsed.drafts for row in draft.rows]


def faults(content, *arguments, **options):
    parsed = read(content, *arguments, **options)
    assert parsed.drafts == []
    return "\n".join(map(str, parsed.faults))


def doubts(content, *arguments, **options):
    """Those that hold its rows. The file is accepted."""
    parsed = read(content, *arguments, **options)
    assert [str(fault) for fault in parsed.faults] == []
    return "\n".join(dict.fromkeys(doubt for draft in parsed.drafts for row in draft.rows for doubt in row.doubts))


def stopped(content, *arguments, **options):
    """Why it is rejected, or else why it is held."""
    why = faults if read(content, *arguments, **options).faults else doubts
    return why(content, *arguments, **options)


def bank_lines(content, *arguments, **options):
    parsed = read(content, *arguments, **options)
    assert [str(fault) for fault in parsed.faults] == []
    return [line for statement in parsed.bank.statements for line in statement.lines]


def delimited(grid, delimiter=",", end="\n"):
    def cell(value):
        return f'"{value}"' if delimiter in str(value) else str(value)

    return "".join(delimiter.join(map(cell, row)) + end for row in grid)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, grid in sheets.items():
        sheet = book.create_sheet(title)
        for row in grid:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def rezipped(content, member, change):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(members | {member: change(members[member])})
