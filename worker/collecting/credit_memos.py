"""The credits that Quarterday can work out for a person: the rest of a short payment, and a waiver of interest."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count
from typing import NamedTuple

from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.collecting.interest_charges import InterestCharges
from adapters.errors import NextStep, NotFoundError, RefusedError, WrongCallError, see_report
from domain.billing.disputes import debt_in
from domain.billing.interest import InterestCharge
from domain.billing.invoices import Party
from domain.billing.waivers import not_yet_waived
from domain.inputs.rows import MemoKind
from domain.money import Cents, apportion, dollars, fixed_point
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import memo_states
from worker.accounts.unpaid import UnpaidParts, last_issue
from worker.billing.standings import standing_of
from worker.bookkeeping.waivers import waivers
from worker.reasons import checked_reason
from worker.settling.typed_rows import record_memos

# A payment is a little short by up to this much, and up to this part of its invoice. It only decides what is offered.
_A_LITTLE, _PARTS_OF_AN_INVOICE = 100_00, 10


class Credit(NamedTuple):
    invoice: str
    shares: Mapping[str, Cents]  # By member.

    @property
    def amount(self) -> Cents:
        return sum(self.shares.values())


def is_a_little(books: Books, short_by: Cents, invoiced: Cents) -> bool:
    is_slight = short_by <= _A_LITTLE and short_by * _PARTS_OF_AN_INVOICE <= invoiced
    return short_by > 0 and (is_slight or short_by < books.settings.small_cents)


def shortfall(books: Books, carrier: str) -> Credit | None:
    """What a payment has left of the member's last invoice, if that is only a little."""
    accounts, closing = MemberAccounts(books), last_issue(books)
    standing = standing_of(accounts, carrier, closing.quarter, books.settings.today) if closing else None
    if standing is None or standing.paid <= 0 or not is_a_little(books, -standing.still_due, -standing.amount):
        return None
    carriers = accounts.places().paid_for_by(*standing.party.members)
    if any(each.run and each.payment.carrier in carriers for each in memo_states(books)):
        return None  # The memo that is held may be this very credit.
    unpaid, estates = UnpaidParts.of_invoices(books, closing), accounts.places().estates
    debts = {member: debt_in(unpaid.of(Party((member,)), estates)) for member in standing.party.members}
    shares = apportion(-standing.still_due, debts if any(debts.values()) else {carrier: 1})
    return Credit(standing.number, {member: cents for member, cents in shares.items() if cents})


def shortfall_to_credit(books: Books, carrier: str) -> Credit:
    if credit := shortfall(books, carrier):
        return credit
    next_step = NextStep(
        "For any other credit, record a memo.", "memo record CARRIER credit AMOUNT --reason …", "/memos"
    )
    raise RefusedError(f"No payment has left {carrier}'s last invoice just a little short.", next_step=next_step)


def credit_shortfall(books: Books, carrier: str, actor: str) -> int:
    """Returns the delivery of its memos."""
    credit = shortfall_to_credit(books, carrier)
    reason = f"Your payment of invoice {credit.invoice} was {dollars(credit.amount)} short"
    return record_memos(books, _rows(books, credit, "SHORT", reason), actor)


def interest_to_waive(books: Books, carrier: str, quarter: Quarter, amount: Cents | None = None) -> Credit:
    """With no amount, all that the member's invoice charged, and that nothing has given back since."""
    accounts, charges = MemberAccounts(books), books.open(InterestCharges).all()
    standing = standing_of(accounts, carrier, quarter, books.settings.today)
    carriers = accounts.places(quarter).paid_for_by(*standing.party.members) if standing else set()
    on_it = [each for each in charges if each.carrier in carriers and each.quarter == quarter]
    charged_for = _periods_charged(on_it)
    own = [charge for charge in on_it if charge.amount > 0 and charge.period in charged_for]
    if standing is None or not own:
        raise NotFoundError(f"{quarter} charged {carrier} no late interest.", next_step=see_report("interest"))
    own = [charge for charge in own if not accounts.places().of(charge.carrier).is_estate]
    if not own:
        raise RefusedError("That interest is part of an insolvent's balance, which only a write-off gives up.")

    so_far = waivers(books, with_those_held=True)
    left = not_yet_waived(charges, so_far, own)
    waived = sum(so_far[member, quarter] for member in carriers)
    most = min(left.total(), charged_for.total() - waived)
    if most <= 0:
        raise RefusedError(f"The late interest on invoice {standing.number} is already waived, or given back.")
    if amount is not None and not 0 < amount <= most:
        raise WrongCallError(f"It must be above zero, and at most the {dollars(most)} that is left.", "amount")
    return Credit(standing.number, +Counter(apportion(amount or most, left)))


def _periods_charged(on_one_invoice: Sequence[InterestCharge]) -> Counter[Quarter]:
    """A correction may only move interest between a group's members, and then it charges the group nothing."""
    by_period = Counter[Quarter]()
    for charge in on_one_invoice:
        by_period[charge.period] += charge.amount
    return +by_period


def waive_interest(books: Books, carrier: str, quarter: Quarter, amount: Cents | None, actor: str, reason: str) -> int:
    """Returns the delivery of its memos."""
    credit = interest_to_waive(books, carrier, quarter, amount)
    return record_memos(books, _rows(books, credit, "WAIVER", checked_reason(reason)), actor, waives=quarter)


def _rows(books: Books, credit: Credit, word: str, reason: str) -> list[dict[str, str]]:
    quarter = credit.invoice.partition("-")[0]
    return [
        {
            "date": str(books.settings.today),
            "reference": _unused_reference(books, f"{word}-{quarter}-{member}"),
            "carrier": member,
            "kind": MemoKind.CREDIT,
            "amount": fixed_point(cents, 2),
            "reason": reason,
        }
        for member, cents in sorted(credit.shares.items())
    ]


def _unused_reference(books: Books, stem: str) -> str:
    choices = (stem if turn == 1 else f"{stem}-{turn}" for turn in count(1))
    return next(choice for choice in choices if not books.open(Payments).versions([choice]))
