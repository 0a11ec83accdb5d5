"""Asks about a member that has been paid more than it was owed. No later charge or close answers that."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date

from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.billing.invoices import quoted_number
from domain.book.accounts import Sides, by_carrier
from domain.book.entries import Entry, Kind, standing
from domain.money import Cents, dollars
from domain.quarter import Quarter
from worker.accounts.carrier_balances import CarrierBalances
from worker.accounts.member_accounts import MemberAccounts
from worker.questions.answering import keep_asking


def review_overpayments(books: Books, first_entry: int) -> None:
    """Of the payments that have been booked since that entry, and those that are being asked about."""
    store, asked = books.open(Entries), books.open(Questions).open(Topic.OVERPAID)
    if not books.issues or store.next_id() == first_entry:
        return
    new = _paid_out(store, store.numbers_from(first_entry) | _of_mergers_undone(store, first_entry))
    earlier = _paid_out(store, {int(question.subject) for question in asked.values()})
    due = list(_Overpayments(books).questions(new, earlier)) if new or earlier else []
    keep_asking(books, due, asked)


def _of_mergers_undone(store: Entries, first_entry: int) -> set[int]:
    """The payments of each carrier that was wrongly taken for a successor, and may have had another's money."""
    undone = (entry for entry in store.from_entry(first_entry, [Kind.MERGER]) if entry.payee == entry.carrier)
    carriers = {leg.payee for entry in undone for leg in entry.legs}
    return {entry.number for entry in store.of_carriers(carriers) if entry.number} if carriers else set()


def _paid_out(store: Entries, numbers: Collection[int]) -> list[Entry]:
    booked = standing(store.of_numbers(numbers)).values()
    return [entry for entry in booked if entry.kind is Kind.PAYMENT and entry.cents < 0]


class _Overpayments:
    def __init__(self, books: Books) -> None:
        self._books, self._places, self._balances = books, MemberAccounts(books).places(), CarrierBalances(books)
        self._paid = self._balances.paid_in_all()

    def questions(self, new: Sequence[Entry], earlier: Sequence[Entry]) -> Iterator[Question]:
        latest = self._books.history.quarters[-1:]
        # A member's later payments only add to the excess, so none needs reading unless there is one today.
        new = [entry for entry in new if self._excess(entry, latest) > 0]
        if not (new or earlier):
            return
        since = standing(self._books.open(Entries).dated_from(min(map(_date, (*new, *earlier)))))
        paid_out = sorted((entry for entry in since.values() if entry.cents < 0), key=_turn)
        for entry in earlier:
            if (excess := self._excess(entry) - self._paid_later(entry, paid_out)) > 0:
                yield self._question(entry, excess)
        last_paid = {carrier: entry for entry in paid_out for carrier in by_carrier(entry.amounts)}
        for entry in new:
            last = max((last_paid[code] for code in self._carriers(entry) if code in last_paid), key=_turn)
            if (excess := self._excess(last, latest)) > 0:
                yield self._question(last, excess)

    def _excess(self, entry: Entry, also: Sequence[Quarter] = ()) -> Cents:
        """Of all that has been paid, over the charges through whichever quarter the payment could have been for."""
        quoted, day = quoted_number(entry.invoice.upper()), _date(entry)
        issued = [closing.quarter for closing in self._books.issues if closing.issued <= day]
        quarters = {Quarter.of(day).previous, *issued[-1:], *also, *([quoted[0]] if quoted else [])}
        carriers = self._carriers(entry)
        owed = max(Sides.of(self._balances.charged(quarter), carriers).net for quarter in quarters)
        return -(owed + sum(self._paid[carrier] for carrier in carriers))

    def _paid_later(self, entry: Entry, paid_out: Sequence[Entry]) -> Cents:
        carriers = self._carriers(entry)
        return -sum(Sides.of(each.amounts, carriers).net for each in paid_out if _turn(each) > _turn(entry))

    def _carriers(self, entry: Entry) -> set[str]:
        return self._places.paid_for_by(*map(self._places.payee, by_carrier(entry.amounts)))

    def _question(self, entry: Entry, excess: Cents) -> Question:
        payment = f"Payment {entry.reference}, of {dollars(-entry.cents)} on {entry.dated},"
        text = f"{payment} was more than it was owed, and left it owing the pool {dollars(excess)}."
        return Question(Topic.OVERPAID, str(entry.number), entry.carrier, text)


def _date(entry: Entry) -> date:
    return entry.dated or entry.day


def _turn(entry: Entry) -> tuple[date, int]:
    return _date(entry), entry.number
