"""The payments around some days, which a line or a newly recorded payment might repeat."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date
from functools import cached_property

from adapters.database.bank.links import BankLinks
from adapters.database.bank.payment_links import PaymentLinks, Verdict
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from domain.bank.doubts import LONGEST_IN_TRANSIT, may_be_the_same
from domain.inputs.rows import Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.cash.invoices import OpenInvoices


class NearPayments:
    """Each goes by its number. Nothing is read until it is needed."""

    def __init__(self, invoices: OpenInvoices, days: Collection[date]) -> None:
        self._invoices, self._books, self._days = invoices, invoices.books, days

    @cached_property
    def rows(self) -> dict[int, Payment]:
        first, last = min(self._days) - LONGEST_IN_TRANSIT, max(self._days) + LONGEST_IN_TRANSIT
        references = self._books.open(Payments).references_dated(Quarter.of(first), Quarter.of(last))
        return DeliveredPayments(self._books, references).payments_in_force

    @cached_property
    def in_transit(self) -> Counter[int]:
        """What no line has shown of each recorded payment. One that is known to be something else is left out."""
        recorded = {number for number, row in self.rows.items() if not row.is_from_the_bank}
        links = self._books.open(PaymentLinks).of_payments(recorded)
        recorded -= {link.payment for link in links if link.verdict is Verdict.SAME}
        shown = self._books.open(BankLinks).on_statements(recorded)
        return +Counter({number: self.rows[number].amount - shown[number] for number in sorted(recorded)})

    @cached_property
    def unclaimed(self) -> Counter[int]:
        """What no recorded payment has been said to repeat of each that the bank's files made."""
        left = Counter({number: row.amount for number, row in self.rows.items() if row.is_from_the_bank})
        for link in self._books.open(PaymentLinks).of_others(left):
            if link.verdict is Verdict.SAME:
                left[link.other] -= abs(link.cents)
        return +left

    def recorded_for(self, members: Collection[str], day: date, cents: Cents) -> list[int]:
        """Those in transit that might be this cash at the bank."""
        own = self._among(self._in_transit_by_payee, self._invoices.payees(members))
        return [number for number in own if self._might_be(number, day, cents)]

    def recorded_of_amount(self, day: date, cents: Cents) -> list[int]:
        """The same, of any member, with exactly this much in transit."""
        alike = (number for number in self._in_transit_by_amount[abs(cents)] if self.in_transit[number] == abs(cents))
        return [number for number in alike if self._might_be(number, day, cents)]

    def received(self, members: Collection[str], day: date, amount: Cents) -> list[int]:
        """Those from these members that might be this cash or a part of it, and are no known entry, wire or check."""
        alike = {
            number
            for number in self._among(self._receipts_by_payee, self._invoices.payees(members))
            if self.rows[number].amount <= amount
            and may_be_the_same(self.rows[number].date, self.rows[number].cents, day, amount)
        }
        alike -= {
            link.payment for link in self._books.open(PaymentLinks).of_payments(alike) if link.verdict is Verdict.SAME
        }
        links = self._books.open(BankLinks).of_payments(alike)
        lines = self._books.open(BankStatements).numbered({link.line for link in links})
        return sorted(alike - {link.payment for link in links if not lines[link.line].may_be_ach})

    def made_like(self, recorded: Payment) -> list[int]:
        """Those from the bank's files that might be the same cash. One that had already come back cannot be."""
        own = self._among(self._made_by_payee, self._invoices.payees_of(recorded))
        # The line's words or the person may have the wrong member.
        named = (number for number in self._made_by_amount[recorded.amount] if self.is_named_by(recorded, number))
        return [
            number
            for number in sorted({*own, *named})
            if self.unclaimed[number]
            and may_be_the_same(recorded.date, recorded.cents, self.rows[number].date, self.rows[number].cents)
            and recorded.date <= self._came_back_on.get(self.rows[number].reference, date.max)
        ]

    def is_named_by(self, recorded: Payment, made: int) -> bool:
        """Whether the line from which one was made has the other's reference."""
        lines = self._books.open(BankStatements).numbered([self.rows[made].bank_line]).values()
        return any(self._invoices.has_reference(line, recorded) for line in lines)

    def _might_be(self, number: int, day: date, cents: Cents) -> bool:
        row = self.rows[number]
        return self.in_transit[number] > 0 and may_be_the_same(row.date, row.cents, day, cents)

    @cached_property
    def _came_back_on(self) -> dict[str, date]:
        return {row.returns: row.date for row in self.rows.values() if row.returns}

    @cached_property
    def _in_transit_by_amount(self) -> dict[Cents, list[int]]:
        return _by_amount(self.in_transit)

    @cached_property
    def _made_by_amount(self) -> dict[Cents, list[int]]:
        return _by_amount(self.unclaimed)

    @cached_property
    def _in_transit_by_payee(self) -> dict[str, list[int]]:
        return self._by_payee(self.in_transit)

    @cached_property
    def _receipts_by_payee(self) -> dict[str, list[int]]:
        return self._by_payee(number for number, row in self.rows.items() if row.cents > 0)

    @cached_property
    def _made_by_payee(self) -> dict[str, list[int]]:
        return self._by_payee(self.unclaimed)

    def _by_payee(self, numbers: Iterable[int]) -> dict[str, list[int]]:
        found = defaultdict(list)
        for number in numbers:
            for payee in self._invoices.payees_of(self.rows[number]):
                found[payee].append(number)
        return found

    @staticmethod
    def _among(by_payee: dict[str, list[int]], payees: set[str]) -> list[int]:
        return sorted({number for payee in payees for number in by_payee.get(payee, ())})


def _by_amount(amounts: Mapping[int, Cents]) -> dict[Cents, list[int]]:
    found = defaultdict(list)
    for number, amount in amounts.items():
        found[amount].append(number)
    return found
