"""The pool's records as one transaction sees them."""

from functools import cached_property

from sqlalchemy import Connection

from adapters.database.archive import Memory, StoredArchive
from adapters.database.audit import AuditLog
from adapters.database.closings import Closing, Closings
from adapters.database.deliveries import Deliveries
from adapters.database.ledger import Ledger
from adapters.database.runs import Run, Runs
from adapters.database.shelf import Shelf
from adapters.database.steps import Steps
from domain.inputs import SETTLED_TABLES, Table
from domain.ledger import FIRST_HASH
from domain.quarter import Quarter
from domain.schedule import Schedule
from domain.settlement import History, Settlement
from domain.versions import InForce, Version
from domain.workings import Workings


class Books:
    """Derived values are worked out once. After a write that changes them, go on with `reread()`."""

    def __init__(self, connection: Connection, memory: Memory, opening_quarter: Quarter | None) -> None:
        self.connection = connection
        self._opening_quarter = opening_quarter
        self._memory = memory
        self.archive = StoredArchive(connection, memory)
        self.workings = Workings(self.archive)
        self.deliveries = Deliveries(connection)
        self.runs = Runs(connection)
        self.steps = Steps(connection)
        self.ledger = Ledger(connection)
        self.audit = AuditLog(connection)
        self.closings = Closings(connection)
        self._settled = self.shelf(*SETTLED_TABLES)

    def reread(self) -> "Books":
        return Books(self.connection, self._memory, self._opening_quarter)

    def shelf(self, *tables: Table) -> Shelf:
        """Of these tables, or else of all."""
        return Shelf(self.deliveries, tables or list(Table))

    @property
    def catalog(self) -> dict[int, Version]:
        """Every version of the tables that runs use."""
        return self._settled.catalog

    @property
    def versions(self) -> list[Version]:
        """Those of them that count."""
        return self._settled.versions

    @cached_property
    def closed(self) -> dict[Quarter, Closing]:
        return self.closings.by_quarter()

    @cached_property
    def newest(self) -> InForce:
        """The newest data delivered, settled or not."""
        return InForce(self.versions)

    @cached_property
    def posted(self) -> list[Run]:
        return self.runs.posted()

    @property
    def last_hash(self) -> str:
        return (self.posted[-1].hash if self.posted else None) or FIRST_HASH

    @cached_property
    def history(self) -> History:
        return History(map(self.settlement, self.posted))

    @property
    def schedule(self) -> Schedule:
        # A worker that lacks the setting must not turn an opening that is under way into a bill.
        run = self.runs.unfinished()
        opening = self._opening_quarter or (run.quarter if run and run.opening else None)
        return Schedule(self.workings, self.history, self.versions, opening, self.closings.latest())

    def settlement(self, run: Run) -> Settlement:
        restated = tuple(
            Settlement(Quarter.parse(quarter), tuple(ids), self.catalog, opening=opening)
            for quarter, ids, opening in run.restated
        )
        return Settlement(run.quarter, run.version_ids, self.catalog, run.reversal, run.opening, restated)

    def history_before(self, run: Run) -> History:
        return History(self.settlement(earlier) for earlier in self.posted if earlier.id < run.id)
