"""What members were charged or credited, apart from their shares."""

from collections.abc import Iterator

from adapters.database.collecting.interest_charges import InterestCharges
from adapters.exports.statements.interest import working
from adapters.exports.tabular import Row
from console.reports.definition import View, money, optional, report, text, whole
from domain.billing.waivers import waived_of_each
from domain.quarter import Quarter
from worker.accounts.payment_states import memo_states
from worker.bookkeeping.waivers import waivers


@report(
    "memos",
    *(text("date", "reference", "carrier", "name", "kind"), money("amount"), text("reason", "state")),
    *(optional(text("waives")), text("source"), whole("delivery")),
    filters="quarter carrier",
    sign="The kind says whether the member is charged or credited. Only a memo that is booked counts.",
)
def memos(view: View) -> Iterator[Row]:
    """Each charge, credit and waiver of interest, and what has become of it. A quarter picks them by their dates."""
    for each in memo_states(view.books):
        memo = each.payment
        if view.shows(memo.carrier) and view.filters.quarter in (None, Quarter.of(memo.date)):
            yield {
                "date": memo.date,
                "reference": memo.reference,
                **view.carrier(memo.carrier),
                "kind": memo.kind,
                "amount": memo.amount,
                "reason": memo.reason,
                "state": each.state,
                "waives": memo.waives,
                "source": memo.source,
                "delivery": each.delivery,
            }


@report(
    "interest",
    *(text("quarter", "carrier", "name", "period"), money("amount"), money("waived"), text("working")),
    filters="quarter carrier",
    sign="A positive amount was charged to the member, and a negative one was given back.",
    totals_by="quarter",
)
def interest(view: View) -> Iterator[Row]:
    """The late interest that each close charged. A row for an earlier period is a correction."""
    charges = view.books.open(InterestCharges).all()
    waived = waived_of_each(charges, waivers(view.books))
    for charge in charges:
        if view.shows(charge.carrier) and view.filters.quarter in (None, charge.quarter):
            yield {
                "quarter": charge.quarter,
                **view.carrier(charge.carrier),
                "period": charge.period,
                "amount": charge.amount,
                "waived": waived[charge.id],
                "working": " ".join(working([charge], charge.members)),
            }
