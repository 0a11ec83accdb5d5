"""Decides who is to be mailed, and queues the mail."""

from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

from adapters.database.billing.closings import Closing
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.mailings import Addressee, Mailing, Mailings, MailKind, MailState
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError, RefusedError, WrongCallError
from adapters.exports.letters import Bill
from adapters.exports.names import file_name
from adapters.exports.wording import counted, group_name
from domain.billing.invoices import Party
from domain.inputs.rows import Member
from domain.quarter import Quarter
from worker.accounts.invoices import billed_parties, invoice_names, issued_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import held_payments
from worker.accounts.unpaid import last_issue
from worker.billing.standings import Standing, standings
from worker.mail.queue import enqueue, resume

BETWEEN_REMINDERS = timedelta(days=7)
TO_SEND = "to send"
_REMINDED = "recently reminded"  # Of the invoice before this one.
_MAY_HAVE_GONE = (MailState.SENT, MailState.SENDING, MailState.UNKNOWN)


class MailRequest(NamedTuple):
    quarter: Quarter | None  # None for reminders, which are about the last invoices.
    carrier: str | None = None
    again: bool = False

    @property
    def kind(self) -> MailKind:
        return MailKind.STATEMENT if self.quarter else MailKind.REMINDER


class Recipient(NamedTuple):
    invoice: str
    carrier: str
    name: str
    address: str
    state: str  # "to send", "recently reminded", "no address", or the state of its message.


def send(books: Books, request: MailRequest, actor: str) -> list[Recipient]:
    """Queue what has not gone. This also resumes mail that has failed. Mail must be set up."""
    closing, found = recipients(books, request)
    if to := [Addressee(each.address, each.invoice, each.carrier) for each in found if each.state == TO_SEND]:
        enqueue(books, request.kind, to, actor, closing.id)
        action = f"send {request.kind}s" + " again" * request.again
        whose = f", for {request.carrier}" if request.carrier else ""
        books.open(AuditLog).add(actor, action, str(closing.quarter), counted(len(to), "message") + whose)
    resume(books)
    return found


def send_test(books: Books, address: str, actor: str) -> None:
    enqueue(books, MailKind.TEST, [Addressee(address)], actor)
    books.open(AuditLog).add(actor, "send test", address)
    resume(books)


def recipients(books: Books, request: MailRequest) -> tuple[Closing, list[Recipient]]:
    if request.again and not request.carrier:
        raise WrongCallError("Mail is sent again to one member at a time. Name the carrier.", "carrier")
    accounts, closing = MemberAccounts(books), closing_to_mail(books, request.quarter)
    wanted = issued_bills(accounts, closing)
    if request.carrier:
        payee = accounts.places(closing.quarter).payee(request.carrier)
        wanted = {number: (party, bill) for number, (party, bill) in wanted.items() if payee in party.members}
        if not wanted:
            raise NotFoundError(f"{closing.quarter} issued nothing to {request.carrier}.")
    late, mailings = overdue(accounts, closing) if request.kind is MailKind.REMINDER else wanted, books.open(Mailings)
    # A reminder about the invoice before counts too.
    closings = [closing] if request.quarter else books.issues[-2:]
    earlier = [each for one in closings for each in mailings.of(one.id, request.kind) if _counts(books, each, request)]
    apart, found = set() if request.quarter else accounts.insolvent(), []
    for number, (party, bill) in wanted.items():
        asked = [
            code
            for code in party.members
            if code not in apart and (code == request.carrier or request.carrier not in party.members)
        ]
        if number in late:
            found += _recipients(
                bill, asked, accounts.roster.directory.today, [m for m in earlier if m.carrier in party.members]
            )
    return closing, found


