"""The kinds of column that an input table can have, and how a cell becomes each."""

import re
import unicodedata
from dataclasses import dataclass, field
from datetime import date, tzinfo
from enum import Enum, StrEnum, auto
from fractions import Fraction
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo
from pydantic_core import PydanticCustomError

from adapters.intake.cells.codes import carrier_code, group_code, identifier, optional_carrier_code, payment_reference
from adapters.intake.cells.dates import read_date
from adapters.intake.cells.numbers import Marks, read_number, read_proportion
from adapters.intake.cells.periods import read_month, read_quarter
from adapters.intake.files.sheet import NARROW, Cell, JoinedLines
from adapters.intake.limits import LONGEST_TEXT, MOST_DOLLARS
from domain.money import Cents, Ratio, as_ratio, dollars, round_half_away
from domain.quarter import Quarter
from domain.shares.take_outs import Band

_NOISE_CENTS = Fraction(1, 1000)


@dataclass
class Context:
    """What a validator may know of the sheet that its cell is in."""

    today: date
    marks: Marks = Marks.POINT
    dollars_per_unit: int = 1
    take_out_bands: tuple[Band, ...] = ()
    zone: tzinfo | None = None
    warnings: list[tuple[str, str]] = field(default_factory=list)  # Column and text, for the current row.


class Amount:
    """Marks a column of money."""


class Nature(Enum):
    """What a column of money is in the pool's books, which says what a debit or a minus means in it."""

    INCOME = auto()  # Or a reserve. Either is a credit.
    COST = auto()
    DEDUCTION = auto()
    BALANCE = auto()  # Of either sign. A credit is positive.


def column(description: str, *aliases: str, default: Any = ...) -> Any:
    return Field(default, description=description, json_schema_extra={"aliases": list(aliases)})


def context_of(info: ValidationInfo) -> Context:
    if not isinstance(info.context, Context):
        raise TypeError("an input row is validated with a Context")
    return info.context


def exact_cents(cell: Cell, context: Context) -> Fraction:
    return read_number(cell, context.marks) * (100 * context.dollars_per_unit)


def _money(cell: Cell, info: ValidationInfo) -> Cents:
    context = context_of(info)
    exact = exact_cents(cell, context)
    cents = exact.numerator if exact.denominator == 1 else round_half_away(exact)
    if abs(cents) > MOST_DOLLARS * 100:
        raise ValueError(f"is over the limit of {MOST_DOLLARS:,} dollars")
    if exact.denominator != 1 and abs(exact - cents) > _NOISE_CENTS:
        context.warnings.append((info.field_name or "", f"has a fraction of a cent, and is read as {dollars(cents)}"))
    return cents


def _quarter(cell: Cell | Quarter, info: ValidationInfo) -> Quarter:
    quarter = cell if isinstance(cell, Quarter) else read_quarter(cell, context_of(info).zone)
    if quarter.first_day > context_of(info).today:
        raise ValueError("is a quarter that has not begun")
    return quarter


def _day(cell: Cell, info: ValidationInfo) -> date:
    context = context_of(info)
    day = read_date(cell, context.zone)
    if day != read_date(cell):
        context.warnings.append((info.field_name or "", f"is read as {day}, the day that it was in {context.zone}"))
    return day


def _year(cell: Cell, info: ValidationInfo) -> int:
    match = re.fullmatch(r"(?:[APC]Y ?)?'?(19|20|1,9|2,0)([0-9]{2})(?:[.,]0+)?", str(cell), re.IGNORECASE)
    if match is None:
        raise ValueError("is not a year. Write it like 2022")
    year, quarter = int(match[1].replace(",", "") + match[2]), info.data.get("quarter")
    if quarter and year > quarter.year:
        raise ValueError(f"is later than the row's quarter, {quarter}")
    return year


class Proportion:
    """Marks a column of ratios or factors."""


def proportion(most: int) -> PlainValidator:
    """A ratio or a factor, as 0.85 or 85%. A bare figure over `most` is taken for a percentage without its sign."""

    def read(cell: Cell, info: ValidationInfo) -> Ratio:
        return as_ratio(read_proportion(cell, context_of(info).marks, most))

    return PlainValidator(read)


def _count(cell: Cell) -> int:
    number = read_number(cell, Marks.COMMA if re.fullmatch(r"[0-9]+,0{1,2}", str(cell)) else Marks.LIKELY_POINT)
    if number.denominator != 1 or not 0 <= number < 10**9:
        raise ValueError("is not a whole number from zero up")
    return int(number)


def refusal(name: str, message: str) -> PydanticCustomError:
    """For a check on a whole row, which Pydantic would not tie to a column."""
    return PydanticCustomError("row", "{message}", {"column": name, "message": message})


def _text(cell: Cell) -> str:
    text = str(cell)
    if len(text) > LONGEST_TEXT:
        raise ValueError(f"is over the limit of {LONGEST_TEXT} characters")
    if not text.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
        raise ValueError("holds a control character")
    return text


def _address(cell: Cell) -> str:
    return _text(", ".join(line.rstrip(",") for line in cell.lines) if isinstance(cell, JoinedLines) else cell)


def _flag(cell: Cell) -> bool:
    word = str(cell).lower().rstrip(".")
    if word in ("yes", "y", "true", "1", "1.0", "x", "✓", "✔"):
        return True
    if word in ("no", "n", "false", "0", "0.0", "-", "n/a"):
        return False
    raise ValueError("is neither yes nor no")


def one_of(choices: type[StrEnum]) -> BeforeValidator:
    def read(cell: Cell) -> StrEnum:
        try:
            return choices(re.sub(" (carriers?|reapportionment)$", "", str(cell).translate(NARROW).lower().rstrip(".")))
        except ValueError:
            raise ValueError(f"is not one of: {', '.join(choices)}") from None

    return BeforeValidator(read)


Money = Annotated[int, PlainValidator(_money), Amount]
Income = Annotated[Money, Nature.INCOME]
Cost = Annotated[Money, Nature.COST]
Deduction = Annotated[Money, Nature.DEDUCTION]
QuarterColumn = Annotated[Quarter, PlainValidator(_quarter)]
Year = Annotated[int, PlainValidator(_year)]
Carrier = Annotated[str, PlainValidator(carrier_code)]
OptionalCarrier = Annotated[str, PlainValidator(optional_carrier_code)]
Group = Annotated[str, PlainValidator(group_code)]
Text = Annotated[str, PlainValidator(_text)]
Reference = Annotated[str, PlainValidator(lambda cell: payment_reference(_text(identifier(cell))))]
PolicyNumber = Annotated[str, PlainValidator(lambda cell: _text(identifier(cell)))]
PostalAddress = Annotated[str, PlainValidator(_address)]
Flag = Annotated[bool, PlainValidator(_flag)]
Count = Annotated[int, PlainValidator(_count)]
Day = Annotated[date, PlainValidator(_day)]
Month = Annotated[str, PlainValidator(read_month)]
