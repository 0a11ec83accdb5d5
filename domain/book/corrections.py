"""A correction as a member is shown it: what changed, and not a payment that went out and came back."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from domain.book.entries import Entry, Kind, Leg, bookings, uncancelled


def with_corrections_netted(entries: Iterable[Entry]) -> list[Entry]:
    """A correction and the payment that is posted after it become one entry, with the difference for its legs.

    Each payment's entries must be in the order of their ids.
    """
    shown: list[Entry] = []
    taken_out: dict[int, int] = {}  # By number: the place of a correction that nothing has yet followed.
    for entry in entries:
        if entry.number in taken_out:
            place = taken_out.pop(entry.number)
            shown[place] = _difference(shown[place], entry)
        elif entry.kind is Kind.CORRECTION:
            taken_out[entry.number] = len(shown)
            shown.append(entry._replace(kind=Kind.VOID))  # If nothing follows, the payment has since been voided.
        else:
            shown.append(entry)
    return shown


def shown_to(carriers: Iterable[str], entries: Iterable[Entry]) -> list[Entry]:
    """With only these carriers' legs, and without those that leave their whole balance as it was."""
    theirs = set(carriers)
    own = (entry.of_carriers(theirs) for entry in entries)
    return [entry for entry in own if entry.credit]


def as_they_stood(entries: Sequence[Entry]) -> Iterator[Entry]:
    """One payment's entries. Shares that stood for a day stay, unless it was voided before any invoice counted it."""
    days = {entry.id: entry.day for entry in entries}
    for booking in bookings(entries):
        if uncancelled(booking):
            lasting = [each._replace(cancels=each.cancels and each.day == days[each.reverses]) for each in booking]
            yield from with_corrections_netted(uncancelled(lasting))


def _difference(taken_out: Entry, posted_again: Entry) -> Entry:
    debits = Counter[tuple[str, str, str]]()
    for leg in (*taken_out.legs, *posted_again.legs):
        debits[leg.account, leg.payee, leg.carrier] += leg.debit
    legs = tuple(Leg(account, debit, payee, carrier) for (account, payee, carrier), debit in debits.items() if debit)
    return posted_again._replace(kind=Kind.CORRECTION, legs=legs, reverses=0)
