"""Where each carrier's balance belonged at each point of the pool's history."""

from functools import cache

from adapters.database.billing.closings import Closing, Closings
from domain.book.accounts import Place, Places
from domain.inputs.membership import Membership
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.roster import Roster, places_of
from worker.bookkeeping.bookkeeper import Bookkeeper
from worker.bookkeeping.moves import move_to, open_quarters


class EarlierPlaces:
    """The caller keeps `history` and `reported` up to the point that it has reached."""

    def __init__(self, bookkeeper: Bookkeeper) -> None:
        self._bookkeeper, self._books = bookkeeper, bookkeeper.books
        self.history = History()
        self.reported = Membership()
        self._membership_in = cache(self._membership)
        self._as_last_settled = cache(Roster(self._books).membership)
        self._followed: dict[Quarter, Places] = {}
        self._first_to_check: Quarter | None = None

    def due(self, quarter: Quarter) -> Places:
        latest = self.history.latest
        if latest is None:
            return places_of(Membership(), set(self.reported.insolvent))
        own = self.history.at(min(quarter, latest.quarter))
        insolvent = {*self._membership_in(latest).insolvent, *self.reported.insolvent}
        return places_of(self._membership_in(own), insolvent)

    def as_journalled(self, quarter: Quarter) -> Places:
        """With the payees that the quarter has in the end."""
        payees, estates = self._as_last_settled(quarter).payees, self.due(quarter).estates
        payee_of = {carrier: carrier for carrier in estates} | payees
        return Places({carrier: Place(payee, payee in estates) for carrier, payee in payee_of.items()})

    def check_from(self, quarter: Quarter) -> None:
        """An entry was posted there that may have left a balance in the wrong place."""
        self._first_to_check = min(quarter, self._first_to_check or quarter)

    def follow(self) -> None:
        """Posts whatever moves are due."""
        self._bookkeeper.store()
        first, self._first_to_check = self._first_to_check, None
        accounts = MemberAccounts(self._books)
        if not (accounts.moves or self.reported.events or self._membership_in(self.history.latest).events):
            return
        due = {quarter: self.due(quarter) for quarter in open_quarters(self._bookkeeper, accounts)}
        changed = [quarter for quarter, places in due.items() if places != self._followed.get(quarter)]
        if starts := changed[:1] + ([first] if first else []):
            move_to(self._bookkeeper, {quarter: places for quarter, places in due.items() if quarter >= min(starts)})
        self._followed = due

    def settle_for(self, closing: Closing) -> None:
        """A closed quarter keeps apart exactly those that its invoices did."""
        self._bookkeeper.store()
        issuing = self._books.closed[closing.billed_with or closing.quarter]
        invoices = self._books.open(Closings).invoices(issuing.id)
        insolvent = {invoice.carrier for invoice in invoices if invoice.is_insolvent}
        due = places_of(self._as_last_settled(closing.quarter), insolvent)
        move_to(self._bookkeeper, {closing.quarter: due})
        if due != self._followed.get(closing.quarter, Places()):
            self.check_from(closing.quarter.next)

    def _membership(self, settlement: Settlement | None) -> Membership:
        return self._books.workings.membership_in(settlement) if settlement else Membership()
