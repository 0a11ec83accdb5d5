"""Draws up the members' statements for a quarter."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from adapters.billing_settings import Billing
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.database.settlement.ledger import Ledger
from adapters.errors import NotFoundError
from adapters.exports.names import file_name
from adapters.exports.statements.files import RENDERERS
from adapters.exports.wording import group_name
from domain.billing.aging import Due, Unpaid
from domain.billing.gross_shares import LOSS_FIGURES, GrossShares
from domain.billing.invoices import Party, parties
from domain.billing.statement import Servicing, Statement, YearFigures
from domain.book.corrections import shown_to, with_corrections_netted
from domain.book.entries import OF_MEMOS, Entry
from domain.inputs.rows import Table
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.positions import summed
from worker.accounts.dues import Dues
from worker.accounts.invoices import invoice_names, servicing_invoiced
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.booking import ByAccidentYear, by_accident_year
from worker.billing.standings import standing_of


class Addressee(NamedTuple):
    party: Party
    carriers: list[str]  # The members, and the carriers that merged into them.


def statement_file_name(statement: Statement, form: str) -> str:
    return f"{file_name(statement.number)}{'-part' * statement.is_part}.{form}"


def _memos_brought_forward(accounts: MemberAccounts, quarter: Quarter) -> list[Entry]:
    """Those of earlier quarters that no invoice has shown."""
    previous = max((each.quarter for each in accounts.books.issues if each.quarter < quarter), default=None)
    counted = accounts.counted_between(accounts.cutoff(previous) if previous else None, accounts.cutoff(quarter))
    return [each for each in with_corrections_netted(counted) if each.kind in OF_MEMOS and each.quarter < quarter]


class Statements:
    """One for each member that has a share or a balance. A successor's covers the carriers that it pays for."""

    def __init__(
        self,
        books: Books,
        billing: Billing,
        quarter: Quarter | None,
        by_group: bool = False,
        carrier: str | None = None,
        within: Collection[str] | None = None,
    ) -> None:
        """`within` leaves out all other members, even from a group's statement."""
        settlement = books.history.at(quarter) if quarter else books.history.latest
        if settlement is None:
            raise NotFoundError(
                f"{quarter} is not settled."
                if quarter
                else "No quarter is closed yet."
                if within
                else "No quarter is settled yet."
            )
        self.quarter = quarter = settlement.quarter
        self._books, self._settlement = books, settlement
        self._closing = books.closed.get(quarter)
        self._billing = self._closing.billing if self._closing else billing
        accounts, names = MemberAccounts(books), books.workings.names(settlement.inputs)
        self._names = {code: name for code, name in invoice_names(accounts, quarter, names).items() if code in names}
        self._members = accounts.roster.directory.at(quarter)
        self._places = accounts.places(quarter)
        self._insolvent = self._places.estates
        closing = self._closing
        self._is_invoiced = bool(closing and not closing.is_of_first_release and not closing.billed_with)
        self._billed = Dues.as_issued(books, closing) if closing and self._is_invoiced else None
        self._accounts, self._servicing = accounts.of_quarter(quarter)
        self._booked = with_corrections_netted(accounts.booked_in(quarter))
        self._since = with_corrections_netted(accounts.counted_ahead(accounts.cutoff(quarter)))
        self._also_covers = [earlier for earlier, each in books.closed.items() if each.billed_with == quarter]
        self._earlier_memos = _memos_brought_forward(accounts, quarter) if self._also_covers else []
        shown = (*self._earlier_memos, *self._booked, *self._since)
        memos = {entry.number for entry in shown if entry.kind in OF_MEMOS}
        self._memos = books.row_store.single_rows(Table.MEMOS, memos) if memos else {}
        self._interest = books.open(InterestCharges).of_quarter(quarter)
        self._servicing_due = servicing_invoiced(accounts, quarter)
        self._only, self._is_part_of_all = carrier, bool(carrier)
        self.addressees = self._addressees(accounts.roster.billing_groups(quarter, by_group), within)
        if carrier and not self.addressees:
            raise NotFoundError(
                f"{quarter} has no statement for {carrier}."
                if within
                else f"{quarter} was settled with no carrier {carrier}."
            )

    def __iter__(self) -> Iterator[Statement]:
        years = self._year_figures()
        for addressee in self.addressees:
            statement = self._statement(addressee, years)
            has_figures = statement.years or statement.servicing or any(statement.account) or statement.payments
            if self._only or has_figures or (self._is_invoiced and statement.now_due):
                yield statement

    @property
    def policy_years(self) -> int:
        """Summed over the statements, as a measure of the work of drawing them."""
        return len(self.addressees) * len(self._settlement.years)

    def keep_part(self, part: int, parts: int) -> None:
        self.addressees = self.addressees[part::parts]
        self._is_part_of_all = True

    def file(self, statement: Statement, form: str) -> tuple[str, bytes]:
        """Its name and its bytes: those that were issued, if it was."""
        name = statement_file_name(statement, form)
        issued = self._books.open(IssuedFiles).get(self._closing.id, f"statements/{name}") if self._closing else None
        return name, issued or RENDERERS[form](statement)

    @property
    def are_issued(self) -> bool:
        return bool(
            self._closing and not self._closing.billed_with and self._books.open(IssuedFiles).exist(self._closing.id)
        )

    def _addressees(self, groups: dict[str, str], within: Collection[str] | None) -> list[Addressee]:
        carriers: dict[str, list[str]] = defaultdict(list)
        payments = [*self._booked, *self._since] if self._is_invoiced else self._booked
        paying = {leg.carrier for entry in payments for leg in entry.legs if leg.carrier}
        for carrier in {*self._names, *self._accounts, *paying}:
            carriers[self._places.payee(carrier)].append(carrier)
        addressees = (
            Addressee(party, sorted(code for member in party.members for code in carriers[member]))
            for party in (whole.within(within) for whole in parties(carriers, groups, self._insolvent))
            if party.members
        )
        return [addressee for addressee in addressees if self._only in (None, *addressee.carriers)]

    def _year_figures(self) -> list[YearFigures]:
        books, quarter = self._books, self._settlement.quarter
        this_year = [run for run in books.posted if run.quarter.year == quarter.year and run.quarter <= quarter]
        spans = ([run.id for run in this_year if run.quarter == quarter], [run.id for run in this_year])
        carriers = [code for each in self.addressees for code in each.carriers] if self._is_part_of_all else None
        quarters = {quarter.previous, Quarter(quarter.year, 1).previous, *(run.quarter for run in this_year)}
        years = {year for run in map(books.history.at, quarters) if run for year in run.years}
        return [
            YearFigures(
                books.workings,
                books.history,
                self._settlement,
                year,
                (books.open(Ledger).sums(spans[0], year, carriers), books.open(Ledger).sums(spans[1], year, carriers)),
            )
            for year in sorted(years, reverse=True)
        ]

    def _part_due(self, party: Party) -> tuple[date, Cents] | None:
        """Nothing is said once a later invoice has taken its place."""
        if not party.is_part:
            return None
        today = self._books.settings.today
        standing = standing_of(MemberAccounts(self._books), party.members[0], self.quarter, today, party.members)
        return (today, standing.still_due) if standing and not standing.replaced_by else None

    def _statement(self, addressee: Addressee, years: list[YearFigures]) -> Statement:
        quarter, closing, carriers = self._settlement.quarter, self._closing, addressee.carriers
        party, part_due = addressee.party, self._part_due(addressee.party)
        due = self._billed.of(party, self._places, self._insolvent) if self._billed else Due({})
        return Statement(
            number=party.invoice_number(quarter),
            pool_name=self._billing.pool_name,
            pool_address=self._billing.pool_address,
            address=next(filter(None, (self._members[m].address for m in party.members if m in self._members)), ""),
            is_part=party.is_part,
            part_due=part_due,
            remittance=self._books.settings.remittance if part_due else self._billing.remittance,
            quarter=quarter,
            name=group_name(party.members, self._names),
            carriers={carrier: self._names.get(carrier, "") for carrier in carriers},
            issued=closing.issued if closing else None,
            due=closing.due if closing else None,
            is_insolvent=party.members[0] in self._insolvent,
            account=party.account(self._accounts),
            is_opening=self._settlement.opening,
            payments=shown_to(carriers, self._booked),
            later_payments=shown_to(carriers, self._since),
            years=[year for figures in years if not (year := figures.of(carriers)).is_empty],
            billed_earlier=[Unpaid(day, cents) for day, cents in due.parts.items() if closing and day != closing.due],
            also_covers=self._also_covers,
            billed_with=closing.billed_with if closing else None,
            servicing=self._servicing_of(addressee, years),
            to_book=self._gross_shares.of(carriers),
            by_accident_year=self._accident_years_of(carriers),
            memos={number: memo for number, memo in self._memos.items() if memo.carrier in carriers},
            memos_brought_forward=shown_to(carriers, self._earlier_memos),
            interest=[charge for charge in self._interest if charge.carrier in carriers],
            disputed=due.disputed,
            # Only a whole invoice can be small.
            small_balance=0 if party.is_part else self._billing.small_cents,
        )

    @cached_property
    def _gross_shares(self) -> GrossShares:
        return GrossShares(self._books.workings, self._books.history, self._settlement)

    @cached_property
    def _accident_years(self) -> dict[str, ByAccidentYear]:
        return by_accident_year(self._books, self._gross_shares, self.quarter)

    def _accident_years_of(self, carriers: list[str]) -> dict[int | None, tuple[Cents, ...]]:
        own = [self._accident_years.get(carrier, {}) for carrier in carriers]
        years = sorted({year for each in own for year in each}, key=lambda year: year or 0)
        return {year: summed((each[year] for each in own if year in each), len(LOSS_FIGURES)) for year in years}

    def _servicing_of(self, addressee: Addressee, years: list[YearFigures]) -> Servicing | None:
        party, carriers = addressee
        own = [year for figures in years if (year := figures.servicing(carriers))]
        account, due = party.account(self._servicing), party.total(self._servicing_due)
        if not (own or any(account) or due):
            return None
        return Servicing(account, due, own, any(figures.opens_servicing(carriers) for figures in years))
