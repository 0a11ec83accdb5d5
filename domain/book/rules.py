"""The posting rules: one for each kind of entry. A credit to a carrier is owed by the pool."""

from collections.abc import Collection, Mapping
from datetime import date
from itertools import count
from typing import NamedTuple

from domain.book.accounts import (
    IN_TRANSIT,
    LATE_INTEREST,
    MEMO_CHARGES,
    MEMO_CREDITS,
    OPENING_BALANCES,
    SIDE_OF,
    Amounts,
    Place,
    Places,
    Side,
    by_carrier,
)
from domain.book.entries import OF_PAYMENTS, Entry, Kind, Leg
from domain.book.run_shares import PayeeShare
from domain.inputs.rows import CASH_ITEMS, Memo, OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter

LONGEST_JOURNAL_NUMBER = 21  # Reported for QuickBooks.
_RUN_LETTERS = {
    Kind.SETTLEMENT: "R",
    Kind.SERVICING: "S",
    Kind.WRITE_OFF: "O",
    Kind.RECOVERY: "V",
    Kind.COMMUTATION: "C",
}


class Posting(NamedTuple):
    """When an entry is posted, and where the carriers' balances are kept in that quarter."""

    day: date
    quarter: Quarter
    places: Places
    journals_in_use: Collection[str] = ()  # By the earlier entries of the same payment or opening balance.


def share_of_run(run: int, share: PayeeShare, posting: Posting) -> Entry:
    """What is passed on to a payee is debited to its item, and credited to the payee."""
    side = Side.SERVICING if share.kind is Kind.SERVICING else Side.MEMBER
    account = posting.places.of(share.payee).account(side)
    items = zip(CASH_ITEMS.items(), share.items, strict=True)
    legs = [Leg(item, sign * cents) for (item, sign), cents in items if cents]
    legs += [Leg(account, -cents, share.payee, carrier) for carrier, cents in sorted(share.amounts.items()) if cents]
    return Entry(
        kind=share.kind,
        day=posting.day,
        quarter=posting.quarter,
        source=f"run {run}",
        journal=_run_journal(run, share),
        carrier=share.payee,
        payee=share.payee,
        legs=tuple(legs),
        run=run,
    )


def payment(number: int, row: Payment, amounts: Amounts, posting: Posting, returned_entry: int = 0) -> Entry:
    """Cash that the pool receives is debited to `in_transit`, and credited to those whose balances it clears."""
    return Entry(
        kind=Kind.RETURN if row.returns else Kind.PAYMENT,
        day=posting.day,
        quarter=posting.quarter,
        source=f"payment {row.reference}",
        journal=_numbered_journal("P", number, posting),
        carrier=row.carrier,
        payee=posting.places.payee(row.carrier),
        legs=_against(IN_TRANSIT, amounts, posting.places),
        number=number,
        dated=row.date,
        cents=row.cents,
        invoice=row.invoice,
        reverses=returned_entry,
    )


def opening_balance(number: int, row: OpeningBalance, posting: Posting) -> Entry:
    """What an earlier system still owed a member is debited to `opening_balances`, and credited to the member."""
    return Entry(
        kind=Kind.OPENING_BALANCE,
        day=posting.day,
        quarter=posting.quarter,
        source=f"opening balance of {row.carrier}",
        journal=_numbered_journal("B", number, posting),
        carrier=row.carrier,
        payee=posting.places.payee(row.carrier),
        legs=_against(OPENING_BALANCES, {(row.carrier, Side.MEMBER): row.cents}, posting.places),
        number=number,
        dated=row.date,
        cents=row.cents,
        due=row.due,
    )


def memo(number: int, row: Memo, posting: Posting) -> Entry:
    """A charge is debited to the member, as the pool's income. A credit is the pool's expense, or forgone interest."""
    account = LATE_INTEREST if row.waives else MEMO_CREDITS if row.cents > 0 else MEMO_CHARGES
    return Entry(
        kind=Kind.WAIVER if row.waives else Kind.MEMO,
        day=posting.day,
        quarter=posting.quarter,
        source=f"memo {row.reference}",
        journal=_numbered_journal("M", number, posting),
        carrier=row.carrier,
        payee=posting.places.payee(row.carrier),
        legs=_against(account, {(row.carrier, Side.MEMBER): row.cents}, posting.places),
        number=number,
        dated=row.date,
        cents=row.cents,
        invoice=row.waives,
    )


def late_interest(charge: int, carrier: str, owed: Cents, posting: Posting) -> Entry:
    """What a close charges is debited to the member, and credited to `late_interest`. A correction may be negative."""
    return Entry(
        kind=Kind.INTEREST,
        day=posting.day,
        quarter=posting.quarter,
        source=f"late interest {charge}",
        journal=f"I{charge}-{posting.quarter}",
        carrier=carrier,
        payee=posting.places.payee(carrier),
        legs=_against(LATE_INTEREST, {(carrier, Side.MEMBER): -owed}, posting.places),
    )


