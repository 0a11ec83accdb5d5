"""The append-only ledger."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Row, Text, cast, func, literal, select, true

from adapters.database.bulk import insert_cells, plain_rows
from adapters.database.schema import ledger, next_id, runs
from adapters.database.settlement.runs import Run
from adapters.database.store import Store
from domain.inputs.rows import CASH_ITEMS
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.ledger import Batch, Reason, Record, interleaved
from domain.settlement.positions import Cash

BATCH = 5000
# Without the cast, PostgreSQL sums whole numbers as a Decimal.
_SUMS = [cast(func.sum(ledger.c[item]), BigInteger) for item in CASH_ITEMS]
_RECORD = [ledger.c[name] for name in Record._fields]
_LINE = literal("\t".join(["%s"] * len(_RECORD)) + "\n", Text)


@dataclass(frozen=True)
class Selection:
    quarter: Quarter | None = None
    run: int | None = None
    year: int | None = None
    carrier: str | None = None
    after: int | None = None
    carriers: Collection[str] | None = None
    runs: Collection[int] | None = None


class Ledger(Store):
    def next_id(self) -> int:
        return next_id(self._connection, ledger)

    def append(self, run: Run, first_id: int, batch: Batch) -> None:
        alike = {"run": run.id, "quarter": str(run.quarter), "policy_year": batch.policy_year, "reason": batch.reason}
        cells = interleaved([range(first_id, first_id + len(batch.carriers)), *batch.columns])
        insert_cells(self._connection, ledger.name, ("id", *Record._fields[2:]), cells, alike)

    def records(self, run_ids: Sequence[int], year: int) -> list[Record]:
        if not run_ids:
            return []
        query = select(*_RECORD).where(ledger.c.run.in_(run_ids), ledger.c.policy_year == year)
        return list(map(Record._make, self._connection.execute(query.order_by(ledger.c.id))))

    def of_run(self, run: Run) -> Iterator[Sequence[Row[Any]]]:
        """The rows at the ids that the run wrote, in batches: id, run, quarter, then a record's fields."""
        first = run.first_record or 0
        for start in range(first, first + (run.records or 0), BATCH):
            within = ledger.c.id.between(start, min(start + BATCH, first + (run.records or 0)) - 1)
            query = select(ledger.c.id, ledger.c.run, ledger.c.quarter, *_RECORD).where(within)
            yield self._connection.execute(query.order_by(ledger.c.id)).all()

    def hashed_text(self, run: Run) -> Iterator[str]:
        """Its records as the run's hash covers them, put into lines by the database. A misfiled one is left out."""
        first = run.first_record or 0
        is_sqlite = self._connection.dialect.name == "sqlite"
        query = select((func.printf if is_sqlite else func.format)(_LINE, *_RECORD))
        query = query.where(ledger.c.run + 0 == run.id, ledger.c.quarter == str(run.quarter))  # Not by the index.
        if is_sqlite:  # Its columns hold anything, and numbers sort before text.
            query = query.where(func.max(*_RECORD[4:]) < literal(""))
        for start in range(first, first + (run.records or 0), BATCH):
            within = ledger.c.id.between(start, min(start + BATCH, first + (run.records or 0)) - 1)
            yield "".join(chain.from_iterable(plain_rows(self._connection, query.where(within).order_by(ledger.c.id))))

    def counts_by_run(self) -> dict[int, int]:
        return dict(self._connection.execute(select(ledger.c.run, func.count()).group_by(ledger.c.run)).all())

    def rows(self, selection: Selection) -> Iterator[Row[Any]]:
        query = select(ledger).where(*self._conditions(selection)).order_by(ledger.c.id)
        yield from self._connection.execute(query.execution_options(yield_per=BATCH))

    def columns(self, selection: Selection) -> Iterator[dict[str, Sequence[Any]]]:
        """The same rows, in batches, with a list for each column."""
        query, last = select(ledger).where(*self._conditions(selection)).order_by(ledger.c.id).limit(BATCH), 0
        while rows := plain_rows(self._connection, query.where(ledger.c.id > last)):
            yield dict(zip(ledger.c.keys(), zip(*rows, strict=True), strict=True))
            last = rows[-1][0]

    def page(self, selection: Selection, order: str, start: int, count: int) -> Sequence[Row[Any]]:
        conditions = list(self._conditions(selection))
        column = self._comparable(ledger.c[order.lstrip("-") or "id"])
        by = (column.desc(), ledger.c.id) if order.startswith("-") else (column, ledger.c.id)
        # Sorting the ids alone is several times quicker than sorting whole rows.
        ids = select(ledger.c.id).where(*conditions).order_by(*by).offset(start).limit(count)
        query = select(ledger).where(ledger.c.id.in_(self._connection.scalars(ids).all()))
        return self._connection.execute(query.order_by(*by)).all()

    def ranges(self, run: int) -> dict[str, tuple[Any, Any]]:
        """The least and the greatest value of each column, among the records of a run that has some."""
        ends = [end(self._comparable(column)) for column in ledger.c for end in (func.min, func.max)]
        found = self._connection.execute(select(*ends).where(*self._conditions(Selection(run=run)))).one()
        return dict(zip(ledger.c.keys(), zip(found[::2], found[1::2], strict=True), strict=True))

    def amounts(
        self, run_ids: Sequence[int], carriers: Sequence[str] | None = None
    ) -> list[tuple[int, str, str, Cents]]:
        """Each record's policy year, reason, payee and amount."""
        query = select(ledger.c.policy_year, ledger.c.reason, ledger.c.payee, ledger.c.amount)
        query = query.where(ledger.c.run.in_(run_ids), true() if carriers is None else ledger.c.carrier.in_(carriers))
        return list(plain_rows(self._connection, query))

    def sums(self, run_ids: Sequence[int], year: int, carriers: Sequence[str] | None) -> dict[str, dict[Reason, Cash]]:
        query = select(ledger.c.carrier, ledger.c.reason, *_SUMS).where(ledger.c.run.in_(run_ids))
        query = query.where(ledger.c.policy_year == year, ledger.c.carrier.in_(carriers) if carriers else true())
        sums: dict[str, dict[Reason, Cash]] = defaultdict(dict)
        for carrier, reason, *cash in self._connection.execute(query.group_by(ledger.c.carrier, ledger.c.reason)):
            sums[carrier][Reason(reason)] = tuple(cash)
        return sums

    def totals(self, selection: Selection) -> tuple[int, Cash]:
        """How many records there are, and each item's sum."""
        query = select(func.count(), *_SUMS).select_from(ledger).where(*self._conditions(selection))
        records, *cash = self._connection.execute(query).one()
        return records, tuple(cents or 0 for cents in cash)

    def _comparable(self, column: ColumnElement[Any]) -> ColumnElement[Any]:
        """Text must sort as Python and SQLite sort it, whatever PostgreSQL's locale is."""
        has_locale = self._connection.dialect.name == "postgresql" and isinstance(column.type, Text)
        return column.collate("C") if has_locale else column

    def _conditions(self, selection: Selection) -> Iterator[ColumnElement[bool]]:
        if selection.quarter:
            yield ledger.c.run.in_(select(runs.c.id).where(runs.c.quarter == str(selection.quarter)))
        if selection.after is not None:
            yield ledger.c.id > selection.after
        if selection.run is not None:
            yield ledger.c.run == selection.run
            # Implied by that, and it keeps PostgreSQL from walking the ids from the start.
            yield ledger.c.id >= select(runs.c.first_record).where(runs.c.id == selection.run).scalar_subquery()
        if selection.year is not None:
            yield ledger.c.policy_year == selection.year
        if selection.carriers is not None:
            yield ledger.c.carrier.in_(selection.carriers)
        if selection.runs is not None:
            yield ledger.c.run.in_(selection.runs)
        if selection.carrier:
            yield ledger.c.carrier == selection.carrier
