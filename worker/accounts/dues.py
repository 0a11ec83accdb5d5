"""What is unpaid of one close's invoices, and how much of that is disputed or too small to chase."""

from collections.abc import Callable, Collection, Iterator
from datetime import date
from functools import cache, cached_property

from adapters.database.billing.closings import Closing
from adapters.database.book.clearings import Clearings
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.collecting.credit_terms import TermsHistory
from adapters.database.collecting.disputes import Disputes
from domain.billing.aging import Due
from domain.billing.credit_terms import terms_on
from domain.billing.disputes import Claim, Dispute, Remark, carried, debt_in, without_claims
from domain.billing.invoices import Party
from domain.book.accounts import Places
from domain.book.entries import MOVES, Entry, places_after
from domain.money import Cents
from worker.accounts.unpaid import UnpaidParts, last_issue


class DisputedShares:
    """How much of a dispute is some carriers' own.

    A merger makes one debt of two. A dispute goes into it only as far as its own side had left it unpaid, or else one
    that was paid under protest would cover the other side's debt.
    """

    def __init__(self, books: Books) -> None:
        self._books = books
        self._unpaid_before = cache(
            lambda quarter, entry: UnpaidParts.before_entry(books, books.closed[quarter], entry)
        )

    def of(self, dispute: Dispute, carriers: Collection[str]) -> Cents:
        share = dispute.share_of(carriers)
        for merger, before in self._mergers if share else ():
            if merger.carrier in carriers and merger.payee in carriers:
                payees = {before.payee(member) for member in dispute.shares if member in carriers}
                own_side = Party(tuple(sorted(before.paid_for_by(*payees))))
                share = min([share, *self._debts(own_side, dispute, merger)])
        return share

    def _debts(self, party: Party, dispute: Dispute, merger: Entry) -> Iterator[Cents]:
        """What it had left unpaid of the disputed invoice, and of each later one, when the merger was booked."""
        for closing in self._books.issues:
            if closing.quarter >= dispute.quarter and closing.id <= merger.closings:
                yield debt_in(self._unpaid_before(closing.quarter, merger.id).of(party, set()))

    @cached_property
    def _mergers(self) -> list[tuple[Entry, Places]]:
        """Each with the places before it. Those that undo one, or only move a later balance, are left out."""
        moves, found = self._books.open(Entries).after_quarter(None, MOVES), []
        for turn, move in enumerate(moves):
            before = places_after(moves[:turn])
            if move.payee not in (move.carrier, before.payee(move.carrier)):
                found.append((move, before))
        return found


class Dues:
    """`is_known` says whether a remark in a dispute had been made by the time that these are for."""

    def __init__(
        self,
        books: Books,
        closing: Closing | None,
        unpaid: UnpaidParts,
        small_balance: Cents,
        is_known: Callable[[Remark], bool],
    ) -> None:
        self.unpaid = unpaid
        self._books, self._last = books, closing.id if closing else 0
        # An invoice that called its amount carried forward is not overruled by a later, lower setting.
        self._small_balance = max(small_balance, closing.billing.small_cents if closing else 0)
        self._disputes = [each for each in books.open(Disputes).all() if self._stands_apart(each, is_known)]
        self._shares = DisputedShares(books)
        self._unpaid_when_replaced = cache(lambda quarter: UnpaidParts.of_invoices(books, books.closed[quarter]))

    @staticmethod
    def today(books: Books) -> "Dues":
        closing = last_issue(books)
        return Dues(books, closing, UnpaidParts.of_invoices(books, closing), books.settings.small_cents, lambda _: True)

    @staticmethod
    def on_day(books: Books, closing: Closing | None, day: date) -> "Dues":
        """`closing` is that of the invoices which were in force on the day."""
        terms = terms_on(day, books.open(TermsHistory).all())
        small_balance = terms.small_balance if day < books.settings.today else books.settings.small_cents
        unpaid = UnpaidParts.of_invoices(books, closing, day)
        return Dues(books, closing, unpaid, small_balance, lambda remark: remark.day <= day)

    @staticmethod
    def as_issued(books: Books, closing: Closing) -> "Dues":
        return Dues.before_any_payment(books, closing, lambda remark: remark.closings < closing.id)

    @staticmethod
    def before_any_payment(books: Books, closing: Closing, is_known: Callable[[Remark], bool]) -> "Dues":
        return Dues(books, closing, UnpaidParts(books.open(Clearings).bill(closing.id), []), 0, is_known)

    def of(self, party: Party, places: Places, estates: set[str]) -> Due:
        parts = self.unpaid.of(party, estates)
        if not (self._disputes and debt_in(parts)):
            return Due(parts, 0, self._small_balance)
        undisputed = without_claims(parts, self._claims(party, places))
        return Due(undisputed, sum(parts.values()) - sum(undisputed.values()), self._small_balance)

    def _stands_apart(self, dispute: Dispute, is_known: Callable[[Remark], bool]) -> bool:
        """One that a correction has settled does so until an invoice has that correction."""
        if not is_known(dispute.opening) or self._books.closed[dispute.quarter].id > self._last:
            return False
        if dispute.ending is None or not is_known(dispute.ending.remark):
            return True
        corrected_by = invoice_of_correction(self._books, dispute)
        return bool(dispute.ending.run) and (corrected_by is None or corrected_by.id > self._last)

    def _claims(self, party: Party, places: Places) -> Iterator[Claim]:
        carriers, closed = places.paid_for_by(*party.members), self._books.closed
        own = ((closed[each.quarter], self._shares.of(each, carriers)) for each in self._disputes)
        claims = [Claim(closing.id, closing.due, cents) for closing, cents in own if cents]
        first = min((claim.invoice for claim in claims), default=self._last)
        replaced = (each for each in self._books.issues if first <= each.id < self._last)
        ever = Party(tuple(sorted(carriers)), party.group)
        debts = {each.id: debt_in(self._unpaid_when_replaced(each.quarter).of(ever, set())) for each in replaced}
        return carried(claims, debts)


def invoice_of_correction(books: Books, dispute: Dispute) -> Closing | None:
    """The close that billed the run which settled it, if a run did and a close has."""
    run = dispute.ending.run if dispute.ending else 0
    quarter = next((each.quarter for each in books.posted if each.id == run), None) if run else None
    return next((closing for closing in books.issues if closing.quarter >= quarter), None) if quarter else None
