"""The days on which each disputed amount bears no interest."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date

from adapters.database.books import Books
from adapters.database.collecting.disputes import Disputes
from domain.billing.disputes import Dispute, Outcome
from domain.billing.interest import Stay
from domain.book.entries import Entry
from domain.inputs.rows import Memo
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.dues import PastDebts, invoice_of_correction
from worker.accounts.payment_states import memo_states


class Stays:
    def __init__(self, books: Books) -> None:
        self._books, self._disputes = books, books.open(Disputes).all()
        self._past = PastDebts(books)
        self._settled_by = defaultdict[int, list[tuple[Memo, Cents]]](list)
        if any(dispute.ending and dispute.ending.memo for dispute in self._disputes):
            self._share_out([each.payment for each in memo_states(books) if each.is_booked and each.payment.cents > 0])

    def of(self, carriers: Collection[str], merged_by: Quarter) -> Iterator[Stay]:
        """A credit that settles a dispute ends the stay of the part that it clears, so that none is spared twice."""

        def has_joined_them(merger: Entry) -> bool:
            return merger.quarter <= merged_by and merger.carrier in carriers and merger.payee in carriers

        for dispute in (each for each in self._disputes if each.share_of(carriers)):
            stay = self._whole(dispute, dispute.share_of(carriers))
            stay = stay._replace(limits=self._past.before_mergers(dispute, carriers, has_joined_them))
            for memo, cents in self._settled_by[dispute.id]:
                if memo.carrier in carriers:
                    credited = min(cents, stay.cents)
                    yield stay._replace(cents=credited, until=min(stay.until, memo.date))
                    stay = stay._replace(cents=stay.cents - credited)
            yield stay

    def _share_out(self, booked: Sequence[Memo]) -> None:
        """A credit that settles several disputes counts once, for the earliest first."""
        used = Counter[str]()
        for dispute in self._disputes:
            disputed = dispute.amount
            for memo in _credits_that_settle(dispute, booked):
                cents = min(disputed, memo.cents - used[memo.reference])
                self._settled_by[dispute.id].append((memo, cents))
                used[memo.reference] += cents
                disputed -= cents

    def _whole(self, dispute: Dispute, cents: Cents) -> Stay:
        """A member that may be right is spared from the issue of the invoice that was out when it disputed.

        One that was wrong is spared only the days of the dispute.
        """
        opening, ending, issues = dispute.opening, dispute.ending, self._books.issues
        out_then = [closing for closing in issues if closing.id <= opening.closings][-1]
        was_wrong = ending is not None and ending.outcome is not Outcome.SETTLED
        until = ending.remark.day if ending else date.max
        if ending and ending.run:
            corrected_by = invoice_of_correction(self._books, dispute)
            until = corrected_by.issued if corrected_by else date.max
        invoice = [closing.quarter for closing in issues].index(dispute.quarter)
        return Stay(invoice, cents, opening.day if was_wrong else out_then.issued, until)


def _credits_that_settle(dispute: Dispute, booked: Sequence[Memo]) -> list[Memo]:
    """A memo is for one member, so a group is credited by one for each, all of one date."""
    named = next((memo for memo in booked if dispute.ending and memo.reference == dispute.ending.memo), None)
    if named is None:
        return []
    others = dispute.shares.keys() - {named.carrier}
    return [named, *(memo for memo in booked if memo.carrier in others and memo.date == named.date)]
