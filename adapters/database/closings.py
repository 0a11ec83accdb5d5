"""Closed quarters, each with all that it needs to be exported to the same bytes again."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property

from sqlalchemy import Connection, select

from adapters import clock
from adapters.billing import Billing
from adapters.database.schema import closings, next_id
from domain.billing.accounts import Booking
from domain.quarter import Quarter


@dataclass(frozen=True)
class Closing:
    id: int
    quarter: Quarter
    run: int  # The quarter's last.
    closed_at: datetime
    actor: str
    stored_billing: str
    stored_bookings: str

    @cached_property
    def billing(self) -> Billing:
        return Billing.model_validate_json(self.stored_billing)

    @property
    def bookings(self) -> list[list[int]]:
        """The number and sign of each payment that the quarter booked."""
        return list(json.loads(self.stored_bookings)["booked"])

    @property
    def later_payments(self) -> list[list[int]]:
        """The same, of those since its end that its statements took into account."""
        return list(json.loads(self.stored_bookings)["later"])

    @property
    def due(self) -> date:
        return self.closed_at.date() + timedelta(days=self.billing.payment_days)


class Closings:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(
        self,
        quarter: Quarter,
        run: int,
        actor: str,
        billing: Billing,
        booked: Sequence[Booking],
        later: Sequence[Booking],
    ) -> Closing:
        bookings = {"booked": booked, "later": later}
        self._connection.execute(
            closings.insert().values(
                id=next_id(self._connection, closings),
                quarter=str(quarter),
                run=run,
                closed_at=clock.now(),
                actor=actor,
                billing=billing.model_dump_json(),
                bookings=json.dumps({kind: [(b.number, b.sign) for b in found] for kind, found in bookings.items()}),
            )
        )
        return self.by_quarter()[quarter]

    def by_quarter(self) -> dict[Quarter, Closing]:
        rows = self._connection.execute(select(closings).order_by(closings.c.id))
        found = (Closing(closing, Quarter.parse(quarter), *rest) for closing, quarter, *rest in rows)
        return {closing.quarter: closing for closing in found}

    def latest(self) -> Quarter | None:
        quarter = self._connection.scalar(select(closings.c.quarter).order_by(closings.c.id.desc()).limit(1))
        return Quarter.parse(quarter) if quarter else None
