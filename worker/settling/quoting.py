"""Finds the invoice that a payment quotes."""

from typing import NamedTuple

from domain.billing.invoices import Party, parties, quoted_number
from domain.inputs import Payment
from domain.quarter import Quarter
from worker.settling.accounts import MemberAccounts


class QuotedInvoice(NamedTuple):
    quarter: Quarter
    number: str
    party: Party  # Those who hold its members' accounts today.


class InvoiceFinder:
    """A settled quarter's numbers are known before it closes, so payments can be loaded ahead of the closes."""

    def __init__(self, accounts: MemberAccounts) -> None:
        self._accounts = accounts
        self._by_label: dict[Quarter, dict[str, Party]] = {}
        self._by_member: dict[Quarter, dict[str, Party]] = {}

    def quoted(self, payment: Payment) -> QuotedInvoice | None:
        quarter, labels = quoted_number(payment) or (None, [])
        known = self._parties(quarter) if quarter else {}
        label = next((label for label in labels if label in known), None)
        if quarter is None or label is None:
            return None
        return QuotedInvoice(quarter, f"{quarter}-{label.replace('GROUP-', 'group-', 1)}", known[label])

    def group_of(self, member: str, quarter: Quarter) -> Party:
        if quarter not in self._by_member:
            groups = (party for party in self._parties(quarter).values() if party.group)
            self._by_member[quarter] = {code: party for party in groups for code in party.members}
        return self._by_member[quarter].get(member, Party((member,)))

    def _parties(self, quarter: Quarter) -> dict[str, Party]:
        if quarter not in self._by_label:
            accounts, settlement = self._accounts, self._accounts.books.history.at(quarter)
            carriers = accounts.books.workings.names(settlement.inputs) if settlement else {}
            today, members = accounts.membership(), {*map(accounts.membership(quarter).payee, carriers)}
            insolvent = accounts.insolvent() | accounts.insolvent(quarter)
            found = [*parties(carriers, {}, ()), *parties(members, accounts.groups(quarter), insolvent)]
            self._by_label[quarter] = {
                party.label.upper(): party._replace(members=tuple(sorted({*map(today.payee, party.members)})))
                for party in found
            }
        return self._by_label[quarter]
