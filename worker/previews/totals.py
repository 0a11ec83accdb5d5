"""Each delivered table's totals, beside those that came before, for whoever checks a delivery."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from adapters.database.books import Books
from adapters.intake.tables import TABLES
from domain.inputs.rows import RESULTS_TABLES, Table
from domain.inputs.versions import InForce, Version
from domain.money import Cents
from domain.quarter import Quarter
from worker.previews.effect import Total


def table_totals(books: Books, delivered: Sequence[Version]) -> list[Total]:
    totals: list[Total] = []
    settled = sorted((version for version in delivered if version.table is not Table.CLOSEOUTS), key=_part)
    for (table, quarter, key), alike in groupby(settled, _part):
        rows = [row for version in alike for row in _whole(books, version)]
        earlier = _compared_with(InForce(books.versions, quarter.previous), table, key)
        is_by_year = key and earlier and table is not Table.SERVICING_RESULTS
        label = f"{earlier[0].key}, as of {quarter.previous}" if is_by_year else str(quarter.previous)
        before = [row for version in earlier for row in books.workings.rows(version)]
        what, label = f"{key}, in {quarter}" if key else str(quarter), label if before else ""
        totals += [
            Total(table=table, what=what, column=column, amount=cents, compared_with=label, before=was)
            for column, cents, was in _sums(table, rows, before)
        ]
    return totals


def _whole(books: Books, version: Version) -> Sequence[Any]:
    """An amendment's totals are those of the version that it makes."""
    amended = InForce(books.versions, version.quarter).get(version.table, version.key) if version.amends else None
    return books.workings.rows(amended or version)


def _part(version: Version) -> tuple[Table, Quarter, str]:
    """Results are summed over their policy years, each carrier's apart. Other tables are summed a year at a time."""
    return version.table, version.quarter, version.key[5:] if version.table in RESULTS_TABLES else version.key


def _compared_with(last_quarter: InForce, table: Table, key: str) -> list[Version]:
    """The same key as it then stood, or else the same stage of the nearest year before."""
    stood = last_quarter.of(table)
    if table is Table.SERVICING_RESULTS:
        return list(last_quarter.results_of(key).values())
    return [v for v in stood if v.key <= key and v.key[4:] == key[4:]][-1:] if key else stood


def _sums(table: Table, rows: Sequence[Any], before: Sequence[Any]) -> Iterator[tuple[str, Cents, Cents | None]]:
    for column in TABLES[table].amounts():
        now, was = (sum(getattr(row, column) for row in each) for each in (rows, before))
        if now or was:
            yield column, now, was if before else None
