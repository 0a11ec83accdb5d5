"""Applies the controls to payments, memos and opening balances, one after another."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import TypeVar

from adapters.database.billing.payments import PaymentChange
from adapters.database.book.entries import Entries
from domain.book.accounts import Sides, by_carrier
from domain.book.entries import standing
from domain.controls.control import ControlFailure
from domain.controls.payments import NewMemo, NewOpeningBalance, NewPayment, Reversal
from domain.controls.policy import memo_failures, opening_balance_failures, payment_failures, reversal_failures
from domain.controls.readings import are_one_altered
from domain.inputs.rows import BookedRow, Memo, OpeningBalance, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.group_payments import FirstBooked, GroupPayments
from worker.accounts.member_accounts import MemberAccounts

Row = TypeVar("Row", Payment, OpeningBalance, Memo)
_MOST_ALIKE = 100  # So that a long file of equal payments takes linear time.


class Judge:
    """Takes payments in date order, so that each is judged on the balance that those before it would leave."""

    def __init__(
        self, payments: DeliveredPayments, changes: Iterable[PaymentChange], beyond_together: Cents = 0
    ) -> None:
        self._payments, self._books = payments, payments.books
        self._beyond_together = beyond_together
        self._accounts = MemberAccounts(self._books)
        self._groups = GroupPayments(self._accounts)
        self._places = self._accounts.places()
        self._brought = {row.carrier for number, row in payments.opening_balances.items() if number in payments.booked}
        self._to_reverse = set(payments.booked.keys() - payments.counting.keys())
        self.changes = sorted(changes, key=self._turn)
        self.arriving: dict[int, BookedRow] = {}
        self.leaving: list[int] = []
        self.beyond = 0  # What the payments that passed have paid over the balances.

    def failures(self, change: PaymentChange) -> list[ControlFailure]:
        settings = self._books.settings
        are_on, row = settings.hold != "never", self._row(change)
        if not are_on and (change.sign < 0 or not self._may_be_misread(row)):
            return []
        material = 0 if settings.hold == "always" else settings.limits.material
        if change.sign < 0:
            closing = self._payments.first_invoiced(change.number)
            return reversal_failures(
                Reversal(row, self._name(row.carrier), closing.quarter if closing else None), material
            )
        if isinstance(row, OpeningBalance):
            booked = self._replaced(self._payments.opening_balances)
            replaced = next((each for each in booked if each.carrier == row.carrier), None)
            return opening_balance_failures(NewOpeningBalance(row, self._name(row.carrier), replaced), material, are_on)
        if isinstance(row, Memo):
            return memo_failures(self._new_memo(row), material, are_on)
        if row.pay_run:  # Two people approved it, and the bank says that its cash has moved.
            return []
        new = self._new_payment(row, self._booked(change))
        failures = payment_failures(new, material, are_on)
        self.beyond += new.beyond if are_on and not failures else 0
        self._waiting[row.carrier, row.cents] += [row] if failures else []
        return failures

    def accept(self, change: PaymentChange) -> None:
        row = self._row(change)
        if change.sign < 0:
            self.leaving.append(change.number)
            self._to_reverse.discard(change.number)
            (entry,) = standing(self._books.open(Entries).of_numbers([change.number])).values()
            self._groups.paid.subtract({} if isinstance(row, Memo) else by_carrier(entry.amounts))
            self._alike.pop((row.carrier, row.cents), None)
            return
        self.arriving[change.number] = row
        if isinstance(row, OpeningBalance):
            self._brought.add(row.carrier)
            self._groups.paid[row.carrier] += row.cents
        elif isinstance(row, Payment):
            self._groups.paid.update(self._groups.shares(row, self._booked(change)))
            self._alike[row.carrier, row.cents].append(row)

    def _may_be_misread(self, row: BookedRow) -> bool:
        """With the controls off, this spares the work of setting every payment beside its balances."""
        if not isinstance(row, Payment) or row.doubts or row.is_from_the_bank:
            return bool(row.doubts)
        return any(are_one_altered(row.reference, other.reference) for other in self._booked_or_waiting(row))

    def _booked_or_waiting(self, payment: Payment) -> list[Payment]:
        return [*self._latest_alike(payment), *self._waiting[payment.carrier, payment.cents][-_MOST_ALIKE:]]

    def _latest_alike(self, payment: Payment) -> list[Payment]:
        return self._alike[payment.carrier, payment.cents][-_MOST_ALIKE:]

    def _turn(self, change: PaymentChange) -> tuple[int, bool, date, int]:
        row = self._payments.row(change.number)
        return change.sign, isinstance(row, Payment), row.date, change.number

    def _booked(self, change: PaymentChange) -> FirstBooked:
        return FirstBooked(change.number, len(self._books.closed))

    def _row(self, change: PaymentChange) -> BookedRow:
        """From the copy that counts, which may quote an invoice where the first did not."""
        row = self._payments.row(self._payments.version(change.number).id)
        if change.sign > 0 and isinstance(row, Payment):
            return self._groups.with_invoice(row, self._booked(change))
        return row

    def _replaced(self, rows: Mapping[int, Row]) -> list[Row]:
        """Those that no longer count, and whose reversal has yet to be approved."""
        return [rows[number] for number in sorted(self._to_reverse) if number in rows]

    def _new_memo(self, memo: Memo) -> NewMemo:
        place = self._places.of(memo.carrier)
        replaced = (each for each in self._replaced(self._payments.memos) if each.reference == memo.reference)
        return NewMemo(
            memo=memo,
            name=self._name(memo.carrier),
            balance=self._balances_today.get(place.payee, Sides()).net,
            is_insolvent=place.is_estate,
            replaces=next(replaced, None),
        )

    def _new_payment(self, payment: Payment, booked: FirstBooked) -> NewPayment:
        quoted, shares = self._groups.quoted(payment), self._groups.shares(payment, booked)
        payees = set(map(self._places.payee, shares))
        carriers = self._places.paid_for_by(*payees)
        last_invoiced = next(iter(self._groups.last_invoiced(payment, booked)), None)
        paying = quoted.quarter if quoted else last_invoiced
        alike = self._latest_alike(payment)
        twin = alike[-1] if alike and (quoted or len(alike) == 1) else None  # Several alike are regular instalments.
        name = self._name(payment.carrier)
        replaced = (each for each in self._replaced(self._payments.rows) if each.reference == payment.reference)
        return NewPayment(
            payment=payment,
            name=name if list(shares) == [payment.carrier] else f"{name}, for its group",
            balances=self._balances(
                carriers, payment, min(last_invoiced, paying) if last_invoiced and paying else None
            ),
            insolvent=self._insolvent_among(carriers, payment.date),
            invoice_of_others=quoted.number if quoted and not self._groups.is_for(payment, quoted) else "",
            replaces=next(replaced, None),
            awaits_opening_balance=payment.carrier in self._payments.with_opening_balance - self._brought,
            alike=self._booked_or_waiting(payment),
            twin=twin,
            unpaid=self._balance(carriers, paying) if paying and twin else None,
            beyond_together=self._beyond_together,
        )

    def _insolvent_among(self, carriers: set[str], day: date) -> list[str]:
        """Counting one that merged into a member before its failure was known."""
        roster = self._accounts.roster
        return [code for code in roster.reported.insolvent if code in carriers and roster.was_insolvent(code, day)]

    def _balances(self, carriers: set[str], payment: Payment, invoiced: Quarter | None) -> Sequence[Cents]:
        """Through each quarter that the payment may be for, from the one that it quotes or the last one invoiced."""
        dated = Quarter.of(payment.date)
        first = invoiced or dated.previous.previous
        last = max(dated, Quarter.of(self._latest_date or payment.date))
        later = (quarter for quarter in self._books.history.quarters if first < quarter <= last)
        return [self._balance(carriers, quarter) for quarter in (first, *later)]

    def _balance(self, carriers: set[str], through: Quarter) -> Cents:
        paid = sum(self._groups.paid[carrier] for carrier in carriers)
        return paid + Sides.of(self._groups.balances.charged(through), carriers).net

    def _name(self, carrier: str) -> str:
        payee = self._places.payee(carrier)
        return f"{payee} {self._names.get(payee, '')}".strip()

    @cached_property
    def _alike(self) -> dict[tuple[str, Cents], list[Payment]]:
        """The booked payments that have the amount of one that is being judged, by carrier and amount."""
        amounts = {self._payments.row(change.number).cents for change in self.changes}
        numbers = standing(self._books.open(Entries).of_amounts(amounts))
        rows, alike = self._books.row_store.single_rows(Table.PAYMENTS, numbers), defaultdict(list)
        for number in numbers:
            alike[rows[number].carrier, rows[number].cents].append(rows[number])
        return alike

    @cached_property
    def _waiting(self) -> dict[tuple[str, Cents], list[Payment]]:
        """Those that are held, by carrier and amount. Each would be booked too, if it were approved."""
        held = self._payments.counting.keys() - self._payments.booked.keys() - {each.number for each in self.changes}
        waiting = defaultdict(list)
        for payment in (self._payments.rows[number] for number in sorted(held) if number in self._payments.rows):
            waiting[payment.carrier, payment.cents].append(payment)
        return waiting

    @cached_property
    def _balances_today(self) -> dict[str, Sides]:
        return self._accounts.balances()

    @cached_property
    def _latest_date(self) -> date | None:
        return self._books.open(Entries).latest_date()

    @cached_property
    def _names(self) -> dict[str, str]:
        return self._books.workings.names(self._books.newest)
