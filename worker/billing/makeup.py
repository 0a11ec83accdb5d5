"""How a member's invoice follows from the one before it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.database.settlement.ledger import Ledger
from domain.billing.invoices import Party
from domain.billing.statement import BILLED
from domain.book.corrections import shown_to, with_corrections_netted
from domain.book.entries import OF_PAYMENTS, Kind
from domain.money import Cents, Ratio
from domain.quarter import Quarter
from domain.settlement.ledger import Reason
from domain.shares.terms import Terms
from worker.accounts.invoices import issued_invoices
from worker.accounts.member_accounts import MemberAccounts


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
    memos: Cents = 0
    interest: Cents = 0  # Less what was waived.

    @property
    def transferred(self) -> Cents:
        """For a merger, or for its withdrawal: nothing else moves a balance."""
        known = self.brought_forward + self.opening_balance + self.payments + self.taken_back + self.by_reason.total()
        return self.amount - known - self.memos - self.interest


class Share(NamedTuple):
    """A policy year's ratio, and the premium behind it. Fixed ratios have no premium."""

    ratio: Ratio
    basis_year: int | None = None
    vap: Cents | None = None


def makeup(accounts: MemberAccounts, party: Party, quarter: Quarter) -> Makeup:
    books = accounts.books
    previous = max((closing.quarter for closing in books.issues if closing.quarter < quarter), default=None)
    carriers = sorted(accounts.places(quarter).paid_for_by(*party.members))
    covers = [each for each in books.history.quarters if (previous is None or previous < each) and each <= quarter]
    runs = [run.id for run in books.posted if run.quarter in covers]
    by_reason, by_year = Counter[Reason](), Counter[int]()
    for year, reason, _, cents in books.open(Ledger).amounts(runs, carriers):
        if reason != Reason.OPENING:
            by_reason[Reason(reason)] += cents
        if reason in BILLED:
            by_year[year] += cents
    between = accounts.counted_between(accounts.cutoff(previous) if previous else None, accounts.cutoff(quarter))
    own = shown_to(carriers, with_corrections_netted(between))
    payments = [entry for entry in own if entry.kind in OF_PAYMENTS]
    charges = (each for each in books.open(InterestCharges).of_quarter(quarter) if each.carrier in carriers)
    waived = sum(entry.credit for entry in own if entry.kind is Kind.WAIVER)
    return Makeup(
        quarter=quarter,
        previous=previous,
        covers=covers,
        carriers=carriers,
        brought_forward=_invoiced(accounts, party, previous) if previous else 0,
        opening_balance=sum(entry.credit for entry in own if entry.kind is Kind.OPENING_BALANCE),
        payments=sum(entry.credit for entry in payments if not entry.reverses),
        taken_back=sum(entry.credit for entry in payments if entry.reverses),
        by_reason=by_reason,
        by_year=by_year,
        amount=_invoiced(accounts, party, quarter),
        memos=sum(entry.credit for entry in own if entry.kind is Kind.MEMO),
        interest=waived - sum(charge.amount for charge in charges),
    )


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


def _invoiced(accounts: MemberAccounts, party: Party, quarter: Quarter) -> Cents:
    closing = accounts.books.closed.get(quarter)
    if closing and not closing.billed_with:
        return sum(each.balance for member in party.members for each in issued_invoices(accounts, closing, member))
    balances = accounts.invoiced(accounts.cutoff(quarter))
    return sum(balances[member].net for member in party.members if member in balances)
