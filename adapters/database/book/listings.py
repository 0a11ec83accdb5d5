"""The book's long lists, which the database sums, sorts and pages."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Select, and_, case, cast, func, select

from adapters.database.book.entries import is_known, of_kinds
from adapters.database.bulk import plain_rows
from adapters.database.schema import entries, legs
from adapters.database.store import Store
from domain.book.entries import OF_PAYMENTS, Cutoff, Kind
from domain.money import Cents
from domain.quarter import Quarter

_BATCH = 5000


def _sum(cents: ColumnElement[Any]) -> ColumnElement[int]:
    """Without the cast, PostgreSQL sums whole numbers as a Decimal."""
    return cast(func.coalesce(func.sum(cents), 0), BigInteger)


def _sorted(query: Select[*tuple[Any, ...]], by: ColumnElement[Any] | None, order: str) -> Select[*tuple[Any, ...]]:
    """`order` has a minus before it for descending."""
    return query if by is None else query.order_by(by.desc() if order.startswith("-") else by)


@dataclass(frozen=True)
class LegSelection:
    quarter: Quarter | None = None
    through: Quarter | None = None
    as_of: date | None = None
    invoiced: Cutoff | None = None  # By that day.

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        if self.quarter:
            yield entries.c.quarter == str(self.quarter)
        if self.through:
            yield entries.c.quarter <= str(self.through)
        if self.as_of:
            yield is_known(self.as_of, self.invoiced)


_LEG_COLUMNS: dict[str, ColumnElement[Any]] = {
    "entry": legs.c.entry,
    "date": entries.c.day,
    "recorded_at": entries.c.recorded_at,
    "quarter": entries.c.quarter,
    "kind": entries.c.kind,
    "account": legs.c.account,
    "carrier": legs.c.payee,
    "debit": case((legs.c.debit > 0, legs.c.debit), else_=0),
    "credit": case((legs.c.debit < 0, -legs.c.debit), else_=0),
    "source": entries.c.source,
}


class Legs(Store):
    """Each row is a dict of the names in `_LEG_COLUMNS`, with its dates as text."""

    def rows(self, selection: LegSelection) -> Iterator[dict[str, Any]]:
        query = self._query(selection).order_by(legs.c.entry, legs.c.position)
        for row in self._connection.execute(query.execution_options(yield_per=_BATCH)):
            yield dict(zip(_LEG_COLUMNS, row, strict=True))

    def page(self, selection: LegSelection, order: str, start: int, count: int) -> list[dict[str, Any]]:
        query = _sorted(self._query(selection), _LEG_COLUMNS.get(order.lstrip("-")), order)
        query = query.order_by(legs.c.entry, legs.c.position).offset(start).limit(count)
        return [dict(zip(_LEG_COLUMNS, row, strict=True)) for row in plain_rows(self._connection, query)]

    def count_and_debits(self, selection: LegSelection) -> tuple[int, Cents]:
        query = self._within(select(func.count(), _sum(_LEG_COLUMNS["debit"])).select_from(legs), selection)
        count, debits = self._connection.execute(query).one()
        return count, debits

    def debits_by_account(self, selection: LegSelection) -> dict[str, Cents]:
        query = self._within(select(legs.c.account, _sum(legs.c.debit)), selection)
        return dict(self._connection.execute(query.group_by(legs.c.account)).all())

    def _query(self, selection: LegSelection) -> Select[*tuple[Any, ...]]:
        return select(*_LEG_COLUMNS.values()).select_from(legs.join(entries)).where(*selection.conditions())

    def _within(self, query: Select[*tuple[Any, ...]], selection: LegSelection) -> Select[*tuple[Any, ...]]:
        conditions = list(selection.conditions())
        return query.where(legs.c.entry.in_(select(entries.c.id).where(*conditions))) if conditions else query


class PaymentShare(NamedTuple):
    """One carrier's part of a payment's entry."""

    number: int
    quarter: str
    invoice: str
    carrier: str
    amount: Cents  # In the payment's own direction, so it is negative where the entry takes the payment back.


@dataclass(frozen=True)
class PaymentSelection:
    quarter: Quarter | None
    carriers: Collection[str] | None
    first_open: Quarter | None


_IS_RECEIVED = entries.c.cents > 0
_AMOUNT = _sum(case((_IS_RECEIVED, -legs.c.debit), else_=legs.c.debit))
_PAYMENT_ORDERS: dict[str, ColumnElement[Any]] = {
    "quarter": entries.c.quarter,
    "date": entries.c.dated,
    "reference": entries.c.source,
    "carrier": legs.c.carrier,
    "direction": _IS_RECEIVED,
    "amount": _AMOUNT,
    "source": entries.c.number,
    "invoice": entries.c.invoice,
}
_cancelling = entries.alias("cancelling")
_CANCELLED = select(_cancelling.c.reverses).where(
    _cancelling.c.kind.in_([Kind.VOID.value, Kind.CORRECTION.value]), _cancelling.c.cancels == 1
)
_correction, _again = entries.alias("correction"), entries.alias("again")
# The journals in which a payment was taken out and posted again, with no change to anyone's share.
_SPLIT_ANEW = (
    select(_correction.c.journal)
    .join(_again, and_(_again.c.number == _correction.c.number, _again.c.journal == _correction.c.journal))
    .where(_correction.c.kind == Kind.CORRECTION.value, _correction.c.cancels == 0)
    .where(_again.c.id > _correction.c.id, _again.c.cancels == 0, _again.c.id.not_in(_CANCELLED))
)


class PaymentShares(Store):
    """Without any that were cancelled before an invoice counted them, or that only change a servicing split."""

    def page(
        self, selection: PaymentSelection, order: str = "", start: int = 0, count: int | None = None
    ) -> Sequence[PaymentShare]:
        """By default the closed quarters come in turn, and then the open ones together. Each is as delivered."""
        columns = entries.c.number, entries.c.quarter, entries.c.invoice, legs.c.carrier, _AMOUNT
        query = self._within(select(*columns), selection).group_by(entries.c.id, legs.c.carrier)
        query = _sorted(query, _PAYMENT_ORDERS.get(order.lstrip("-")), order)
        if first_open := selection.first_open:
            query = query.order_by(
                case((entries.c.quarter < str(first_open), entries.c.quarter), else_=str(first_open))
            )
        query = query.order_by(entries.c.number, entries.c.id, legs.c.carrier).offset(start).limit(count)
        return list(map(PaymentShare._make, plain_rows(self._connection, query)))

    def count_and_sums(self, selection: PaymentSelection) -> dict[bool, tuple[int, Cents]]:
        """By whether the pool received them."""
        each = self._within(select(_IS_RECEIVED.label("is_received"), _AMOUNT.label("amount")), selection)
        rows = each.group_by(entries.c.id, legs.c.carrier).subquery()
        query = select(rows.c.is_received, func.count(), _sum(rows.c.amount)).group_by(rows.c.is_received)
        return {bool(is_received): (count, cents) for is_received, count, cents in self._connection.execute(query)}

    def _within(self, query: Select[*tuple[Any, ...]], selection: PaymentSelection) -> Select[*tuple[Any, ...]]:
        query = query.select_from(entries.join(legs))
        query = query.where(of_kinds(OF_PAYMENTS), entries.c.cancels == 0, entries.c.id.not_in(_CANCELLED))
        query = query.where(entries.c.journal.not_in(_SPLIT_ANEW))
        if selection.quarter:
            query = query.where(entries.c.quarter == str(selection.quarter))
        return query.where(
            legs.c.carrier != "" if selection.carriers is None else legs.c.carrier.in_(selection.carriers)
        )
