"""What releases 1.0.0 and 1.1.0 kept in place of a book, and what the upgrade found in it."""

import json
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import func, select

from adapters.database.schema import audit_chain, closings, payment_entries, upgrade_notices
from adapters.database.store import Store
from domain.money import Cents
from domain.quarter import Quarter

Shares = tuple[tuple[str, Cents], ...]  # Of a group's payment. Any other has none.


class EarlierBooking(NamedTuple):
    """A payment or an opening balance as it entered the accounts, or left them again."""

    number: int
    sign: int
    shares: Shares


class EarlierEntry(NamedTuple):
    booking: EarlierBooking
    closings: int
    day: date
    invoice: str
    recorded_at: datetime
    is_from_before_the_chain: bool


class EarlierClosing(NamedTuple):
    quarter: Quarter
    closed_at: datetime
    issued: date | None  # None if release 1.0.0 closed it.
    is_billed_later: bool
    booked: list[EarlierBooking]
    later: list[EarlierBooking]  # Those of later quarters that its invoices counted.


class EarlierRecords(Store):
    def entries(self) -> list[EarlierEntry]:
        unchained = select(func.max(audit_chain.c.key)).filter_by(source=payment_entries.name, at_upgrade=True)
        last_unchained = self._connection.scalar(unchained) or 0
        return [
            EarlierEntry(
                booking=EarlierBooking(row.number, row.sign, tuple(json.loads(row.shares).items())),
                closings=row.closings,
                day=date.fromisoformat(row.day),
                invoice=row.invoice,
                recorded_at=row.recorded_at,
                is_from_before_the_chain=row.id <= last_unchained,
            )
            for row in self._connection.execute(select(payment_entries).order_by(payment_entries.c.id))
        ]

    def closings(self) -> dict[int, EarlierClosing]:
        """By id, of the quarters that closed before there was a book."""
        found = {}
        for row in self._connection.execute(
            select(closings).where(closings.c.bookings != "{}").order_by(closings.c.id)
        ):
            stored = json.loads(row.bookings)
            booked, later = (
                [EarlierBooking(number, sign, tuple(map(tuple, shares))) for number, sign, *shares in stored[name]]
                for name in ("booked", "later")
            )
            issued = date.fromisoformat(row.issued) if row.issued else None
            found[row.id] = EarlierClosing(
                Quarter.parse(row.quarter), row.closed_at, issued, bool(row.billed_with), booked, later
            )
        return found

    def add_notices(self, closings_so_far: int, notices: dict[str, str]) -> None:
        rows = [{"carrier": carrier, "closings": closings_so_far, "text": text} for carrier, text in notices.items()]
        self._append(upgrade_notices, rows)

    def notices(self, closings_so_far: int) -> dict[str, str]:
        """By carrier. They stand until the next close, whose invoices replace the figures that they are about."""
        query = select(upgrade_notices.c.carrier, upgrade_notices.c.text).filter_by(closings=closings_so_far)
        return dict(self._connection.execute(query.order_by(upgrade_notices.c.id)).all())
