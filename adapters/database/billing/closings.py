"""Closed quarters, each with all that it needs to be exported to the same bytes again."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import select

from adapters import clock
from adapters.billing_settings import Billing
from adapters.database.schema import closing_members, closings, invoices, next_id
from adapters.database.store import Store
from domain.billing.accounts import Booking, Shares
from domain.billing.invoices import Invoice
from domain.inputs.rows import Payment
from domain.quarter import Quarter


class Issue(NamedTuple):
    """What the quarters that close together have in common."""

    last_quarter: Quarter
    day: date
    billing: Billing
    actor: str


@dataclass(frozen=True)
class Closing:
    id: int
    quarter: Quarter
    run: int  # The quarter's last.
    closed_at: datetime
    actor: str
    stored_billing: str
    stored_bookings: str
    stored_issue_date: str | None
    stored_billed_with: str | None
    _in_full: list[Booking] = field(default_factory=list, compare=False)

    @cached_property
    def billing(self) -> Billing:
        return Billing.model_validate_json(self.stored_billing)

    @cached_property
    def bookings(self) -> list[tuple[int, int, Shares]]:
        """The number, sign and shares of each payment that the quarter booked."""
        return self._bookings("booked")

    def with_payments(self, payments: Mapping[int, Payment]) -> list[Booking]:
        """The same in full. Neither they nor a stored payment ever changes, so they are kept."""
        if len(self._in_full) != len(self.bookings):
            self._in_full[:] = [
                Booking(self.quarter, n, sign, payments[n], shares) for n, sign, shares in self.bookings
            ]
        return self._in_full

    @cached_property
    def later_payments(self) -> list[tuple[int, int, Shares]]:
        """The same, of those since its end that its invoices took into account."""
        return self._bookings("later")

    @property
    def has_stored_invoices(self) -> bool:
        """False for a quarter that release 1.0.0 closed."""
        return self.stored_issue_date is not None

    @cached_property
    def issued(self) -> date:
        return date.fromisoformat(self.stored_issue_date) if self.stored_issue_date else self.closed_at.date()

    @cached_property
    def due(self) -> date:
        return self.issued + timedelta(days=self.billing.payment_days)

    @property
    def is_backdated(self) -> bool:
        return self.issued < self.closed_at.date()

    @cached_property
    def billed_with(self) -> Quarter | None:
        """The later quarter whose invoices cover this one."""
        return Quarter.parse(self.stored_billed_with) if self.stored_billed_with else None

    def _bookings(self, kind: str) -> list[tuple[int, int, Shares]]:
        stored = json.loads(self.stored_bookings)[kind]
        return [(number, sign, tuple(map(tuple, shares))) for number, sign, *shares in stored]


class Closings(Store):
    def add(self, quarter: Quarter, run: int, issue: Issue, booked: Sequence[Booking], later: Sequence[Booking]) -> int:
        bookings = {"booked": booked, "later": later}
        stored = {kind: [(b.number, b.sign, *b.shares) for b in found] for kind, found in bookings.items()}
        closing = next_id(self._connection, closings)
        self._connection.execute(
            closings.insert().values(
                id=closing,
                quarter=str(quarter),
                run=run,
                closed_at=clock.now(),
                actor=issue.actor,
                billing=issue.billing.model_dump_json(),
                bookings=json.dumps(stored),
                issued=issue.day.isoformat(),
                billed_with=None if quarter == issue.last_quarter else str(issue.last_quarter),
            )
        )
        self._chain.add(closings.name, closing)
        return closing

    def add_invoices(self, closing: int, issued: Sequence[Invoice]) -> None:
        if rows := [dict(zip(invoices.c.keys(), (closing, *invoice), strict=True)) for invoice in issued]:
            self._connection.execute(invoices.insert(), rows)
            self._chain.add(invoices.name, closing)

    def add_members(self, closing: int, versions: Iterable[int]) -> None:
        if rows := [{"closing": closing, "version": version} for version in versions]:
            self._connection.execute(closing_members.insert(), rows)
            self._chain.add(closing_members.name, closing)

    def member_versions(self, closing: int) -> Sequence[int]:
        return self._connection.scalars(select(closing_members.c.version).filter_by(closing=closing)).all()

    def invoices(self, closing: int, carrier: str | None = None) -> list[Invoice]:
        query = select(*list(invoices.c)[1:]).filter_by(closing=closing, **{"carrier": carrier} if carrier else {})
        return sorted(map(Invoice._make, self._connection.execute(query).all()))

    def invoiced_as_insolvent(self) -> dict[int, set[str]]:
        """By closing."""
        found = defaultdict(set)
        for row in self._connection.execute(select(invoices).filter_by(is_insolvent=True)):
            found[row.closing].add(row.carrier)
        return found

    def by_quarter(self) -> dict[Quarter, Closing]:
        found = self._appended.read(
            closings.name,
            select(closings),
            lambda number, quarter, *rest: Closing(number, Quarter.parse(quarter), *rest),
        )
        return {closing.quarter: closing for closing in found.values()}

    def latest(self) -> Quarter | None:
        quarter = self._connection.scalar(select(closings.c.quarter).order_by(closings.c.id.desc()).limit(1))
        return Quarter.parse(quarter) if quarter else None
