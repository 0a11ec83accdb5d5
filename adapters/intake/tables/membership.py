"""The tables for members that fail or merge, and for taking over an old pool."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Self

from pydantic import model_validator

from adapters.intake.cells.columns import (
    Carrier,
    Money,
    OptionalCarrier,
    Proportion,
    QuarterColumn,
    Text,
    Year,
    column,
    one_of,
    proportion,
    refusal,
)
from adapters.intake.faults import Fault
from adapters.intake.tables.model import InputTable, TableModel, carrier_column, policy_year_column, quarter_column
from domain.inputs.rows import ROW_IDENTITY, EventKind, Table
from domain.money import sums_to_one, ten_decimals


class Events(InputTable):
    """One row for each insolvency or merger, dated in the quarter from which it counts."""

    table = Table.EVENTS
    key = ("carrier", "event")

    quarter: QuarterColumn = quarter_column()
    carrier: Carrier = carrier_column()
    event: Annotated[EventKind, one_of(EventKind)] = column("insolvent or merged")
    successor: OptionalCarrier = column(
        "For a merger, the code of the carrier that takes over", "Merged Into", default=""
    )

    @model_validator(mode="after")
    def _check_successor(self) -> Self:
        if self.event is EventKind.MERGED and not self.successor:
            raise refusal("successor", "is blank, and a merger needs it")
        if self.event is EventKind.INSOLVENT and self.successor:
            raise refusal("successor", "is given for an insolvency, which has none")
        return self


class FixedRatios(InputTable):
    """One row for each carrier in an old policy year of which only the ratios survive."""

    table = Table.FIXED_RATIOS
    key = ("policy_year",)
    identity = ROW_IDENTITY[table]

    quarter: QuarterColumn = quarter_column()
    policy_year: Year = policy_year_column()
    carrier: Carrier = carrier_column()
    name: Text = column("The carrier's name, if no premiums give it", "Carrier Name", "Company Name", default="")
    ratio: Annotated[int, proportion(2), Proportion] = column(
        "The participation ratio", "Participation Ratio", "Pool Participation Ratio"
    )

    @classmethod
    def version_faults(cls, key: str, rows: Sequence[Any]) -> Iterator[Fault]:
        total = sum(row.ratio for row in rows)
        if not sums_to_one([row.ratio for row in rows]):
            message = f"the ratios of {key} sum to {ten_decimals(total)}, further from 1 than rounding explains"
            yield Fault(message, rows[0].file, rows[0].row, "ratio")


class OldPositions(TableModel):
    """Another system's positions, to compare with. They are never stored."""

    table = "positions"
    key = ("policy_year",)
    identity = ("carrier",)

    policy_year: Year = policy_year_column()
    carrier: Carrier = carrier_column()
    amount: Money = column("The carrier's net position, inception to date", "Position", "Net")
