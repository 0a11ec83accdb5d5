"""What has become of each invoice."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

from adapters.database.billing.closings import Closing
from adapters.exports.wording import group_name
from domain.billing.accounts import Booking, bookings_of
from domain.billing.invoices import Party
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.aging import accounts_on
from worker.billing.invoices import billed_parties, invoice_names, issued_invoices, issues, payments_between


@dataclass(frozen=True)
class Standing:
    """An invoice is for the whole balance, so its payments are those from its issue until the next."""

    closing: Closing
    party: Party
    name: str
    amount: Cents
    transferred: Cents  # To or from a successor, since it was issued.
    payments: list[Booking]
    is_insolvent: bool
    replaced_by: Closing | None
    still_due: Cents  # As the aging has it. Nothing is due on an invoice that has been replaced.
    overdue: Cents  # An earlier invoice's part keeps its first due date.
    held_apart: Cents  # What is left for its insolvent members.
    taken_back_later: Cents  # Of its payments, after the next invoice had counted them.
    servicing: Cents  # The part of the amount that it had as a servicing carrier.
    servicing_apart: Cents  # The same part of what is held apart.
    state_of_whole: str = ""  # For part of a group's invoice, which is paid as a whole.

    @property
    def number(self) -> str:
        return self.party.invoice_number(self.closing.quarter)

    @property
    def paid(self) -> Cents:
        return sum(booking.cents for booking in self.payments if not booking.undoes_another)

    @property
    def taken_back(self) -> Cents:
        """Payments that were returned, or that this invoice had counted and were then voided."""
        return sum(booking.cents for booking in self.payments if booking.undoes_another)

    @property
    def left(self) -> Cents:
        return self.amount + self.transferred + self.paid + self.taken_back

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
        if self.still_due:
            return "overdue" if self.overdue else "open"
        if self.taken_back_later:
            return "payment taken back"
        if not self.to_next:
            return "paid" if self.paid else "transferred" if self.transferred else "nothing due"
        return "overpaid" if self.left * self.paid > 0 >= self.left * (self.left - self.paid) else "carried forward"


def standings(
    accounts: MemberAccounts, closing: Closing, today: date, within: Collection[str] | None = None, of: str = ""
) -> Iterator[Standing]:
    """`within` leaves out all other carriers, even from a group's invoice. `of` picks one member's."""
    later = next((each for each in issues(accounts.books) if each.id > closing.id), None)
    until = later.quarter if later else None
    membership, insolvent = accounts.membership(until), accounts.insolvent(closing.quarter if later else None)
    invoices = issued_invoices(accounts, closing)
    amounts = {invoice.carrier: invoice.balance for invoice in invoices}
    names = invoice_names(accounts, closing.quarter, {invoice.carrier: invoice.name for invoice in invoices})
    inherited = membership.by_payee(amounts)
    payments: dict[str, list[Booking]] = defaultdict(list)
    for booking in payments_between(accounts, closing.quarter, until):
        for member in {membership.payee(carrier) for carrier in booking.by_carrier}:
            carriers = [carrier for carrier in booking.by_carrier if membership.payee(carrier) == member]
            payments[member] += bookings_of(carriers, [booking])
    now = None if later else accounts_on(accounts.books, today)
    servicing = accounts.servicing_invoiced(closing.quarter)
    servicing_left = (
        membership.by_payee(accounts.servicing_counted(closing.quarter, until).balances) if insolvent else servicing
    )

    def standing(party: Party) -> Standing:
        own = [booking for member in party.members for booking in payments[member]]
        solvent = Party(tuple(member for member in party.members if member not in insolvent))
        apart, unpaid = (
            [member for member in party.members if member in insolvent],
            now.unpaid(solvent)[1] if now else [],
        )
        return Standing(
            closing,
            party,
            group_name(party.members, names),
            party.total(amounts),
            party.total(inherited) - party.total(amounts),
            own,
            not solvent.members,
            later,
            sum(part.cents for part in unpaid),
            sum(part.cents for part in unpaid if part.due < today),
            sum(inherited[member] + sum(each.cents for each in payments[member]) for member in apart),
            sum(each.cents for each in own if each.sign > 0 and each.number not in accounts.payments.booked),
            party.total(servicing),
            sum(servicing_left[member] for member in apart),
        )

    for whole in (each for each in billed_parties(accounts, closing.quarter, amounts) if of in ("", *each.members)):
        if (party := whole.within(within)).is_part and party.members:
            yield replace(standing(party), still_due=0, overdue=0, state_of_whole=standing(whole).state)
        elif party.members:
            yield standing(party)


def standing_of(
    accounts: MemberAccounts, carrier: str, quarter: Quarter, today: date, within: Collection[str] | None = None
) -> Standing | None:
    closing = accounts.books.closed.get(quarter)
    found = standings(accounts, closing, today, within, carrier) if closing and not closing.billed_with else ()
    return next((each for each in found if carrier in each.party.members), None)
