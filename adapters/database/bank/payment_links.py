"""Whether a payment is a pay run's entry, or is the same cash as a payment that the bank's files have made."""

from collections.abc import Collection, Iterable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, select

from adapters.database.bulk import plain_rows, rows_among
from adapters.database.schema import payment_links
from adapters.database.store import Store
from domain.money import Cents


class Verdict(StrEnum):
    ASKED = "asked"
    SAME = "same"
    SEPARATE = "separate"
    ENDED = "ended"  # One of the two has gone.


class PaymentLink(NamedTuple):
    """Between a payment and either an entry or another payment. The last word on a pair counts."""

    payment: int
    entry: int
    other: int
    cents: Cents  # How much of the payment. A payment that the pool received is an entry's return.
    verdict: Verdict
    actor: str

    @property
    def is_open(self) -> bool:
        return self.verdict is Verdict.ASKED

    @property
    def sets_aside(self) -> bool:
        """Whether the payment must not be booked, since the other has booked its cash, or may have."""
        return bool(self.other) and self.verdict in (Verdict.ASKED, Verdict.SAME)

    def decided(self, verdict: Verdict, actor: str) -> "PaymentLink":
        return self._replace(verdict=verdict, actor=actor)


_later = payment_links.alias("later")
_IS_OVERTAKEN = select(_later.c.id).where(
    _later.c.payment == payment_links.c.payment,
    # The sums keep SQLite from choosing these columns' indexes, in which most rows are zero.
    _later.c.entry + 0 == payment_links.c.entry,
    _later.c.other + 0 == payment_links.c.other,
    _later.c.id > payment_links.c.id,
)
_STANDING = select(*(payment_links.c[name] for name in PaymentLink._fields)).where(
    ~_IS_OVERTAKEN.exists(), payment_links.c.verdict != Verdict.ENDED.value
)


class PaymentLinks(Store):
    def add(self, links: Iterable[PaymentLink], lifts_void: int = 0) -> None:
        rows = [link._asdict() | {"verdict": link.verdict.value, "lifts_void": lifts_void} for link in links]
        self._append(payment_links, rows)

    def all(self) -> list[PaymentLink]:
        return _links(plain_rows(self._connection, _STANDING))

    def open(self) -> list[PaymentLink]:
        return _links(plain_rows(self._connection, _STANDING.filter_by(verdict=Verdict.ASKED.value)))

    def of_payments(self, numbers: Collection[int]) -> list[PaymentLink]:
        return self._among(payment_links.c.payment, numbers)

    def of_entries(self, entries: Collection[int]) -> list[PaymentLink]:
        return self._among(payment_links.c.entry, entries)

    def of_others(self, numbers: Collection[int]) -> list[PaymentLink]:
        return self._among(payment_links.c.other, numbers)

    def entries_decided_after(self, link: int) -> set[int]:
        """Since that link of the audit chain."""
        is_new = payment_links.c.id.in_(self._chain.keys_after(link, payment_links.name))
        return set(self._connection.scalars(select(payment_links.c.entry).where(is_new))) - {0}

    def _among(self, column: ColumnElement[Any], values: Collection[int]) -> list[PaymentLink]:
        return _links(rows_among(self._connection, _STANDING, column, values))


def _links(rows: Sequence[tuple[Any, ...]]) -> list[PaymentLink]:
    return [
        PaymentLink(payment, entry, other, cents, Verdict(verdict), actor)
        for payment, entry, other, cents, verdict, actor in sorted(rows)
    ]
