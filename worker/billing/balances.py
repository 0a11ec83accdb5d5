"""What each member, or each group, owes or is owed, and each quarter's cash in total."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adapters.database.book.totals import Totals
from adapters.database.books import Books
from domain.billing.accounts import Account
from domain.billing.invoices import Party, parties
from domain.book.entries import OF_RUNS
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
    found, servicing = members.of_quarter(quarter, with_later_payments=up_to_today)
    for party in parties({*found, *servicing}, members.roster.groups(quarter) if by_group else {}, insolvent):
        account, own = party.account(found), party.account(servicing)
        if party.members[0] in insolvent and any(own):
            yield Balance(party, account.less(own), True, 0)
            yield Balance(party, own, True, own.carried_forward, is_servicing_alone=True)
        else:
            yield Balance(party, account, party.members[0] in insolvent, own.carried_forward)


def quarter_totals(books: Books, quarters: Sequence[Quarter]) -> dict[Quarter, QuarterTotals]:
    records = Counter[Quarter]()
    for run in books.posted:
        records[run.quarter] += run.records or 0
    return {
        quarter: QuarterTotals(records[quarter], gross(nets.values()), sum(nets.values()))
        for quarter, nets in books.open(Totals).of_each_quarter(quarters, OF_RUNS).items()
    }
