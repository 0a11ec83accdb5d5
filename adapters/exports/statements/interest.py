"""The working of late interest, in sentences."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from adapters.exports.wording import counted, long_date
from domain.billing.credit_terms import as_a_percentage
from domain.billing.interest import DAYS_IN_A_YEAR, InterestCharge, Span, exact_interest
from domain.money import dollars, round_half_away

RULE = (
    f"Late interest is simple, by the day, over {DAYS_IN_A_YEAR} days. It runs from the due date to the day of the "
    "payment, and is rounded once. There is none on interest, or on a disputed amount."
)


def working(charges: Sequence[InterestCharge], carriers: Collection[str]) -> Iterator[str]:
    """For one invoice's charges. A group's debt is shown only to one who may see all of its `carriers`."""
    in_turn = sorted(charges, key=lambda charge: (charge.period, charge.members))
    for _, alike in groupby(in_turn, key=lambda charge: (charge.period, charge.members)):
        own = list(alike)
        first, amount, before = own[0], sum(each.amount for each in own), sum(each.charged_before for each in own)
        is_whole = all(member in carriers for member in first.members)
        if first.is_a_correction:
            yield f"The period up to the invoice of {first.period} is worked out again, from what is now known."
        yield from map(span_words, first.spans) if is_whole else ()
        what = "The interest" if is_whole else "Your part of the interest on your group's invoice"
        worked_out = round_half_away(exact_interest(first.spans))
        outcome = f"${dollars(amount)} more is charged" if amount > 0 else f"${dollars(-amount)} is given back"
        if not first.is_a_correction:
            yield f"{what} comes to ${dollars(amount)}."
        elif is_whole and worked_out == before + amount:
            yield f"{what} comes to ${dollars(worked_out)}, and ${dollars(before)} was charged. So {outcome}."
        else:
            yield from [f"{what} comes to ${dollars(worked_out)}."] if is_whole else ()
            yield f"After what was charged to you before, and anything that was waived, {outcome}."


def span_words(span: Span) -> str:
    days = f"from {long_date(span.since)} to {long_date(span.until)}"
    rate = as_a_percentage(span.rate)
    return f"${dollars(span.overdue)} was overdue {days}: {counted(span.days, 'day')} at {rate} a year."