def reversal(entry: Entry, kind: Kind, posting: Posting) -> Entry:
    """An entry that an invoice counted is taken back from wherever its carriers' balances are now kept."""
    account = next((leg.account for leg in entry.legs if not leg.carrier), IN_TRANSIT)
    amounts = {key: -cents for key, cents in entry.amounts.items()}
    return _taking_back(entry, kind, posting.day)._replace(
        quarter=posting.quarter,
        journal=_numbered_journal("W", entry.number, posting),
        payee=posting.places.payee(entry.carrier),
        legs=_against(account, amounts, posting.places),
    )


def cancellation(entry: Entry, kind: Kind, day: date) -> Entry:
    """Any other is mirrored in its own quarter and under its own journal's number, so that the two export nothing."""
    legs = tuple(leg._replace(debit=-leg.debit) for leg in entry.legs)
    return _taking_back(entry, kind, day)._replace(legs=legs, cancels=True)


def after_correction(entry: Entry, last: Entry) -> Entry:
    """A payment that is only split anew shares its correction's journal, so that the two export no cash."""
    is_its_correction = last.kind is Kind.CORRECTION and last.quarter == entry.quarter
    changes = by_carrier(entry.amounts)
    changes.update(by_carrier(last.amounts))
    return entry._replace(journal=last.journal) if is_its_correction and not any(changes.values()) else entry


def move(carrier: str, old_place: Place, misplaced: Mapping[tuple[str, str], Cents], posting: Posting) -> Entry:
    """A merger, an insolvency or the withdrawal of either moves a carrier's balances to where they now belong.

    `misplaced` is what the pool owes the carrier elsewhere, by account and payee.
    """
    place, legs = posting.places.of(carrier), []
    for (account, payee), cents in sorted(misplaced.items()):
        legs.append(Leg(account, cents, payee, carrier))
        legs.append(Leg(place.account(SIDE_OF[account]), -cents, place.payee, carrier))
    payees = {old_place.payee, *(payee for _, payee in misplaced)}
    if payees == {place.payee}:
        kind = Kind.INSOLVENCY
        source = f"insolvency of {place.payee}" if place.is_estate else f"withdrawn insolvency of {place.payee}"
    else:
        kind = Kind.MERGER
        source = _merger_source(carrier, place)
    return _transfer(kind, source, carrier, tuple(legs), posting)


def _merger_source(carrier: str, place: Place) -> str:
    if place.payee != carrier:
        return f"merger of {carrier}"
    return f"insolvency of {carrier}, after its merger" if place.is_estate else f"withdrawn merger of {carrier}"


def servicing_write_off(run: int, payee: str, cents: Cents, posting: Posting) -> Entry:
    """A run credits a write-off to the estate as a member. This passes on the part that clears its servicing debt."""
    legs = _to_servicing(payee, cents, posting.places)
    return _transfer(Kind.SERVICING_WRITE_OFF, f"run {run}", payee, legs, posting)._replace(run=run)


def upgrade(payee: str, cents: Cents, posting: Posting) -> Entry:
    """This gives a balance the servicing part that the last invoice of an earlier release gave it."""
    return _transfer(
        Kind.UPGRADE, f"last invoice of {payee}", payee, _to_servicing(payee, cents, posting.places), posting
    )


def _to_servicing(carrier: str, cents: Cents, places: Places) -> tuple[Leg, ...]:
    place = places.of(carrier)
    return (
        Leg(place.account(Side.MEMBER), cents, place.payee, carrier),
        Leg(place.account(Side.SERVICING), -cents, place.payee, carrier),
    )


def _transfer(kind: Kind, source: str, carrier: str, legs: tuple[Leg, ...], posting: Posting) -> Entry:
    place = posting.places.of(carrier)
    return Entry(
        kind=kind,
        day=posting.day,
        quarter=posting.quarter,
        source=source,
        journal=f"T-{posting.quarter}",
        carrier=carrier,
        payee=place.payee,
        legs=legs,
        is_estate=place.is_estate,
    )


def _taking_back(entry: Entry, kind: Kind, day: date) -> Entry:
    """An opening balance or a memo keeps its kind, as it never was a payment."""
    kind = kind if entry.kind in OF_PAYMENTS else entry.kind
    return entry._replace(kind=kind, day=day, reverses=entry.id, id=0, closings=0, recorded_at=None)


def _against(account: str, amounts: Amounts, places: Places) -> tuple[Leg, ...]:
    legs = [Leg(account, sum(amounts.values()))]
    for (carrier, side), cents in sorted(amounts.items()):
        place = places.of(carrier)
        legs.append(Leg(place.account(side), -cents, place.payee, carrier))
    return tuple(leg for leg in legs if leg.debit)


def _run_journal(run: int, share: PayeeShare) -> str:
    number = f"{_RUN_LETTERS[share.kind]}{run}-{share.payee}"
    if len(number) <= LONGEST_JOURNAL_NUMBER and share.payee.isascii() and share.payee.isalnum():
        return number
    return f"{_RUN_LETTERS[share.kind]}{run}.{share.first_record}"


def _numbered_journal(letter: str, number: int, posting: Posting) -> str:
    """One that is booked or taken back a second time in a quarter needs a journal of its own."""
    first = f"{letter}{number}-{posting.quarter}"
    choices = (first if turn == 1 else f"{first}.{turn}" for turn in count(1))
    return next(choice for choice in choices if choice not in posting.journals_in_use)
