"""Finds the invoice that a payment is for, and shares a group's payment among its members."""

import sys
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import NamedTuple

from adapters.database.bank.pay_runs import PayRuns
from domain.bank.invoice_numbers import squeezed
from domain.billing.invoices import Party, parties, quoted_number, spread
from domain.book.accounts import Sides
from domain.book.entries import places_after
from domain.inputs.rows import EventKind, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.carrier_balances import CarrierBalances
from worker.accounts.member_accounts import MemberAccounts

_Accounts = Mapping[str, Collection[str]]  # The carriers that each member pays for.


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
    entry: int = sys.maxsize  # Its first, if it has one yet. An entry with a lower id had come before it.
    at: datetime = datetime.max.replace(tzinfo=UTC)  # When that entry was recorded.


@dataclass(frozen=True)
class _Invoices:
    """A settled quarter's numbers are known before it closes, so payments can be loaded ahead of the closes."""

    by_label: dict[str, Party]  # In capitals.
    groups: dict[str, Party]  # By carrier.
    carriers: dict[str, list[str]]  # Those that each member pays for.

    @cached_property
    def by_squeezed_label(self) -> dict[str, list[Party]]:
        found = defaultdict(list)
        for label, party in self.by_label.items():
            found[squeezed(label)].append(party)
        return found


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

    def labelled(self, quarter: Quarter, label: str) -> list[QuotedInvoice]:
        """The invoices whose labels are these letters and digits, whatever marks stand between them."""
        return [QuotedInvoice(quarter, party) for party in self._of(quarter).by_squeezed_label.get(label, ())]

    def unpaid(self, invoice: QuotedInvoice) -> Cents:
        return sum(self._unpaid(invoice).values())

    def carriers_on(self, invoice: QuotedInvoice) -> set[str]:
        return {carrier for carriers in self._accounts_on(invoice).values() for carrier in carriers}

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
            unpaid = self._unpaid(invoice)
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
        prepared_at = self._run_prepared_at(invoice, payment, booked)
        if prepared_at:
            accounts = self._accounts_at(prepared_at, invoice)
        else:
            accounts = self._accounts_when_booked(invoice, payment, booked)
        own = self._unpaid_on(accounts, invoice.quarter)
        as_issued = self._unpaid(invoice)
        # After mergers, the invoice and the accounts may have the same total in different shares.
        # A person took the amount from the invoice, and a pay run took it from the accounts.
        for unpaid in (own, as_issued) if prepared_at else (as_issued, own):
            if payment.amount == sign * sum(unpaid.values()):
                return spread(payment, unpaid)
        last_issued = max([invoice.quarter, *self._closed[: booked.closings]])
        then = self._in_turn(payment, booked, invoice.quarter, own)
        now = self._in_turn(payment, booked, invoice.quarter, self._unpaid_on(accounts, last_issued))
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
        """An insolvent's balance stays apart: the payer's side is cleared first, and the other only by what is over."""
        apart = {member for member in unpaid if self.is_apart(member, payment, booked, invoiced)}
        payer_is_apart = self._accounts.places(invoiced).payee(payment.carrier) in apart
        first = {member: cents for member, cents in unpaid.items() if (member in apart) == payer_is_apart}
        return first, {member: cents for member, cents in unpaid.items() if member not in first}

    def _group_invoices(self, payment: Payment, booked: FirstBooked) -> Iterator[QuotedInvoice]:
        """Those of its group that it may be for: the last one issued, and any that had begun by its date."""
        last = next(iter(self.last_invoiced(payment, booked)), None)
        for quarter in self._accounts.books.history.quarters:
            is_payable = quarter == last or ((last is None or quarter > last) and quarter.first_day <= payment.date)
            if is_payable and (group := self._of(quarter).groups.get(payment.carrier)):
                yield QuotedInvoice(quarter, group)

    def _run_prepared_at(self, invoice: QuotedInvoice, payment: Payment, booked: FirstBooked) -> datetime | None:
        """When the pay run that made this payment was prepared, or None if no run made it.

        The bank's statement names the run. A person's record of it is known by its invoice and its amount.
        """
        runs = self._accounts.books.open(PayRuns).runs_paying(invoice.number, -payment.cents)
        if payment.pay_run:
            return next((each.prepared_at for each in runs if each.run == payment.pay_run), None)
        return max((each.prepared_at for each in runs if each.was_in_force(booked.at)), default=None)

    def _accounts_at(self, prepared_at: datetime, invoice: QuotedInvoice) -> _Accounts:
        """A pay run paid the accounts as they stood when it was prepared, whatever has happened since."""
        moves = self._accounts.moves
        places = places_after(move for move in moves if move.recorded_at and move.recorded_at < prepared_at)
        return {member: places.paid_for_by(member) for member in invoice.party.members}

    def _accounts_when_booked(self, invoice: QuotedInvoice, payment: Payment, booked: FirstBooked) -> _Accounts:
        """Mergers since the invoice change whom the group pays for. A payer that has left it pays for itself alone."""
        if invoice.quarter not in self._closed[: booked.closings]:
            return self._accounts_on(invoice)
        paid_in = max(invoice.quarter, Quarter.of(payment.date))
        known = (move for move in self._accounts.moves if move.id < booked.entry and move.quarter <= paid_in)
        places, members = places_after(known), invoice.party.members
        if places.payee(payment.carrier) not in members:
            return {}
        return {member: places.paid_for_by(member) for member in members}

    def _accounts_on(self, invoice: QuotedInvoice) -> _Accounts:
        carriers = self._of(invoice.quarter).carriers
        return {member: carriers[member] for member in invoice.party.members}

    def _unpaid(self, invoice: QuotedInvoice) -> dict[str, Cents]:
        return self._unpaid_on(self._accounts_on(invoice), invoice.quarter)

    def _unpaid_on(self, accounts: _Accounts, through: Quarter) -> dict[str, Cents]:
        charged = self.balances.charged(through)
        return {
            member: Sides.of(charged, carriers).net + sum(self.paid[code] for code in carriers)
            for member, carriers in accounts.items()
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
