"""What a person can decide about a line: to match it, split it, ignore it, or undo that."""

from collections.abc import Sequence
from typing import NamedTuple

from adapters.database.bank.pay_runs import PayEntry, RunAction
from adapters.database.bank.statements import BankStatements, How, Match, Part
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from domain.billing.bank_lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents, dollars
from worker.accounts.group_payments import GroupPayments
from worker.bank.bank_book import NEAR, BankBook, EntryState
from worker.bank.bank_payments import BankPayments
from worker.bank.matching import void_payments
from worker.reasons import checked_reason


class Share(NamedTuple):
    """Of a line. It names an invoice, a carrier, a payment that is already recorded, or a pay run."""

    amount: Cents
    invoice: str = ""
    carrier: str = ""
    reference: str = ""
    pay_run: int = 0


def match_line(books: Books, number: int, shares: Sequence[Share], actor: str) -> None:
    """What the shares leave over stays unmatched."""
    book = BankBook(books)
    line, made = line_numbered(book, number), BankPayments(book)
    if not shares or min(share.amount for share in shares) <= 0:
        raise WrongCallError("Give each part an amount above zero, and say whose it is.", "parts")
    if (total := sum(share.amount for share in shares)) > (left := book.unmatched(number)):
        raise RefusedError(f"The parts add up to {dollars(total)}, and only {dollars(left)} is unmatched.", "parts")
    parts = []
    for position, share in enumerate(shares):
        try:
            parts += _parts(book, made, number, line, share)
        except RefusedError as refusal:
            raise refusal.about(f"parts.{position}.whose") from None
    undone = [Match(other, How.SURE, (), actor) for other in sorted(made.displaced - {number})]
    books.open(BankStatements).add_matches([*undone, Match(number, How.PERSON, (*book.parts(number), *parts), actor)])
    made.store(actor, (), {})
    said = "; ".join(f"{dollars(part.amount)} as {made.payments[part.payment or ''].reference}" for part in parts)
    books.open(AuditLog).add(actor, "match", f"bank line {number}", said)


def ignore_line(books: Books, number: int, actor: str, reason: str) -> None:
    """All of it that is unmatched."""
    book, reason = BankBook(books), checked_reason(reason)
    line_numbered(book, number)
    if not (left := book.unmatched(number)):
        raise RefusedError(f"Line {number} is already {book.state(number)}.")
    books.open(BankStatements).add_matches(
        [Match(number, How.PERSON, (*book.parts(number), Part(left)), actor, reason)]
    )
    books.open(AuditLog).add(actor, "ignore", f"bank line {number}", reason)


def unmatch_line(books: Books, number: int, actor: str, reason: str) -> None:
    """Voids the payments that were made from it. One that a person recorded stays."""
    book, reason = BankBook(books), checked_reason(reason)
    line_numbered(book, number)
    if not book.parts(number):
        raise RefusedError(f"Line {number} is not matched.")
    books.open(BankStatements).add_matches([Match(number, How.PERSON, (), actor, reason)])
    books.open(AuditLog).add(actor, "unmatch", f"bank line {number}", reason)
    void_payments(book, [digest for digest, each in book.payments.items() if each.bank_line == number], actor, reason)


def line_numbered(book: BankBook, number: int) -> BankLine:
    if number not in book.lines:
        raise NotFoundError(f"There is no bank line {number}, or its statement has been withdrawn.")
    return book.lines[number]


def unpaid_entries(book: BankBook, run: int, amount: Cents) -> list[PayEntry]:
    """Those that no statement has paid, if they come to this amount with or without any that came back."""
    if run not in book.runs or RunAction.FETCH not in book.runs[run].events:
        return []
    paid = book.entries_on_statements(Direction.PAID)
    unpaid = [entry for entry in book.runs[run].entries if entry.id not in paid]
    choices = [entry for entry in unpaid if entry.id not in book.returns], unpaid
    return next((entries for entries in choices if sum(each.payout.amount for each in entries) == amount), [])


def _parts(book: BankBook, made: BankPayments, number: int, line: BankLine, share: Share) -> list[Part]:
    if not share.pay_run:
        return [_part(book, made, number, line, share)]
    if line.cents > 0 or not (entries := unpaid_entries(book, share.pay_run, share.amount)):
        raise RefusedError(f"This is not what is left to be paid of pay run {share.pay_run}.")
    return [made.pay(number, line, entry) for entry in entries]


def _part(book: BankBook, made: BankPayments, number: int, line: BankLine, share: Share) -> Part:
    if share.reference:
        recorded = made.recorded(line.signed(share.amount), line.day, 1000 * NEAR)
        digest = next((each for each in recorded if made.payments[each].reference == share.reference), None)
        if digest is None:
            raise RefusedError(f"No payment {share.reference} of that amount and direction is waiting for its line.")
        return made.link(digest)
    invoice = GroupPayments(book.accounts).quoted_in(share.invoice.upper()) if share.invoice else None
    if share.invoice and (invoice is None or invoice.number.upper() != share.invoice.upper()):
        raise NotFoundError(f"There is no invoice {share.invoice}.")
    members = invoice.party.members if invoice else (share.carrier,)
    if not invoice and share.carrier not in book.books.workings.names(book.books.newest):
        raise NotFoundError(f"There is no carrier or invoice {share.carrier}.")
    if part := _of_a_pay_run(book, made, number, line, share.amount, members):
        return part
    return made.link_or_make(number, line, members, share.amount, invoice.number if invoice else "")


def _of_a_pay_run(
    book: BankBook, made: BankPayments, number: int, line: BankLine, amount: Cents, members: Sequence[str]
) -> Part | None:
    paid, back = map(book.entries_on_statements, (Direction.PAID, Direction.RECEIVED))
    for entry, state, *_ in reversed(book.entries.values()):
        is_alike = entry.payout.amount == amount and not {*members}.isdisjoint(entry.payout.members)
        if is_alike and book.is_timely(entry, line) and state is not EntryState.CANCELLED:
            if line.cents < 0 and entry.id not in paid:
                return made.pay(number, line, entry)
            if line.cents > 0 and entry.id in paid and entry.id not in back:
                return made.bring_back(entry, paid[entry.id], line.day, number)
    return None
