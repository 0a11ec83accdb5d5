"""What needs a person at the bank's end."""

from collections.abc import Iterator
from datetime import timedelta

from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayRun, RunAction
from adapters.database.books import Books
from adapters.exports.wording import counted, return_reason
from domain.controls.control import listed
from domain.money import dollars
from domain.settlement.positions import gross
from worker.accounts.unpaid import last_issue
from worker.bank.bank_book import BankBook, EntryState
from worker.bank.twins import possible_twins
from worker.operations.attention import AttentionItem
from worker.paying.pay_runs import state_of, why_stuck

_SHOWN_BY = timedelta(days=5)  # After a run's date, by when a statement should have shown it.


def bank_items(books: Books) -> Iterator[AttentionItem]:
    book = BankBook(books)
    yield from unmatched_lines(book)
    if doubts := [
        f"{own.reference}, of {dollars(own.amount)} on {own.date}, is like {made.reference} on {made.date}."
        for own, made in possible_twins(book)
    ]:
        next_step = "If one is the same cash as the bank's, void it. Otherwise wait for its own line."
        subject = f"{counted(len(doubts), 'recorded payment')} on no statement"
        yield AttentionItem("unmatched", subject, doubts[:20], next_step, page="/billing")
    if proposed := books.open(BankDetails).proposed():
        next_step = "Someone else must approve them."
        reasons, command = [f"For {listed(proposed)}."], "bank-details approve CARRIER --routing …"
        yield AttentionItem("held", "New bank details", reasons, next_step, command=command, page="/bank-details")
    for run in book.runs.values():
        yield from _run(book, run)
    yield from _returns(book)


def unmatched_lines(book: BankBook) -> Iterator[AttentionItem]:
    if left := book.left_to_match(book.lines):
        received, paid = gross(left)
        reason = f"{dollars(received)} received and {dollars(paid)} paid are in no member's balance."
        next_step = "Match or ignore each. The bank-lines report lists them."
        subject, command = counted(len(left), "bank line"), "bank-line match LINE --part WHOSE=AMOUNT"
        yield AttentionItem("unmatched", subject, [reason], next_step, command=command, page="/bank")


def _run(book: BankBook, run: PayRun) -> Iterator[AttentionItem]:
    subject, state, page = f"Pay run {run.id}", state_of(book, run), f"/pay-runs/{run.id}"
    summary = f"{counted(len(run.entries), 'payment')}, {dollars(run.total)} in all."
    if (stuck := why_stuck(book, run)) and stuck.next_step:
        text, command, _ = stuck.next_step
        yield AttentionItem("held", subject, [summary, stuck.causes], text, command=command, page=page)
    elif state == "proposed":
        next_step, command = "A second person must approve it.", f"pay-run approve {run.id} --reason …"
        yield AttentionItem("held", subject, [summary], next_step, command=command, page=page)
    elif state == "approved" and RunAction.FETCH not in run.events:
        next_step, command = "Fetch its file, and give it to the bank.", f"pay-run file {run.id}"
        yield AttentionItem("waiting", subject, [summary], next_step, command=command, page=page)
    elif state == "approved" and run.effective and book.books.settings.today > run.effective + _SHOWN_BY:
        reason = f"It was to be paid on {run.effective}, and no statement has shown all of it."
        yield AttentionItem("late", subject, [reason], "Deliver the bank's statements, or ask the bank.", page=page)


def _returns(book: BankBook) -> Iterator[AttentionItem]:
    """Each until its member is in another run, is paid some other way, or has a later invoice."""
    latest = {
        each.entry.payout.invoice: each for each in book.entries.values() if each.state is not EntryState.CANCELLED
    }
    last = last_issue(book.books) if latest else None
    for invoice, (entry, state, payment, returned) in latest.items():
        if state is EntryState.RETURNED and last and invoice.startswith(str(last.quarter)):
            since = book.sent_on(book.runs[entry.run])
            others = (
                p for p in book.payments.values() if p is not payment and p.cents < 0 and since and p.date >= since
            )
            if not any(other.carrier in entry.payout.members for other in others):
                reason = f"{dollars(entry.payout.amount)} came back: {return_reason(returned and returned.code)}."
                next_step = "Check the member's bank details, and then prepare another pay run."
                yield AttentionItem(
                    "returned", f"The payment of {invoice}", [reason], next_step, page=f"/pay-runs/{entry.run}"
                )
