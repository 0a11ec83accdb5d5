"""The staff's notes on members. No member ever sees one."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import select

from adapters.database.schema import member_notes
from adapters.database.store import Store


class MemberNote(NamedTuple):
    carrier: str
    day: date
    actor: str
    text: str


class MemberNotes(Store):
    def add(self, note: MemberNote) -> None:
        self._append(member_notes, [note._asdict() | {"day": note.day.isoformat()}])

    def of(self, carrier: str | None) -> list[MemberNote]:
        """With no carrier, everyone's."""
        query = select(member_notes).order_by(member_notes.c.id)
        rows = self._connection.execute(query.filter_by(carrier=carrier) if carrier else query)
        return [MemberNote(row.carrier, date.fromisoformat(row.day), row.actor, row.text) for row in rows]
