"""The kinds of field that requests have, and the marks that say how the command line takes one."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any, TypeVar

from pydantic import BeforeValidator, Field, GetPydanticSchema, WithJsonSchema
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from adapters.errors import RefusedError
from adapters.intake.files.delivered_files import DeliveredFiles
from adapters.mail.addresses import read_address
from console import arguments
from domain.money import Cents
from domain.quarter import Quarter

LARGEST_ID = 2**62


class Argument:
    """Marks a field that the command takes by its position. Any other is an option."""


@dataclass(frozen=True)
class Flag:
    """The option's name, where that is not the field's."""

    name: str


@dataclass(frozen=True)
class Confidential:
    """It is never an option or part of an address, which a history would keep, and a form never shows it again."""

    prompt: str = ""  # What a terminal asks for.
    flag: str = ""  # Or else the flag that has it read from standard input.


Mark = TypeVar("Mark")


def mark_of(field: FieldInfo, kind: type[Mark]) -> Mark | None:
    return next((mark for mark in field.metadata if isinstance(mark, kind)), None)


def _typed_as(reader: Callable[[str], Any], write: Callable[[Any], Any] = str) -> GetPydanticSchema:
    """Text that is read by the same rules as a file's cells. A float is refused, since it may be money."""

    def read(value: Any) -> Any:
        if value is not None and type(value) not in (str, int):
            raise ValueError("It should be text")
        try:
            return reader("" if value is None else str(value))
        except RefusedError as refusal:
            raise ValueError(refusal.causes) from None

    serializer = core_schema.plain_serializer_function_ser_schema(write)
    schema = core_schema.no_info_plain_validator_function(read, serialization=serializer)
    return GetPydanticSchema(lambda *_: schema, lambda *_: {"type": "string"})


def _needed(reader: Callable[[str], Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        if not text.strip():
            raise ValueError("It is needed")
        return reader(text)

    return read


def _codes(typed: Any) -> Any:
    """A list, in which any entry may hold several."""
    entries = [typed] if isinstance(typed, str) else typed
    if not (isinstance(entries, list) and all(isinstance(entry, str) for entry in entries)):
        return typed
    return [code for entry in entries for code in entry.split(",") if code.strip()]


def _as_list(typed: Any) -> Any:
    """A form gives one text, which may be blank."""
    return [typed] * bool(typed.strip()) if isinstance(typed, str) else typed


def pairs(typed: Any) -> Any:
    """The command line gives a mapping as a list of NAME=VALUE."""
    if not isinstance(typed, list):
        return typed
    if not all(isinstance(each, str) and "=" in each for each in typed):
        raise ValueError("Write each as NAME=VALUE")
    return dict(each.split("=", 1) for each in typed)


def _hashes(delivered: DeliveredFiles) -> list[tuple[str, str]]:
    return [(name, hashlib.sha256(content).hexdigest()) for name, content in delivered.files]


Number = Annotated[int, Field(ge=1, le=LARGEST_ID)]
OptionalNumber = Annotated[Number | None, BeforeValidator(lambda typed: None if typed == "" else typed)]
QuarterName = Annotated[Quarter, _typed_as(_needed(arguments.quarter_named))]
OptionalQuarter = Annotated[Quarter | None, _typed_as(arguments.optional_quarter)]
CarrierCode = Annotated[str, _typed_as(_needed(arguments.carrier_named))]
OptionalCarrier = Annotated[str | None, _typed_as(arguments.optional_carrier)]
CarrierCodes = Annotated[list[CarrierCode], BeforeValidator(_codes)]
OptionalDay = Annotated[date | None, _typed_as(arguments.optional_day)]
Money = Annotated[Cents, _typed_as(_needed(arguments.amount_typed))]
EmailAddress = Annotated[str, _typed_as(read_address)]
OptionalEmailAddress = Annotated[str | None, _typed_as(lambda text: read_address(text) if text.strip() else None)]
Reference = Annotated[str, _typed_as(_needed(arguments.reference_named))]
OptionalMoney = Annotated[Cents | None, _typed_as(lambda text: arguments.amount_typed(text) if text.strip() else None)]
Words = BeforeValidator(_as_list)
Reason = Annotated[str, Field(description="Why, for the audit log.")]
Files = Annotated[
    DeliveredFiles,
    GetPydanticSchema(
        lambda *_: core_schema.is_instance_schema(
            DeliveredFiles, serialization=core_schema.plain_serializer_function_ser_schema(_hashes)
        )
    ),
    WithJsonSchema({"type": "array", "items": {"type": "string", "format": "binary"}}),
]
