"""The record of each payment's booking, and of its being taken back."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple

from domain.billing.accounts import Shares


class Entry(NamedTuple):
    number: int  # The id of the first version that held the payment.
    sign: int  # 1 books the payment or shares it anew, and -1 takes it back.
    day: date  # From which aging shows it.
    recorded: date
    closings: int  # How many quarters were closed by then.
    shares: Shares = ()
    invoice: str = ""  # The number that the payment quotes.


def booked(entries: Iterable[Entry]) -> dict[int, Entry]:
    """The payments that stand after these entries, each with its last entry."""
    last = {entry.number: entry for entry in entries}
    return {number: entry for number, entry in last.items() if entry.sign > 0}


def first_entries(entries: Iterable[Entry]) -> dict[int, Entry]:
    """The same payments, each with the entry that brought it into the accounts."""
    first: dict[int, Entry] = {}
    for entry in entries:
        if entry.sign > 0:
            first.setdefault(entry.number, entry)
        else:
            first.pop(entry.number, None)
    return first


def first_day_shown(paid: date, today: date, last_issued: date | None, is_history: bool) -> date:
    """A payment must not rewrite the aging of a day gone by. History that is being loaded keeps its own dates."""
    if last_issued is None:
        return paid
    return min(today, max(paid, last_issued + timedelta(days=1))) if is_history else today
