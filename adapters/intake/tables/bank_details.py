"""Members' bank details, as a file. It is never stored."""

from typing import Annotated

from pydantic import PlainValidator

from adapters.intake.cells.codes import doubt_about_identifier, identifier, notice_about_identifier
from adapters.intake.cells.columns import Carrier, column
from adapters.intake.files.sheet import Cell
from adapters.intake.tables.model import TableModel, carrier_column

_IS_SAVINGS = {"checking": False, "chk": False, "c": False, "dda": False, "22": False}
_IS_SAVINGS |= {"savings": True, "saving": True, "sav": True, "s": True, "32": True}


def _whole(cell: Cell) -> str:
    if doubt_about_identifier(cell) or notice_about_identifier(cell):
        raise ValueError("is no whole number, or has lost digits in a spreadsheet. Take it from the source again")
    return identifier(cell)


def _routing(cell: Cell) -> str:
    """A spreadsheet drops the 0 that many begin with. The check digit then shows whether that was all."""
    digits = _whole(cell)
    return digits.zfill(9) if len(digits) == 8 else digits


def _account(cell: Cell) -> str:
    if not isinstance(cell, str):
        raise ValueError("is a number, which may have lost its leading zeros or its last digits. Store it as text")
    return _whole(cell)


def _is_savings(cell: Cell) -> bool:
    word = str(cell).strip().lower().removesuffix(" account")
    if word not in _IS_SAVINGS:
        raise ValueError("is neither checking nor savings")
    return _IS_SAVINGS[word]


class BankDetailsTable(TableModel):
    """One row for each member."""

    table = "bank_details"
    key = ("carrier",)

    carrier: Carrier = carrier_column()
    routing: Annotated[str, PlainValidator(_routing)] = column(
        "Its bank's routing number", "Routing Number", "Routing No", "ABA", "ABA Number", "RTN"
    )
    account: Annotated[str, PlainValidator(_account)] = column(
        "Its account number, as text", "Account Number", "Account No", "Acct", "Acct No"
    )
    kind: Annotated[bool, PlainValidator(_is_savings)] = column(
        "checking or savings", "Account Type", "Type", "Kind of Account"
    )
