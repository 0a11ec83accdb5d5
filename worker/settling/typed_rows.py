"""A row that is typed in. It is delivered as a file of its own, so that every check and record applies to it."""

import json
from collections.abc import Mapping
from dataclasses import replace

from adapters.database.books import Books
from adapters.errors import RefusedError, WrongCallError
from adapters.intake.faults import Fault
from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, ParsedDelivery, read_delivery
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.directory import Directory
from worker.installation import Installation
from worker.settling.catching_up import catching_up
from worker.settling.deliveries import store

_MEANT = Instructions(again=True)  # What is typed a second time is meant. It is not an old file that came twice.


def record_payment(installation: Installation, cells: Mapping[str, str], actor: str) -> int:
    """Returns its delivery."""
    with installation.database.write() as books, catching_up(books, actor):
        parsed = _read(books, "payment", cells, "date", "reference", "carrier", "direction", "amount")
        payments = DeliveredPayments(books, [parsed.drafts[0].key])
        number = payments.numbers.get(parsed.drafts[0].digest)
        if number in payments.in_force:
            raise RefusedError(f"Payment {parsed.drafts[0].key} is already recorded.")
        return _accept(books, parsed if number is None else replace(parsed, instructions=_MEANT), actor)


def edit_member(installation: Installation, cells: Mapping[str, str], actor: str) -> int | None:
    """Returns its delivery, or None if nothing has changed."""
    with installation.database.write() as books, catching_up(books, actor):
        parsed = _read(books, "member", cells, "carrier", "legal_name")
        draft = parsed.drafts[0]
        old = Directory(books).today.get(draft.key)
        if old and replace(draft, rows=(old,)).digest == draft.digest:
            return None
        return _accept(books, replace(parsed, instructions=_MEANT), actor)


def _read(books: Books, what: str, cells: Mapping[str, str], *required: str) -> ParsedDelivery:
    delivered = DeliveredFiles(f"A typed {what}", [File(f"{what}.json", json.dumps([dict(cells)], indent=1).encode())])
    parsed = read_delivery(
        delivered, Instructions(), books.settings.model_copy(update={"aliases": {}}), books.settings.today
    )
    blank = [Fault("is blank, and is required", column=name) for name in required if not cells.get(name, "").strip()]
    _refuse(blank or parsed.faults)
    return parsed


def _accept(books: Books, parsed: ParsedDelivery, actor: str) -> int:
    delivery = store(books, parsed, actor)
    _refuse(delivery.faults)
    return delivery.id


def _refuse(faults: list[Fault]) -> None:
    """This rolls the transaction back, so a mistyped form leaves no rejected delivery behind."""
    if faults:
        raise WrongCallError.of_several([fault.as_problem for fault in faults])
