"""An entry and its legs, which invoices have counted it, and from which day it shows."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

from domain.book.accounts import SIDE_OF, Place, Places, Side
from domain.money import Cents
from domain.quarter import Quarter


class Kind(StrEnum):
    SETTLEMENT = "settlement"
    SERVICING = "servicing"
    WRITE_OFF = "write_off"
    RECOVERY = "recovery"
    COMMUTATION = "commutation"
    PAYMENT = "payment"
    RETURN = "return"  # The member's bank sent a payment back.
    VOID = "void"  # A payment was voided or withdrawn.
    CORRECTION = "correction"  # A payment is taken out, to be posted again with other shares or in another quarter.
    OPENING_BALANCE = "opening_balance"
    MEMO = "memo"
    INTEREST = "interest"
    WAIVER = "waiver"  # A memo that gives up late interest.
    MERGER = "merger"
    INSOLVENCY = "insolvency"
    SERVICING_WRITE_OFF = "servicing_write_off"  # The part of a write-off, or a recovery, that is a servicing debt's.
    UPGRADE = "upgrade"  # An earlier release's journals and its last invoice gave a balance different servicing parts.
    BANK_LINE = "bank_line"
    BANK_LINK = "bank_link"
    BANK_LABEL = "bank_label"


# In the order in which a run posts them.
OF_RUNS = (Kind.SETTLEMENT, Kind.SERVICING, Kind.WRITE_OFF, Kind.RECOVERY, Kind.COMMUTATION)
OF_PAYMENTS = (Kind.PAYMENT, Kind.RETURN, Kind.VOID, Kind.CORRECTION)
OF_MEMOS = (Kind.MEMO, Kind.WAIVER)
# An invoice counts these with their own quarter.
QUARTERLY = (*OF_RUNS, Kind.INTEREST)
# An invoice counts these by their own dates, even from a later quarter.
DATED = (*OF_PAYMENTS, Kind.OPENING_BALANCE, *OF_MEMOS)
# These move a carrier's balance to another place.
MOVES = (Kind.MERGER, Kind.INSOLVENCY)
TRANSFERS = (*MOVES, Kind.SERVICING_WRITE_OFF, Kind.UPGRADE)
# These touch no member's balance.
OF_THE_BANK = (Kind.BANK_LINE, Kind.BANK_LINK, Kind.BANK_LABEL)


class Leg(NamedTuple):
    account: str
    debit: Cents  # Negative for a credit.
    payee: str = ""  # Whose account it is, where the account is kept by carrier.
    carrier: str = ""  # Whose amount it is. That is kept so that a merger can be undone.


class Entry(NamedTuple):
    kind: Kind
    day: date  # It counts from this day, so that no balance of an earlier day changes.
    quarter: Quarter
    source: str
    journal: str  # Entries that have one number are exported as one journal.
    carrier: str  # The one that its source names.
    payee: str  # That carrier's payee. For a merger or an insolvency, from now on.
    legs: tuple[Leg, ...]
    is_estate: bool = False  # For a merger or an insolvency: whether the payee is insolvent from now on.
    run: int = 0
    # The next five are those of a payment, an opening balance or a memo.
    number: int = 0  # The id of the first version that held it.
    dated: date | None = None
    cents: Cents = 0  # As it was delivered, also on the entry that takes it back. Positive if the pool received it.
    invoice: str = ""  # For a waiver, the quarter of the invoice that charged the interest.
    due: date | None = None
    reverses: int = 0  # The entry that it takes back, or that it returns.
    cancels: bool = False  # No invoice had counted the entry that it takes back, so members see neither.
    # The last three are set as it is stored.
    id: int = 0
    closings: int = 0  # How many quarters were closed by then.
    recorded_at: datetime | None = None

    @property
    def reference(self) -> str:
        return self.source.removeprefix("memo " if self.kind in OF_MEMOS else "payment ")

    @property
    def is_a_charge(self) -> bool:
        """Whether it is a memo that the member owes, or takes one back. That is not due until it is invoiced."""
        return self.kind in OF_MEMOS and self.cents < 0

    @property
    def line(self) -> int:
        """For the entry of a bank line, or of its link."""
        return int(self.source.removeprefix("bank line "))

    @property
    def takes_back(self) -> bool:
        return bool(self.reverses) and self.kind is not Kind.RETURN

    @property
    def amounts(self) -> Counter[tuple[str, Side]]:
        """What it does to each carrier's balances."""
        amounts = Counter[tuple[str, Side]]()
        for leg in self.legs:
            if leg.carrier:
                amounts[leg.carrier, SIDE_OF[leg.account]] -= leg.debit
        return amounts

    @property
    def credit(self) -> Cents:
        """What it adds to the carriers' balances in all."""
        return -sum(leg.debit for leg in self.legs if leg.carrier)

    def of_carriers(self, carriers: Collection[str]) -> "Entry":
        """With only these carriers' legs, to show to them."""
        return self._replace(legs=tuple(leg for leg in self.legs if leg.carrier in carriers))

    def of_payees(self, payees: Collection[str]) -> "Entry":
        """With only the legs on these accounts."""
        return self._replace(legs=tuple(leg for leg in self.legs if leg.payee in payees))


class Cutoff(NamedTuple):
    """What a quarter's invoices count: every entry through it, and the later payments that are known by the close."""

    quarter: Quarter
    closing: int
    paid_by: date

    @staticmethod
    def of_draft(quarter: Quarter) -> "Cutoff":
        return Cutoff(quarter, 2**31 - 1, date.max)

    def counts(self, entry: Entry) -> bool:
        if entry.quarter <= self.quarter:
            return True
        return entry.dated is not None and entry.dated <= self.paid_by and entry.closings < self.closing


def uncancelled(entries: Sequence[Entry]) -> list[Entry]:
    """Without each entry that another of these cancels, and without that other."""
    ids = {entry.id for entry in entries}
    pairs = [(entry.id, entry.reverses) for entry in entries if entry.cancels and entry.reverses in ids]
    hidden = {each for pair in pairs for each in pair}
    return [entry for entry in entries if entry.id not in hidden]


def standing(entries: Iterable[Entry]) -> dict[int, Entry]:
    """By number: the last entry of each payment or opening balance that has not been taken back."""
    last = {entry.number: entry for entry in entries}
    return {number: entry for number, entry in last.items() if not entry.takes_back}


def bookings(entries: Iterable[Entry]) -> list[list[Entry]]:
    """One payment's entries, divided where it was voided and then sent again. A correction leaves it booked."""
    found: list[list[Entry]] = []
    is_booked = False
    for entry in entries:
        if not is_booked:
            found.append([])
        found[-1].append(entry)
        is_booked = entry.kind is Kind.CORRECTION or not entry.takes_back
    return found


def places_after(moves: Iterable[Entry]) -> Places:
    """Each merger and insolvency says where its carrier's balance is kept from its quarter on."""
    in_order = sorted(moves, key=lambda entry: (entry.quarter, entry.id))
    return Places({entry.carrier: Place(entry.payee, entry.is_estate) for entry in in_order})


def first_day_shown(paid: date, today: date, last_issued: date | None, is_history: bool) -> date:
    """A payment must not rewrite the aging of a day gone by. History that is being loaded keeps its own dates."""
    if last_issued is None:
        return paid
    if not is_history:
        return today
    day_after_invoice = last_issued + timedelta(days=1)
    return min(today, max(paid, day_after_invoice))
