"""Cash that has changed hands."""

from typing import Annotated, Self

from pydantic import ValidationInfo, model_validator

from adapters.intake.columns import Carrier, Day, Money, Text, column, context_of, one_of, refusal
from adapters.intake.tables.model import InputTable, carrier_column
from domain.inputs import Direction, Table
from domain.quarter import Quarter


class Payments(InputTable):
    """One row for each payment. A reference counts once, and cannot be used for another payment."""

    table = Table.PAYMENTS
    key = ("reference",)

    date: Day = column("The day that the cash moved", "Payment Date", "Value Date")
    reference: Text = column("The bank's or your own reference", "Ref", "Payment Reference")
    carrier: Carrier = carrier_column()
    direction: Annotated[Direction, one_of(Direction)] = column("received by the pool, or paid by it")
    amount: Money = column("The amount, above zero")

    @property
    def dated(self) -> Quarter:
        return Quarter.of(self.date)

    @model_validator(mode="after")
    def _check(self, info: ValidationInfo) -> Self:
        if self.amount <= 0:
            raise refusal("amount", "is not above zero. The direction says which way the cash went")
        if self.date > context_of(info).today:
            raise refusal("date", "is in the future")
        # Excel drops a number's leading zeros, and that must not make one payment two.
        is_number = self.reference.removesuffix(".0").isdecimal()
        self.reference = str(int(self.reference.removesuffix(".0"))) if is_number else self.reference.upper()
        return self
