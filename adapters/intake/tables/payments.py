"""Cash that has changed hands, charges and credits, and balances that an earlier system left."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated, Self

from pydantic import ValidationInfo, model_validator

from adapters.intake.cells.columns import (
    Carrier,
    Day,
    Money,
    Nature,
    QuarterColumn,
    Reference,
    Text,
    column,
    context_of,
    one_of,
    refusal,
)
from adapters.intake.tables.model import InputTable, carrier_column, quarter_column
from domain.inputs.rows import Direction, InputRow, MemoKind, OpeningBalance, Table
from domain.money import Cents
from domain.quarter import Quarter


class Payments(InputTable):
    """One row for each payment. A reference counts once, and cannot be used for another payment."""

    table = Table.PAYMENTS
    key = ("reference",)
    remarks = ("invoice",)

    date: Day = column("The day that the cash moved", "Payment Date", "Value Date")
    reference: Reference = column("The bank's or your own reference", "Ref", "Payment Reference")
    carrier: Carrier = carrier_column()
    direction: Annotated[Direction, one_of(Direction)] = column("received by the pool, or paid by it")
    amount: Money = column("The amount, above zero")
    invoice: Text = column("The invoice that it pays, such as 2026Q1-11111", "Invoice Number", "Invoice No", default="")

    @property
    def dated(self) -> Quarter:
        return Quarter.of(self.date)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        _check_has_happened(self.amount, self.date, info, sign="The direction says which way the cash went")
        self.invoice = self.invoice.upper()
        return self


class OpeningBalances(InputTable):
    """One row for each member that the earlier system left with a balance, dated in the opening quarter."""

    table = Table.OPENING_BALANCES
    resembles_notes = True
    key = ("carrier",)

    quarter: QuarterColumn = quarter_column()
    carrier: Carrier = carrier_column()
    opening_balance: Annotated[Money, Nature.BALANCE] = column(
        "Positive if the pool owes it to the member, and negative if the member owes it"
    )
    due: Day | None = column("When it fell due. If blank, with the first invoice", "Due Date", default=None)

    def as_row(self, file: str, row: int) -> InputRow:
        direction = Direction.RECEIVED if self.opening_balance > 0 else Direction.PAID
        entry = self.quarter.first_day, "opening balance", self.carrier, direction, abs(self.opening_balance)
        return OpeningBalance(*entry, due=self.due, file=file, row=row)


class Memos(InputTable):
    """One row for each charge or credit to a member. A reference counts once, and no payment may have it."""

    table = Table.MEMOS
    excluded_by = "direction"  # Payments may well have a kind and a reason beside it.
    resembles_notes = True
    key = ("reference",)

    date: Day = column("The day from which it counts", "Memo Date")
    reference: Reference = column("Your own reference", "Ref", "Memo Number", "Memo No")
    carrier: Carrier = carrier_column()
    kind: Annotated[MemoKind, one_of(MemoKind)] = column(
        "charge, which the member owes, or credit", "Memo Kind", "Memo Type"
    )
    amount: Money = column("The amount, above zero")
    reason: Text = column("Why. The member sees this")

    @classmethod
    def is_meant(cls, headings: Mapping[str, str]) -> bool:
        """A file of payments that lacks its direction must be refused as that."""
        return "kind" in headings

    @property
    def dated(self) -> Quarter:
        return Quarter.of(self.date)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        _check_has_happened(self.amount, self.date, info, sign="The kind says whether it is a charge or a credit")
        return self


def _check_has_happened(amount: Cents, day: date, info: ValidationInfo, sign: str) -> None:
    """`sign` tells the reader what takes the place of a minus."""
    if amount <= 0:
        raise refusal("amount", f"is not above zero. {sign}")
    if day > context_of(info).today:
        raise refusal("date", "is in the future")
