"""What happened to the pool, in order. The audit log gives the order, since a clock may have been put back."""

from collections.abc import Iterator
from datetime import datetime
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from adapters.database.book.earlier_records import EarlierClosing, EarlierEntry, EarlierRecords
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.runs import Run
from domain.inputs.membership import Membership
from domain.inputs.rows import BOOKED_TABLES, Table
from domain.inputs.versions import InForce, that_count
from domain.settlement.history import History


class Action(Enum):
    POST = auto()
    CLOSE = auto()
    DELIVER = auto()
    WITHDRAW = auto()


_ACTIONS = {
    "post": Action.POST,
    "close": Action.CLOSE,
    "deliver": Action.DELIVER,
    "deliver again": Action.DELIVER,
    "withdraw": Action.WITHDRAW,
}


class Happening(NamedTuple):
    action: Action
    subject: int  # The id of the run, the closing or the delivery.
    at: datetime
    closings: int  # How many quarters were closed before it.
    reported: Membership  # From the events that stood delivered after it.


class Timeline:
    def __init__(self, books: Books) -> None:
        self._books = books
        self.closings: dict[int, EarlierClosing] = books.open(EarlierRecords).closings()

    @cached_property
    def happenings(self) -> list[Happening]:
        return list(self._read_log())

    def close(self, closing: int) -> Happening:
        return self._by_subject[Action.CLOSE, closing]

    def runs_before(self, closing: int) -> list[Run]:
        return [run for run in self._books.posted if self._by_subject[Action.POST, run.id].closings < closing]

    def history_before(self, closing: int) -> History:
        return History(map(self._books.settlement, self.runs_before(closing)))

    @cached_property
    def entries(self) -> list[EarlierEntry]:
        """Those of release 1.0.0 were placed among the closes by the clock. They are placed here by the log."""
        found = self._books.open(EarlierRecords).entries()
        first_release_closings = sum(closing.issued is None for closing in self.closings.values())
        if not first_release_closings:
            return found
        versions = self._books.version_index(*BOOKED_TABLES).catalog
        copies: dict[str, list[int]] = {}
        for version in versions.values():
            copies.setdefault(version.digest, []).append(version.delivery)

        def placed(entry: EarlierEntry) -> EarlierEntry:
            if not entry.is_from_before_the_chain or entry.closings > first_release_closings:
                return entry
            deliveries = copies[versions[entry.booking.number].digest]
            causes = (
                [(Action.DELIVER, deliveries[0])]
                if entry.booking.sign > 0
                else [(Action.WITHDRAW, each) for each in deliveries]
            )
            closings = [self._by_subject[cause].closings for cause in causes if cause in self._by_subject]
            return entry._replace(closings=min(max(closings, default=entry.closings), first_release_closings))

        return sorted(map(placed, found), key=lambda entry: entry.closings)

    @cached_property
    def _by_subject(self) -> dict[tuple[Action, int], Happening]:
        return {(each.action, each.subject): each for each in self.happenings}

    def _read_log(self) -> Iterator[Happening]:
        events = self._books.version_index(Table.EVENTS).catalog.values()
        with_events = {version.delivery for version in events}
        withdrawals = self._books.open(Deliveries).withdrawn()
        closings, last_delivery, withdrawn, reported = 0, 0, dict[int, int](), Membership()
        for row in list(self._books.open(AuditLog).entries()):
            action = _ACTIONS.get(row.action)
            if action is None:
                continue
            subject = closings + 1 if action is Action.CLOSE else int(row.subject.split()[-1])
            if action is Action.DELIVER:
                last_delivery = subject
            if action is Action.WITHDRAW:
                withdrawn[subject] = withdrawals[subject]
            if action in (Action.DELIVER, Action.WITHDRAW) and subject in with_events:
                received = (version for version in events if version.delivery <= last_delivery)
                reported = self._books.workings.membership(InForce(that_count(received, withdrawn)))
            yield Happening(action, subject, row.at, closings, reported)
            closings += action is Action.CLOSE
