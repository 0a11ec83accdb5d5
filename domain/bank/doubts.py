"""When cash that the bank shows and cash that a person recorded may be the same. A doubt never moves a balance."""

from collections.abc import Collection
from datetime import date, timedelta

from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

LONGEST_IN_TRANSIT = timedelta(days=180)  # A check can be presented for six months.
_SPLIT_WITHIN = timedelta(days=45)  # A bank splits or joins at once, but a person may date a payment late.
LARGEST_TRIFLE = 100_00


def may_be_the_same(recorded_on: date, recorded: Cents, at_bank_on: date, at_bank: Cents) -> bool:
    """For two amounts of one member. They need not be equal, since a bank splits, joins and takes its fees."""
    if (recorded > 0) != (at_bank > 0):
        return False
    is_about_equal = abs(recorded - at_bank) <= LARGEST_TRIFLE
    return abs(at_bank_on - recorded_on) <= (LONGEST_IN_TRANSIT if is_about_equal else _SPLIT_WITHIN)


def is_surely_further(amount: Cents, rivals: Collection[Cents], left_to_pay: Cents) -> bool:
    """It is exactly what is left to pay after the cash that it might repeat, and too large to be a part of that."""
    return amount == left_to_pay and amount > sum(rivals)


def may_be_a_fee(line: BankLine, left_to_pay: Cents) -> bool:
    """For a line that quotes an invoice, as a wire's fee does when the bank repeats the wire's text."""
    if line.has_a_fees_code:
        return True
    if line.amount == left_to_pay:
        return False
    is_a_trifle = line.amount <= LARGEST_TRIFLE and line.amount * 100 < left_to_pay
    return line.speaks_of_a_fee or (is_a_trifle and line.direction is Direction.PAID)


def is_surely_a_fee(line: BankLine) -> bool:
    """A wire to a member may speak of its fee too, so words alone are enough only for a trifle."""
    return line.has_a_fees_code or (line.speaks_of_a_fee and line.amount <= LARGEST_TRIFLE)


def may_be_a_payment_out(line: BankLine) -> bool:
    return line.direction is Direction.PAID and not is_surely_a_fee(line)
