"""Finds the invoice that a payment is for, and shares a group's payment among its members."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from domain.billing.accounts import Shares
from domain.billing.entries import Entry
from domain.billing.invoices import Party, parties, quoted_number, spread
from domain.inputs.rows import EventKind, OpeningBalance, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts


class QuotedInvoice(NamedTuple):
    quarter: Quarter
    party: Party

    @property
    def number(self) -> str:
        return self.party.invoice_number(self.quarter)


@dataclass(frozen=True)
class _Invoices:
    """A settled quarter's numbers are known before it closes, so payments can be loaded ahead of the closes."""

    by_label: dict[str, Party]  # In capitals.
    groups: dict[str, Party]  # By carrier.
    carriers: dict[str, list[str]]  # Those that each member pays for.
    charged: Counter[str]  # By carrier, through the quarter.


class GroupPayments:
    """`paid` is each carrier's payments so far. Its owner keeps it up to date."""

    def __init__(self, accounts: MemberAccounts, paid: Mapping[str, Cents]) -> None:
        self._accounts, self._paid = accounts, paid
        self._closed = list(accounts.books.closed)
        self._invoices: dict[Quarter, _Invoices] = {}
        self._shared: dict[str, Shares] = {}  # By reference.

    def quoted(self, payment: Payment) -> QuotedInvoice | None:
        return self.quoted_in(payment.invoice or payment.reference)

    def unpaid(self, invoice: QuotedInvoice) -> Cents:
        return sum(self._unpaid(invoice.party, invoice.quarter, invoice.quarter).values())

    def quoted_in(self, text: str) -> QuotedInvoice | None:
        quarter, labels = quoted_number(text) or (None, [])
        known = self._of(quarter).by_label if quarter else {}
        return next((QuotedInvoice(quarter, known[label]) for label in labels if quarter and label in known), None)

    def is_for(self, payment: Payment, invoice: QuotedInvoice) -> bool:
        """Whether the invoice covers the account that the payment names, as either now stands."""
        payee = self._accounts.membership().payee
        return payee(payment.carrier) in map(payee, invoice.party.members)

    def with_invoice(self, payment: Payment, entry: Entry) -> Payment:
        """One that quotes nothing is its group's if it is exactly what the group, and not its member, has to pay."""
        if payment.invoice or isinstance(payment, OpeningBalance) or self.quoted(payment):
            return payment
        exact = []
        for quarter in self._payable(payment, entry.closings):
            if group := self._of(quarter).groups.get(payment.carrier):
                unpaid = self._unpaid(group, quarter, quarter)
                if -payment.cents == unpaid.get(payment.carrier):
                    return payment
                first, _ = self._in_turn(payment, entry, quarter, unpaid)
                exact += [group.invoice_number(quarter)] * (
                    -payment.cents in (sum(first.values()), sum(unpaid.values()))
                )
        return replace(payment, invoice=exact[0].upper()) if exact else payment

    def shares(self, payment: Payment, entry: Entry) -> Shares:
        """`entry` first booked it. A return goes back to the members as the payment came from them."""
        if payment.returns:
            return tuple((member, -cents) for member, cents in self._shares_of(payment.returns))
        self._shared[payment.reference] = shares = self._spread(payment, entry)
        return shares

    def _shares_of(self, reference: str) -> Shares:
        payments = self._accounts.payments
        booked = (
            entry.shares for entry in payments.booked.values() if payments.rows[entry.number].reference == reference
        )
        return self._shared[reference] if reference in self._shared else next(booked, ())

    def _spread(self, payment: Payment, entry: Entry) -> Shares:
        """More than its invoice goes to the last one issued by then."""
        invoice = self.quoted(payment)
        if invoice is None or not invoice.party.group or not self.is_for(payment, invoice):
            return ()
        sign, last = 1 if payment.cents < 0 else -1, max([invoice.quarter, *self._closed[: entry.closings]])
        own, newest = (self._unpaid(invoice.party, invoice.quarter, through) for through in (invoice.quarter, last))
        if payment.amount == sign * sum(own.values()):
            return spread(payment, own)
        then, now = (self._in_turn(payment, entry, invoice.quarter, unpaid) for unpaid in (own, newest))
        is_more = sign * sum(then[0].values()) < min(payment.amount, sign * sum(now[0].values()))
        return spread(payment, *(now if is_more else then))

    def _in_turn(
        self, payment: Payment, entry: Entry, invoiced: Quarter, unpaid: Mapping[str, Cents]
    ) -> tuple[dict[str, Cents], dict[str, Cents]]:
        """An insolvent's balance stays apart: the payer's side is cleared first, and the other only by what is over."""
        apart = {member for member in unpaid if self._is_apart(member, payment, entry, invoiced)}
        payer_is_apart = self._accounts.membership(invoiced).payee(payment.carrier) in apart
        first = {member: cents for member, cents in unpaid.items() if (member in apart) == payer_is_apart}
        return first, {member: cents for member, cents in unpaid.items() if member not in first}

    def _is_apart(self, member: str, payment: Payment, entry: Entry, invoiced: Quarter) -> bool:
        """News of a failure does not change a payment that was already booked against an issued invoice."""
        accounts = self._accounts
        if invoiced not in self._closed[: entry.closings]:
            return accounts.was_insolvent(member, payment.date)
        if member in accounts.insolvent(invoiced):
            return True
        news = accounts.was_insolvent(member, payment.date) and accounts.books.newest.get(
            Table.EVENTS, member, EventKind.INSOLVENT
        )
        return bool(news and news.id < entry.number)

    def _payable(self, payment: Payment, closings: int) -> Iterator[Quarter]:
        closed = self._accounts.books.closed
        first = max(
            (quarter for quarter in self._closed[:closings] if closed[quarter].issued <= payment.date), default=None
        )
        for quarter in self._accounts.books.history.quarters:
            if quarter == first or ((first is None or quarter > first) and quarter.first_day <= payment.date):
                yield quarter

    def _unpaid(self, party: Party, invoiced: Quarter, through: Quarter) -> dict[str, Cents]:
        carriers, charged = self._of(invoiced).carriers, self._of(through).charged
        return {m: sum(charged[code] + self._paid.get(code, 0) for code in carriers[m]) for m in party.members}

    def _of(self, quarter: Quarter) -> _Invoices:
        if quarter not in self._invoices:
            accounts, settlement = self._accounts, self._accounts.books.history.at(quarter)
            membership, carriers = accounts.membership(quarter), defaultdict(list)
            known = accounts.books.workings.names(settlement.inputs) if settlement else {}
            for carrier in known:
                carriers[membership.payee(carrier)].append(carrier)
            groups = [p for p in parties(carriers, accounts.billing_groups(quarter, whole_groups=True), ()) if p.group]
            self._invoices[quarter] = _Invoices(
                {party.label.upper(): party for party in (*parties(known, {}, ()), *groups)},
                {code: party for party in groups for member in party.members for code in carriers[member]},
                carriers,
                accounts.accounts.charged_through(quarter),
            )
        return self._invoices[quarter]
