"""What has become of each invoice."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from adapters.database.billing.closings import Closing
from adapters.database.book.entries import Entries
from adapters.exports.wording import group_name
from domain.billing.aging import Due
from domain.billing.invoices import Party
from domain.book.accounts import Sides
from domain.book.corrections import shown_to, with_corrections_netted
from domain.book.entries import OF_MEMOS, Entry
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.dues import Dues
from worker.accounts.invoices import billed_parties, invoice_names, issued_invoices, servicing_invoiced
from worker.accounts.member_accounts import MemberAccounts


@dataclass(frozen=True)
class Standing:
    """An invoice is for the whole balance, so its payments are those from its issue until the next."""

    closing: Closing
    party: Party
    name: str
    amount: Cents
    transferred: Cents  # To or from a successor, since it was issued.
    payments: list[Entry]  # With any opening balance. Each has only this party's legs.
    is_insolvent: bool
    replaced_by: Closing | None
    still_due: Cents  # As the aging has it. Nothing is due on an invoice that has been replaced.
    overdue: Cents  # An earlier invoice's part keeps its first due date.
    held_apart: Cents  # What is left for its insolvent members.
    taken_back_later: Cents  # Of its payments, after the next invoice had counted them.
    servicing: Cents  # The part of the amount that it had as a servicing carrier.
    servicing_apart: Cents  # The same part of what is held apart.
    credited: Cents = 0  # By memos since, as far as they change what is due.
    disputed: Cents = 0  # Of what is still due.
    is_small: bool = False  # What is still due is carried forward.
    state_of_whole: str = ""  # For part of a group's invoice, which is paid as a whole.

    @property
    def number(self) -> str:
        return self.party.invoice_number(self.closing.quarter)

    @property
    def paid(self) -> Cents:
        return sum(entry.credit for entry in self.payments if not entry.reverses)

    @property
    def taken_back(self) -> Cents:
        """Payments that were returned, or that this invoice had counted and were then voided."""
        return sum(entry.credit for entry in self.payments if entry.reverses)

    @property
    def left(self) -> Cents:
        return self.amount + self.transferred + self.paid + self.taken_back + self.credited

    @property
    def to_next(self) -> Cents:
        """What was not paid in time, or was paid beyond it or against it, and so goes on the next invoice."""
        return self.left - self.still_due - self.held_apart

    @property
    def state(self) -> str:
        if self.is_insolvent:
            return "insolvent"
        if self.state_of_whole:
            return self.state_of_whole
        if self.overdue:
            return "overdue"
        if self.still_due:
            return "disputed" if self.disputed else "carried forward" if self.is_small else "open"
        if self.taken_back_later:
            return "payment taken back"
        if not self.to_next:
            return self._how_it_was_cleared
        is_beyond_its_amount = self.left * self.paid > 0 and self.left * (self.left - self.paid) <= 0
        return "overpaid" if is_beyond_its_amount else "carried forward"

    @property
    def _how_it_was_cleared(self) -> str:
        if self.paid:
            return "paid"
        if self.credited:
            return "credited"
        return "transferred" if self.transferred else "nothing due"


def standings(
    accounts: MemberAccounts, closing: Closing, today: date, within: Collection[str] | None = None, of: str = ""
) -> Iterator[Standing]:
    """`within` leaves out all other carriers, even from a group's invoice. `of` picks one member's."""
    since = _SinceIssue(accounts, closing, today)
    for whole in billed_parties(accounts, closing.quarter, since.amounts):
        party = whole.within(within)
        if not party.members or of not in ("", *whole.members):
            continue
        if party.is_part:
            yield _as_a_part(since.standing(party), since.standing(whole))
        else:
            yield since.standing(party)


def _as_a_part(part: Standing, whole: Standing) -> Standing:
    """A group settles as a whole, so a part is due only while the whole is due the same way."""
    is_due = part.still_due * whole.still_due > 0
    overdue = part.overdue if is_due and whole.overdue else 0
    return replace(
        part,
        still_due=part.still_due if is_due else 0,
        overdue=overdue,
        disputed=part.disputed if is_due else 0,
        is_small=whole.is_small,
        state_of_whole=whole.state,
    )


class _SinceIssue:
    """What has happened to one close's invoices, until the next close or until today."""

    def __init__(self, accounts: MemberAccounts, closing: Closing, today: date) -> None:
        books = accounts.books
        self._books, self._closing, self._today = books, closing, today
        self._replaced_by = later = next((each for each in books.issues if each.id > closing.id), None)
        self._places = accounts.places(later.quarter if later else None)
        self._estates = accounts.places(closing.quarter if later else None).estates
        invoices = issued_invoices(accounts, closing)
        self.amounts = {invoice.carrier: invoice.balance for invoice in invoices}
        self._names = invoice_names(accounts, closing.quarter, {invoice.carrier: invoice.name for invoice in invoices})
        self._servicing = servicing_invoiced(accounts, closing.quarter)
        self._dues = None if later else Dues.today(books)
        self._payments: dict[str, list[Entry]] = defaultdict(list)  # By carrier.
        since = accounts.counted_between(closing.cutoff, later.cutoff if later else None)
        self._credited = Counter[str]()
        for entry in with_corrections_netted(since):
            if entry.kind in OF_MEMOS:
                # A new charge waits for the next invoice.
                self._credited[entry.carrier] += entry.credit if entry.takes_back or not entry.is_a_charge else 0
                continue
            for carrier in {leg.carrier for leg in entry.legs}:
                self._payments[carrier].append(entry)

    def standing(self, party: Party) -> Standing:
        carriers = self._places.paid_for_by(*party.members)
        payments = self._payments_of(carriers)
        due = self._dues.of(party, self._places, self._estates) if self._dues else Due({})
        apart = self._left(self._places.paid_for_by(*self._estates.intersection(party.members)))
        before_memos = Standing(
            closing=self._closing,
            party=party,
            name=group_name(party.members, self._names),
            amount=party.total(self.amounts),
            transferred=sum(self.amounts.get(carrier, 0) for carrier in carriers) - party.total(self.amounts),
            payments=shown_to(carriers, payments),
            is_insolvent=self._estates.issuperset(party.members),
            replaced_by=self._replaced_by,
            still_due=due.total,
            overdue=due.overdue(self._today),
            disputed=due.disputed,
            is_small=0 < abs(due.total) < due.small_balance,
            held_apart=apart.net,
            taken_back_later=self._taken_back_later(payments),
            servicing=party.total(self._servicing),
            servicing_apart=apart.servicing,
        )
        credited = sum(self._credited[carrier] for carrier in carriers if not self._places.of(carrier).is_estate)
        if not credited:
            return before_memos
        # A credit beyond what is due waits for the next invoice too.
        return replace(before_memos, credited=min(credited, max(0, -before_memos.to_next)))

    def _payments_of(self, carriers: set[str]) -> list[Entry]:
        found = {entry.id: entry for carrier in sorted(carriers) for entry in self._payments.get(carrier, ())}
        return [entry.of_carriers(carriers) for entry in found.values()]

    def _left(self, carriers: set[str]) -> Sides:
        """What these were invoiced, less what they have paid since."""
        servicing = sum(self._servicing.get(carrier, 0) for carrier in carriers)
        member = sum(self.amounts.get(carrier, 0) for carrier in carriers) - servicing
        paid = [Sides.of(entry.amounts, carriers) for entry in self._payments_of(carriers)]
        return Sides(member + sum(each.member for each in paid), servicing + sum(each.servicing for each in paid))

    def _taken_back_later(self, payments: list[Entry]) -> Cents:
        if self._replaced_by is None:
            return 0
        return sum(
            entry.credit for entry in payments if not entry.takes_back and entry.number not in self._still_booked
        )

    @cached_property
    def _still_booked(self) -> Collection[int]:
        numbers = {entry.number for entries in self._payments.values() for entry in entries}
        return self._books.open(Entries).invoices_quoted(numbers)


def standing_of(
    accounts: MemberAccounts, carrier: str, quarter: Quarter, today: date, within: Collection[str] | None = None
) -> Standing | None:
    closing = accounts.books.closed.get(quarter)
    found = standings(accounts, closing, today, within, carrier) if closing and not closing.billed_with else ()
    return next((each for each in found if carrier in each.party.members), None)
