"""What the pool could pay now, and whom it must leave out."""

from collections.abc import Iterator, Sequence

from adapters import nacha
from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import LeftOut, Payout
from domain.money import Cents, dollars
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.unpaid import last_issue
from worker.billing.standings import Standing, standings
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.questions.payment_stops import PaymentStops

_SMALL = "It is a small balance, and is carried forward."


class Proposal:
    """On the last invoices, each of which is for a whole balance. `apart_from` is a run to take no account of.

    Each amount, its payee and its account come from one reading of the book.
    """

    def __init__(self, runs: RunEntries, apart_from: int | None = None) -> None:
        self._books = books = runs.books
        self._accounts, self._stops = MemberAccounts(books), PaymentStops(books)
        self._places = self._accounts.places()
        self._details = books.open(BankDetails).approved()
        self._live = [each for each in runs.entries.values() if each.state.is_live and each.run.id != apart_from]
        self.payouts: list[Payout] = []
        self.left_out: list[LeftOut] = []
        self._total = 0
        for standing in self._owed():
            self._consider(standing)

    def could_pay(self, payout: Payout) -> bool:
        """Whatever the amount."""
        details = self._details.get(payout.carrier)
        has_its_details = details is not None and details.id == payout.details
        return has_its_details and not self._doubt(self._payees(payout.members), payout.carrier)

    def _owed(self) -> Iterator[Standing]:
        last = last_issue(self._books)
        for each in standings(self._accounts, last, self._books.settings.today) if last else ():
            if each.still_due > 0 or (each.is_insolvent and each.left > 0):
                yield each

    def _consider(self, standing: Standing) -> None:
        payees = self._payees(standing.party.members)
        live = [each for each in self._live if not payees.isdisjoint(self._payees(each.entry.payout.members))]
        # An entry that also pays other accounts cannot be deducted, since its shares are not booked yet.
        shared = [each for each in live if not payees.issuperset(self._payees(each.entry.payout.members))]
        on_its_way = sum(each.unpaid for each in live if each not in shared)
        amount = (standing.still_due or standing.left) - on_its_way
        if amount <= 0:
            return
        carrier = self._to_be_paid(standing.party.members)
        why = (
            _in_another_run(standing.number, live, shared)
            or (_SMALL if standing.is_small or amount < self._books.settings.small_cents else None)
            or self._doubt(payees, carrier)
            or self._obstacle(carrier, amount)
        )
        if why:
            self.left_out.append(LeftOut(standing.number, carrier, standing.name, amount, why))
            return
        details = self._details[carrier].id
        self.payouts.append(Payout(standing.number, carrier, standing.party.members, standing.name, amount, details))
        self._total += amount

    def _payees(self, members: Sequence[str]) -> set[str]:
        return set(map(self._places.payee, members))

    def _to_be_paid(self, members: Sequence[str]) -> str:
        """A member that has merged into a carrier outside its group no longer takes the group's money."""
        remaining = self._places.remaining(members)
        return next((code for code in remaining if code in self._details), remaining[0])

    def _doubt(self, payees: set[str], carrier: str) -> str | None:
        # This counts one that is only reported, and one that merged into a member before its failure was known.
        if any(code in payees or self._places.payee(code) in payees for code in self._accounts.insolvent()):
            return "It is insolvent, or its invoice covers a member that is."
        stop = self._stops.of_account(carrier) or self._stops.of(payees)
        return stop.why if stop else None

    def _obstacle(self, carrier: str, amount: Cents) -> str | None:
        if carrier not in self._details:
            return "It has no approved bank details."
        if amount > nacha.LARGEST_ENTRY:
            return f"It is too large for ACH, which carries at most {dollars(nacha.LARGEST_ENTRY)}. Wire it."
        if amount + self._total > nacha.LARGEST_FILE:
            return "It would make the run too large for one ACH file. Prepare another."
        return None


def _in_another_run(invoice: str, live: Sequence[EntryStanding], shared: Sequence[EntryStanding]) -> str | None:
    if own := next((each for each in live if each.entry.payout.invoice == invoice), None):
        return f"Its invoice is in pay run {own.run.id}, which has not been paid yet."
    if shared:
        return f"It may share a payment with other accounts in pay run {shared[0].run.id}, which has not been paid yet."
    return None
