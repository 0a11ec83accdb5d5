"""Proves the book: each entry from its source, the totals from the legs, and the invoices and clearings from both."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property

from adapters.database.billing.closings import Closing, Closings
from adapters.database.billing.payments import Payments
from adapters.database.book.clearings import Clearings
from adapters.database.book.earlier_records import EarlierRecords
from adapters.database.book.entries import Entries, checksum
from adapters.database.book.totals import Totals
from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.database.settlement.runs import Run, State
from domain.book import rules
from domain.book.accounts import SIDE_OF, Amounts, Places, by_carrier
from domain.book.clearings import Bill
from domain.book.entries import DATED, MOVES, OF_RUNS, Entry, Kind, standing
from domain.book.run_shares import RunShares
from domain.book.totals import TotalKey, add_to_totals
from domain.controls.control import listed
from domain.inputs.rows import Memo, OpeningBalance
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.member_accounts import MemberAccounts, on_accounts
from worker.accounts.roster import places_of
from worker.accounts.unpaid import last_issue
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.clearing import BillingPeriod
from worker.bookkeeping.moves import Held, add_held, misplaced, open_quarters
from worker.bookkeeping.periods import ended_periods
from worker.operations.cash_verification import cash_problems


class BookVerifier:
    """A payment's shares and its servicing split are decisions. They are checked for sense, and not made again."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._accounts = MemberAccounts(books)
        self._due_from_runs: dict[tuple[int, str], int] = {}  # Each entry's fingerprint, by run and journal.
        self._others: dict[int, Entry] = {}  # The stored entries that are no share of a run.
        self._totals = dict[TotalKey, Cents]()

    def expect(self, run: Run, shares: RunShares) -> None:
        """Call with each run's replay."""
        posting = rules.Posting(date.min, run.quarter, Places())
        for share in shares.by_payee():
            entry = rules.share_of_run(run.id, share, posting)
            if entry.legs:
                self._due_from_runs[run.id, entry.journal] = _fingerprint(entry)

    def problems(self) -> list[str]:
        """Each check relies on those before it, so the first that fails is the last."""
        checks = self._entries, self._payments, self._stored_totals, self._places, self._invoices_and_clearings
        for check in (*checks, self._cash):
            if found := list(check()):
                return found
        return []

    def _entries(self) -> Iterator[str]:
        store, closed = self._books.open(Entries), list(self._books.closed)
        legs = 0
        for entry, stored_checksum in store.with_checksums():
            legs += len(entry.legs)
            add_to_totals(self._totals, entry)
            if checksum(entry.legs) != stored_checksum or sum(leg.debit for leg in entry.legs) != 0:
                yield f"{_named(entry)}: its legs were altered"
            elif entry.closings and entry.quarter <= closed[entry.closings - 1]:
                yield f"{_named(entry)}: was posted to {entry.quarter} after that had closed"
            if entry.kind not in OF_RUNS:
                self._others[entry.id] = entry
            elif self._due_from_runs.pop((entry.run, entry.journal), None) != _fingerprint(entry):
                yield f"{_named(entry)}: does not follow from the run's records"
        for run, journal in self._due_from_runs:
            yield f"run {run}: the book lacks its entry {journal}"
        if legs != store.count_legs():
            yield "the book has legs that belong to no entry"

    def _payments(self) -> Iterator[str]:
        store, payments = self._books.open(Payments), self._delivered
        for entry in self._others.values():
            if not self._follows_from_its_source(entry, payments):
                yield f"{_named(entry)}: does not follow from its source"
        for _, journal in self._interest_due:
            yield f"late interest: the book lacks its entry {journal}"
        held = {change.number for hold in store.holds(State.HELD, State.RUNNING) for change in hold.changes}
        booked = standing(entry for entry in self._others.values() if entry.kind in DATED)
        for number in sorted(booked.keys() - (payments.in_force.keys() - payments.set_aside) - held):
            yield f"{_named(booked[number])}: was voided, withdrawn or set aside, and is still in the book"
        # Until a run has posted, the opening quarter is a setting, and so is which payments count.
        for number in sorted(payments.counting.keys() - booked.keys() - held) if self._books.posted else ():
            yield f"{payments.row(number).source}: counts, and is not in the book"

    def _cash(self) -> list[str]:
        return cash_problems(self._books, self._others.values(), self._delivered)

    @cached_property
    def _delivered(self) -> DeliveredPayments:
        return DeliveredPayments(self._books, self._books.open(Payments).references_dated())

    @cached_property
    def _interest_due(self) -> dict[tuple[Quarter, str], tuple[object, ...]]:
        """Each entry is taken out as it is found in the book."""
        entries = (
            rules.late_interest(each.id, each.carrier, each.amount, rules.Posting(date.min, each.quarter, Places()))
            for each in self._books.open(InterestCharges).all()
        )
        return {(entry.quarter, entry.journal): _particulars(entry) for entry in entries}

    def _follows_from_its_source(self, entry: Entry, payments: DeliveredPayments) -> bool:
        if entry.kind in MOVES:
            return not any(entry.amounts.values())
        if entry.kind is Kind.INTEREST:
            return _particulars(entry) == self._interest_due.pop((entry.quarter, entry.journal), None)
        if entry.kind not in DATED:
            return not any(by_carrier(entry.amounts).values())
        if entry.number not in payments.catalog:
            return False
        undone = self._others.get(entry.reverses)
        if entry.takes_back:
            return undone is not None and undone.number == entry.number and _undoes(entry, undone)
        row, posting = payments.row(entry.number), rules.Posting(entry.day, entry.quarter, Places())
        if isinstance(row, Memo):
            return _particulars(entry) == _particulars(rules.memo(entry.number, row, posting))
        if isinstance(row, OpeningBalance):
            return _particulars(entry) == _particulars(rules.opening_balance(entry.number, row, posting))
        may_be_shared = bool(row.returns) or "-GROUP-" in entry.invoice.upper()
        if entry.credit != row.cents or not (may_be_shared or list(by_carrier(entry.amounts)) == [row.carrier]):
            return False
        return _particulars(entry) == _particulars(rules.payment(entry.number, row, entry.amounts, posting))

    def _stored_totals(self) -> Iterator[str]:
        left: dict[tuple[Quarter | None, str, str, str, str], Cents] = defaultdict(int)
        for (quarter, *key), debit in self._totals.items():
            left[(quarter, *key)] += debit  # type: ignore[index]
            left[(None, *key)] += debit  # type: ignore[index]
        for quarter_or_all, (kind, account, payee, carrier, debit) in self._books.open(Totals).every():
            left[quarter_or_all, kind, account, payee, carrier] -= debit
        wrong = {(str(key[0] or "all quarters"), key[2], key[3]) for key, debit in left.items() if debit}
        for period, account, payee in sorted(wrong):
            yield f"{period}: the stored total of {account} {payee}".strip() + " is not the sum of its legs"

    def _places(self) -> Iterator[str]:
        accounts, totals = self._accounts, self._books.open(Totals)
        still_open = open_quarters(Bookkeeper(self._books), accounts)
        held: Held = defaultdict(Counter)
        for quarter in sorted({*self._books.closed, *totals.quarters_after(), *still_open}):
            add_held(held, totals.of(quarter))
            stored, due = accounts.places(quarter), self._places_due(quarter)
            wrong = {
                carrier
                for carrier in {*held, *stored.listed, *due.listed}
                if stored.of(carrier) != due.of(carrier) or misplaced(held, carrier, stored)
            }
            if wrong and (quarter in self._books.closed or quarter in still_open):
                yield f"{quarter}: the balances of {listed(wrong)} are not where the mergers and insolvencies put them"

    def _places_due(self, quarter: Quarter) -> Places:
        roster = self._accounts.roster
        if quarter not in self._books.closed:
            return roster.places_due(quarter)
        # A close also keeps apart those that were only reported to have failed. Its invoices are checked for that.
        return places_of(roster.membership(quarter), self._accounts.places(quarter).estates)

    def _invoices_and_clearings(self) -> Iterator[str]:
        store = self._books.open(Clearings)
        before_the_book = self._books.open(EarlierRecords).closings()
        for period, closing, entries, whole_until, balances in ended_periods(self._accounts, [*self._others.values()]):
            yield from self._clearings(period, [entry for entry in entries if entry.day <= whole_until], whole_until)
            yield from self._invoices(closing, balances)
            stored, due = store.bill(closing.id), period.next_bill(closing, entries, balances)
            if closing.id in before_the_book:
                stored, due = _in_total(stored), _in_total(due)
            if stored != due:
                yield f"{closing.quarter}: what it left unpaid does not follow from the entries"
        current = BillingPeriod(self._accounts, last_issue(self._books))
        yield from self._clearings(current, current.entries(), date.max)

    def _clearings(self, period: BillingPeriod, entries: Iterable[Entry], until: date) -> Iterator[str]:
        stored = self._books.open(Clearings).of_bill(period.number, until)
        for entry in sorted({each.entry for each in set(period.clearings(entries)).symmetric_difference(stored)}):
            yield f"entry {entry}: its stored clearings do not follow from what was unpaid"

    def _invoices(self, closing: Closing, balances: Amounts) -> Iterator[str]:
        places = self._accounts.places(closing.quarter)
        left, wrong = by_carrier(on_accounts(places, balances)), set()
        for invoice in self._books.open(Closings).invoices(closing.id):
            if (invoice.balance, invoice.is_insolvent) != (
                left.pop(invoice.carrier, 0),
                invoice.carrier in places.estates,
            ):
                wrong.add(invoice.carrier)
        if wrong := wrong | {payee for payee, cents in left.items() if cents}:
            yield f"{closing.quarter}: the invoices of {listed(wrong)} do not follow from the book"


def _in_total(bill: Bill) -> Bill:
    """For a close from before the book, which keeps the due dates and the servicing parts that its statements gave."""
    unpaid = {party: {bill.due: sum(parts.values())} for party, parts in bill.unpaid.items()}
    return replace(bill, unpaid=unpaid, servicing={})


def _named(entry: Entry) -> str:
    return f"entry {entry.id} ({entry.source})"


def _fingerprint(entry: Entry) -> int:
    """An estate's account counts as its member's here, since the places are checked by themselves."""
    legs = tuple([(SIDE_OF.get(account, account), *rest) for account, *rest in entry.legs])
    return hash((entry.kind, entry.quarter, entry.source, entry.payee, legs))


def _particulars(entry: Entry) -> tuple[object, ...]:
    own_legs = [leg for leg in entry.legs if not leg.carrier]
    return entry.kind, entry.source, entry.carrier, entry.dated, entry.cents, entry.due, own_legs, entry.amounts


def _undoes(entry: Entry, undone: Entry) -> bool:
    return entry.amounts == Counter({key: -cents for key, cents in undone.amounts.items()})
