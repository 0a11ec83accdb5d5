"""Who the members are in each quarter, from the delivered data: their groups, and who has failed or merged."""

from datetime import date
from functools import cached_property

from adapters.database.books import Books
from domain.book.accounts import Place, Places
from domain.inputs.membership import Membership
from domain.quarter import Quarter
from domain.settlement.history import Settlement
from worker.accounts.directory import Directory


class Roster:
    """With no quarter, or one that has yet to settle, each answer is for the latest that has."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self.directory = Directory(books)

    def names(self, quarter: Quarter | None = None) -> dict[str, str]:
        settlement = self._settlement(quarter)
        return self._books.workings.names(settlement.inputs) if settlement else {}

    def groups(self, quarter: Quarter | None = None) -> dict[str, str]:
        settlement = self._settlement(quarter)
        return self._books.workings.groups(settlement.inputs) if settlement else {}

    def billing_groups(self, quarter: Quarter | None, whole_groups: bool = False) -> dict[str, str]:
        """The group of each member that is on its group's invoice.

        `whole_groups` adds the groups in which nobody is, since a group's number must have one meaning.
        """
        together = {code for code, member in self.directory.at(quarter).items() if member.billed_with_group}
        if not (together or whole_groups):
            return {}
        groups = self.groups(quarter)
        billed = {code: group for code, group in groups.items() if group and code in together}
        if not whole_groups:
            return billed
        taken = set(billed.values())
        return billed | {code: group for code, group in groups.items() if group not in taken}

    def membership(self, quarter: Quarter | None = None) -> Membership:
        """As that quarter was settled."""
        settlement = self._settlement(quarter)
        return self._books.workings.membership_in(settlement) if settlement else Membership()

    @cached_property
    def reported(self) -> Membership:
        """From the events delivered, whether or not they have settled."""
        return self._books.workings.membership(self._books.newest)

    @cached_property
    def known_insolvent(self) -> set[str]:
        """A failure counts from its delivery, and until its withdrawal has settled."""
        return {*self.membership().insolvent, *self.reported.insolvent}

    def was_insolvent(self, carrier: str, day: date) -> bool:
        since = self.reported.insolvent.get(carrier)
        return since is not None and since.first_day <= day

    def places_due(self, quarter: Quarter) -> Places:
        """Where an open quarter must keep each carrier's balance. The book says where it does."""
        return places_of(self.membership(quarter), self.known_insolvent)

    def _settlement(self, quarter: Quarter | None) -> Settlement | None:
        history = self._books.history
        if quarter is None or history.latest is None:
            return history.latest
        return history.at(min(quarter, history.latest.quarter))


def places_of(membership: Membership, also_insolvent: set[str]) -> Places:
    insolvent = {*membership.insolvent, *also_insolvent}
    payees = {carrier: membership.payee(carrier) for carrier in (*membership.payees, *insolvent)}
    return Places({carrier: Place(payee, payee in insolvent) for carrier, payee in payees.items()})
