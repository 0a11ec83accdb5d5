"""Draws the journals from the book."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain

from adapters.billing_settings import Billing, Chart
from adapters.database.bank.statements import BankStatements
from adapters.database.book.entries import Entries
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from adapters.database.settlement.runs import Run, Runs, State
from adapters.errors import NotFoundError, WrongCallError
from adapters.exports.journal_files import JournalSet
from domain.billing.journal import (
    Balances,
    Journal,
    bank_journal,
    exported_as,
    interest_journal,
    payment_journal,
    run_journal,
    transfer_journal,
)
from domain.book.entries import DATED, OF_RUNS, TRANSFERS, Entry, Kind, uncancelled
from domain.quarter import Quarter
from worker.accounts.directory import Directory


def journal_set(
    books: Books,
    billing: Billing,
    quarter: Quarter | None = None,
    run: int | None = None,
    current_accounts: bool = False,
) -> JournalSet:
    """One run's, one quarter's with its payments, or else the whole history's with its balances."""
    if quarter and run:
        raise WrongCallError("Give a quarter or a run, not both.")
    if run and books.open(Runs).get(run).state is not State.POSTED:
        raise NotFoundError(f"Run {run} has posted nothing.")
    runs = [posted for posted in books.posted if quarter in (None, posted.quarter) and run in (None, posted.id)]
    others = [] if run else _entries_of(books, quarter, (*TRANSFERS, *DATED, Kind.INTEREST))
    of_lines = [] if run else _entries_of(books, quarter, (Kind.BANK_LINE, Kind.BANK_LINK))
    if quarter and not (runs or of_lines or any(entry.kind in DATED for entry in uncancelled(others))):
        raise NotFoundError(f"{quarter} has no postings and no payments.")
    scope = runs[0].quarter if run else quarter
    closing, settlement = (books.closed.get(scope), books.history.at(scope)) if scope else (None, None)
    if closing:
        billing = closing.billing.on_accounts_of(billing) if current_accounts else closing.billing
    members = Directory(books).at(None if current_accounts else scope).values()
    own_names = {member.carrier: member.accounting_name for member in members if member.accounting_name}
    of_the_bank = _bank_journals(books, of_lines, billing.accounts)
    return JournalSet(
        journals=lambda: (each for each in chain(_journals(books, runs, others), of_the_bank) if each.lines),
        names=books.workings.names(settlement.inputs if closing and settlement else books.newest) | own_names,
        billing=billing,
        balances=lambda: _balances(books, others) if scope is None else iter(()),
        accounting_names=own_names,
    )


def _entries_of(books: Books, quarter: Quarter | None, kinds: Sequence[Kind]) -> list[Entry]:
    store = books.open(Entries)
    return store.in_quarter(quarter, kinds) if quarter else store.after_quarter(None, kinds)


def _journals(books: Books, runs: Sequence[Run], others: Sequence[Entry]) -> Iterator[Journal]:
    for run in runs:
        yield from map(run_journal, books.open(Entries).of_run(run.id, run.quarter, OF_RUNS))
    yield from (interest_journal(entry) for entry in others if entry.kind is Kind.INTEREST)
    transfers = _by_journal(entry for entry in others if entry.kind in TRANSFERS)
    yield from map(transfer_journal, sorted(transfers, key=lambda entries: entries[0].quarter))
    payments = _by_journal(entry for entry in others if entry.kind in DATED)
    returned = books.open(Entries).by_id({entry.reverses for entry in others if entry.kind is Kind.RETURN})
    journals = []
    for entries in payments:
        original = returned.get(entries[-1].reverses)
        journal = payment_journal(entries, original.reference if original else "")
        journals.append((journal.day, entries[0].number, entries[0].id, journal))
    yield from (journal for *_, journal in sorted(journals))


def _bank_journals(books: Books, entries: Sequence[Entry], chart: Chart) -> list[Journal]:
    """A pool that names no part of its cash, and codes no line, has none."""
    journals = (bank_journal(own, date.min, chart.name_of) for own in _by_journal(entries))
    exported = {journal.number for journal in journals if journal.lines}
    grouped = _by_journal(entry for entry in entries if entry.journal in exported)
    lines = books.open(BankStatements).numbered({own[0].line for own in grouped})
    dated = (bank_journal(own, min(lines[own[0].line].day, own[0].quarter.last_day), chart.name_of) for own in grouped)
    return sorted(dated, key=lambda journal: journal.day)


def _by_journal(entries: Iterable[Entry]) -> list[list[Entry]]:
    found = defaultdict(list)
    for entry in entries:
        found[entry.journal].append(entry)
    return list(found.values())


def _balances(books: Books, others: Sequence[Entry]) -> Iterator[tuple[Quarter, Balances]]:
    """From the stored totals and not the journals, so that a checker compares two separate sums."""
    totals, owed = books.open(Totals), Counter[tuple[str, str]]()
    active = {run.quarter for run in books.posted}
    active.update(entry.quarter for entry in uncancelled(others) if entry.kind in DATED)
    for quarter in sorted({*active, *totals.quarters_after()}):
        for total in totals.of(quarter):
            owed[exported_as(total.account), total.payee] -= total.debit
        if quarter in active:
            yield quarter, owed.copy()
