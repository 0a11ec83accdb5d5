"""How a member's invoice follows from the one before it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger
from domain.billing.accounts import bookings_of
from domain.billing.invoices import Invoice, Party
from domain.billing.statement import BILLED
from domain.money import Cents, Ratio
from domain.quarter import Quarter
from domain.settlement.ledger import Reason
from domain.shares.terms import Terms
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.invoices import draw_invoices, issued_invoices, issues, payments_between


@dataclass(frozen=True)
class Makeup:
    """For an open quarter, that of the invoice as it would be issued today."""

    quarter: Quarter
    previous: Quarter | None  # Of the invoice before.
    covers: list[Quarter]
    carriers: list[str]  # The members, and those that they pay for.
    brought_forward: Cents
    opening_balance: Cents
    payments: Cents
    taken_back: Cents  # Payments that the invoice before had counted.
    by_reason: Counter[Reason]
    by_year: Counter[int]  # As a member.
    amount: Cents

    @property
    def transferred(self) -> Cents:
        """For a merger, or for its withdrawal: nothing else moves a balance."""
        known = self.brought_forward + self.opening_balance + self.payments + self.taken_back + self.by_reason.total()
        return self.amount - known


class Share(NamedTuple):
    """A policy year's ratio, and the premium behind it. Fixed ratios have no premium."""

    ratio: Ratio
    basis_year: int | None = None
    vap: Cents | None = None


def makeup(accounts: MemberAccounts, party: Party, quarter: Quarter) -> Makeup:
    books, membership = accounts.books, accounts.membership(quarter)
    previous = max((closing.quarter for closing in issues(books) if closing.quarter < quarter), default=None)
    carriers = sorted(code for code in {*party.members, *membership.payees} if membership.payee(code) in party.members)
    covers = [each for each in books.history.quarters if (previous is None or previous < each) and each <= quarter]
    runs = [run.id for run in books.posted if run.quarter in covers]
    by_reason, by_year = Counter[Reason](), Counter[int]()
    for year, reason, _, cents in books.open(Ledger).amounts(runs, carriers):
        if reason != Reason.OPENING:
            by_reason[Reason(reason)] += cents
        if reason in BILLED:
            by_year[year] += cents
    bookings = bookings_of(carriers, payments_between(accounts, previous, quarter))
    brought = sum(booking.cents for booking in bookings if booking.is_opening_balance)
    before, amount = (party.total({i.carrier: i.balance for i in _invoices(accounts, q)}) for q in (previous, quarter))
    paid, taken_back = (
        sum(b.cents for b in bookings if b.undoes_another == undoes and not b.is_opening_balance)
        for undoes in (False, True)
    )
    return Makeup(quarter, previous, covers, carriers, before, brought, paid, taken_back, by_reason, by_year, amount)


def shares(books: Books, carriers: Sequence[str], quarter: Quarter) -> Iterator[tuple[int, Share]]:
    settlement = books.history.at(quarter)
    for year, (terms, _) in settlement.years.items() if settlement else ():
        ratios = books.workings.participation(terms).ratios
        ratio = sum(ratios.get(carrier, 0) for carrier in carriers)
        if isinstance(terms, Terms):
            premiums = books.workings.vap(terms.basis).carriers
            yield year, Share(ratio, terms.basis.year, sum(premiums[c].vap for c in carriers if c in premiums))
        else:
            yield year, Share(ratio)


def _invoices(accounts: MemberAccounts, quarter: Quarter | None) -> list[Invoice]:
    closing = accounts.books.closed.get(quarter) if quarter else None
    if closing and not closing.billed_with:
        return issued_invoices(accounts, closing)
    return draw_invoices(accounts, quarter, ()) if quarter else []
