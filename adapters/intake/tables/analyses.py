"""The tables behind the analyses. They never cause a posting."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from adapters.intake.cells.columns import (
    Count,
    Money,
    Month,
    Proportion,
    QuarterColumn,
    Year,
    column,
    proportion,
    refusal,
)
from adapters.intake.faults import Fault
from adapters.intake.tables.model import InputTable, policy_year_column, quarter_column
from domain.inputs.rows import ROW_IDENTITY, Table
from domain.money import sums_to_one, ten_decimals

Share = Annotated[int, proportion(1), Proportion]
Factor = Annotated[int, proportion(5), Proportion]
_LONGEST_PATTERN = 100


def _refuse_below(row: InputTable, lowest: int, *names: str) -> None:
    for name in names:
        if (value := getattr(row, name)) is not None and value < lowest:
            raise refusal(name, "must be above zero" if lowest else "is negative")


class Estimates(InputTable):
    """One row for each policy year: its expected ultimate result."""

    table = Table.ESTIMATES
    key = ("policy_year",)

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    loss_ratio: Factor = column("Ultimate losses to premium, as 0.85 or 85%")
    expense_ratio: Share = column("Expenses to premium")
    servicing_premium: Money = column("The servicing carriers' written premium", "Servicing Carrier Written Premium")
    assessable_premium: Money = column(
        "The pool's VAP. Blank to use the premiums", "Voluntary Assessable Premium", "VAP", default=0
    )
    vdac_factor: Annotated[int | None, proportion(5), Proportion] = column(
        "Blank to use the pool's own, which is 1 before a reapportionment", default=None
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_below(self, 0, "loss_ratio", "expense_ratio", "servicing_premium", "assessable_premium")
        _refuse_below(self, 1, "vdac_factor")
        return self


class Patterns(InputTable):
    """One row for each year of a policy year's life. A delivery replaces both patterns whole."""

    table = Table.PATTERNS
    key = ()
    identity = ROW_IDENTITY[table]

    quarter: QuarterColumn = quarter_column()
    development_year: Count = column("1 for the policy year itself, 2 for the next, and so on", "Year", "Age")
    premium_share: Share = column(
        "The part of the premium paid in that year. Blank once it is all paid", "Premium Pattern", default=0
    )
    loss_share: Share = column("The part of the losses paid in that year", "Loss Pattern")

    @property
    def version_key(self) -> str:
        return "all years"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.development_year <= _LONGEST_PATTERN:
            raise refusal("development_year", f"is not from 1 to {_LONGEST_PATTERN}")
        return self

    @classmethod
    def version_faults(cls, key: str, rows: Sequence[Any]) -> Iterator[Fault]:
        for name in ("premium_share", "loss_share"):
            if not sums_to_one(shares := [getattr(row, name) for row in rows]):
                remedy = "Give each year's own part, not a running total" if any(shares) else "Some year needs a part"
                message = f"sums to {ten_decimals(sum(shares))}, not 1. {remedy}"
                yield Fault(message, rows[0].file, rows[0].row, name)


class PolicyMonths(InputTable):
    """One row for each month in which policies began."""

    table = Table.POLICY_MONTHS
    key = ("month",)

    quarter: QuarterColumn = quarter_column()
    month: Month = column("The month, such as 2021-10 or Oct-21", "Policy Month")
    voluntary_policies: Count = column("The voluntary market's policy count", "Voluntary Policy Count")
    residual_policies: Count = column("The residual market's policy count", "Residual Market Policy Count")
    voluntary_premium: Money = column("The voluntary market's written premium", "Voluntary Written Premium")
    residual_premium: Money = column("The residual market's written premium", "Residual Market Written Premium")
    voluntary_factor: Factor = column("Develops the voluntary premium to ultimate", "Voluntary Development Factor")
    residual_factor: Factor = column("Develops the residual premium to ultimate", "Residual Market Development Factor")

    @model_validator(mode="after")
    def _check(self) -> Self:
        _refuse_below(self, 0, "voluntary_premium", "residual_premium")
        _refuse_below(self, 1, "voluntary_factor", "residual_factor")
        if self.month > f"{self.quarter.last_day:%Y-%m}":
            raise refusal("month", f"is later than the row's quarter, {self.quarter}")
        return self
