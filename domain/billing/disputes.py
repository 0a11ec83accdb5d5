"""A member's dispute of an invoice, and which part of its debt then stands apart. These rules are our convention."""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from domain.book.parts import Parts
from domain.money import Cents
from domain.quarter import Quarter


class Outcome(StrEnum):
    UPHELD = "upheld"  # The invoice stands.
    WITHDRAWN = "withdrawn"
    SETTLED = "settled"  # By a memo or by a correction.


class Remark(NamedTuple):
    """What either side said, and when."""

    text: str
    actor: str
    is_the_members: bool
    day: date
    closings: int  # How many quarters were closed by then.


class Ending(NamedTuple):
    outcome: Outcome
    remark: Remark
    memo: str = ""  # The reference of the one that settled it.
    run: int = 0  # The one that posted its correction.


class Dispute(NamedTuple):
    id: int
    quarter: Quarter
    invoice: str
    amount: Cents
    # What each member on it owed of that amount. All are zero if the invoice was in their favor.
    shares: Mapping[str, Cents]
    opening: Remark
    notes: tuple[Remark, ...] = ()
    ending: Ending | None = None

    @property
    def carrier(self) -> str:
        return min(self.shares)

    @property
    def state(self) -> str:
        return self.ending.outcome.value if self.ending else "open"

    def share_of(self, carriers: Collection[str]) -> Cents:
        return sum(cents for carrier, cents in self.shares.items() if carrier in carriers)


# Further debts that a claim must fit in, each under a name. Claims that name the same one share it.
Limits = tuple[tuple[Hashable, Cents], ...]


class Claim(NamedTuple):
    """What is still unpaid of one dispute."""

    invoice: int  # Its place among the invoices.
    due: date
    cents: Cents  # Above zero.
    limits: Limits = ()


def carried(claims: Iterable[Claim], debts: Mapping[int, Cents]) -> Iterator[Claim]:
    """Disputed amounts go onto a later invoice only as far as they were still unpaid, all of them together.

    `debts` has what was unpaid of each invoice when the next took its place.
    """
    taken = Counter[Hashable]()
    for claim in claims:
        replaced = ((invoice, debt) for invoice, debt in debts.items() if invoice >= claim.invoice)
        limits = [*replaced, *claim.limits]
        cents = min([claim.cents, *(debt - taken[name] for name, debt in limits)])
        taken.update({name: cents for name, _ in limits})
        yield claim._replace(cents=cents)


def debt_in(parts: Parts) -> Cents:
    return max(0, -sum(parts.values()))


def without_claims(parts: Parts, claims: Iterable[Claim]) -> dict[date, Cents]:
    """A claim takes its own invoice's part, then older ones, and then newer ones.

    Payments clear the oldest debt first, so a newer part may be all that is left of a disputed one.
    """
    left = dict(parts)
    for claim in claims:
        older = sorted((due for due in left if due <= claim.due), reverse=True)
        newer = sorted(due for due in left if due > claim.due)
        to_take = claim.cents
        for due in (*older, *newer):
            taken = min(to_take, max(0, -left[due]))
            left[due] += taken
            to_take -= taken
    return {due: cents for due, cents in left.items() if cents}
