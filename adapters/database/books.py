"""The pool's records as one transaction sees them."""

from functools import cached_property

from sqlalchemy import Connection

from adapters.database.archive import Memory, StoredArchive
from adapters.database.audit import AuditLog
from adapters.database.deliveries import Deliveries
from adapters.database.ledger import Ledger
from adapters.database.runs import Run, Runs
from adapters.database.steps import Steps
from domain.ledger import FIRST_HASH
from domain.quarter import Quarter
from domain.schedule import Schedule
from domain.settlement import History, Settlement
from domain.versions import InForce, Version, without_duplicates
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

    def reread(self) -> "Books":
        return Books(self.connection, self._memory, self._opening_quarter)

    @cached_property
    def catalog(self) -> dict[int, Version]:
        """Every version ever stored."""
        return {version.id: version for version in self.deliveries.versions()}

    @cached_property
    def received(self) -> list[Version]:
        """The versions that have not been withdrawn, duplicates included."""
        withdrawn = self.deliveries.withdrawn()
        return [version for version in self.catalog.values() if version.delivery not in withdrawn]

    @cached_property
    def versions(self) -> list[Version]:
        """The versions that count."""
        return without_duplicates(self.received)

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
        return Schedule(self.workings, self.history, self.versions, opening)

    def settlement(self, run: Run) -> Settlement:
        return Settlement(run.quarter, run.version_ids, self.catalog, run.reversal, run.opening)

    def history_before(self, run: Run) -> History:
        return History(self.settlement(earlier) for earlier in self.posted if earlier.id < run.id)
