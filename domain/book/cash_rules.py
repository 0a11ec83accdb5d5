"""The posting rules for the bank's lines. None of them touches a member's balance: a payment does that."""

from datetime import date

from domain.book.accounts import UNMATCHED
from domain.book.entries import Entry, Kind, Leg
from domain.money import Cents
from domain.quarter import Quarter


def bank_line(line: int, bank: str, cents: Cents, day: date, quarter: Quarter) -> Entry:
    """Cash that the bank shows as received is debited to its account, and credited to `unmatched`."""
    return _of_line(Kind.BANK_LINE, line, (Leg(bank, cents), Leg(UNMATCHED, -cents)), day, quarter)


def bank_link(line: int, account: str, cents: Cents, day: date, quarter: Quarter) -> Entry:
    """What is linked moves from `unmatched` to `in_transit`, for a payment, or to the account it is coded to."""
    return _of_line(Kind.BANK_LINK, line, (Leg(UNMATCHED, cents), Leg(account, -cents)), day, quarter)


def bank_label(debits: dict[str, Cents], day: date, quarter: Quarter) -> Entry:
    """Once a label is known to be another name for an account, its lines' cash moves to that account."""
    legs = tuple(Leg(bank, cents) for bank, cents in sorted(debits.items()))
    return Entry(Kind.BANK_LABEL, day, quarter, "label of a bank account", f"A-{quarter}", "", "", legs)


def _of_line(kind: Kind, line: int, legs: tuple[Leg, ...], day: date, quarter: Quarter) -> Entry:
    """A line's entries of one quarter share a journal, so that one which was undone exports nothing."""
    return Entry(kind, day, quarter, f"bank line {line}", f"L{line}-{quarter}", "", "", legs)
