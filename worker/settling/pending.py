"""What has yet to post: a held run's records, or those of a correction that came after its quarter closed."""

from collections.abc import Iterable
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.settlement.runs import Runs
from domain.quarter import Quarter
from domain.settlement.ledger import Record
from worker.settling.posting import due


class Pending(NamedTuple):
    quarter: Quarter
    run: int | None
    needs: list[str]  # What must come before the records can be worked out.
    records: Iterable[Record]


def pending_records(books: Books) -> Pending | None:
    run = books.open(Runs).unfinished()
    settlement = books.settlement(run) if run else books.schedule.next_quarter_so_far()
    if settlement is None:
        return None
    needs = [] if run else books.schedule.needs(settlement)
    records = () if needs else (record for batch in due(books, settlement) for record in batch.records())
    return Pending(settlement.quarter, run.id if run else None, needs, records)
