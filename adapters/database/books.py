"""The pool's records as one transaction sees them."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

from sqlalchemy import Connection, Insert, Update, event

from adapters.database.audit_chain import AuditChain
from adapters.database.billing.closings import Closing, Closings
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.inputs.row_store import DatabaseRowStore, RowCache
from adapters.database.inputs.version_index import VersionIndex, versions_by_id
from adapters.database.operations.stored_settings import StoredSettings
from adapters.database.settlement.runs import Run, Runs, State
from adapters.database.store import Store
from adapters.settings import Settings
from domain.inputs.rows import SETTLED_TABLES, Table
from domain.inputs.versions import UNDATED, InForce, Version
from domain.quarter import Quarter
from domain.settlement.history import History, Settlement
from domain.settlement.ledger import FIRST_HASH
from domain.settlement.positions import Gross, gross
from domain.settlement.schedule import Schedule
from domain.settlement.workings import Workings

AnyStore = TypeVar("AnyStore", bound=Store)

# The values of `Books` that a write to each table puts out of date.
_READ_FROM = {
    "setting_changes": ("settings",),
    "versions": ("versions", "_recent", "newest"),
    "withdrawals": ("versions", "_recent", "newest"),
    "runs": ("posted", "history", "_recent", "newest"),
    "cutoffs": ("closed",),
}


class Books:
    """What has settled and what is in force, to read. To touch anything else, a use case opens its store by name.

    Each value is read once, and read again after the transaction has written to a table behind it.
    """

    def __init__(self, connection: Connection, row_cache: RowCache, settings: Settings, is_writing: bool) -> None:
        self.connection = connection
        self.given_settings = settings  # By the environment and the file.
        self._cache = row_cache
        self._is_writing = is_writing
        self._settlements: dict[int, Settlement] = {}
        self._looked_up: dict[tuple[int, ...], list[Version]] = {}
        self.row_store = DatabaseRowStore(connection, row_cache)
        self.workings = Workings(self.row_store)
        # What the transaction has written is whatever the audit chain has gained since this link.
        self.began_after_link = AuditChain(connection).length() if is_writing else 0
        if is_writing:
            event.listen(connection, "after_execute", self._forget_what_changed)

    def open(self, store: type[AnyStore]) -> AnyStore:
        return store(self.connection, self.given_settings)

    def as_closed(self) -> "Books":
        return ClosedBooks(self.connection, self._cache, self.given_settings, self._is_writing)

    def from_scratch(self) -> "Books":
        """Without anything that this process has read before, and adding nothing to that."""
        return Books(self.connection, RowCache(), self.given_settings, self._is_writing)

    @contextmanager
    def rehearsal(self) -> Iterator["Books"]:
        """What is written through these is rolled back, and leaves nothing in this process's memory either."""
        savepoint = self.connection.begin_nested()
        try:
            yield self.from_scratch()
        finally:
            savepoint.rollback()

    def _forget_what_changed(self, _connection: Connection, statement: object, *_details: object) -> None:
        if isinstance(statement, Insert | Update):
            for name in _READ_FROM.get(statement.table.description, ()):
                vars(self).pop(name, None)

    @cached_property
    def settings(self) -> Settings:
        return self.given_settings.over(self.open(StoredSettings).current())

    def version_index(self, *tables: Table, since: Quarter | None = None) -> VersionIndex:
        """Of these tables, or else of all."""
        return VersionIndex(self.connection, tables or list(Table), since, self.open(Deliveries).withdrawn())

    @cached_property
    def versions(self) -> list[Version]:
        """All that count, of the tables that runs use."""
        return self.version_index(*SETTLED_TABLES).versions

    @cached_property
    def _recent(self) -> VersionIndex:
        """Enough to plan with, so that planning costs no more as the years go by."""
        latest = self.history.latest
        return self.version_index(*SETTLED_TABLES, since=latest.quarter if latest else None)

    @cached_property
    def closed(self) -> dict[Quarter, Closing]:
        return self.open(Closings).by_quarter()

    @property
    def issues(self) -> list[Closing]:
        """The closings that issued invoices, oldest first."""
        return [closing for closing in self.closed.values() if not closing.billed_with]

    @property
    def last_visible(self) -> Quarter | None:
        """The last quarter whose charges and transfers may be shown, if not all may."""
        return None

    @cached_property
    def newest(self) -> InForce:
        """The newest data delivered, settled or not."""
        return InForce(self._recent.versions)

    @cached_property
    def posted(self) -> list[Run]:
        self._cache.posted = posted = self.open(Runs).posted(self._cache.posted)
        return posted

    @property
    def last_hash(self) -> str:
        return (self.posted[-1].hash if self.posted else None) or FIRST_HASH

    @cached_property
    def history(self) -> History:
        return History(map(self.settlement, self.posted))

    @property
    def schedule(self) -> Schedule:
        # A worker that lacks the setting must not turn an opening that is under way into a bill.
        run = self.open(Runs).unfinished()
        opening = self.settings.opening_quarter or (run.quarter if run and run.opening else None)
        versions = self._recent.versions, lambda: self.versions, frozenset(self._recent.withdrawn)
        return Schedule(self.workings, self.history, *versions, opening, self.open(Closings).latest())

    @property
    def opening_quarter(self) -> Quarter | None:
        """The quarter in which the pool was taken over, or is to be."""
        quarters = self.history.quarters
        first = self.history.at(quarters[0]) if quarters else None
        if first is None:
            return self.settings.opening_quarter
        return first.quarter if first.opening else None

    def settlement(self, run: Run) -> Settlement:
        if run.state is State.POSTED and run.id in self._settlements:
            return self._settlements[run.id]
        restated = tuple(
            Settlement(Quarter.parse(quarter), tuple(ids), self._look_up, opening=opening)
            for quarter, ids, opening in run.restated
        )
        look_up = partial(self._recall, run.hash) if run.state is State.POSTED else self._look_up
        kind = run.reversal, run.opening
        settlement = Settlement(run.quarter, run.version_ids, look_up, *kind, restated, run.rules, run.opened_on)
        if run.state is State.POSTED:
            self._settlements[run.id] = settlement = replace(settlement, run_hash=run.hash or "")
        return settlement

    def _recall(self, run_hash: str | None, ids: tuple[int, ...]) -> InForce:
        """A posted run's inputs never change, and the controls read those of many."""
        return self._cache.get(f"inputs {run_hash} {ids}", lambda: InForce(self._look_up(ids)))

    def _look_up(self, ids: tuple[int, ...]) -> list[Version]:
        if ids not in self._looked_up:
            self._looked_up[ids] = versions_by_id(self.connection, ids)
        return self._looked_up[ids]

    def gross(self, run: Run) -> Gross | None:
        """What a held or posted run has the pool pay and collect."""
        nets = self.open(Runs).nets(run.id)
        return (
            None if nets is None else gross(self.workings.membership_in(self.settlement(run)).by_payee(nets).values())
        )

    def history_before(self, run: Run) -> History:
        return History(self.settlement(earlier) for earlier in self.posted if earlier.id < run.id)

    def new_versions(self, run: Run) -> list[Version]:
        """Those that this run would be the first to post, or the first to share any cash on."""
        before, settlement = self.history_before(run).latest, self.settlement(run)
        known = set(before.inputs) - (settlement.used - before.used) if before else set()
        known |= {*before.opening_reports} if before else set()
        return [v for v in dict.fromkeys([*settlement.inputs, *settlement.opening_reports]) if v not in known]

    def new_deliveries(self, run: Run) -> list[int]:
        return sorted({version.delivery for version in self.new_versions(run)})

    def runs_using(self, delivery: int) -> list[Run]:
        """Up to the first that was not superseded."""
        ours = {version.id for version in self.open(Deliveries).versions(delivery, SETTLED_TABLES)}
        found = []
        for run in self.open(Runs).after() if ours else ():
            if not ours.isdisjoint((*run.version_ids, *run.opened_on)):
                found.append(run)
                if run.state is not State.SUPERSEDED:
                    break
        return found


class ClosedBooks(Books):
    """The books as members see them: as if nothing had settled or been delivered since the last closed quarter."""

    @cached_property
    def posted(self) -> list[Run]:
        return [run for run in self.open(Runs).posted(self._cache.posted) if run.quarter in self.closed]

    @property
    def last_visible(self) -> Quarter:
        return max(self.closed, default=UNDATED)

    @cached_property
    def newest(self) -> InForce:
        return self.history.latest.inputs if self.history.latest else InForce([])
