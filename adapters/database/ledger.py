"""The append-only ledger."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, func, select

from adapters.database.bulk import insert_rows
from adapters.database.runs import Run
from adapters.database.schema import ledger, next_id, runs
from domain.ledger import Reason, Record
from domain.money import Cents
from domain.quarter import Quarter

BATCH = 5000
_RECORD = [ledger.c[name] for name in Record._fields]


@dataclass(frozen=True)
class Selection:
    quarter: Quarter | None = None
    run: int | None = None
    year: int | None = None
    carrier: str | None = None


class Ledger:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def next_id(self) -> int:
        return next_id(self._connection, ledger)

    def append(self, run: Run, first_id: int, records: Sequence[Record]) -> None:
        posted_by = (run.id, str(run.quarter))
        rows = [(record_id, *posted_by, *record) for record_id, record in enumerate(records, first_id)]
        insert_rows(self._connection, ledger.name, ("id", "run", "quarter", *Record._fields), rows)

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

    def counts_by_run(self) -> dict[int, int]:
        return dict(self._connection.execute(select(ledger.c.run, func.count()).group_by(ledger.c.run)).all())

    def rows(self, selection: Selection) -> Iterator[Row[Any]]:
        query = select(ledger).where(*self._conditions(selection)).order_by(ledger.c.id)
        yield from self._connection.execute(query.execution_options(yield_per=BATCH))

    def net_by_payee(self, selection: Selection) -> dict[str, Cents]:
        """The cash that changes hands, which an opening position does not."""
        query = select(ledger.c.payee, func.sum(ledger.c.amount)).where(*self._conditions(selection))
        query = query.where(ledger.c.reason != Reason.OPENING.value).group_by(ledger.c.payee)
        # PostgreSQL sums whole numbers as a Decimal.
        return {payee: int(net) for payee, net in self._connection.execute(query)}

    def _conditions(self, selection: Selection) -> Iterator[ColumnElement[bool]]:
        if selection.quarter:
            yield ledger.c.run.in_(select(runs.c.id).where(runs.c.quarter == str(selection.quarter)))
        if selection.run is not None:
            yield ledger.c.run == selection.run
        if selection.year is not None:
            yield ledger.c.policy_year == selection.year
        if selection.carrier:
            yield ledger.c.carrier == selection.carrier
