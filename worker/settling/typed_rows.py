"""A row that is typed in. It is delivered as a file of its own, so that every check and record applies to it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from adapters.database.books import Books
from adapters.errors import NextStep, NotFoundError, RefusedError, WrongCallError, see_report
from adapters.intake.faults import Fault
from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, ParsedDelivery, read_delivery
from domain.inputs.rows import Event
from domain.inputs.versions import Draft
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.directory import Directory
from worker.settling.deliveries import store

_MEANT = Instructions(again=True)  # What is typed a second time is meant. It is not an old file that came twice.


class RowFaultError(WrongCallError):
    """Each problem's field is a column of the table. `faults` also says which row."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__("")
        self.faults = faults
        self.problems = [fault.as_problem for fault in faults]


def record_payment(books: Books, cells: Mapping[str, str], actor: str) -> int:
    """Returns its delivery."""
    parsed = _read(books, "payment", [cells], required=("date", "reference", "carrier", "direction", "amount"))
    return _store_once(books, parsed, "Payment", actor)


def record_memos(books: Books, rows: Sequence[Mapping[str, str]], actor: str, waives: Quarter | None = None) -> int:
    """Returns their delivery. `waives` is the quarter whose late interest they give up."""
    parsed = _read(books, "memo", rows, required=("date", "reference", "carrier", "kind", "amount", "reason"))
    if waives:
        memos: list[tuple[Draft, Any]] = [(draft, draft.rows[0]) for draft in parsed.drafts]
        waivers = [replace(draft, rows=(replace(memo, waives=str(waives)),)) for draft, memo in memos]
        parsed = replace(parsed, drafts=waivers)
    return _store_once(books, parsed, "Memo", actor)


def _store_once(books: Books, parsed: ParsedDelivery, noun: str, actor: str) -> int:
    """One that was voided is booked again."""
    known = DeliveredPayments(books, [draft.key for draft in parsed.drafts])
    earlier = {draft.key: known.numbers[draft.digest] for draft in parsed.drafts if draft.digest in known.numbers}
    for reference, number in earlier.items():
        if number in known.in_force:
            raise RefusedError(f"{noun} {reference} is already recorded.", "reference")
    return _store(books, replace(parsed, instructions=_MEANT) if earlier else parsed, actor)


def edit_member(books: Books, cells: Mapping[str, str], actor: str) -> int | None:
    """Returns its delivery, or None if nothing has changed."""
    parsed = _read(books, "member", [cells], required=("carrier", "legal_name"))
    draft = parsed.drafts[0]
    old = Directory(books).today.get(draft.key)
    if old and replace(draft, rows=(old,)).digest == draft.digest:
        return None
    return _store(books, replace(parsed, instructions=_MEANT), actor)


def record_event(books: Books, quarter: Quarter, event: Event, actor: str) -> int:
    """An insolvency or a merger. Returns its delivery."""
    known = books.workings.names(books.newest)
    for field, code in (("carrier", event.carrier), ("successor", event.successor)):
        if code and code not in known:
            raise NotFoundError(f"No premiums know a carrier {code}.", field, see_report("vap"))
    cells = {"quarter": str(quarter), "carrier": event.carrier, "event": event.event, "successor": event.successor}
    parsed = _read(books, "event", [cells])
    draft = parsed.drafts[0]
    standing = books.newest.get(draft.table, draft.key)
    if standing and (standing.quarter, standing.digest) == (draft.quarter, draft.digest):
        raise RefusedError(f"Delivery {standing.delivery} has already said that.")
    if standing and standing.quarter > draft.quarter:  # Of two, the one with the later date would go on counting.
        command, page = f"withdraw {standing.delivery} --reason …", f"/deliveries/{standing.delivery}"
        next_step = NextStep("Withdraw that first.", command, page)
        raise RefusedError(f"Delivery {standing.delivery} dates it {standing.quarter}.", "quarter", next_step)
    is_a_repeat = any(version.key == draft.key for version in books.version_index(draft.table).received)
    return _store(books, replace(parsed, instructions=_MEANT) if is_a_repeat else parsed, actor)


def record_closeouts(books: Books, rows: Sequence[Mapping[str, str]], actor: str) -> int:
    """Returns their delivery. A fault in a row is a `RowFaultError`."""
    parsed = _read(books, "closeout", rows)
    for draft in parsed.drafts:
        if standing := books.newest.get(draft.table, draft.key):
            next_step = NextStep("If this is a further one, give it the next occurrence's number.")
            raise RefusedError(f"Delivery {standing.delivery} has already recorded this.", "occurrence", next_step)
    return _store(books, parsed, actor)


def _read(books: Books, what: str, rows: Sequence[Mapping[str, str]], required: Sequence[str] = ()) -> ParsedDelivery:
    content = json.dumps(list(map(dict, rows)), indent=1).encode()
    delivered = DeliveredFiles(f"A typed {what}", [File(f"{what}.json", content)])
    settings = books.settings.model_copy(update={"aliases": {}})
    parsed = read_delivery(delivered, Instructions(), settings, settings.today)
    blank = [name for row in rows for name in required if not row.get(name, "").strip()]
    _refuse([Fault("is blank, and is required", column=name) for name in blank] or parsed.faults or parsed.doubts)
    return parsed


def _store(books: Books, parsed: ParsedDelivery, actor: str) -> int:
    delivery = store(books, parsed, actor)
    _refuse(delivery.faults)
    return delivery.id


def _refuse(faults: list[Fault]) -> None:
    """This rolls the transaction back, so a mistyped form leaves no rejected delivery behind."""
    if faults:
        raise RowFaultError(faults)
