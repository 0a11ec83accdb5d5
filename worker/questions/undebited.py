"""Asks about a receipt that may be the return of an entry whose own payment is not in the book.

An entry that is rejected or cancelled is never debited, so it books nothing. But if its cash has come back, it had
first gone out, and the book then shows the member as owed that amount twice.
"""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from adapters.database.audit_chain import AuditChain
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from domain.bank.doubts import LONGEST_IN_TRANSIT
from domain.inputs.rows import Payment, Table
from domain.money import dollars
from worker.cash.invoices import OpenInvoices
from worker.cash.near_payments import NearPayments
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.questions.answering import keep_asking


def review_undebited(books: Books, link: int, since: date | None) -> None:
    """After that link of the audit chain. `since` is the first day on which any cash has changed."""
    asked = books.open(Questions).open(Topic.UNDEBITED)
    runs = RunEntries(books, _runs_to_review(books, link, since, asked.values()))
    keep_asking(books, _questions(runs), asked)


def _runs_to_review(books: Books, link: int, since: date | None, asked: Collection[Question]) -> set[int] | None:
    """None for all of them."""
    if since == date.min or "pay_run_events" in AuditChain(books.connection).sources_after(link):
        return None
    store, entries = books.open(PayRuns), books.open(PaymentLinks).entries_decided_after(link)
    numbers = store.holding(entries | {int(question.subject.split()[0]) for question in asked})
    # A return may be long after its run, and a receipt as long after the return.
    return numbers | store.effective_between(since - 2 * LONGEST_IN_TRANSIT, date.max) if since else numbers


def _questions(runs: RunEntries) -> Collection[Question]:
    """One for each receipt, about the latest entry whose return it may be."""
    by_day = defaultdict(list)
    for standing in runs.entries.values():
        if standing.unpaid and standing.may_have_reached_the_bank and not standing.state.is_live:
            by_day[standing.returned.day if standing.returned else runs.approved_on(standing.run)].append(standing)
    invoices, by_receipt = OpenInvoices(runs.books), {}
    for day, standings in sorted(by_day.items()):
        near = NearPayments(invoices, [day])
        for standing in standings:
            for number, receipt in _receipts(runs, standing, near, day).items():
                by_receipt[number] = _question(standing, number, receipt)
    return by_receipt.values()


def _receipts(runs: RunEntries, standing: EntryStanding, near: NearPayments, day: date) -> dict[int, Payment]:
    """Those that may be its return. One that a person has linked as its return outlasts the debit."""
    alike = near.received(standing.entry.payout.members, day, standing.amount)
    since_the_run = {each: near.rows[each] for each in alike if near.rows[each].date >= runs.approved_on(standing.run)}
    linked = standing.back if standing.not_yet_back < 0 else {}
    return since_the_run | runs.books.row_store.single_rows(Table.PAYMENTS, linked)


def _question(standing: EntryStanding, number: int, receipt: Payment) -> Question:
    entry = standing.entry
    text = (
        f"Payment {receipt.reference}, {dollars(receipt.amount)} received on {receipt.date}, may be the return "
        f"of entry {entry.id} of pay run {entry.run}. That entry's debit is not in the book."
    )
    return Question(Topic.UNDEBITED, f"{entry.id} {number}", entry.payout.carrier, text, stops_payment=True)
