"""The record of each payment's booking, and of its being taken back."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from domain.money import Cents


class Entry(NamedTuple):
    number: int  # The id of the first version that held the payment.
    sign: int  # 1 books the payment, and -1 takes it back.
    day: date  # From which aging shows it.
    recorded: date
    closings: int  # How many quarters were closed by then.
    shares: Mapping[str, Cents]  # For a group's payment, its effect on each member's balance.


def booked(entries: Iterable[Entry]) -> dict[int, Entry]:
    """The payments that stand after these entries, each with the entry that booked it."""
    last = {entry.number: entry for entry in entries}
    return {number: entry for number, entry in last.items() if entry.sign > 0}
