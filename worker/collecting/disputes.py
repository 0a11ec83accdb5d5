"""Opening a dispute of an invoice, adding to it, and ending it. None of these moves any balance."""

from collections.abc import Sequence
from typing import NamedTuple

from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.collecting.disputes import Disputes
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import ForbiddenError, NextStep, NotFoundError, RefusedError, WrongCallError, see_report
from domain.billing.disputes import Dispute, Ending, Outcome, Remark
from domain.book.entries import OF_RUNS
from domain.money import Cents, apportion, dollars
from domain.quarter import Quarter
from worker.accounts.dues import Dues
from worker.accounts.invoices import issued_invoices
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import memo_states
from worker.billing.standings import Standing, standing_of
from worker.reasons import checked_note

MOST_NOTES = 200  # In one dispute, since a member may write them.
MOST_OPEN = 20  # For one member.


class Speaker(NamedTuple):
    name: str
    carriers: frozenset[str] | None = None  # All that a member answers for. None for staff.

    @staticmethod
    def of(books: Books, name: str, tied_to: frozenset[str] | None) -> "Speaker":
        """A successor answers for the carriers that merged into it, once an invoice has shown that."""
        if tied_to is None:
            return Speaker(name)
        return Speaker(name, tied_to | MemberAccounts(books.as_closed()).places().paid_for_by(*tied_to))

    def sees(self, dispute: Dispute) -> bool:
        return self.carriers is None or self.carriers.issuperset(dispute.shares)


def invoice_to_dispute(books: Books, carrier: str, quarter: Quarter, speaker: Speaker) -> tuple[Standing, Cents]:
    """With how much of it nobody disputes yet. A member has only its own part of its group's."""
    if speaker.carriers is not None and carrier not in speaker.carriers:
        raise ForbiddenError("That is not one of your carriers.")
    standing = standing_of(MemberAccounts(books), carrier, quarter, books.settings.today, speaker.carriers)
    if standing is None:
        raise NotFoundError(f"{quarter} issued no invoice to {carrier}.", "quarter")
    if standing.is_insolvent or not standing.amount:
        raise RefusedError(f"Invoice {standing.number} asks for nothing, and pays nothing.")
    members = set(standing.party.members)
    others = [each for each in books.open(Disputes).all() if not each.ending and not members.isdisjoint(each.shares)]
    if len(others) >= MOST_OPEN:
        raise RefusedError(f"{MOST_OPEN} disputes are open already. Add a note to one of those.")
    left = abs(standing.amount) - _already_disputed(books, standing, others)
    if left <= 0:
        raise RefusedError(f"All of invoice {standing.number} is already disputed.")
    return standing, left


def _already_disputed(books: Books, standing: Standing, still_open: Sequence[Dispute]) -> Cents:
    """A debt may include what was disputed of an earlier invoice."""
    closing = standing.closing
    if standing.amount > 0:
        return sum(each.amount for each in still_open if each.quarter == closing.quarter)
    places = MemberAccounts(books).places(closing.quarter)
    return -Dues.before_any_payment(books, closing, lambda _: True).of(standing.party, places, places.estates).disputed


def open_dispute(books: Books, carrier: str, quarter: Quarter, amount: Cents | None, reason: str, by: Speaker) -> int:
    """With no amount, it is for all that nobody disputes yet. Returns its number."""
    standing, left = invoice_to_dispute(books, carrier, quarter, by)
    amount = left if amount is None else amount
    if not 0 < amount <= left:
        raise WrongCallError(f"It must be above zero, and at most the invoice's {dollars(left)}.", "amount")
    opening = _remark(books, reason, "reason", by)
    dispute = Dispute(0, quarter, standing.number, amount, _shares(books, standing, amount), opening)
    number = books.open(Disputes).open(dispute)
    said = f"{dollars(amount)} of invoice {standing.number}: {opening.text}"
    books.open(AuditLog).add(by.name, "open", f"dispute {number}", said)
    if opening.is_the_members:
        books.open(Outbox).add(Severity.WARNING, f"A member has opened dispute {number}", f"{by.name} disputes {said}")
    return number


