"""Compares the books before a change with the books once all that follows from it has been done.

It knows nothing of what the change is, so every action has the same preview.
"""

from collections import Counter
from collections.abc import Iterator

from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.operations.audit import AuditLog, AuditSelection
from adapters.database.settlement.runs import Runs, State
from domain.inputs.rows import RESULTS_TABLES, SETTLED_TABLES
from domain.inputs.versions import Version
from domain.money import Cents
from domain.settlement.schedule import Wait
from worker.accounts.invoices import issued_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.roster import Roster
from worker.bank.bank_book import BankBook
from worker.previews.effect import BalanceChange, CarrierAmount, Effect, PreviewedRun, Waiting
from worker.previews.payments import PaymentWatch
from worker.previews.runs import carrier_names, named_amounts, nets_due, next_to_post, play_next_quarter, play_runs
from worker.previews.totals import table_totals


class Watch:
    """Make it before the change, and only in a rehearsal: finding the effect posts runs that nobody has approved."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._first_delivery = books.open(Deliveries).next_id()
        self._last_audit_entry = books.open(AuditLog).last_id()
        self._versions = books.versions
        self._issues = len(books.issues)
        self._balances = _balances(books)
        self._insolvent = Roster(books).known_insolvent
        self._unmatched = _unmatched(books)
        self._payments = PaymentWatch(books)
        self._run = books.open(Runs).unfinished()
        self._to_post = next_to_post(books, self._run)
        can_post = self._to_post and not books.schedule.needs(self._to_post)
        self._nets_to_post = nets_due(books, self._to_post) if self._to_post and can_post else Counter[str]()

    def effect(self) -> Effect:
        books = self._books
        delivered = books.open(Deliveries).versions_from(self._first_delivery, SETTLED_TABLES)
        audit = list(self._audit_entries())
        totals = table_totals(books, delivered)
        newly_insolvent = Roster(books).known_insolvent - self._insolvent
        is_dropped = self._run is not None and books.open(Runs).get(self._run.id).state is State.SUPERSEDED

        runs = list(play_runs(books, stop_at=self._run_to_leave_alone()))
        correction, waits = books.schedule.pending_correction(), books.schedule.waits()
        balances, payments = list(self._balance_changes()), list(self._payments.changes())
        unmatched = [cents for line, cents in _unmatched(books).items() if self._unmatched.get(line) != cents]
        later = self._later(waits)

        return Effect(
            runs=runs,
            dropped_run=self._run.id if self._run and is_dropped else None,
            later=later,
            difference=self._difference(runs[0] if runs else later),
            closed_quarter=str(correction.quarter) if correction and later else None,
            ahead=self._ahead(delivered),
            waits=[Waiting(quarter=str(wait.quarter), needs=wait.needs) for wait in waits],
            payments=payments,
            unmatched=unmatched,
            insolvent=self._named(newly_insolvent),
            solvent_again=self._named(self._insolvent - Roster(books).known_insolvent),
            balances=balances,
            invoices=self._invoices(),
            totals=totals,
            audit=audit,
        )

    @property
    def _changes_data(self) -> bool:
        return self._books.versions != self._versions

    def _run_to_leave_alone(self) -> int | None:
        """One that was already under way is not this change's doing, unless the change has a quarter behind it."""
        run = self._books.open(Runs).unfinished()
        if run is None or self._run is None or (run.id, run.state) != (self._run.id, self._run.state):
            return None
        has_quarter_behind = any(quarter > run.quarter for quarter in self._books.schedule.reported)
        return None if self._changes_data and has_quarter_behind else run.id

    def _later(self, waits: list[Wait]) -> PreviewedRun | None:
        """Adds to the waits if a correction cannot be worked out."""
        books = self._books
        if not self._changes_data or books.open(Runs).unfinished():
            return None
        so_far = next_to_post(books, None)
        if so_far is None:
            was_to_come = self._to_post and self._run is None and books.history.at(self._to_post.quarter) is None
            return (
                PreviewedRun(quarter=str(self._to_post.quarter), amounts=[]) if self._to_post and was_to_come else None
            )
        if needs := books.schedule.needs(so_far):
            if not waits:
                waits.append(Wait(so_far.quarter, needs))
            return None
        return play_next_quarter(books, so_far)

    def _difference(self, first: PreviewedRun | None) -> PreviewedRun | None:
        was_to_post = self._to_post and any(self._nets_to_post.values())
        if first is None or self._to_post is None or not was_to_post or first.quarter != str(self._to_post.quarter):
            return None
        nets = Counter({each.carrier: each.amount for each in first.amounts})
        nets.subtract(self._nets_to_post)
        amounts = named_amounts(self._books, nets)
        return PreviewedRun(quarter=first.quarter, amounts=amounts) if amounts else None

    def _ahead(self, delivered: list[Version]) -> list[str]:
        """Results are left out, since the waits speak of those."""
        latest = self._books.history.latest
        others = (version for version in delivered if version.table not in RESULTS_TABLES)
        return [str(version) for version in others if latest is None or version.quarter > latest.quarter]

    def _balance_changes(self) -> Iterator[BalanceChange]:
        after, names = _balances(self._books), carrier_names(self._books)
        for code in sorted({*self._balances, *after}):
            if self._balances[code] != after[code]:
                yield BalanceChange(carrier=code, name=names.get(code, ""), now=self._balances[code], after=after[code])

    def _invoices(self) -> list[CarrierAmount]:
        accounts = MemberAccounts(self._books)
        issued = (each for closing in self._books.issues[self._issues :] for each in issued_invoices(accounts, closing))
        return named_amounts(self._books, {invoice.carrier: invoice.amount for invoice in issued})

    def _audit_entries(self) -> Iterator[str]:
        for entry in self._books.open(AuditLog).selected(AuditSelection(after_id=self._last_audit_entry)):
            yield ": ".join(filter(None, [f"{entry.action}, {entry.subject}", entry.reason]))

    def _named(self, carriers: set[str]) -> list[str]:
        names = carrier_names(self._books)
        return [f"{code} {names.get(code, '')}".strip() for code in sorted(carriers)]


def _balances(books: Books) -> Counter[str]:
    return Counter({payee: sides.net for payee, sides in MemberAccounts(books).balances().items()})


def _unmatched(books: Books) -> dict[int, Cents]:
    book = BankBook(books)
    return {number: line.signed(left) for number, line in book.lines.items() if (left := book.unmatched(number))}
