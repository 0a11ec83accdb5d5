"""Finds the invoice that a payment is for, and shares a group's payment among its members."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from domain.billing.invoices import Party, parties, quoted_number, spread
from domain.book.accounts import Sides
from domain.inputs.rows import EventKind, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.carrier_balances import CarrierBalances
from worker.accounts.member_accounts import MemberAccounts


class QuotedInvoice(NamedTuple):
    quarter: Quarter
    party: Party

    @property
    def number(self) -> str:
        return self.party.invoice_number(self.quarter)


class FirstBooked(NamedTuple):
    """What was known when a payment entered the book."""

    number: int  # Of the payment. An event's version with a lower id had come before it.
    closings: int  # How many quarters were closed.


@dataclass(frozen=True)
class _Invoices:
    """A settled quarter's numbers are known before it closes, so payments can be loaded ahead of the closes."""

    by_label: dict[str, Party]  # In capitals.
    groups: dict[str, Party]  # By carrier.
    carriers: dict[str, list[str]]  # Those that each member pays for.


class GroupPayments:
    def __init__(self, accounts: MemberAccounts) -> None:
        self._accounts = accounts
        self._closed = list(accounts.books.closed)
        self._invoices: dict[Quarter, _Invoices] = {}
        self.balances = CarrierBalances(accounts.books)
        # Each carrier's payments so far. Whoever goes through a batch of payments keeps this up to date.
        self.paid = self.balances.paid_in_all()

    def quoted(self, payment: Payment) -> QuotedInvoice | None:
        return self.quoted_in(payment.invoice or payment.reference)

    def quoted_in(self, text: str) -> QuotedInvoice | None:
        found = quoted_number(text)
        if found is None:
            return None
        quarter, labels = found
        known = self._of(quarter).by_label
        return next((QuotedInvoice(quarter, known[label]) for label in labels if label in known), None)

    def unpaid(self, invoice: QuotedInvoice) -> Cents:
        return sum(self._unpaid(invoice, invoice.quarter).values())

    def carriers_on(self, invoice: QuotedInvoice) -> set[str]:
        carriers = self._of(invoice.quarter).carriers
        return {carrier for member in invoice.party.members for carrier in carriers[member]}

    def is_for(self, payment: Payment, invoice: QuotedInvoice) -> bool:
        """Whether the invoice covers the account that the payment names, as either now stands."""
        payee = self._accounts.places().payee
        return payee(payment.carrier) in map(payee, invoice.party.members)

    def with_invoice(self, payment: Payment, booked: FirstBooked) -> Payment:
        """One that quotes nothing is its group's if it is exactly what the group, and not its member, has to pay."""
        if payment.invoice or self.quoted(payment):
            return payment
        exact = []
        for invoice in self._group_invoices(payment, booked):
            unpaid = self._unpaid(invoice, invoice.quarter)
            if -payment.cents == unpaid.get(payment.carrier):
                return payment
            payers_side, _ = self._in_turn(payment, booked, invoice.quarter, unpaid)
            if -payment.cents in (sum(payers_side.values()), sum(unpaid.values())):
                exact.append(invoice.number)
        return replace(payment, invoice=exact[0].upper()) if exact else payment

    def shares(self, payment: Payment, booked: FirstBooked) -> dict[str, Cents]:
        """Its effect on each member's balance. More than its invoice goes to the last one issued by then."""
        invoice = self.quoted(payment)
        if invoice is None or not invoice.party.group or not self.is_for(payment, invoice):
            return {payment.carrier: payment.cents}
        sign = 1 if payment.cents < 0 else -1
        own = self._unpaid(invoice, invoice.quarter)
        if payment.amount == sign * sum(own.values()):
            return spread(payment, own)
        last_issued = max([invoice.quarter, *self._closed[: booked.closings]])
        then = self._in_turn(payment, booked, invoice.quarter, own)
        now = self._in_turn(payment, booked, invoice.quarter, self._unpaid(invoice, last_issued))
        is_more = sign * sum(then[0].values()) < min(payment.amount, sign * sum(now[0].values()))
        return spread(payment, *(now if is_more else then))

    def is_apart(self, member: str, payment: Payment, booked: FirstBooked, invoiced: Quarter) -> bool:
        """News of a failure does not change a payment that was already booked against an issued invoice."""
        accounts = self._accounts
        had_failed = accounts.roster.was_insolvent(member, payment.date)
        if invoiced not in self._closed[: booked.closings]:
            return had_failed
        if member in accounts.insolvent(invoiced):
            return True
        news = accounts.books.newest.get(Table.EVENTS, member, EventKind.INSOLVENT)
        return had_failed and news is not None and news.id < booked.number

    def last_invoiced(self, payment: Payment, booked: FirstBooked) -> list[Quarter]:
        """The quarters whose invoices were out by its date, and by its booking. The newest is first."""
        closed = self._accounts.books.closed
        known = (closed[quarter] for quarter in reversed(self._closed[: booked.closings]))
        return [each.quarter for each in known if each.issued <= payment.date and not each.billed_with]

    def _in_turn(
        self, payment: Payment, booked: FirstBooked, invoiced: Quarter, unpaid: Mapping[str, Cents]
    ) -> tuple[dict[str, Cents], dict[str, Cents]]:
        """The payer's side is cleared first, and the others only by what is over.

        A member that has failed, or has merged into a carrier outside the group, is no longer on the group's side.
        """
        sides = {
            member: (self.is_apart(member, payment, booked, invoiced), self._has_merged_out(member, unpaid, booked))
            for member in unpaid
        }
        payers_side = sides.get(self._accounts.places(invoiced).payee(payment.carrier), (False, False))
        first = {member: cents for member, cents in unpaid.items() if sides[member] == payers_side}
        return first, {member: cents for member, cents in unpaid.items() if member not in first}

    def _has_merged_out(self, member: str, group: Collection[str], booked: FirstBooked) -> bool:
        """News of a merger does not change a payment that was already booked."""
        if self._accounts.places().payee(member) in group:
            return False
        news = self._accounts.books.newest.get(Table.EVENTS, member, EventKind.MERGED)
        return news is not None and news.id < booked.number

    def _group_invoices(self, payment: Payment, booked: FirstBooked) -> Iterator[QuotedInvoice]:
        """Those of its group that it may be for: the last one issued, and any that had begun by its date."""
        last = next(iter(self.last_invoiced(payment, booked)), None)
        for quarter in self._accounts.books.history.quarters:
            is_payable = quarter == last or ((last is None or quarter > last) and quarter.first_day <= payment.date)
            if is_payable and (group := self._of(quarter).groups.get(payment.carrier)):
                yield QuotedInvoice(quarter, group)

    def _unpaid(self, invoice: QuotedInvoice, through: Quarter) -> dict[str, Cents]:
        carriers, charged = self._of(invoice.quarter).carriers, self.balances.charged(through)
        return {
            member: Sides.of(charged, carriers[member]).net + sum(self.paid[code] for code in carriers[member])
            for member in invoice.party.members
        }

    def _of(self, quarter: Quarter) -> _Invoices:
        if quarter not in self._invoices:
            self._invoices[quarter] = self._read(quarter)
        return self._invoices[quarter]

    def _read(self, quarter: Quarter) -> _Invoices:
        accounts = self._accounts
        known = accounts.roster.names(quarter) if accounts.books.history.at(quarter) else {}
        places, carriers = accounts.places(quarter), defaultdict(list)
        for carrier in known:
            carriers[places.payee(carrier)].append(carrier)
        together = accounts.roster.billing_groups(quarter, whole_groups=True)
        groups = [party for party in parties(carriers, together, ()) if party.group]
        return _Invoices(
            by_label={party.label.upper(): party for party in (*parties(known, {}, ()), *groups)},
            groups={code: party for party in groups for member in party.members for code in carriers[member]},
            carriers=carriers,
        )