def _shares(books: Books, standing: Standing, amount: Cents) -> dict[str, Cents]:
    """In proportion to what the invoice asks of each member."""
    members = standing.party.members
    if standing.amount > 0:
        return dict.fromkeys(members, 0)
    issued = issued_invoices(MemberAccounts(books), standing.closing)
    return apportion(amount, {each.carrier: max(0, -each.amount) for each in issued if each.carrier in members})


def dispute_numbered(books: Books, number: int, speaker: Speaker) -> Dispute:
    """A member is not told whether another's exists."""
    found = next((each for each in books.open(Disputes).all() if each.id == number and speaker.sees(each)), None)
    if found is None:
        next_step = see_report("disputes") if speaker.carriers is None else None
        raise NotFoundError(f"There is no dispute {number}.", next_step=next_step)
    return found


def still_open(books: Books, number: int, speaker: Speaker) -> Dispute:
    dispute = dispute_numbered(books, number, speaker)
    if dispute.ending:
        raise RefusedError(f"Dispute {number} ended on {dispute.ending.remark.day}, as {dispute.state}.")
    return dispute


def add_note(books: Books, number: int, text: str, by: Speaker) -> None:
    """Both sides see it."""
    if len(still_open(books, number, by).notes) >= MOST_NOTES:
        raise RefusedError(f"Dispute {number} has {MOST_NOTES} notes, and can have no more.")
    remark = _remark(books, text, "text", by)
    books.open(Disputes).note(number, remark)
    books.open(AuditLog).add(by.name, "note", f"dispute {number}", remark.text)


def end_dispute(
    books: Books, number: int, outcome: Outcome, reason: str, by: Speaker, memo: str = "", run: int = 0
) -> None:
    dispute = still_open(books, number, by)
    if by.carriers is not None and outcome is not Outcome.WITHDRAWN:
        raise ForbiddenError("A member can only withdraw its dispute.")
    if bool(memo) + bool(run) != (outcome is Outcome.SETTLED):
        cause = "A dispute that is settled names either its memo or the run of its correction. No other names any."
        raise WrongCallError(cause, "memo")
    places = MemberAccounts(books).places()
    carriers = places.paid_for_by(*map(places.payee, dispute.shares))
    if memo:
        _check_memo(books, memo, carriers)
    if run:
        _check_correction(books, run, dispute, carriers)
    remark = _remark(books, reason, "reason", by)
    books.open(Disputes).end(number, Ending(outcome, remark, memo, run))
    how = f" by memo {memo}" if memo else f" by run {run}" if run else ""
    books.open(AuditLog).add(by.name, "end", f"dispute {number}", f"{outcome}{how}: {remark.text}")


def _check_memo(books: Books, reference: str, carriers: set[str]) -> None:
    found = next((each for each in memo_states(books, [reference]) if each.is_in_force), None)
    if found is None:
        raise NotFoundError(f"There is no memo {reference}.", "memo", see_report("memos"))
    if found.payment.carrier not in carriers:
        raise RefusedError(f"Memo {reference} is for {found.payment.carrier}, which is not in this dispute.", "memo")
    if not found.is_booked:
        next_step = NextStep("Have it approved first.", f"approve {found.run} --reason …", f"/runs/{found.run}")
        raise RefusedError(f"Memo {reference} is still held.", "memo", next_step)


def _check_correction(books: Books, number: int, dispute: Dispute, carriers: set[str]) -> None:
    run = next((each for each in books.posted if each.id == number), None)
    if run is None or run.quarter <= dispute.quarter:
        raise NotFoundError(
            f"No run {number} has posted to a quarter after {dispute.quarter}.", "run", see_report("runs")
        )
    if not any(entry.of_carriers(carriers).legs for entry in books.open(Entries).of_run(number, run.quarter, OF_RUNS)):
        raise RefusedError(f"Run {number} posted nothing to this member.", "run")


def _remark(books: Books, typed: str, field: str, by: Speaker) -> Remark:
    text = checked_note(typed, field)
    return Remark(text, by.name, by.carriers is not None, books.settings.today, len(books.closed))
