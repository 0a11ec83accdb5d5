"""The policies that earn take-out credit."""

from dataclasses import replace
from typing import Annotated, Any, Self, cast

from pydantic import ValidationInfo, model_validator

from adapters.intake.cells.columns import (
    Carrier,
    Count,
    Day,
    Income,
    Money,
    PolicyNumber,
    Proportion,
    QuarterColumn,
    Year,
    column,
    context_of,
    proportion,
    refusal,
)
from adapters.intake.tables.model import InputTable, carrier_column, quarter_column
from domain.inputs.rows import ROW_IDENTITY, Table, TakeOut
from domain.money import Cents, Ratio
from domain.shares.take_outs import Band, denial, scheduled_factor


class TakeOuts(InputTable):
    """One row for each policy and year of credit. A delivery replaces a calendar year whole."""

    table = Table.TAKE_OUTS
    key = ("calendar_year",)
    identity = ROW_IDENTITY[table]

    quarter: QuarterColumn = quarter_column()
    calendar_year: Year = column("The calendar year whose VAP the credit reduces", "CY")
    carrier: Carrier = carrier_column()
    policy: PolicyNumber = column("The policy's number", "Policy Number", "Policy No")
    policy_year: Year = column("The policy year", "PY")
    credit_year: Count = column("The year of credit: 1, 2 or 3", "Year of Credit")
    premium: Income = column("The policy's whole premium, as now known", "Written Premium")
    factor: Annotated[int | None, proportion(10), Proportion] = column(
        "The credit factor. Blank to use the schedule", "Credit Factor", default=None
    )
    prior_premium: Money = column(
        "For an audit, the premium that was credited before", "Premium Credited Before", default=0
    )
    effective_date: Day | None = column("When the policy began", default=None)
    expiration_date: Day | None = column("When it ends. Blank for a year later", default=None)
    removal_date: Day | None = column("When the risk left the Pool", default=None)
    return_date: Day | None = column("When the risk returned to the Pool, if it did", default=None)
    last_voluntary_date: Day | None = column(
        "The last day before the removal that the carrier or its group wrote the risk voluntarily", default=None
    )

    _policy: TakeOut

    @classmethod
    def needs(cls, values: dict[str, Any]) -> list[str]:
        return ["removal_date"] if values.keys() & {"return_date", "last_voluntary_date"} else []

    def as_row(self, file: str, row: int) -> TakeOut:
        return replace(self._policy, file=file, row=row)

    @model_validator(mode="after")
    def _fix_factors(self, info: ValidationInfo) -> Self:
        self._check_order()
        policy, bands = cast("TakeOut", super().as_row("", 0)), context_of(info).take_out_bands
        factor = self.factor if denial(policy) else self._factor(bands, policy, "premium", self.premium)
        before = self._factor(bands, policy, "prior_premium", self.prior_premium) if self.prior_premium else 0
        self._policy = replace(policy, factor=factor, prior_factor=before)
        return self

    def _check_order(self) -> None:
        if self.credit_year < 1:
            raise refusal("credit_year", "is not a year of credit. The first is 1")
        if self.factor is not None and self.factor < 0:
            raise refusal("factor", "is negative")
        if self.policy_year > self.calendar_year:
            raise refusal("policy_year", f"is later than the calendar year, {self.calendar_year}")
        for first, second in (
            ("effective_date", "expiration_date"),
            ("last_voluntary_date", "removal_date"),
            ("removal_date", "return_date"),
        ):
            earlier, later = getattr(self, first), getattr(self, second)
            if earlier and later and later < earlier:
                raise refusal(second, f"is before the {first}, {earlier}")

    def _factor(self, bands: tuple[Band, ...], policy: TakeOut, name: str, premium: Cents) -> Ratio:
        factor = scheduled_factor(bands, policy, premium) if self.factor is None else self.factor
        if factor is None:
            raise refusal(
                name,
                "is in a band with no known factor. Fill in the factor column, or add the band to "
                "take_out_schedule in the settings",
            )
        return factor
