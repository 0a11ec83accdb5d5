"""What each member, or each group, owes or is owed, and each quarter's cash in total."""

from collections.abc import Iterator
from typing import NamedTuple

from adapters.database.books import Books
from domain.billing.accounts import Account
from domain.billing.invoices import Party, parties
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.positions import Gross, gross
from worker.accounts.member_accounts import MemberAccounts


class Balance(NamedTuple):
    party: Party
    account: Account
    is_insolvent: bool
    servicing: Cents  # The part that it has as a servicing carrier.
    is_servicing_alone: bool = False

    @property
    def payable(self) -> Cents:
        return 0 if self.is_insolvent else max(self.account.carried_forward, 0)

    @property
    def receivable(self) -> Cents:
        return 0 if self.is_insolvent else max(-self.account.carried_forward, 0)

    @property
    def insolvent_balance(self) -> Cents:
        return self.account.carried_forward if self.is_insolvent else 0


class QuarterTotals(NamedTuple):
    records: int
    gross: Gross
    amount: Cents


def balances(books: Books, quarter: Quarter, by_group: bool, up_to_today: bool) -> Iterator[Balance]:
    """`up_to_today` takes in the payments and insolvencies since the quarter.

    An insolvent servicing carrier has two, which are never netted.
    """
    members = MemberAccounts(books)
    insolvent = members.insolvent(None if up_to_today else quarter)
    found = members.of_quarter(quarter, with_later_payments=up_to_today)
    servicing = members.servicing_of_quarter(quarter, with_later_payments=up_to_today)
    for party in parties({*found, *servicing}, members.groups(quarter) if by_group else {}, insolvent):
        account, own = party.account(found), party.account(servicing)
        if party.members[0] in insolvent and any(own):
            yield Balance(party, account.less(own), True, 0)
            yield Balance(party, own, True, own.carried_forward, is_servicing_alone=True)
        else:
            yield Balance(party, account, party.members[0] in insolvent, own.carried_forward)


def quarter_totals(books: Books, quarter: Quarter) -> QuarterTotals:
    runs = [run for run in books.posted if run.quarter == quarter]
    nets = MemberAccounts(books).membership(quarter).by_payee(books.charges(runs).get(quarter, {}))
    return QuarterTotals(sum(run.records or 0 for run in runs), gross(nets.values()), nets.total())
