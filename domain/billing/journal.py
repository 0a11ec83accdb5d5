"""The book's entries as journals, under the accounts that the pool names."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from domain.book.accounts import BANK, ESTATES, ESTATES_SERVICING, IGNORED, MEMBERS, SERVICING, split_account
from domain.book.entries import OF_MEMOS, Entry, Kind, Leg
from domain.errors import BrokenInvariantError
from domain.money import Cents

CASH = "cash"
# The pool names fewer accounts than the book keeps. An entry that stays within one name exports nothing.
_EXPORTED_AS = {BANK: BANK, IGNORED: CASH, ESTATES: MEMBERS, ESTATES_SERVICING: SERVICING}

Balances = Mapping[tuple[str, str], Cents]  # What the pool owes, by account and member.


class JournalLine(NamedTuple):
    account: str  # The settings give each its name.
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


def exported_as(account: str) -> str:
    return _EXPORTED_AS.get(split_account(account)[0], account)


def run_journal(entry: Entry) -> Journal:
    description = f"{entry.quarter} {entry.kind.replace('_', '-')}, run {entry.run}"
    return Journal(entry.journal, entry.quarter.last_day, entry.payee, description, _lines(_summed(entry.legs)))


def interest_journal(entry: Entry) -> Journal:
    description = f"{entry.quarter} late interest"
    return Journal(entry.journal, entry.quarter.last_day, entry.payee, description, _lines(_summed(entry.legs)))


def transfer_journal(entries: Sequence[Entry]) -> Journal:
    """One quarter's transfers. The payees whose whole balances they change come first."""
    debits = _summed(leg for entry in entries for leg in entry.legs)
    payees = sorted({payee for _, payee in debits})
    merging = [payee for payee in payees if debits[MEMBERS, payee] + debits[SERVICING, payee]]
    quarter = entries[0].quarter
    description = f"{quarter} {'merger' if merging else 'servicing'} transfers"
    lines = _lines(dict(_by_payee(debits, [*merging, *payees])))
    return Journal(entries[0].journal, quarter.last_day, "", description, lines)


def payment_journal(entries: Sequence[Entry], returned_reference: str = "") -> Journal:
    """The entries of one payment, opening balance or memo that have one number. The last says what stands."""
    last = entries[-1]
    debits = _summed(leg for entry in entries for leg in entry.legs)
    # A payee's own share comes before any that it has as a successor.
    legs = sorted(last.legs, key=lambda leg: leg.payee != leg.carrier)
    payees = [leg.payee for leg in legs] + [payee for _, payee in debits]
    ordered = {key: cents for key, cents in debits.items() if not key[1]} | dict(_by_payee(debits, payees))
    day = max(last.dated or date.min, last.quarter.first_day)
    is_split_anew = any(entry.kind is Kind.CORRECTION and not entry.cancels for entry in entries)
    description = _description(last, returned_reference, is_split_anew)
    return Journal(last.journal, day, last.payee, description, _lines(ordered))


def bank_journal(entries: Sequence[Entry], day: date, name_of: Callable[[str], str]) -> Journal:
    """One line's entries of one quarter. Accounts that share a name are netted, so it may have nothing left."""
    debits, accounts = Counter[str](), dict[str, str]()
    for (account, _), cents in _summed(leg for entry in entries for leg in entry.legs).items():
        debits[accounts.setdefault(name_of(account), account)] += cents
    first = entries[0]
    lines = tuple(JournalLine(account, cents) for account, cents in debits.items() if cents)
    return Journal(first.journal, max(day, first.quarter.first_day), "", f"Bank line {first.line}", lines)


def _description(entry: Entry, returned_reference: str, is_split_anew: bool) -> str:
    if entry.kind is Kind.OPENING_BALANCE:
        return "Withdrawn opening balance" if entry.takes_back else "Brought opening balance"
    if entry.takes_back:
        return f"Withdrawn {entry.reference}"
    if entry.kind in OF_MEMOS:
        return f"{'Charge' if entry.is_a_charge else 'Credit'} {entry.reference}"
    if is_split_anew:
        return f"Corrected servicing part of {entry.reference}"
    if entry.kind is Kind.RETURN:
        return f"Return of {returned_reference}, as {entry.reference}"
    return f"{'Received' if entry.cents > 0 else 'Paid'} {entry.reference}"


def _summed(legs: Iterable[Leg]) -> Counter[tuple[str, str]]:
    debits = Counter[tuple[str, str]]()
    for leg in legs:
        debits[exported_as(leg.account), leg.payee] += leg.debit
    return debits


def _by_payee(debits: Counter[tuple[str, str]], payees: Iterable[str]) -> Iterator[tuple[tuple[str, str], Cents]]:
    for payee in payees:
        for account in (MEMBERS, SERVICING):
            yield (account, payee), debits[account, payee]


def _lines(debits: Mapping[tuple[str, str], Cents]) -> tuple[JournalLine, ...]:
    return tuple(JournalLine(account, cents, payee) for (account, payee), cents in debits.items() if cents)
