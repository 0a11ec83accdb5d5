"""The three tables that every pool needs."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any

from adapters.intake.cells.columns import (
    Carrier,
    Cost,
    Deduction,
    Group,
    Income,
    Money,
    QuarterColumn,
    Text,
    Year,
    column,
    one_of,
)
from adapters.intake.faults import Fault
from adapters.intake.tables.model import (
    InputTable,
    calendar_year_column,
    carrier_column,
    policy_year_column,
    quarter_column,
)
from domain.inputs.rows import ROW_IDENTITY, Role, Stage, Table
from domain.money import dollars


class Premiums(InputTable):
    """One row for each carrier and calendar year. A delivery replaces a year whole."""

    table = Table.PREMIUMS
    key = ("calendar_year",)
    identity = ROW_IDENTITY[table]

    quarter: QuarterColumn = quarter_column()
    calendar_year: Year = calendar_year_column()
    carrier: Carrier = carrier_column()
    name: Text = column("The carrier's name", "Carrier Name", "Company Name", "Company", default="")
    group: Group = column(
        "The group's code. Blank or zero for none", "Group Code", "NAIC Group", "NAIC Group Code", default=""
    )
    direct_written: Income = column("Direct written premium", "Direct Written Premium", "DWP")
    national_defense: Deduction = column(
        "Premium for national defense projects",
        *("Premium for National Defense Projects", "National Defense Premium"),
        default=0,
    )
    residual_market: Deduction = column(
        "Residual market premium, as servicing carrier or VDAC", "Residual Market Premium", default=0
    )
    take_out_credit: Deduction = column("Take-out credits", "Take-Out Credits", default=0)
    large_deductible_reported: Deduction = column(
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
    identity = ROW_IDENTITY[table]
    sometimes_needed = ("written_premium",)

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    stage: Annotated[Stage, one_of(Stage)] = column("initial, intermediate or final")
    carrier: Carrier = carrier_column()
    role: Annotated[Role, one_of(Role)] = column("vdac or servicing")
    written_premium: Income = column(
        "The policy year's residual market premium. May be blank only at the initial stage",
        *("Residual Market Premium", "Assigned Premium", "Premium"),
        default=0,
    )

    @classmethod
    def needs(cls, values: dict[str, Any]) -> list[str]:
        return ["written_premium"] if str(values.get("stage", "")).lower().startswith(("intermediate", "final")) else []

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
    premium: Income = column("The pool's premium", "Written Premium", "Premiums Written", "Pool Premium")
    losses_paid: Cost = column("Losses paid", "Paid Losses")
    servicing_allowance: Cost = column("The servicing carriers' allowance", "Servicing Carrier Allowance", default=0)
    commissions: Cost = column("Producers' commissions", "Producers' Fee", "Producers' Fees", default=0)
    other_expenses: Cost = column("Administration and other expenses", "Administration & Other Expenses", default=0)
    other_income: Income = column("Other income", default=0)
    unearned_premium: Income = column("The unearned premium reserve", "Unearned Premium Reserve", "UPR", default=0)
    case_reserves: Income = column("Reserves for known claims", "Case Reserve", default=0)
    ibnr: Income = column("The reserve for losses incurred but not reported", "IBNR Reserves", default=0)
