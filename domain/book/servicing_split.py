"""Which part of a payment or a write-off settles a carrier's account as a servicing carrier. Our convention.

A solvent carrier pays one net amount, which clears the same part of both its balances. An insolvent one's are never
set off: its payment clears only what is owed in the payment's own direction.
"""

from collections.abc import Sequence
from typing import NamedTuple

from domain.book.accounts import Side, Sides
from domain.money import Cents, apportion_in_order

INVOICES_TRIED = 4  # For one whose balance a payment matches exactly.


class ServicerBalances(NamedTuple):
    """Each is after the payments so far, and is positive where the pool owes it."""

    net_invoices: Sequence[Sides]  # Through each of the last quarters that it was asked to pay net, newest first.
    billed: Sides  # Through the last invoice.
    so_far: Sides  # Through the payment's own quarter.
    is_insolvent: bool = False
    written_off: Cents = 0  # Of its servicing debt, and not recovered.


def servicing_part(cents: Cents, invoice: str, balances: ServicerBalances) -> Cents:
    """`cents` is positive if the pool received it, and `invoice` is the number that it quotes."""
    if invoice.lower().endswith(f"-{Side.SERVICING}"):
        return cents
    if invoice.lower().endswith(f"-{Side.MEMBER}"):
        return 0
    sign, size = (1 if cents > 0 else -1), abs(cents)

    def to_clear(sides: Sides) -> Sides:
        """Positive where this payment would reduce the balance."""
        return Sides(-sign * sides.member, -sign * sides.servicing)

    for sides in map(to_clear, balances.net_invoices):
        if sides.net == size:
            return sign * sides.servicing
    if balances.is_insolvent:
        return sign * _without_set_off(size, to_clear(balances.so_far), sign * balances.written_off)
    return sign * _in_proportion(size, to_clear(balances.billed), to_clear(balances.so_far))


def servicing_part_of_write_off(change: Cents, left: Sides, written_off_before: Cents) -> Cents:
    """`change` is a quarter's write-offs less its recoveries, and `left` is after the member's side took all of it.

    A write-off clears the member's debt first. A recovery restores the servicing debt first.
    """
    if change < 0:
        return max(change, -written_off_before)
    return max(0, min(change, left.member, -left.servicing))


def _in_proportion(size: Cents, billed: Sides, so_far: Sides) -> Cents:
    """What was billed is cleared first, then what has been charged since. The rest goes to the larger balance."""
    taken = Sides()
    for sides in (billed, so_far):
        left = Sides(sides.member - taken.member, sides.servicing - taken.servicing)
        covered = min(size - taken.net, left.net)
        if covered > 0:
            member, servicing = apportion_in_order(covered, left)
            taken = Sides(taken.member + member, taken.servicing + servicing)
    if so_far.servicing > so_far.member:
        return size - taken.member
    return taken.servicing


def _without_set_off(size: Cents, unpaid: Sides, written_off: Cents) -> Cents:
    owed = Sides(max(unpaid.member, 0), max(unpaid.servicing, 0))
    if size == owed.member:
        return 0
    if size == owed.servicing:
        return size
    if owed.net:
        return apportion_in_order(size, owed)[1]
    # Nothing is owed, so it goes where its recovery will.
    return max(0, min(size, written_off))
