"""What the pool could pay now, and whom it must leave out."""

from collections.abc import Iterator, Sequence

from adapters import nacha
from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import LeftOut, PayEntry, Payout
from adapters.exports.wording import return_reason
from domain.inputs.rows import Direction
from domain.money import Cents, dollars
from worker.accounts.payment_states import held_payments
from worker.accounts.unpaid import last_issue
from worker.bank.bank_book import BankBook, EntryStanding
from worker.billing.standings import Standing, standings

BAD_ACCOUNT = ("R02", "R03", "R04", "R12", "R14", "R15", "R16", "R20")


class Proposal:
    """On the last invoices, each of which is for a whole balance. `apart_from` is a run to take no account of."""

    def __init__(self, book: BankBook, apart_from: int | None = None) -> None:
        self._book, self._payee = book, book.accounts.places().payee
        self._details = book.books.open(BankDetails).approved()
        self._entries = [each for each in book.entries.values() if each.entry.run != apart_from]
        self._held = [each.payment for each in held_payments(book.books)]
        self._unmatched = {book.unmatched(n) for n, line in book.lines.items() if line.direction is Direction.PAID}
        self.payouts: list[Payout] = []
        self.left_out: list[LeftOut] = []
        for standing in self._owed():
            self._consider(standing)
        if self.payouts and sum(payout.amount for payout in self.payouts) in self._unmatched:
            why = "The bank shows an unmatched debit of exactly this run's total, so it may have been paid."
            self.left_out += [LeftOut(p.invoice, p.carrier, p.name, p.amount, why) for p in self.payouts]
            self.payouts = []

    def _owed(self) -> Iterator[Standing]:
        last = last_issue(self._book.books)
        for each in standings(self._book.accounts, last, self._book.books.settings.today) if last else ():
            if each.still_due > 0 or (each.is_insolvent and each.left > 0):
                yield each

    def _consider(self, standing: Standing) -> None:
        members = {self._payee(member) for member in standing.party.members}
        own = [each for each in self._entries if not members.isdisjoint(map(self._payee, each.entry.payout.members))]
        live = [each.entry for each in own if each.state.is_live]
        # An entry that also pays other accounts cannot be deducted, since its shares are not booked yet.
        shared = [entry for entry in live if not members.issuperset(map(self._payee, entry.payout.members))]
        on_its_way = sum(entry.payout.amount for entry in live if entry not in shared)
        amount = (standing.still_due or standing.left) - on_its_way
        if amount <= 0:
            return
        carrier = self._to_be_paid(standing.party.members)
        why = (
            _in_another_run(standing.number, live, shared)
            or self._doubt(members, amount)
            or self._obstacle(carrier, amount, own)
        )
        if why:
            self.left_out.append(LeftOut(standing.number, carrier, standing.name, amount, why))
        else:
            details = self._details[carrier].id
            self.payouts.append(
                Payout(standing.number, carrier, standing.party.members, standing.name, amount, details)
            )

    def _to_be_paid(self, members: Sequence[str]) -> str:
        """A member that has merged into a carrier outside its group no longer takes the group's money."""
        remaining = self._book.accounts.places().remaining(members)
        return next((code for code in remaining if code in self._details), remaining[0])

    def _doubt(self, members: set[str], amount: Cents) -> str | None:
        if _has_insolvent(self._book, members):
            return "It is insolvent, or its invoice covers a member that is."
        if any(self._payee(payment.carrier) in members for payment in self._held):
            return "One of its payments is waiting for approval."
        if amount in self._unmatched:
            return "The bank shows an unmatched debit of exactly this, so it may have been paid."
        return None

    def _obstacle(self, carrier: str, amount: Cents, own: list[EntryStanding]) -> str | None:
        if carrier not in self._details:
            return "It has no approved bank details."
        for each in own:
            if (
                each.returned
                and each.returned.code in BAD_ACCOUNT
                and each.entry.payout.details == self._details[carrier].id
            ):
                return f"A payment to these bank details came back: {return_reason(each.returned.code)}."
        if amount > nacha.LARGEST_ENTRY:
            return f"It is too large for ACH, which carries at most {dollars(nacha.LARGEST_ENTRY)}. Wire it."
        if amount + sum(payout.amount for payout in self.payouts) > nacha.LARGEST_FILE:
            return "It would make the run too large for one ACH file. Prepare another."
        return None


def _in_another_run(invoice: str, live: Sequence[PayEntry], shared: Sequence[PayEntry]) -> str | None:
    if entry := next((entry for entry in live if entry.payout.invoice == invoice), None):
        return f"Its invoice is in pay run {entry.run}, which has not been paid yet."
    if shared:
        return f"It may share a payment with other accounts in pay run {shared[0].run}, which has not been paid yet."
    return None


def _has_insolvent(book: BankBook, members: set[str]) -> bool:
    """Counting one that is only reported, and one that merged into a member before its failure was known."""
    payee = book.accounts.places().payee
    return any(code in members or payee(code) in members for code in book.accounts.insolvent())
