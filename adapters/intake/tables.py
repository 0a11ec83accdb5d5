"""The input tables. Recognition, validation, templates and the reference page all follow from these."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cache
from typing import Annotated, Any, ClassVar

from pydantic import BaseModel, ConfigDict

from adapters.intake.columns import Amount, Carrier, Group, Money, QuarterColumn, Text, Year, column, one_of
from adapters.intake.faults import Fault
from domain.inputs import ROW_TYPES, InputRow, Role, Stage, Table
from domain.money import dollars
from domain.quarter import Quarter
from domain.versions import version_key


class InputTable(BaseModel):
    model_config = ConfigDict(defer_build=True)

    table: ClassVar[Table]
    key: ClassVar[tuple[str, ...]]  # Rows that share these and a quarter form a version.
    identity: ClassVar[tuple[str, ...]] = ()  # No two rows of a version may share these.
    sometimes_needed: ClassVar[tuple[str, ...]] = ()  # Optional columns whose blank is never read as zero.

    @property
    def dated(self) -> Quarter:
        quarter: Quarter = vars(self)["quarter"]
        return quarter

    @property
    def version_key(self) -> str:
        return version_key(*(getattr(self, name) for name in self.key))

    def as_row(self, file: str, row: int) -> InputRow:
        values = vars(self)
        return ROW_TYPES[self.table](file=file, row=row, **{name: values[name] for name in _kept(self.table)})

    @classmethod
    def needs(cls, values: dict[str, Any]) -> list[str]:
        """The optional columns that a row with these cells must fill."""
        return []

    @classmethod
    def version_faults(cls, key: str, rows: Sequence[Any]) -> Iterator[Fault]:
        """What can be wrong with a version as a whole, when each of its rows is sound."""
        return iter(())

    @classmethod
    def required(cls) -> list[str]:
        """The columns that a file must have. The quarter can come from elsewhere."""
        return [name for name, field in cls.model_fields.items() if field.is_required() and name != "quarter"]

    @classmethod
    def amounts(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if Amount in field.metadata]

    @classmethod
    def aliases(cls, name: str) -> list[str]:
        extra: Any = cls.model_fields[name].json_schema_extra
        return list(extra["aliases"])


@cache
def _kept(table: Table) -> list[str]:
    return [field.name for field in fields(ROW_TYPES[table]) if not field.kw_only]


def quarter_column() -> Any:
    return column("The quarter from which the row counts, such as 2022Q4", "Qtr", "As Of", "Valuation Date")


def policy_year_column() -> Any:
    return column("The policy year", "PY", "Pol Year", "Policy Yr", "Year")


def calendar_year_column() -> Any:
    return column("The calendar year of the premium", "CY", "Cal Year", "Calendar Yr", "Year")


def carrier_column() -> Any:
    return column(
        "The carrier's code. Digits are padded to five",
        *("NAIC Code", "NAIC", "NAIC Number", "NAIC No", "NAIC Company Code", "Carrier Code", "Company Code"),
    )


class Premiums(InputTable):
    """One row for each carrier and calendar year. A delivery replaces a year whole."""

    table = Table.PREMIUMS
    key = ("calendar_year",)
    identity = ("carrier",)

    quarter: QuarterColumn = quarter_column()
    calendar_year: Year = calendar_year_column()
    carrier: Carrier = carrier_column()
    name: Text = column("The carrier's name", "Carrier Name", "Company Name", "Company", default="")
    group: Group = column(
        "The group's code. Blank or zero for none", "Group Code", "NAIC Group", "NAIC Group Code", default=""
    )
    direct_written: Money = column("Direct written premium", "Direct Written Premium", "DWP")
    national_defense: Money = column(
        "Premium for national defense projects",
        *("Premium for National Defense Projects", "National Defense Premium"),
        default=0,
    )
    residual_market: Money = column(
        "Residual market premium, as servicing carrier or VDAC", "Residual Market Premium", default=0
    )
    take_out_credit: Money = column("Take-out credits", "Take-Out Credits", default=0)
    large_deductible_reported: Money = column(
        "Large deductible policies' premium in the annual statement",
        "Premium for Large Deductible Policies Reported on the Annual Statement",
        default=0,
    )
    large_deductible_standard: Money = column(
        "Large deductible policies' standard premium plus ARAP",
        "Standard Premium + ARAP for Large Deductible Policies",
        default=0,
    )


class Assignments(InputTable):
    """One row for each policy year, stage, carrier and role. A delivery replaces a year's stage whole."""

    table = Table.ASSIGNMENTS
    key = ("policy_year", "stage")
    identity = ("carrier", "role")
    sometimes_needed = ("written_premium",)

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    stage: Annotated[Stage, one_of(Stage)] = column("initial, intermediate or final")
    carrier: Carrier = carrier_column()
    role: Annotated[Role, one_of(Role)] = column("vdac or servicing")
    written_premium: Money = column(
        "The policy year's residual market premium. May be blank only at the initial stage",
        *("Residual Market Premium", "Assigned Premium", "Premium"),
        default=0,
    )

    @classmethod
    def needs(cls, values: dict[str, Any]) -> list[str]:
        return [] if str(values.get("stage", "")).lower() not in ("intermediate", "final") else ["written_premium"]

    @classmethod
    def version_faults(cls, key: str, rows: Sequence[Any]) -> Iterator[Fault]:
        servicing = sum(row.written_premium for row in rows if row.role is Role.SERVICING)
        if rows[0].stage is not Stage.INITIAL and servicing <= 0:
            message = f"the servicing rows of {key} come to {dollars(servicing)}, and must be above zero"
            yield Fault(message, rows[0].file, rows[0].row, "written_premium")


class PoolResults(InputTable):
    """One row for each policy year, inception to date at the quarter's end."""

    table = Table.RESULTS
    key = ("policy_year",)

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    premium: Money = column("The pool's premium", "Written Premium", "Premiums Written", "Pool Premium")
    losses_paid: Money = column("Losses paid", "Paid Losses")
    servicing_allowance: Money = column("The servicing carriers' allowance", "Servicing Carrier Allowance", default=0)
    commissions: Money = column("Producers' commissions", "Producers' Fee", "Producers' Fees", default=0)
    other_expenses: Money = column("Administration and other expenses", "Administration & Other Expenses", default=0)
    other_income: Money = column("Other income", default=0)


TABLES: dict[Table, type[InputTable]] = {model.table: model for model in (Premiums, Assignments, PoolResults)}
