"""Finds the invoice that a payment is for, and shares a group's payment among its members."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from domain.billing.accounts import Shares
from domain.billing.invoices import Party, parties, quoted_number, spread
from domain.inputs import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter
from worker.settling.accounts import MemberAccounts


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

    def quoted(self, payment: Payment) -> QuotedInvoice | None:
        quarter, labels = quoted_number(payment) or (None, [])
        known = self._of(quarter).by_label if quarter else {}
        return next((QuotedInvoice(quarter, known[label]) for label in labels if quarter and label in known), None)

    def is_for(self, payment: Payment, invoice: QuotedInvoice) -> bool:
        """Whether the invoice covers the account that the payment names, as either now stands."""
        payee = self._accounts.membership().payee
        return payee(payment.carrier) in map(payee, invoice.party.members)

    def with_invoice(self, payment: Payment, closings: int) -> Payment:
        """One that quotes nothing is its group's if it is exactly what the group, and not its member, has to pay."""
        if payment.invoice or isinstance(payment, OpeningBalance) or self.quoted(payment):
            return payment
        exact = []
        for quarter in self._payable(payment, closings):
            if group := self._of(quarter).groups.get(payment.carrier):
                unpaid = self._unpaid(group, quarter, quarter)
                if -payment.cents == unpaid.get(payment.carrier):
                    return payment
                exact += [group.invoice_number(quarter)] if -payment.cents == sum(unpaid.values()) else []
        return replace(payment, invoice=exact[0].upper()) if exact else payment

    def shares(self, payment: Payment, closings: int) -> Shares:
        """`closings` quarters had closed when it was booked. More than its invoice goes to the last of those."""
        invoice = self.quoted(payment)
        if invoice is None or not invoice.party.group or not self.is_for(payment, invoice):
            return ()
        sign, last = 1 if payment.cents < 0 else -1, max([invoice.quarter, *self._closed[:closings]])
        own, newest = (self._unpaid(invoice.party, invoice.quarter, through) for through in (invoice.quarter, last))
        is_more = sign * sum(own.values()) < min(payment.amount, sign * sum(newest.values()))
        return spread(payment, newest if is_more else own)

    def _payable(self, payment: Payment, closings: int) -> Iterator[Quarter]:
        first = max(self._closed[:closings], default=None)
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
            groups = [p for p in parties(carriers, accounts.groups(quarter), accounts.insolvent(quarter)) if p.group]
            self._invoices[quarter] = _Invoices(
                {party.label.upper(): party for party in (*parties(known, {}, ()), *groups)},
                {code: party for party in groups for member in party.members for code in carriers[member]},
                carriers,
                accounts.accounts.charged_through(quarter),
            )
        return self._invoices[quarter]
