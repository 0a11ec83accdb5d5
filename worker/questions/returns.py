"""The questions that returns and notifications of change raise."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.bank.returns import Meaning, meaning_of
from domain.book.entries import standing
from domain.inputs.rows import Table
from domain.money import Cents
from worker.accounts.member_accounts import MemberAccounts
from worker.bank.member_details import are_the_same
from worker.bank.return_files import what_the_bank_says
from worker.cash.run_entries import EntryStanding, EntryState, RunEntries
from worker.questions.answering import keep_asking

TOPICS = (Topic.RETURN, Topic.DETAILS, Topic.NOTICE, Topic.WITHDRAWN_REJECT)


def review_returns(books: Books) -> None:
    runs = RunEntries(books)
    due = [
        *_returned(runs),
        *_withdrawn_rejects(runs),
        *(question for each in runs.entries.values() if each.told for question in _told(books, each)),
    ]
    keep_asking(books, due, books.open(Questions).open(*TOPICS))


def _returned(runs: RunEntries) -> Iterator[Question]:
    """Each is asked about until its member has been sent another payment."""
    returned = [each for each in runs.entries.values() if each.state is EntryState.RETURNED]
    for each in _not_paid_anew(runs, returned) if returned else ():
        code = each.returned.code if each.returned else None
        subject, text = f"{each.entry.id} {code or ''}".strip(), what_the_bank_says(each.entry, code)
        # Until its code is known, the account may be closed, or what came back may be only a copy.
        yield Question(Topic.RETURN, subject, each.entry.payout.carrier, text, stops_payment=code is None)


def _not_paid_anew(runs: RunEntries, returned: Sequence[EntryStanding]) -> list[EntryStanding]:
    """A payment in place of one is at least as large, and was sent after it came back, in a run or by other means."""
    books, payee = runs.books, MemberAccounts(runs.books).places().payee
    returns = books.row_store.single_rows(Table.PAYMENTS, {number for each in returned for number in each.back})
    sent: dict[str, list[tuple[date, int, Cents]]] = defaultdict(list)  # When, in which run, and how much.
    for each in runs.entries.values():
        if each.run.is_fetched and each.state is not EntryState.CANCELLED:
            for member in each.entry.payout.members:
                sent[payee(member)].append((runs.approved_on(each.run), each.run.id, each.amount))

    def came_back_on(each: EntryStanding) -> date:
        booked: list[date] = [returns[number].date for number in each.back]
        return min(booked + ([each.returned.day] if each.returned else []))

    def is_sent_again(each: EntryStanding) -> bool:
        own = (row for member in each.entry.payout.members for row in sent[payee(member)])
        since = came_back_on(each)
        return any(day >= since and run > each.run.id and amount >= each.amount for day, run, amount in own)

    waiting = [each for each in returned if not is_sent_again(each)]
    of_runs = {number for each in runs.entries.values() for number in (*each.paid, *each.asked)}
    first_day = min(map(came_back_on, waiting), default=date.max)
    for entry in standing(books.open(Entries).dated_from(first_day)).values():
        if entry.dated and entry.cents < 0 and entry.number not in of_runs:
            sent[payee(entry.carrier)].append((entry.dated, sys.maxsize, -entry.cents))
    return [each for each in waiting if not is_sent_again(each)]


def _withdrawn_rejects(runs: RunEntries) -> Iterator[Question]:
    """Asks about each entry that a run's debit left out, if the file that rejected it has been withdrawn.

    Without that file, the bank may have paid this entry, and rejected others of the same total.
    """
    for withdrawn in runs.books.open(PayRuns).withdrawn_returns():
        number, each = withdrawn.entry, runs.entries[withdrawn.entry]
        # A later return is no reject: it suggests that the entry was debited.
        is_rejected_again = each.returned is not None and each.returned.day <= withdrawn.day
        if runs.debit_to_come(each) and not is_rejected_again and runs.has_a_debit(each.run):
            text = (
                f"The debit of pay run {each.run.id} is matched without entry {number}, "
                "and the return file that told of that entry is withdrawn. The bank may have paid it."
            )
            yield Question(Topic.WITHDRAWN_REJECT, str(number), each.entry.payout.carrier, text, stops_payment=True)


def _told(books: Books, of_entry: EntryStanding) -> Iterator[Question]:
    entry, carrier = of_entry.entry, of_entry.entry.payout.carrier
    for code in sorted({each.code for each in of_entry.told}):
        meaning, subject, text = meaning_of(code), f"{entry.id} {code}", what_the_bank_says(entry, code)
        if meaning.stops_the_details:
            store = books.open(BankDetails)
            failed = store.all()[entry.payout.details]
            # Affiliates may share an account.
            for holder, details in store.approved().items():
                if are_the_same(books, details, failed):
                    stopped = f"Its bank details, {details.shown}, are not used. {text}"
                    yield Question(Topic.DETAILS, f"{subject} {holder}", holder, stopped, stops_payment=True)
        elif not meaning.brings_cash_back:
            yield Question(Topic.NOTICE, subject, carrier, text, stops_payment=meaning is not Meaning.OTHER_CHANGE)
