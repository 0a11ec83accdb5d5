"""A member's bank details. One person proposes a change, and another confirms it by typing the numbers too."""

import hmac
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from adapters.database.bank.details import BankDetails, Details, DetailsAction
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import NextStep, NotFoundError, Problem, RefusedError, WrongCallError
from adapters.intake.details_file import DetailsRow
from adapters.nacha import members_routing_number
from adapters.sealing import seal
from worker.bank.sealed import open_sealed
from worker.reasons import checked_reason


class BankAccount(NamedTuple):
    routing: str
    number: str
    is_savings: bool = False

    @property
    def kind(self) -> str:
        return "savings" if self.is_savings else "checking"

    def __repr__(self) -> str:
        """Masked, so that no log or traceback can give it away."""
        ending = self.number[-4:] if len(self.number) > 7 else self.number[-2:]
        return f"{self.kind} ****{ending} at ****{self.routing[-4:]}"


def propose(books: Books, carrier: str, typed: BankAccount, actor: str) -> str:
    """Returns the details, masked. Those in force stay so until the change is approved."""
    account = _checked(typed)
    if carrier not in books.workings.names(books.newest):
        raise NotFoundError(f"No premiums know a carrier {carrier}.", "carrier")
    sealed = seal(books.settings.bank_key, subject_of(carrier), json.dumps(account))
    _note(books, carrier, DetailsAction.PROPOSE, actor, sealed, repr(account))
    return repr(account)


def propose_all(books: Books, rows: Sequence[DetailsRow], actor: str) -> int:
    """All of a file's, or none. Returns how many differ from the details that are already in force or proposed."""
    store, problems, proposed = books.open(BankDetails), [], 0
    newest = store.approved() | store.proposed()
    for source, row in rows:
        try:
            account = _checked(BankAccount(row.routing, row.account, row.kind))
            if not _holds(books, newest.get(row.carrier), account):
                propose(books, row.carrier, account, actor)
                proposed += 1
        except RefusedError as refusal:
            problems += [Problem(f"{source}, column {field}: {cause}", "files") for cause, field in refusal.problems]
    if problems:
        raise WrongCallError.of_several(problems)
    return proposed


def _holds(books: Books, details: Details | None, account: BankAccount) -> bool:
    """One that no key opens is entered again."""
    try:
        return details is not None and opened(books, details) == account
    except RefusedError:
        return False


def proposal_to_approve(books: Books, carrier: str, actor: str) -> Details:
    proposal = waiting_proposal(books, carrier)
    if proposal.actor.lower() == actor.lower():
        raise RefusedError("You proposed these details, so someone else must approve them.")
    return proposal


def approve(books: Books, carrier: str, typed: BankAccount, actor: str) -> None:
    confirmed, proposal = _checked(typed), proposal_to_approve(books, carrier, actor)
    proposed = opened(books, proposal)
    if not hmac.compare_digest(" ".join(proposed[:2]), " ".join(confirmed[:2])):
        next_step = NextStep("Check both against the member's own word.")
        raise RefusedError("These are not the numbers that were proposed.", "account", next_step)
    if proposed.is_savings != confirmed.is_savings:
        next_step = NextStep("Check it against the member's own word.")
        cause = f"The proposal is for a {proposed.kind} account, and you gave a {confirmed.kind} one."
        raise RefusedError(cause, "savings", next_step)
    _note(books, carrier, DetailsAction.APPROVE, actor, proposal.sealed, proposal.shown)


def reject(books: Books, carrier: str, actor: str, reason: str) -> None:
    """The details in force stay so."""
    proposal = waiting_proposal(books, carrier)
    _note(books, carrier, DetailsAction.REJECT, actor, "", proposal.shown, checked_reason(reason))


def remove(books: Books, carrier: str, actor: str, reason: str) -> None:
    """End the details in force. It needs no second person, since it cannot send cash anywhere."""
    in_force = books.open(BankDetails).approved().get(carrier)
    if in_force is None:
        raise NotFoundError(f"{carrier} has no bank details.", "carrier")
    _note(books, carrier, DetailsAction.REMOVE, actor, "", in_force.shown, checked_reason(reason))


def opened(books: Books, details: Details) -> BankAccount:
    return BankAccount(*json.loads(open_sealed(books, subject_of(details.carrier), details.sealed)))


def every_number(books: Books) -> set[str]:
    """Every account that was ever proposed for a member, as far as the keys open them."""
    numbers = set()
    for details in books.open(BankDetails).all().values():
        if details.action == DetailsAction.PROPOSE:
            with suppress(RefusedError):
                numbers.add(opened(books, details).number)
    return numbers


def are_the_same(books: Books, one: Details, other: Details) -> bool:
    """Two that end alike and cannot be opened are taken to be, since that only stops a payment."""
    if one.sealed == other.sealed or one.shown != other.shown:
        return one.sealed == other.sealed
    try:
        accounts = (opened(books, details) for details in (one, other))
        return len({account._replace(number=account.number.lstrip("0")) for account in accounts}) == 1
    except RefusedError:
        return True


def _note(
    books: Books, carrier: str, action: DetailsAction, actor: str, sealed: str, shown: str, reason: str = ""
) -> None:
    store = books.open(BankDetails)
    old = store.approved().get(carrier)
    what = f"{shown}: {reason}" if reason else f"from {old.shown if old else 'nothing'} to {shown}"
    store.add(carrier, action, actor, sealed, shown)
    books.open(AuditLog).add(actor, f"{action} bank details", f"member {carrier}", what)
    title = f"A change to the bank details of {carrier}: {action}"
    books.open(Outbox).add(Severity.WARNING, title, f"By {actor}, {what}.")


def waiting_proposal(books: Books, carrier: str) -> Details:
    changes = [each for each in books.open(BankDetails).all().values() if each.carrier == carrier]
    none_waits = f"No change to the bank details of {carrier} is waiting."
    if not changes:
        raise NotFoundError(none_waits)
    if changes[-1].action != DetailsAction.PROPOSE:
        raise NotFoundError(f"{none_waits} The last was already decided, by {changes[-1].actor}.")
    return changes[-1]


def subject_of(carrier: str) -> str:
    return f"the bank details of {carrier}"


def _checked(typed: BankAccount) -> BankAccount:
    """A message never repeats what was typed."""
    try:
        routing = members_routing_number(typed.routing)
    except ValueError as error:
        raise WrongCallError(f"That {error}.", "routing") from None
    number = re.sub(r"[\s-]", "", typed.number).upper()
    if not re.fullmatch(r"[0-9A-Z]{4,17}", number) or not re.search("[1-9]", number) or number.startswith("XX"):
        raise WrongCallError("An account number has 4 to 17 letters and digits. Give all of it.", "account")
    if number == routing:
        raise WrongCallError("The account number is the routing number again.", "account")
    return BankAccount(routing, number, typed.is_savings)
