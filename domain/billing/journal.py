"""Double entry, in the pool's own books."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.billing.accounts import Booking
from domain.errors import BrokenInvariantError
from domain.inputs.membership import Membership
from domain.inputs.rows import CASH_ITEMS, Direction
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.ledger import Reason
from domain.settlement.positions import Cash, amount

MEMBERS, SERVICING, CASH, OPENING_BALANCES = "members", "servicing", "cash", "opening_balances"
LONGEST_NUMBER = 21  # Reported for QuickBooks.
_KINDS = {
    None: ("R", "settlement"),
    Reason.SERVICING: ("S", "servicing"),
    Reason.WRITE_OFF: ("O", "write-off"),
    Reason.RECOVERY: ("V", "recovery"),
    Reason.COMMUTATION: ("C", "commutation"),
}

Balances = Mapping[tuple[str, str], Cents]  # What the pool owes, by account and member.


class JournalLine(NamedTuple):
    account: str  # One of the four above, or a cash item. The settings give each its name.
    debit: Cents  # Negative for a credit.
    member: str = ""  # Whose account, for MEMBERS and SERVICING.


@dataclass(frozen=True)
class Journal:
    number: str
    day: date
    carrier: str
    description: str
    lines: tuple[JournalLine, ...]

    def __post_init__(self) -> None:
        if sum(line.debit for line in self.lines):
            raise BrokenInvariantError(f"journal {self.number} does not balance")


def adjustment_journal(
    run: int, quarter: Quarter, reason: Reason | None, payee: str, first_record: int, cash: Cash
) -> Journal:
    """What is passed on to a member is debited to its item, and credited to the member.

    `reason` is one that has journals of its own, or None for all the others together.
    """
    lines = [JournalLine(item, sign * cents) for (item, sign), cents in zip(CASH_ITEMS.items(), cash, strict=True)]
    lines.append(JournalLine(SERVICING if reason is Reason.SERVICING else MEMBERS, -amount(cash), payee))
    letter, what = _KINDS[reason]
    number = f"{letter}{run}-{payee}"
    if len(number) > LONGEST_NUMBER or not (payee.isascii() and payee.isalnum()):
        number = f"{letter}{run}.{first_record}"
    kept = tuple(line for line in lines if line.debit)
    return Journal(number, quarter.last_day, payee, f"{quarter} {what}, run {run}", kept)


def transfer_journal(quarter: Quarter, transferred: Mapping[str, Cents], servicing: Mapping[str, Cents]) -> Journal:
    """Moves merged carriers' balances to their successors, and a write-off to the servicing balance that it clears."""
    lines = tuple(_credits(transferred, servicing))
    return Journal(
        f"T-{quarter}",
        quarter.last_day,
        "",
        f"{quarter} {'merger' if any(transferred.values()) else 'servicing'} transfers",
        lines,
    )


def payment_journal(booking: Booking, membership: Membership, servicing: Mapping[str, Cents]) -> Journal:
    """`servicing` is each carrier's part of it as a servicing carrier."""
    payment, taken_back = booking.payment, booking.sign < 0
    if booking.is_opening_balance:
        account, letter, what = OPENING_BALANCES, "B", "Brought"
    else:
        account, letter, what = CASH, "P", "Received" if payment.direction is Direction.RECEIVED else "Paid"
        what = f"Return of {payment.returns}, as" if payment.returns else what
    lines = [JournalLine(account, booking.cents), *_credits(*map(membership.by_payee, (booking.by_carrier, servicing)))]
    return Journal(
        f"{'W' if taken_back else letter}{booking.number}-{booking.quarter}",
        booking.day,
        membership.payee(payment.carrier),
        f"{'Withdrawn' if taken_back else what} {payment.reference}",
        tuple(line for line in lines if line.debit),
    )


def _credits(whole: Mapping[str, Cents], servicing: Mapping[str, Cents]) -> Iterator[JournalLine]:
    for member in dict.fromkeys([*whole, *servicing]):
        own = servicing.get(member, 0)
        sides = (MEMBERS, whole.get(member, 0) - own), (SERVICING, own)
        yield from (JournalLine(account, -cents, member) for account, cents in sides if cents)
