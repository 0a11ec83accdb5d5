"""What is unpaid of one close's invoices, and how much of that is disputed or too small to chase."""

from collections.abc import Callable, Collection, Iterable, Iterator
from datetime import date
from functools import cache, cached_property, partial
from math import inf

from adapters.database.billing.closings import Closing
from adapters.database.book.clearings import Clearings
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.collecting.credit_terms import TermsHistory
from adapters.database.collecting.disputes import Disputes
from domain.billing.aging import Due
from domain.billing.credit_terms import terms_on
from domain.billing.disputes import Claim, Dispute, Limits, Remark, carried, debt_in, without_claims
from domain.billing.invoices import Party
from domain.book.accounts import Places
from domain.book.entries import Entry, places_after
from domain.money import Cents
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import UnpaidParts, last_issue

# Whether a remark in a dispute had been made, or a merger booked, by the time that some figures are for.
IsKnown = Callable[[Remark | Entry], bool]


class PastDebts:
    """What was unpaid at the moments when a balance moved on. A dispute goes with it only as far as that."""

    def __init__(self, books: Books) -> None:
        self._books, self._unpaid = books, cache(partial(UnpaidParts.before_entry, books))

    def when_replaced(self, closing: Closing, party: Party) -> Cents:
        return self._debt(closing, party, self._next_entry)

    def before_mergers(self, dispute: Dispute, carriers: Collection[str], counts: Callable[[Entry], bool]) -> Limits:
        """What the disputing members had left unpaid at each merger, of the disputed invoice and of each later one.

        Without these limits, a dispute that was paid under protest would cover the other side's debt.
        """
        limits = []
        for first, mergers in self._mergers:
            if any(map(counts, mergers)):
                before = self._places_before(first)
                payees = {before.payee(member) for member in dispute.shares if member in carriers}
                own_side = Party(tuple(sorted(before.paid_for_by(*payees))))
                limits += [
                    ((first.id, closing.id, own_side), self._debt(closing, own_side, first.id))
                    for closing in self._books.issues
                    if closing.quarter >= dispute.quarter and closing.id <= first.closings
                ]
        return tuple(limits)

    def _debt(self, closing: Closing, party: Party, before_entry: int) -> Cents:
        """A carrier that had merged by then, even if that is now undone, had its debt in its successor's."""
        replaced_by = next((each.id for each in self._books.issues if each.id > closing.id), inf)
        then = places_after(move for move in self._moves if move.id < before_entry and move.closings < replaced_by)
        accounts = Party(tuple(sorted({*party.members, *map(then.payee, party.members)})), party.group)
        return debt_in(self._unpaid(closing.id, before_entry).of(accounts, set()))

    @cached_property
    def _moves(self) -> list[Entry]:
        return MemberAccounts(self._books).moves

    @cached_property
    def _next_entry(self) -> int:
        return self._books.open(Entries).next_id()

    @cached_property
    def _mergers(self) -> list[tuple[Entry, list[Entry]]]:
        """For each batch of moves: its first entry, and those of its entries that give a carrier a new successor."""
        found = []
        for batch in _batches(self._moves):
            before = self._places_before(batch[0])
            mergers = [each for each in batch if each.payee not in (each.carrier, before.payee(each.carrier))]
            found.append((batch[0], mergers))
        return found

    def _places_before(self, entry: Entry) -> Places:
        return places_after(move for move in self._moves if move.id < entry.id)


def _batches(moves: Iterable[Entry]) -> list[list[Entry]]:
    """One merger moves each carrier that the leaver answered for, in entries that follow one another."""
    batches: list[list[Entry]] = []
    for move in moves:
        last = batches[-1][-1] if batches else None
        if last and move.id == last.id + 1 and move.closings == last.closings:
            batches[-1].append(move)
        else:
            batches.append([move])
    return batches


class Dues:
    def __init__(
        self, books: Books, closing: Closing | None, unpaid: UnpaidParts, small_balance: Cents, is_known: IsKnown
    ) -> None:
        self.unpaid = unpaid
        self._books, self._last = books, closing.id if closing else 0
        # An invoice that called its amount carried forward is not overruled by a later, lower setting.
        self._small_balance = max(small_balance, closing.billing.small_cents if closing else 0)
        self._past, self._is_known = PastDebts(books), is_known
        self._disputes = list(filter(self._stands_apart, books.open(Disputes).all()))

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
        return Dues(books, closing, unpaid, small_balance, lambda news: news.day <= day)

    @staticmethod
    def as_issued(books: Books, closing: Closing) -> "Dues":
        return Dues.before_any_payment(books, closing, lambda news: news.closings < closing.id)

    @staticmethod
    def before_any_payment(books: Books, closing: Closing, is_known: IsKnown) -> "Dues":
        return Dues(books, closing, UnpaidParts(books.open(Clearings).bill(closing.id), []), 0, is_known)

    def of(self, party: Party, places: Places, estates: set[str]) -> Due:
        parts = self.unpaid.of(party, estates)
        if not (self._disputes and debt_in(parts)):
            return Due(parts, 0, self._small_balance)
        undisputed = without_claims(parts, self._claims(party, places))
        return Due(undisputed, sum(parts.values()) - sum(undisputed.values()), self._small_balance)

    def _stands_apart(self, dispute: Dispute) -> bool:
        """A dispute that a correction has settled still stands apart, until an invoice has that correction."""
        if not self._is_known(dispute.opening) or self._books.closed[dispute.quarter].id > self._last:
            return False
        if dispute.ending is None or not self._is_known(dispute.ending.remark):
            return True
        corrected_by = invoice_of_correction(self._books, dispute)
        return bool(dispute.ending.run) and (corrected_by is None or corrected_by.id > self._last)

    def _claims(self, party: Party, places: Places) -> Iterator[Claim]:
        carriers, closed = places.paid_for_by(*party.members), self._books.closed
        claims = []
        for dispute in self._disputes:
            if cents := dispute.share_of(carriers):
                closing = closed[dispute.quarter]
                limits = self._past.before_mergers(dispute, carriers, partial(self._has_mixed, carriers))
                claims.append(Claim(closing.id, closing.due, cents, limits))
        first = min((claim.invoice for claim in claims), default=self._last)
        replaced = (each for each in self._books.issues if first <= each.id < self._last)
        ever = Party(tuple(sorted(carriers)), party.group)
        return carried(claims, {each.id: self._past.when_replaced(each, ever) for each in replaced})

    def _has_mixed(self, carriers: Collection[str], merger: Entry) -> bool:
        """Whether the merger mixed these carriers' debt with another's.

        A merger that is undone still counts if an invoice has since billed the two debts as one.
        """
        sides = [side in carriers for side in (merger.carrier, merger.payee)]
        return self._is_known(merger) and (any(sides) if merger.closings < self._last else all(sides))


def invoice_of_correction(books: Books, dispute: Dispute) -> Closing | None:
    """The close that billed the run which settled it, if a run did and a close has."""
    run = dispute.ending.run if dispute.ending else 0
    quarter = next((each.quarter for each in books.posted if each.id == run), None) if run else None
    return next((closing for closing in books.issues if closing.quarter >= quarter), None) if quarter else None
