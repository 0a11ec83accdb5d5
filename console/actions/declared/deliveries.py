"""Delivering files, and withdrawing them."""

import json
from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field, PrivateAttr

from adapters.database.books import Books
from adapters.database.operations.stored_settings import StoredSettings
from adapters.exports.wording import contents, counted
from adapters.intake.read_delivery import Instructions, ParsedDelivery
from console.actions.declared.bank_layouts import AboutLayout, LayoutOut
from console.actions.definition import Call, Request, Unpublished, action
from console.actions.fields import Argument, Files, Flag, Number, OptionalQuarter, Reason, pairs
from console.actions.outcomes import DeliveryOut
from worker.identity.people import Role
from worker.installation import Installation
from worker.settling import deliveries
from worker.settling.settings import who_set


class _Sent(Request):
    model_config = ConfigDict(extra="ignore")  # As the first release's route did.

    files: Annotated[Files, Argument] = Field(description="Files and folders.")
    quarter: OptionalQuarter = Field(None, description="The quarter, for tables without that column.")
    unit: Annotated[Literal["dollars", "thousands"] | None, BeforeValidator(lambda unit: unit or None)] = Field(
        None, description="The unit of all money."
    )
    again: bool = Field(False, description="Put data delivered before back in force.")
    amend: bool = Field(False, description="Change or add only these rows, and keep the others.")
    aliases: Annotated[dict[str, str], BeforeValidator(pairs), Flag("--alias")] = Field(
        {}, description="What a header is, to remember, as in `results: Indemnity=losses_paid`."
    )


class Delivering(AboutLayout, _Sent):
    model_config = _Sent.model_config

    _parsed: ParsedDelivery = PrivateAttr()

    @property
    def parsed(self) -> ParsedDelivery:
        return self._parsed

    def prepare(self, installation: Installation, call: Call) -> None:
        with installation.database.read() as books:
            own = own_aliases(books, call) if self.aliases else frozenset()
        instructions = Instructions(self.quarter, self.unit, self.again, self.amend, self.aliases, own, self.answer)
        self._parsed = deliveries.read_files(installation, self.files, instructions)


class Delivered(DeliveryOut):
    layouts: list[LayoutOut] = Field(
        default_factory=list, description="Of the bank's tables, if it has any", exclude_if=lambda layouts: not layouts
    )
    contents: Unpublished[str]
    aliases_used: Unpublished[dict[str, str]]
    has_bank_lines: Unpublished[bool]

    def said(self) -> str:
        if self.faults:
            return f"Delivery {self.delivery} is rejected for {counted(len(self.faults), 'fault')}. None of it is used."
        return f"Delivery {self.delivery} is accepted: {self.contents}."

    @property
    def is_rejected(self) -> bool:
        return bool(self.faults)


@action("ingest", "/deliveries", Role.OPERATOR, ignores_stray_options=True, status=201, queues_work=True)
def ingest(books: Books, request: Delivering, call: Call) -> Delivered:
    """Take files as one delivery, and settle."""
    parsed = request.parsed
    return Delivered(
        delivery=deliveries.store(books, parsed, call.actor).id,
        layouts=list(map(LayoutOut.of, parsed.downloads)),
        contents=contents(parsed),
        aliases_used=parsed.aliases_used,
        has_bank_lines=bool(parsed.bank.count),
    )


def own_aliases(books: Books, call: Call) -> frozenset[str]:
    """The stored ones that this caller may change: their own answers, or any if they are an administrator."""
    stored = json.loads(books.open(StoredSettings).current().get("aliases", "{}")).keys()
    changeable = stored - books.given_settings.aliases.keys()
    if call.caller.may_administer:
        return frozenset(changeable)
    return frozenset(alias for alias in changeable if who_set(books, f"aliases.{alias}") == call.actor)


class Withdrawing(Request):
    model_config = ConfigDict(extra="ignore")  # As the first release's route did.

    delivery: Annotated[Number, Argument] = Field(description="The delivery's number.")
    reason: Reason


@action(
    "withdraw",
    "/deliveries/{delivery}/withdraw",
    Role.OPERATOR,
    ignores_stray_options=True,
    check=lambda books, request, _: deliveries.check_withdrawal(books, request.delivery),
    queues_work=True,
    example={"delivery": 2, "reason": "It was last year's file"},
)
def withdraw(books: Books, request: Withdrawing, call: Call) -> DeliveryOut:
    """Undo a mistaken delivery, and reverse what it posted."""
    told = deliveries.withdraw(books, request.delivery, call.actor, request.reason)
    return DeliveryOut(delivery=request.delivery, notices=told)
