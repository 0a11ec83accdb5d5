"""Controls on rows that have a plain reading, which may not be what their sender meant."""

import re
from collections.abc import Iterable, Iterator
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal

from domain.controls.change import Change
from domain.controls.control import Anomaly
from domain.controls.payments import NewMemo, NewOpeningBalance, NewPayment

_FOOTNOTE_MARKS = "*†‡§¹²³⁰⁴⁵⁶⁷⁸⁹ "
_NUMBER = re.compile(r"[0-9]{12,40}|[1-9]([.,][0-9]{1,15})?E\+[1-3][0-9]")


def reading_in_doubt(change: Change) -> Iterator[Anomaly]:
    """A file may have [meant something else](files.md#what-is-held)."""
    posted = set(change.posted.every_input) if change.posted else set()
    new = (version for version in change.settlement.every_input if version not in posted)
    doubts = dict.fromkeys(doubt for version in new for row in change.workings.rows(version) for doubt in row.doubts)
    for position, doubt in enumerate(doubts):
        # The run's cash is at stake once, however many doubts there are.
        yield Anomaly(_asked([doubt]), moves={} if position else change.moved)


def row_in_doubt(new: NewPayment | NewOpeningBalance | NewMemo) -> Iterator[Anomaly]:
    """Its file may have [meant something else](files.md#what-is-held)."""
    row = new.payment if isinstance(new, NewPayment) else new.memo if isinstance(new, NewMemo) else new.balance
    if row.doubts:
        yield new.anomaly(f"and its reading is in doubt. {_asked(row.doubts)}", new.amount)


def reference_altered(new: NewPayment) -> Iterator[Anomaly]:
    """A booked or held payment has the same member, amount and reference, but for lost digits or a footnote mark."""
    for other in new.alike:
        if are_one_altered(new.payment.reference, other.reference):
            text = f"as was {other.reference} on {other.date}. Is it the same one, with its reference altered?"
            yield new.anomaly(text, new.amount)


def are_one_altered(reference: str, other: str) -> bool:
    return reference != other and (_could_become(reference, other) or _could_become(other, reference))


def _asked(doubts: Iterable[str]) -> str:
    return " ".join(doubt if doubt.endswith("?") else f"{doubt}." for doubt in doubts)


def _could_become(original: str, altered: str) -> bool:
    if altered.rstrip(_FOOTNOTE_MARKS) == original:
        return True
    if not (_NUMBER.fullmatch(original) and _NUMBER.fullmatch(altered)):
        return False
    whole, short = (Decimal(each.replace(",", ".")) for each in (original, altered))
    place = int(short.normalize().as_tuple().exponent)
    leading, kept = whole.scaleb(-place), short.scaleb(-place)
    return place > 0 and kept in {leading.to_integral_value(way) for way in (ROUND_DOWN, ROUND_HALF_UP)}
