"""Draws up the members' statements for a quarter."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from adapters.billing import Billing
from adapters.database.books import Books
from adapters.errors import NotFoundError
from adapters.exports.wording import group_name
from domain.billing.accounts import Account
from domain.billing.statement import Statement, YearFigures
from domain.positions import summed
from domain.quarter import Quarter
from worker.settling.accounts import MemberAccounts


class Addressee(NamedTuple):
    label: str
    members: list[str]  # Those with accounts.
    carriers: list[str]  # The members, and the carriers that merged into them.


class Statements:
    """One for each member that has a share or a balance. A successor's covers the carriers that it pays for."""

    def __init__(
        self,
        books: Books,
        billing: Billing,
        quarter: Quarter | None,
        by_group: bool = False,
        carrier: str | None = None,
    ) -> None:
        settlement = books.history.at(quarter) if quarter else books.history.latest
        if settlement is None:
            raise NotFoundError(f"{quarter} is not settled." if quarter else "No quarter is settled yet.")
        self.quarter = quarter = settlement.quarter
        self._books, self._settlement = books, settlement
        self._closing = books.closed.get(quarter)
        self._billing = self._closing.billing if self._closing else billing
        self._names = books.workings.names(settlement.inputs)
        self._membership = books.workings.membership(settlement.inputs)
        accounts = MemberAccounts(books)
        self._accounts = accounts.of_quarter(quarter)
        self._booked, self._since = accounts.booked_in(quarter), accounts.since(quarter)
        self._only = carrier
        self.addressees = self._addressees(books.workings.groups(settlement.inputs) if by_group else {})
        if carrier and not self.addressees:
            raise NotFoundError(f"{quarter} was settled with no carrier {carrier}.")

    def __iter__(self) -> Iterator[Statement]:
        years = self._year_figures()
        for addressee in self.addressees:
            statement = self._statement(addressee, years)
            if self._only or statement.years or any(statement.account):
                yield statement

    def _addressees(self, groups: dict[str, str]) -> list[Addressee]:
        payees, insolvent = self._membership.payees, self._membership.insolvent
        carriers: dict[tuple[str, str], list[str]] = defaultdict(list)
        for carrier in sorted({*self._names, *self._accounts}):
            member = payees.get(carrier, carrier)
            group = "" if member in insolvent else groups.get(member, "")
            carriers[group, "" if group else member].append(carrier)
        return [
            Addressee(f"group-{group}" if group else member, [code for code in codes if code not in payees], codes)
            for (group, member), codes in sorted(carriers.items())
            if self._only in (None, *codes)
        ]

    def _year_figures(self) -> list[YearFigures]:
        books, quarter = self._books, self._settlement.quarter
        this_year = [run for run in books.posted if run.quarter.year == quarter.year and run.quarter <= quarter]
        spans = ([run.id for run in this_year if run.quarter == quarter], [run.id for run in this_year])
        carriers = self.addressees[0].carriers if self._only else None
        quarters = {quarter.previous, Quarter(quarter.year, 1).previous, *(run.quarter for run in this_year)}
        years = {year for run in map(books.history.at, quarters) if run for year in run.years}
        return [
            YearFigures(
                books.workings,
                books.history,
                self._settlement,
                year,
                (books.ledger.sums(spans[0], year, carriers), books.ledger.sums(spans[1], year, carriers)),
            )
            for year in sorted(years, reverse=True)
        ]

    def _statement(self, addressee: Addressee, years: list[YearFigures]) -> Statement:
        quarter, closing, carriers = self._settlement.quarter, self._closing, addressee.carriers
        accounts = (self._accounts[carrier] for carrier in addressee.members if carrier in self._accounts)
        return Statement(
            number=f"{quarter}-{addressee.label}",
            pool_name=self._billing.pool_name,
            remittance=self._billing.remittance,
            quarter=quarter,
            name=group_name(addressee.members, self._names),
            carriers={carrier: self._names.get(carrier, "") for carrier in carriers},
            issued=closing.closed_at.date() if closing else None,
            due=closing.due if closing else None,
            is_insolvent=addressee.members[0] in self._membership.insolvent,
            account=Account(*summed(accounts, len(Account._fields))),
            is_opening=self._settlement.opening,
            payments=[booking for booking in self._booked if booking.payment.carrier in carriers],
            later_payments=[booking for booking in self._since if booking.payment.carrier in carriers],
            years=[year for figures in years if not (year := figures.of(carriers)).is_empty],
        )
