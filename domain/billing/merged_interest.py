"""Late interest for a period in which a merger settled. These rules are our convention.

Two carriers that merged count as one, since either may have paid for both. But that must not cost more than the
invoices that were out, as it would if it took a credit out of a group.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from domain.billing.interest import InterestCharge


def linked_charges(
    at_the_end: Sequence[InterestCharge],
    as_invoiced: Sequence[InterestCharge],
    payee: Callable[[str], str],
    restored: Collection[str],
) -> Iterator[list[InterestCharge]]:
    """Those of each set of members that a group or a merger links. One way of counting holds for the whole set.

    `restored` are the carriers whose merger was undone. They had no invoice of their own to compare with.
    """
    invoiced = defaultdict[str, list[InterestCharge]](list)
    for charge in as_invoiced:
        invoiced[payee(charge.carrier)].append(charge)
    by_member = {charge.carrier: charge for charge in at_the_end}
    for members in _linked(map(payee, charge.members) for charge in (*at_the_end, *as_invoiced)):
        merged = [by_member[member] for member in members if member in by_member]
        apart = [_in_place_of(charge, invoiced[charge.carrier]) for charge in merged]
        can_compare = bool(as_invoiced) and not any(member in restored for member in members)
        yield _fairer(merged, apart) if can_compare else merged


def _fairer(merged: list[InterestCharge], apart: list[InterestCharge]) -> list[InterestCharge]:
    amounts, amounts_apart = ([charge.amount for charge in each] for each in (merged, apart))
    if amounts_apart != amounts and sum(amounts_apart) <= sum(amounts):
        return apart
    # A member that no invoice showed as late must not pay because another has taken a credit out of its group.
    return [one if other.amount else other for one, other in zip(merged, apart, strict=True)]


def _linked(parties: Iterable[Iterable[str]]) -> list[tuple[str, ...]]:
    linked: dict[str, tuple[str, ...]] = {}
    for party in parties:
        members = tuple(sorted({each for member in party for each in linked.get(member, (member,))}))
        linked |= dict.fromkeys(members, members)
    return sorted(set(linked.values()))


def _in_place_of(charge: InterestCharge, others: Sequence[InterestCharge]) -> InterestCharge:
    """With the amount and the working of the others."""
    members = sorted({charge.carrier, *(member for each in others if each.amount for member in each.members)})
    spans = {each.members: each.spans for each in others if each.amount}
    return charge._replace(
        amount=sum(each.amount for each in others),
        members=tuple(members),
        spans=tuple(span for own in spans.values() for span in own),
    )
