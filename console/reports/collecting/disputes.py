"""What members have disputed, and what staff have noted about them."""

from collections.abc import Iterator

from adapters.database.collecting.disputes import Disputes
from adapters.database.collecting.member_notes import MemberNotes
from adapters.exports.tabular import Row
from console.reports.definition import View, money, report, text, whole
from domain.billing.disputes import Dispute


@report(
    "disputes",
    *(whole("dispute"), text("invoice", "carrier", "name"), money("amount"), text("reason", "state")),
    *(text("opened", "opened_by"), whole("notes"), text("ended", "settled_by", "decision")),
    filters="quarter carrier",
    sign="Upheld means that the invoice stands.",
)
def disputes(view: View) -> Iterator[Row]:
    """Each dispute of an invoice, and how it ended."""
    for dispute in view.books.open(Disputes).all():
        if any(map(view.shows, dispute.shares)) and view.filters.quarter in (None, dispute.quarter):
            yield dispute_row(view, dispute)


def dispute_row(view: View, dispute: Dispute) -> Row:
    opening, ending = dispute.opening, dispute.ending
    row = {
        "dispute": dispute.id,
        "invoice": dispute.invoice,
        "carrier": dispute.carrier,
        "name": view.group_name(sorted(dispute.shares)),
        "amount": dispute.amount,
        "reason": opening.text,
        "state": dispute.state,
        "opened": opening.day,
        "opened_by": opening.actor,
        "notes": len(dispute.notes),
    }
    if ending is None:
        return row | dict.fromkeys(("ended", "settled_by", "decision"))
    settled_by = f"memo {ending.memo}" if ending.memo else f"run {ending.run}" if ending.run else ""
    return row | {"ended": ending.remark.day, "settled_by": settled_by, "decision": ending.remark.text}


@report("member-notes", text("date", "carrier", "name", "actor", "note"), filters="carrier")
def member_notes(view: View) -> Iterator[Row]:
    """What staff have noted about each member. No member sees these."""
    for note in view.books.open(MemberNotes).of(view.filters.carrier):
        yield {"date": note.day, **view.carrier(note.carrier), "actor": note.actor, "note": note.text}
