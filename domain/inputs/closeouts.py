"""Write-offs, recoveries and commutations, and what makes one impossible. All of this is our convention."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from domain.inputs.rows import Closeout, CloseoutKind
from domain.money import Cents, dollars
from domain.quarter import Quarter

_ORDER = list(CloseoutKind)


class DatedCloseout(NamedTuple):
    quarter: Quarter
    row: Closeout
    version: int = 0  # Its id, once it is stored.

    @property
    def order(self) -> tuple[Quarter, int, str, Cents, int]:
        """The order of delivery plays no part."""
        return self.quarter, _ORDER.index(self.row.kind), self.row.carrier, self.row.amount, self.row.occurrence

    def __str__(self) -> str:
        row = self.row
        kind = row.kind.replace("_", "-")
        return f"{kind} of {dollars(row.amount)} for {row.carrier} in policy year {row.policy_year}"


def of_kind(kind: CloseoutKind, closeouts: Iterable[DatedCloseout]) -> list[DatedCloseout]:
    return [each for each in closeouts if each.row.kind is kind]


def commuted(closeouts: Iterable[DatedCloseout]) -> dict[str, DatedCloseout]:
    """Of one policy year's closeouts, by carrier."""
    return {each.row.carrier: each for each in of_kind(CloseoutKind.COMMUTATION, closeouts)}


def totals(kind: CloseoutKind, closeouts: Iterable[DatedCloseout]) -> Counter[str]:
    """By carrier."""
    found = Counter[str]()
    for each in of_kind(kind, closeouts):
        found[each.row.carrier] += each.row.amount
    return found


def unrecovered(closeouts: Collection[DatedCloseout]) -> Counter[str]:
    """By carrier: what was written off, less what was recovered."""
    left = totals(CloseoutKind.WRITE_OFF, closeouts)
    left.subtract(totals(CloseoutKind.RECOVERY, closeouts))
    return left


def impossible(
    closeouts: Iterable[DatedCloseout],
    carriers: Collection[str],
    years: Collection[int],
    insolvent: Mapping[str, Quarter],
) -> Iterator[tuple[DatedCloseout, str, str]]:
    """Each with the column at fault, and why."""
    left, commutations = Counter[tuple[int, str]](), dict[tuple[int, str], DatedCloseout]()
    for each in sorted(closeouts, key=lambda each: each.order):
        row, key = each.row, (each.row.policy_year, each.row.carrier)
        if row.carrier not in carriers:
            yield each, "carrier", "is in none of the premiums"
        elif row.policy_year not in years:
            yield each, "policy_year", "has no results"
        elif row.kind is CloseoutKind.COMMUTATION:
            if (first := commutations.setdefault(key, each)) is not each:
                for one, other in ((each, first), (first, each)):
                    yield one, "carrier", f"also commutes that year in {other.quarter}, for {dollars(other.row.amount)}"
        elif row.kind is CloseoutKind.WRITE_OFF:
            left[key] += row.amount
            if insolvent.get(row.carrier, each.quarter.next) > each.quarter:
                yield each, "carrier", f"is not insolvent in {each.quarter}"
        elif row.amount > left[key]:
            yield (
                each,
                "amount",
                f"is more than is written off in that year and not yet recovered, {dollars(left[key])}",
            )
        else:
            left[key] -= row.amount
