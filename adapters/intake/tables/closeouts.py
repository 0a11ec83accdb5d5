"""The tables for the end of a policy year's life, and for what members book."""

import re
from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from adapters.intake.cells.columns import (
    Carrier,
    Cost,
    Count,
    Income,
    Money,
    QuarterColumn,
    Year,
    column,
    one_of,
    refusal,
)
from adapters.intake.tables.model import InputTable, carrier_column, policy_year_column, quarter_column
from domain.inputs.rows import ROW_IDENTITY, CloseoutKind, Table
from domain.inputs.versions import version_key
from domain.money import dollars

_WRITE_OFF = BeforeValidator(lambda cell: re.sub(r"(?i)^write[\W_]?off$", CloseoutKind.WRITE_OFF, str(cell)))


class Closeouts(InputTable):
    """One row for each write-off, recovery or commutation. Each is one event, so a row never replaces another."""

    table = Table.CLOSEOUTS
    resembles_notes = True
    key = ("policy_year", "carrier", "kind", "amount")

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    carrier: Carrier = carrier_column()
    kind: Annotated[CloseoutKind, one_of(CloseoutKind), _WRITE_OFF] = column(
        "write_off, recovery or commutation", "Type"
    )
    amount: Money = column("The amount, above zero")
    occurrence: Count = column("2 or more, for a further event that is otherwise the same", default=1)

    @property
    def version_key(self) -> str:
        """The whole row, so that no event replaces another."""
        key = version_key(self.policy_year, self.carrier, self.kind, dollars(self.amount), self.quarter)
        return key if self.occurrence == 1 else version_key(key, f"#{self.occurrence}")

    @model_validator(mode="after")
    def _check_amount(self) -> Self:
        if self.amount <= 0:
            raise refusal("amount", "is not above zero. To undo an event, withdraw its delivery")
        if self.occurrence < 1:
            raise refusal("occurrence", "is not 1 or more")
        return self


class AccidentYears(InputTable):
    """One row for each accident year of a policy year, inception to date. A delivery replaces a policy year whole."""

    table = Table.ACCIDENT_YEARS
    resembles_notes = True
    key = ("policy_year",)
    identity = ROW_IDENTITY[table]

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    accident_year: Year = column(
        "The year in which the accidents happened", "AY", "Acc Year", "Accident Yr", "Loss Year"
    )
    losses_paid: Cost = column("Losses paid, less recoveries", "Paid Losses")
    case_reserves: Income = column("Reserves for known claims", "Case Reserve", default=0)
    ibnr: Income = column("The reserve for losses incurred but not reported", "IBNR Reserves", default=0)

    @model_validator(mode="after")
    def _check_year(self) -> Self:
        if self.accident_year < self.policy_year:
            raise refusal("accident_year", "is before its policy year. Are the two the wrong way round?")
        return self
