"""What every table's declaration builds on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict

from adapters.intake.cells.columns import Amount, Nature, Proportion, column
from adapters.intake.faults import Fault
from domain.inputs.rows import ROW_TYPES, InputRow, Table
from domain.inputs.versions import version_key
from domain.quarter import Quarter

CARRIER_ALIASES = ("NAIC Code", "NAIC", "NAIC Number", "NAIC No", "NAIC Company Code", "Carrier Code", "Company Code")


class TableModel(BaseModel):
    """The columns of a table that can be read from a file."""

    model_config = ConfigDict(defer_build=True)

    table: ClassVar[str]
    key: ClassVar[tuple[str, ...]]  # Rows that share these and a quarter form a version.
    identity: ClassVar[tuple[str, ...]] = ()  # No two rows of a version may share these.
    sometimes_needed: ClassVar[tuple[str, ...]] = ()  # Optional columns whose blank is never read as zero.
    remarks: ClassVar[tuple[str, ...]] = ()  # Optional columns that a row can do without, if they cannot be read.
    excluded_by: ClassVar[str | None] = None  # A heading that shows it to be another table, whatever else it has.
    resembles_notes: ClassVar[bool] = False  # A workbook's own schedules and lists often have some of its headings.

    @classmethod
    def is_meant(cls, headings: Mapping[str, str]) -> bool:
        """Whether a header that fits another table as well is this one's. `headings` are plain, and by column."""
        return True

    @classmethod
    def needs(cls, values: dict[str, Any]) -> list[str]:
        """The optional columns that a row with these cells must fill."""
        return []

    @classmethod
    @cache
    def required(cls) -> list[str]:
        """The columns that a file must have. The quarter can come from elsewhere."""
        return [name for name, field in cls.model_fields.items() if field.is_required() and name != "quarter"]

    @classmethod
    def amounts(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if Amount in field.metadata]

    @classmethod
    def nature(cls, name: str) -> Nature | None:
        return next((mark for mark in cls.model_fields[name].metadata if isinstance(mark, Nature)), None)

    @classmethod
    def aliases(cls, name: str) -> list[str]:
        extra: Any = cls.model_fields[name].json_schema_extra
        return list(extra["aliases"])

    @classmethod
    def figures(cls) -> list[str]:
        """The columns of money or ratios."""
        return [
            name for name, field in cls.model_fields.items() if Amount in field.metadata or Proportion in field.metadata
        ]


class InputTable(TableModel):
    """A table whose rows are kept as versions."""

    table: ClassVar[Table]

    @property
    def dated(self) -> Quarter:
        quarter: Quarter = vars(self)["quarter"]
        return quarter

    @property
    def version_key(self) -> str:
        return version_key(*(getattr(self, name) for name in self.key))

    def as_row(self, file: str, row: int) -> InputRow:
        values = vars(self)
        return ROW_TYPES[self.table](
            file=file, row=row, **{name: values[name] for name in _kept(self.table) if name in values}
        )

    @classmethod
    def version_faults(cls, key: str, rows: Sequence[Any]) -> Iterator[Fault]:
        """What can be wrong with a version as a whole, when each of its rows is sound."""
        return iter(())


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
    return column("The carrier's code. Digits are padded to five", *CARRIER_ALIASES)
