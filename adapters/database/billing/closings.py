"""Closed quarters, each with all that it needs to be exported to the same bytes again."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import bindparam, select

from adapters import clock
from adapters.billing_settings import Billing
from adapters.database.bulk import plain_rows
from adapters.database.schema import closing_members, closings, cutoffs, invoices, next_id
from adapters.database.store import Store
from domain.billing.invoices import Invoice
from domain.book.entries import Cutoff
from domain.quarter import Quarter

_COLUMNS = [column for column in closings.c if column.name != "bookings"]
_CLOSINGS = select(*_COLUMNS, cutoffs.c.closed_on, cutoffs.c.paid_by).join(cutoffs).order_by(closings.c.id)
_INVOICES = select(*list(invoices.c)[1:]).where(invoices.c.closing == bindparam("closing"))


class Issue(NamedTuple):
    """What the quarters that close together have in common."""

    last_quarter: Quarter
    day: date
    billing: Billing
    actor: str
    closed_on: date  # Today, in the pool's time zone.


@dataclass(frozen=True)
class Closing:
    id: int
    quarter: Quarter
    run: int  # The quarter's last.
    closed_at: datetime
    actor: str
    stored_billing: str
    stored_issue_date: str | None
    stored_billed_with: str | None
    stored_closed_on: str
    stored_paid_by: str

    @cached_property
    def billing(self) -> Billing:
        return Billing.model_validate_json(self.stored_billing)

    @property
    def is_of_first_release(self) -> bool:
        """Release 1.0.0 issued statements, and no invoices with a date of their own."""
        return self.stored_issue_date is None

    @cached_property
    def closed_on(self) -> date:
        return date.fromisoformat(self.stored_closed_on)

    @cached_property
    def cutoff(self) -> Cutoff:
        return Cutoff(self.quarter, self.id, date.fromisoformat(self.stored_paid_by))

    @cached_property
    def issued(self) -> date:
        return date.fromisoformat(self.stored_issue_date) if self.stored_issue_date else self.closed_at.date()

    @cached_property
    def due(self) -> date:
        return self.issued + timedelta(days=self.billing.payment_days)

    @property
    def is_backdated(self) -> bool:
        return self.issued < self.closed_on

    @cached_property
    def billed_with(self) -> Quarter | None:
        """The later quarter whose invoices cover this one."""
        return Quarter.parse(self.stored_billed_with) if self.stored_billed_with else None


class Closings(Store):
    def add(self, quarter: Quarter, run: int, issue: Issue) -> int:
        closing = next_id(self._connection, closings)
        self._connection.execute(
            closings.insert().values(
                id=closing,
                quarter=str(quarter),
                run=run,
                closed_at=clock.now(),
                actor=issue.actor,
                billing=issue.billing.model_dump_json(),
                bookings="{}",
                issued=issue.day.isoformat(),
                billed_with=None if quarter == issue.last_quarter else str(issue.last_quarter),
            )
        )
        self._chain.add(closings.name, closing)
        # A quarter that is invoiced with a later one counts nothing beyond its own end.
        self.add_cutoff(closing, issue.closed_on, issue.day if quarter == issue.last_quarter else date.min)
        return closing

    def add_cutoff(self, closing: int, closed_on: date, paid_by: date) -> None:
        days = {"closed_on": closed_on.isoformat(), "paid_by": paid_by.isoformat()}
        self._connection.execute(cutoffs.insert().values(closing=closing, **days))
        self._chain.add(cutoffs.name, closing)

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
        query = _INVOICES.filter_by(carrier=carrier) if carrier else _INVOICES
        rows = sorted(plain_rows(self._connection, query, {"closing": closing}))
        return [Invoice(code, name, group, balance, bool(failed)) for code, name, group, balance, failed in rows]

    def by_quarter(self) -> dict[Quarter, Closing]:
        rows = self._connection.execute(_CLOSINGS)
        found = (Closing(number, Quarter.parse(quarter), *rest) for number, quarter, *rest in rows)
        return {closing.quarter: closing for closing in found}

    def latest(self) -> Quarter | None:
        quarter = self._connection.scalar(select(closings.c.quarter).order_by(closings.c.id.desc()).limit(1))
        return Quarter.parse(quarter) if quarter else None