def issued_bills(accounts: MemberAccounts, closing: Closing) -> dict[str, tuple[Party, Bill]]:
    """By number: each for which the close stored a statement."""
    books, quarter = accounts.books, closing.quarter
    stored, settlement = books.open(IssuedFiles).hashes(closing.id), books.history.at(quarter)
    amounts = {invoice.carrier: invoice.amount for invoice in issued_invoices(accounts, closing)}
    known = books.workings.names(settlement.inputs) if settlement else {}
    names, members = (invoice_names(accounts, quarter, known), {*known, *amounts} - accounts.places(quarter).merged)
    bills = {}
    for party in billed_parties(accounts, quarter, members):
        number = party.invoice_number(quarter)
        if issued_name(number, "pdf") in stored:
            name = group_name(party.members, names)
            bills[number] = party, Bill(number, quarter, name, party.total(amounts), closing.due, closing.billing)
    return bills


def issued_name(number: str, form: str) -> str:
    return f"statements/{file_name(number)}.{form}"


def overdue(accounts: MemberAccounts, closing: Closing) -> dict[str, Standing]:
    """What members are late in paying. One is not chased while its payment is held, or it is merging."""
    payee = accounts.places().payee
    paying = {payee(each.payment.carrier) for each in held_payments(accounts.books) if not each.is_booked}
    paying |= accounts.merging()
    late = (
        each
        for each in standings(accounts, closing, accounts.books.settings.today)
        if each.state == "overdue" and each.overdue < 0
    )
    return {each.number: each for each in late if each.still_due < 0 and paying.isdisjoint(each.party.members)}


def closing_to_mail(books: Books, quarter: Quarter | None) -> Closing:
    closing = books.closed.get(quarter) if quarter else last_issue(books)
    if closing is None:
        raise RefusedError(
            f"{quarter} is not closed, and a draft is never sent." if quarter else "No invoice has been issued."
        )
    if closing.billed_with:
        raise RefusedError(f"{quarter} was invoiced with {closing.billed_with}. Send that quarter.")
    if not books.open(IssuedFiles).exist(closing.id):
        raise RefusedError(f"The statements of {closing.quarter} have not been written yet. Wait for its exports.")
    return closing


def _counts(books: Books, mailing: Mailing, request: MailRequest) -> bool:
    """Whether an earlier message stands in the way of a new one."""
    age = books.settings.today - books.settings.day_of(mailing.finished_at or mailing.requested_at)
    is_recent = mailing.kind is MailKind.STATEMENT or age < BETWEEN_REMINDERS
    return mailing.state in (MailState.QUEUED, MailState.SENDING) or (is_recent and not request.again)


def _recipients(
    bill: Bill, carriers: list[str], members: Mapping[str, Member], earlier: list[Mailing]
) -> list[Recipient]:
    """A group's invoice goes once to each address of the members that are on it."""
    latest, found = {each.address.lower(): each for each in earlier}, dict[str, Recipient]()
    for code in carriers:
        emails = members[code].emails if code in members else []
        own = {key: each for key, each in latest.items() if each.carrier == code or key in map(str.lower, emails)}
        standing = (each for each in own.values() if each.state in (MailState.QUEUED, *_MAY_HAVE_GONE))
        states = {each.address: _state_of(each, bill) for each in standing}
        # A new address is no reason to send again what has reached every address that it was meant for.
        gone = [each.requested_at for each in own.values() if each.state in _MAY_HAVE_GONE]
        failed = (each for each in own.values() if each.state not in _MAY_HAVE_GONE)
        if not gone or any(each.address in emails or each.requested_at >= max(gone) for each in failed):
            states |= {address: TO_SEND for address in emails if address.lower() not in map(str.lower, states)}
        for address, state in (states or {"": "no address"}).items():
            found.setdefault(address.lower() or code, Recipient(bill.number, code, bill.name, address, state))
    return list(found.values())


def _state_of(mailing: Mailing, bill: Bill) -> str:
    if mailing.invoice != bill.number:
        return _REMINDED
    return str(MailState.QUEUED if mailing.state is MailState.SENDING else mailing.state)
