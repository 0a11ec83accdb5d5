"""The invoices that a line names, and what is left to pay on each."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from functools import cached_property

from adapters.database.books import Books
from domain.bank.invoice_numbers import Quote, quotes_in
from domain.bank.lines import BankLine
from domain.billing.invoices import Party
from domain.book.accounts import Sides
from domain.inputs.rows import Direction, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.group_payments import FirstBooked, GroupPayments, QuotedInvoice
from worker.accounts.invoices import issued_invoices
from worker.accounts.member_accounts import MemberAccounts

_SHORTEST_REFERENCE = 3
_WORD_OR_DATE = re.compile(r"[^0-9]+|(19|20)[0-9]{2}(Q[1-4])?|[0-9]{1,4}[/.-][0-9]{1,2}[/.-][0-9]{1,4}")
_SHORTEST_TELLING_CODE = 4  # A shorter one may stand in a text by chance.


class OpenInvoices:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.accounts = MemberAccounts(books)
        self._issued: dict[int, dict[str, Cents]] = {}

    def named_in(self, line: BankLine) -> dict[QuotedInvoice, bool]:
        """Each with whether it is named plainly enough for a part payment."""
        named: dict[QuotedInvoice, bool] = {}
        for quote in line.quotes:
            for invoice, is_plain in self._read(quote).items():
                named[invoice] = is_plain or named.get(invoice, False)
        return named

    def side_due(self, line: BankLine) -> int | None:
        """1 if every invoice that it names is owed to the pool, and -1 if the pool owes them all."""
        balances = [
            self._balance_as_issued(invoice) or self._balance(invoice.party.members, invoice.quarter)
            for invoice in self.named_in(line)
        ]
        sides = {-1 if cents > 0 else 1 if cents else None for cents in balances}
        return sides.pop() if len(sides) == 1 else None

    def numbered(self, number: str) -> QuotedInvoice | None:
        invoice = self._groups.quoted_in(number.upper())
        return invoice if invoice and invoice.number.upper() == number.upper() else None

    def has_reference(self, line: BankLine, payment: Payment) -> bool:
        """One that is only a word, a date, an invoice's number or a member's code is on many lines."""
        reference = payment.reference
        if len(reference) < _SHORTEST_REFERENCE or not line.mentions(reference):
            return False
        is_common = _WORD_OR_DATE.fullmatch(reference) or self.numbered(reference) or reference in self._codes
        return not is_common

    def quotes_an_unknown(self, line: BankLine) -> bool:
        """Whether, however it is read, it has a number that is no invoice's. The bank may have cut that short."""

        def has_one(text: str) -> bool:
            numbers = (quote for quote in quotes_in(text) if quote.as_printed and quote.labels[0].isdigit())
            return not all(map(self._read, numbers))

        return all(map(has_one, line.readings))

    def others_mentioned(self, line: BankLine, invoices: Iterable[QuotedInvoice]) -> set[str]:
        """The codes of members that are on none of these invoices, as in 2026Q1-11111/22222."""
        words = set(re.findall(r"[^\W_]+", line.text.upper()))
        own = {carrier for invoice in invoices for carrier in self._groups.carriers_on(invoice)}
        return {word for word in words - own if len(word) >= _SHORTEST_TELLING_CODE and word in self._codes}

    def left_to_pay(self, invoice: QuotedInvoice, direction: Direction, day: date, is_alone: bool = True) -> Cents:
        """How much could go that way without overpaying.

        A payer may quote an old number for a newer invoice, or with one number pay the accounts that have merged.
        An invoice that was issued after the day makes no room, so that no close answers a question.
        """
        quarters = {invoice.quarter, max(invoice.quarter, self._last_issued(day) or invoice.quarter)}
        own, places = self._groups.carriers_on(invoice), self.accounts.places()
        holders = [own, places.paid_for_by(*invoice.party.members)] if is_alone else [own]
        sign = 1 if direction is Direction.PAID else -1
        left = max(sign * self._balance(carriers, quarter) for carriers in holders for quarter in quarters)
        # A successor may already have paid this under its own number.
        merged = places.paid_for_by(*self.payees(own))
        return max(0, min(left, max(self._room(merged, quarter, sign) for quarter in quarters)))

    def open_amounts(self, direction: Direction, day: date) -> set[Cents]:
        """What each member's last invoice asks that way, and what is left of it."""
        last = self._last_issued(day)
        if last is None:
            return set()
        invoices = [QuotedInvoice(last, Party((code,))) for code in self._codes]
        left = {invoice: self.left_to_pay(invoice, direction, day) for invoice in invoices}
        return {amount for invoice in invoices if left[invoice] for amount in (left[invoice], self.as_issued(invoice))}

    def left_for(self, payment: Payment) -> Cents:
        """The same, for one that is not booked. If it quotes nothing, it is for its member's last invoice."""
        invoice = self._groups.quoted(payment)
        if invoice is None and (last := self._last_issued(payment.date)):
            invoice = QuotedInvoice(last, Party((payment.carrier,)))
        return self.left_to_pay(invoice, payment.direction, payment.date) if invoice else 0

    def as_issued(self, invoice: QuotedInvoice) -> Cents:
        """Its amount, whichever way it goes. Zero if it has yet to be issued."""
        return abs(self._balance_as_issued(invoice))

    def note(self, number: int, payment: Payment, sign: int = 1) -> None:
        """Count a payment that has yet to be booked, or with -1 leave out one that has yet to be taken back."""
        shares = self._groups.shares(payment, FirstBooked(number, len(self.books.closed)))
        self._groups.paid.update({carrier: sign * cents for carrier, cents in shares.items()})

    def payees(self, members: Collection[str]) -> set[str]:
        return set(map(self.accounts.places().payee, members))

    def payees_of(self, payment: Payment) -> set[str]:
        """Those whose balances it may clear."""
        invoice = self._groups.quoted(payment)
        return self.payees([payment.carrier, *(invoice.party.members if invoice else ())])

    def payer(self, party: Party) -> str:
        """The member to name on a group's payment: one that is solvent and still in the group, if there is one.

        A payment that names an insolvent member, or one that has left, would clear that member's account first.
        """
        insolvent, remaining = self.accounts.roster.reported.insolvent, self.accounts.places().remaining(party.members)
        return min(party.members, key=lambda member: (member in insolvent, member not in remaining))

    def _read(self, quote: Quote) -> dict[QuotedInvoice, bool]:
        readings = {
            invoice: len(label) >= _SHORTEST_TELLING_CODE
            for label in quote.labels
            for invoice in self._groups.labelled(quote.quarter, label)
        }
        as_printed = self._groups.quoted_in(quote.as_printed)
        # A longer reading means that the bank may have broken the number in two.
        if as_printed and all(len(each.number) <= len(as_printed.number) for each in readings):
            return {as_printed: True}
        return readings

    def _balance_as_issued(self, invoice: QuotedInvoice) -> Cents:
        closing = self.books.closed.get(invoice.quarter)
        if closing and closing.id not in self._issued:
            self._issued[closing.id] = {each.carrier: each.balance for each in issued_invoices(self.accounts, closing)}
        return invoice.party.total(self._issued[closing.id]) if closing else 0

    def _last_issued(self, day: date) -> Quarter | None:
        return next((quarter for issued, quarter in reversed(self._issues) if issued <= day), None)

    def _balance(self, carriers: Collection[str], through: Quarter) -> Cents:
        charged = Sides.of(self._groups.balances.charged(through), carriers).net
        return charged + sum(self._groups.paid[carrier] for carrier in carriers)

    def _room(self, carriers: Collection[str], through: Quarter, sign: int) -> Cents:
        """Their charges that go one way, with none set off against them, less all that has been paid."""
        charged = self._groups.balances.charged(through)
        one_way = sum(max(0, sign * Sides.of(charged, [carrier]).net) for carrier in carriers)
        return one_way + sign * sum(self._groups.paid[carrier] for carrier in carriers)

    @cached_property
    def _groups(self) -> GroupPayments:
        return GroupPayments(self.accounts)

    @cached_property
    def _issues(self) -> list[tuple[date, Quarter]]:
        return [(closing.issued, closing.quarter) for closing in self.books.issues]

    @cached_property
    def _codes(self) -> Collection[str]:
        return self.accounts.roster.names()
