"""Compares the books before a change with the books once all that follows from it has been done.

It knows nothing of what the change is, so every action has the same preview.
"""

from collections import Counter
from collections.abc import Iterator

from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.database.operations.audit import AuditLog, AuditSelection
from adapters.database.settlement.runs import Runs, State
from domain.inputs.rows import SETTLED_TABLES
from worker.accounts.invoices import issued_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.roster import Roster
from worker.previews.bank import BankState
from worker.previews.data import DataWatch
from worker.previews.effect import BalanceChange, CarrierAmount, Effect, Waiting
from worker.previews.payments import PaymentWatch
from worker.previews.runs import carrier_names, named_amounts, next_to_come, play_later_quarters, play_runs
from worker.previews.totals import table_totals


class Watch:
    """Make it before the change, and only in a rehearsal: finding the effect posts runs that nobody has approved."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._last_audit_entry = books.open(AuditLog).last_id()
        self._run = books.open(Runs).unfinished()
        self._issues = len(books.issues)
        self._balances = _balances(books)
        self._balances_in_the_end = _balances_if_left_alone(books)
        self._insolvent = Roster(books).known_insolvent
        self._bank = BankState(books)
        self._data = DataWatch(books)
        self._payments = PaymentWatch(books)

    def effect(self) -> Effect:
        books = self._books

        # First, what the change has done by itself.
        coming, going = self._data.changes()
        changed = [version for version in (*coming, *going) if version.table in SETTLED_TABLES]
        audit = list(self._audit_entries())
        totals = table_totals(books, self._data.delivered())
        is_dropped = self._run is not None and books.open(Runs).get(self._run.id).state is State.SUPERSEDED

        # Then what the workers would do. A run that has stopped matters only to a change of its data.
        runs = list(play_runs(books, self._run, past_earlier=bool(changed)))
        balances, insolvent, bank = _balances(books), Roster(books).known_insolvent, BankState(books)
        payments, invoices, waits = list(self._payments.changes()), self._invoices(), list(self._waits(bool(changed)))
        correction = books.schedule.pending_correction()
        is_a_correction = correction and any(version.quarter <= correction.quarter for version in changed)

        # Last, what waits for results that have yet to come.
        later = list(play_later_quarters(books)) if changed else []
        in_the_end = self._changes(self._balances_in_the_end, _balances(books)) if changed else []
        now = self._changes(self._balances, balances)

        return Effect(
            comes_into_force=self._data.described(coming),
            goes_out_of_force=self._data.described(going),
            totals=totals,
            dropped_run=self._run.id if self._run and is_dropped else None,
            runs=runs,
            waits=waits,
            payments=payments,
            balances=now,
            insolvent=self._with_balances(insolvent - self._insolvent),
            solvent_again=self._with_balances(self._insolvent - insolvent),
            invoices=invoices,
            interest=self._interest(),
            unmatched=bank.left_to_match(self._bank),
            lines_removed=bank.lines_removed(self._bank),
            questions=bank.questions(self._bank),
            payouts=named_amounts(books, bank.payouts(self._bank)),
            pay_run_notices=bank.notices(self._bank),
            closed_quarter=str(correction.quarter) if correction and is_a_correction else None,
            later=later,
            is_cut_short=bool(changed and (next_to_come(books) or books.schedule.waits())),
            in_the_end=[] if in_the_end == now else in_the_end,
            audit=audit,
        )

    def _waits(self, changes_data: bool) -> Iterator[Waiting]:
        """With what the next quarter will lack, if that is already known."""
        books = self._books
        waits = books.schedule.waits()
        yield from (Waiting(quarter=str(wait.quarter), needs=wait.needs) for wait in waits)
        so_far = next_to_come(books) if changes_data and not waits else None
        if so_far and (needs := books.schedule.needs(so_far)):
            yield Waiting(quarter=str(so_far.quarter), needs=needs)

    def _changes(self, before: Counter[str], after: Counter[str]) -> list[BalanceChange]:
        names = carrier_names(self._books)
        return [
            BalanceChange(carrier=code, name=names.get(code, ""), before=before[code], after=after[code])
            for code in sorted({*before, *after})
            if before[code] != after[code]
        ]

    def _invoices(self) -> list[CarrierAmount]:
        accounts = MemberAccounts(self._books)
        issued = (each for closing in self._books.issues[self._issues :] for each in issued_invoices(accounts, closing))
        return named_amounts(self._books, {invoice.carrier: invoice.amount for invoice in issued})

    def _interest(self) -> list[CarrierAmount]:
        store, amounts = self._books.open(InterestCharges), Counter[str]()
        for closing in self._books.issues[self._issues :]:
            for charge in store.of_quarter(closing.quarter):
                amounts[charge.carrier] -= charge.amount
        return named_amounts(self._books, amounts)

    def _audit_entries(self) -> Iterator[str]:
        for entry in self._books.open(AuditLog).selected(AuditSelection(after_id=self._last_audit_entry)):
            yield ": ".join(filter(None, [f"{entry.action}, {entry.subject}", entry.reason]))

    def _with_balances(self, carriers: set[str]) -> list[CarrierAmount]:
        """Today's, since the others suppose approvals that nobody has given."""
        names, balances = carrier_names(self._books), self._balances
        return [
            CarrierAmount(carrier=code, name=names.get(code, ""), amount=balances[code]) for code in sorted(carriers)
        ]


def _balances(books: Books) -> Counter[str]:
    return Counter({payee: sides.net for payee, sides in MemberAccounts(books).balances().items()})


def _balances_if_left_alone(books: Books) -> Counter[str]:
    """Once all that was already waiting has posted. Set beside this, a change shows its own part."""
    if books.open(Runs).unfinished() is None and next_to_come(books) is None:
        return _balances(books)
    with books.rehearsal() as rehearsed:
        list(play_runs(rehearsed))
        list(play_later_quarters(rehearsed))
        return _balances(rehearsed)
