"""A change to where members pay. That is how invoice fraud looks, so it is never made quietly."""

import json
from datetime import timedelta
from typing import NamedTuple

from adapters.database.billing.closings import Closing
from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.database.operations.stored_settings import StoredSettings
from adapters.errors import NotFoundError, RefusedError
from adapters.setting_texts import from_to

REMITTANCE = "remittance"
_PROPOSAL_LASTS = timedelta(days=7)


class Proposal(NamedTuple):
    text: str | None  # None unsets it.
    actor: str


def proposed_remittance(books: Books) -> Proposal | None:
    found = books.open(Access).find(SecretKind.PROPOSAL, REMITTANCE)
    return Proposal(json.loads(found.content), found.holder) if found else None


def remittance_before(books: Books, closing: Closing) -> str:
    """How to pay, as printed on the invoices of the close before this one. Blank for the first close."""
    return next((each.billing.remittance for each in reversed(books.issues) if each.id < closing.id), "")


def change_remittance(books: Books, text: str | None, actor: str, needs_approval: bool) -> str:
    """Returns what was done, as the audit log has it."""
    access = books.open(Access)
    access.spend(REMITTANCE)
    if not needs_approval:
        return f"{REMITTANCE}: {_store(books, text, actor, f'By {actor}')}"
    # It is kept with its proposer's sessions, so that it lapses when their access ends.
    access.keep(SecretKind.PROPOSAL, REMITTANCE, actor, _PROPOSAL_LASTS, json.dumps(text).encode())
    how = _from_to(books, text)
    books.open(AuditLog).add(actor, "propose setting", REMITTANCE, how)
    books.open(Outbox).add(Severity.WARNING, "A change to how to pay the pool is proposed", f"By {actor}, {how}.")
    return f"{REMITTANCE}: a change {how} waits for a second person."


def waiting_proposal(books: Books) -> Proposal:
    proposal = proposed_remittance(books)
    if proposal is None:
        raise NotFoundError("No change to how to pay is waiting.")
    return proposal


def proposal_to_approve(books: Books, actor: str) -> Proposal:
    proposal = waiting_proposal(books)
    if proposal.actor.lower() == actor.lower():
        raise RefusedError("You proposed this change, so someone else must approve it.")
    return proposal


def approve(books: Books, actor: str) -> None:
    proposal = proposal_to_approve(books, actor)
    books.open(Access).spend(REMITTANCE)
    _store(books, proposal.text, proposal.actor, f"By {proposal.actor}, with the approval of {actor}")
    books.open(AuditLog).add(actor, "approve setting", REMITTANCE)


def reject(books: Books, actor: str) -> None:
    proposal = waiting_proposal(books)
    books.open(Access).spend(REMITTANCE)
    books.open(AuditLog).add(actor, "reject setting", REMITTANCE, _from_to(books, proposal.text))


def _store(books: Books, text: str | None, actor: str, by: str) -> str:
    how = _from_to(books, text)
    books.open(StoredSettings).put(REMITTANCE, text)
    books.open(AuditLog).add(actor, "unset setting" if text is None else "set setting", REMITTANCE, how)
    books.open(Outbox).add(Severity.WARNING, "How to pay the pool has changed", f"{by}, {how}.")
    return how


def _from_to(books: Books, text: str | None) -> str:
    return from_to(books.open(StoredSettings).current().get(REMITTANCE), text, "")
