"""Asks about a receipt that may be the return of an entry whose own payment is not in the book.

An entry that the bank rejects is never debited, so a return file alone books nothing. But if the cash has come back, it
had first gone out, and the book then shows the member as owed that amount twice.
"""

from collections.abc import Iterator
from datetime import date

from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from domain.bank.doubts import LONGEST_IN_TRANSIT
from domain.money import dollars
from worker.cash.invoices import OpenInvoices
from worker.cash.near_payments import NearPayments
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.questions.answering import keep_asking


def review_undebited(books: Books, since: date) -> None:
    """From the first day on which any cash has changed."""
    asked = books.open(Questions).open(Topic.UNDEBITED)
    entries = {told.entry for told in books.open(PayRuns).returns() if since - told.day <= LONGEST_IN_TRANSIT}
    entries.update(int(question.subject.split()[0]) for question in asked.values())
    if entries:
        runs = RunEntries.holding(books, entries)
        due = [question for standing in runs.entries.values() for question in _questions(runs, standing)]
        keep_asking(books, due, asked)


def _questions(runs: RunEntries, standing: EntryStanding) -> Iterator[Question]:
    entry = standing.entry
    if not (standing.returned and standing.unpaid):
        return
    near = NearPayments(OpenInvoices(runs.books), [standing.returned.day])
    for number in near.received(entry.payout.members, standing.amount):
        receipt = near.rows[number]
        if receipt.date >= runs.approved_on(standing.run):
            text = (
                f"Payment {receipt.reference}, {dollars(receipt.amount)} received on {receipt.date}, may be the return "
                f"of entry {entry.id} of pay run {entry.run}. That entry's debit is not in the book."
            )
            yield Question(Topic.UNDEBITED, f"{entry.id} {number}", entry.payout.carrier, text, stops_payment=True)
