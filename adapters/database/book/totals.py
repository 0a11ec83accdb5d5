"""The sums of the book's legs: for each quarter, and over all quarters."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sqlalchemy import BigInteger, Select, case, cast, func, or_, select

from adapters.database.bulk import plain_rows
from adapters.database.schema import totals
from adapters.database.store import Store
from domain.book.entries import OF_THE_BANK, Kind
from domain.book.totals import Total, TotalKey
from domain.money import Cents
from domain.quarter import Quarter

_ALL_QUARTERS = ""
_KEY = [totals.c[name] for name in Total._fields[:-1]]
# Both databases take this as it is, and it is several times quicker than SQLAlchemy's form for each.
_ADD = (
    "INSERT INTO totals (quarter, kind, account, payee, carrier, debit) VALUES (?, ?, ?, ?, ?, ?) "
    "ON CONFLICT (quarter, kind, account, payee, carrier) DO UPDATE SET debit = totals.debit + excluded.debit"
)


class Totals(Store):
    def add(self, amounts: Mapping[TotalKey, Cents]) -> None:
        rows = [
            (name, str(kind), account, payee, carrier, debit)
            for (quarter, kind, account, payee, carrier), debit in amounts.items()
            for name in (str(quarter), _ALL_QUARTERS)
        ]
        if rows:
            is_sqlite = self._connection.dialect.name == "sqlite"
            self._connection.exec_driver_sql(_ADD if is_sqlite else _ADD.replace("?", "%s"), rows)

    def of(self, quarter: Quarter) -> list[Total]:
        return self._totals(select(*_KEY, totals.c.debit).filter_by(quarter=str(quarter)))

    def through(self, last: Quarter | None = None) -> list[Total]:
        """Through a quarter, or over all. It works back from today, so a recent quarter costs the same at any age."""
        if last is None:
            return self._totals(select(*_KEY, totals.c.debit).filter_by(quarter=_ALL_QUARTERS))
        is_overall = totals.c.quarter == _ALL_QUARTERS
        debit = cast(func.sum(case((is_overall, totals.c.debit), else_=-totals.c.debit)), BigInteger)
        return self._totals(select(*_KEY, debit).where(or_(is_overall, totals.c.quarter > str(last))).group_by(*_KEY))

    def of_each_quarter(self, quarters: Iterable[Quarter], kinds: Iterable[Kind]) -> dict[Quarter, dict[str, Cents]]:
        """What entries of these kinds add to each payee's balance."""
        found: dict[Quarter, dict[str, Cents]] = {quarter: {} for quarter in quarters}
        query = select(totals.c.quarter, totals.c.payee, totals.c.debit).where(
            totals.c.quarter.in_(list(map(str, found))),
            totals.c.kind.in_([kind.value for kind in kinds]),
            totals.c.payee != "",
        )
        for quarter, payee, debit in plain_rows(self._connection, query):
            nets = found[Quarter.parse(quarter)]
            nets[payee] = nets.get(payee, 0) - debit
        return found

    def quarters_after(self, last: Quarter | None = None) -> list[Quarter]:
        """Those in which anything was posted, apart from the bank's lines."""
        is_of_members = totals.c.kind.not_in([kind.value for kind in OF_THE_BANK])
        query = select(totals.c.quarter).where(totals.c.quarter > str(last or _ALL_QUARTERS), is_of_members).distinct()
        return sorted(map(Quarter.parse, self._connection.scalars(query)))

    def every(self) -> Iterator[tuple[Quarter | None, Total]]:
        for quarter, *total in plain_rows(self._connection, select(totals.c.quarter, *_KEY, totals.c.debit)):
            yield Quarter.parse(quarter) if quarter else None, Total(*total)

    def _totals(self, query: Select[*tuple[Any, ...]]) -> list[Total]:
        return list(map(Total._make, plain_rows(self._connection, query)))
