"""Each servicing carrier's own report of its results."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ValidationInfo, model_validator

from adapters.intake.cells.columns import (
    Carrier,
    Cost,
    Deduction,
    Income,
    Money,
    Proportion,
    QuarterColumn,
    Year,
    column,
    context_of,
    proportion,
    refusal,
)
from adapters.intake.tables.model import CARRIER_ALIASES, InputTable, policy_year_column, quarter_column
from adapters.intake.tables.settlement import PoolResults
from domain.inputs.rows import POOL, Table
from domain.money import ONE, dollars


def _as_in_results(name: str, description: str = "", *aliases: str, default: Any = 0) -> Any:
    description = description or PoolResults.model_fields[name].description or ""
    return column(description, *PoolResults.aliases(name), *aliases, default=default)


class ServicingCarrierResults(InputTable):
    """One row for each policy year and servicing carrier, inception to date at the quarter's end."""

    table = Table.SERVICING_RESULTS
    key = ("policy_year", "servicing_carrier")

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    servicing_carrier: Carrier = column(
        f"The carrier's code, or {POOL} for the pool's own income and expenses",
        *("Servicing Carrier Code", "Servicer", "Servicer Code", "Carrier", *CARRIER_ALIASES),
    )
    written_premium: Income = _as_in_results(
        "premium", f"Premium written. May be blank for {POOL}", "Premium", "Gross Written Premium", default=...
    )
    uncollectible_premium: Deduction = column(
        "Premium that will not be collected", "Uncollectible", "Uncollectable Premium", "Uncollectable", default=0
    )
    losses_paid: Cost = _as_in_results(
        "losses_paid", f"Losses paid, before recoveries. May be blank for {POOL}", "Gross Losses Paid", default=...
    )
    recoveries: Deduction = column(
        "Subrogation and other recoveries of losses", "Loss Recoveries", "Subrogation Recoveries", default=0
    )
    allowance_rate: Annotated[int | None, proportion(1), Proportion] = column(
        "The allowance as a part of written less uncollectible premium, such as 0.1869",
        *("Servicing Allowance Rate", "Servicing Carrier Allowance Rate"),
        default=None,
    )
    servicing_allowance: Cost = _as_in_results(
        "servicing_allowance", "The allowance in dollars, in place of its rate", "Allowance"
    )
    incentive: Money = column(
        "The paid loss ratio incentive. Negative for a disincentive",
        *("Incentives", "Paid Loss Ratio Incentive"),
        default=0,
    )
    commissions: Cost = _as_in_results("commissions")
    other_expenses: Cost = _as_in_results("other_expenses")
    other_income: Income = _as_in_results("other_income")
    unearned_premium: Income = _as_in_results("unearned_premium")
    case_reserves: Income = _as_in_results("case_reserves")
    ibnr: Income = _as_in_results("ibnr")

    @classmethod
    def is_meant(cls, headings: Mapping[str, str]) -> bool:
        """The pool's own results may have a stray column headed Carrier, so that alone does not tell."""
        own = {"uncollectible_premium", "recoveries", "allowance_rate", "incentive"}
        carrier = headings.get("servicing_carrier")
        return carrier is not None and ("servic" in carrier or not own.isdisjoint(headings))

    @model_validator(mode="before")
    @classmethod
    def _pool_writes_nothing(cls, cells: dict[str, Any]) -> dict[str, Any]:
        is_pool = str(cells.get("servicing_carrier")).upper() == POOL
        return {"written_premium": "0", "losses_paid": "0", **cells} if is_pool else cells

    @model_validator(mode="after")
    def _check_allowance(self, info: ValidationInfo) -> Self:
        row: Any = self.as_row("", 0)
        if self.allowance_rate is not None and not 0 <= self.allowance_rate < ONE:
            raise refusal("allowance_rate", "is not a rate from 0 up to 1. Write it like 18.69% or 0.1869")
        if self.servicing_allowance and row.allowance != self.servicing_allowance:
            message = f"is not the {dollars(row.allowance)} that allowance_rate gives. Give one or the other"
            raise refusal("servicing_allowance", message)
        if row.premium and self.model_fields_set.isdisjoint(("allowance_rate", "servicing_allowance")):
            context_of(info).warnings.append(("allowance_rate", "is not given, so the carrier has no allowance"))
        return self
