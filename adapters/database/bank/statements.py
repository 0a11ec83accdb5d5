"""The bank's lines and balances, and what each line has been matched to."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from enum import StrEnum
from itertools import starmap
from typing import Any, NamedTuple

from pydantic_core import from_json
from sqlalchemy import func, select, union

from adapters.database.bulk import plain_rows
from adapters.database.schema import ach_returns, bank_balances, bank_lines, bank_matches, bank_sightings, withdrawals
from adapters.database.store import Store
from domain.billing.bank_lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

_WITHDRAWN = select(withdrawals.c.delivery)


class How(StrEnum):
    SURE = "sure"
    LIKELY = "likely"  # To a recorded payment, by amount and date alone. A surer line can take that payment away.
    PERSON = "person"


class Part(NamedTuple):
    amount: Cents
    payment: str | None = None  # Its digest. None if this part is ignored.
    entry: int | None = None  # Of a pay run.
    twin: str | None = None  # The same payment as someone recorded it later, which was not booked.


class Match(NamedTuple):
    """The last one for a line counts. One with no parts undoes those before it."""

    line: int
    how: How
    parts: tuple[Part, ...]
    actor: str
    reason: str = ""


class BankStatements(Store):
    def first_day(self) -> date | None:
        """Of any line that was ever stored."""
        day = self._connection.scalar(select(func.min(bank_lines.c.day)))
        return date.fromisoformat(day) if day else None

    def exist(self) -> bool:
        return self._connection.scalar(select(bank_lines.c.id).limit(1)) is not None

    def add_lines(self, lines: Sequence[BankLine]) -> range:
        return self._append(
            bank_lines, [each._asdict() | {"day": str(each.day), "direction": each.direction.value} for each in lines]
        )

    def add_sightings(self, delivery: int, lines: Mapping[int, str]) -> None:
        """With any words that this copy adds to each."""
        if lines:
            rows = [{"delivery": delivery, "line": line, "added_words": words} for line, words in lines.items()]
            self._connection.execute(bank_sightings.insert(), rows)
            self._chain.add(bank_sightings.name, delivery)

    def add_balances(self, delivery: int, balances: Iterable[tuple[str, date, Cents]]) -> None:
        rows = [
            {"delivery": delivery, "account": account, "day": str(day), "closing": c} for account, day, c in balances
        ]
        self._append(bank_balances, rows)

    def add_matches(self, matches: Sequence[Match]) -> None:
        self._append(bank_matches, [m._asdict() | {"how": m.how.value, "parts": json.dumps(m.parts)} for m in matches])

    def ever_between(self, first: date, last: date) -> dict[int, BankLine]:
        """Withdrawn ones too, so that a line that comes again has its old number."""
        query = select(bank_lines).where(bank_lines.c.day.between(str(first), str(last)))
        return _lines(plain_rows(self._connection, query.order_by(bank_lines.c.id)))

    def lines(self, first: date = date.min, last: date = date.max) -> dict[int, BankLine]:
        seen = select(bank_sightings.c.line).where(bank_sightings.c.delivery.not_in(_WITHDRAWN))
        query = select(bank_lines).where(bank_lines.c.id.in_(seen), bank_lines.c.day.between(str(first), str(last)))
        lines = _lines(plain_rows(self._connection, query.order_by(bank_lines.c.id)))
        added = seen.add_columns(bank_sightings.c.added_words).where(bank_sightings.c.added_words != "")
        for number, words in self._connection.execute(added.order_by(bank_sightings.c.delivery)):
            if number in lines and not lines[number].quotes:
                lines[number] = lines[number]._replace(text=f"{lines[number].text} {words}")
        return lines

    def first_deliveries(self) -> Mapping[int, int]:
        """For each line that counts."""
        query = select(bank_sightings.c.line, func.min(bank_sightings.c.delivery)).group_by(bank_sightings.c.line)
        return dict(self._connection.execute(query.where(bank_sightings.c.delivery.not_in(_WITHDRAWN))).all())

    def deliveries(self) -> set[int]:
        """Those that hold a file of the bank's."""
        return set(
            self._connection.scalars(
                union(*(select(t.c.delivery) for t in (bank_sightings, bank_balances, ach_returns)))
            )
        )

    def lines_of(self, delivery: int) -> Sequence[int]:
        return self._connection.scalars(select(bank_sightings.c.line).filter_by(delivery=delivery)).all()

    def balances(self) -> dict[tuple[str, date], Cents]:
        query = select(bank_balances).where(bank_balances.c.delivery.not_in(_WITHDRAWN)).order_by(bank_balances.c.id)
        return {(row.account, date.fromisoformat(row.day)): row.closing for row in self._connection.execute(query)}

    def matches(self) -> dict[int, Match]:
        rows = plain_rows(self._connection, select(bank_matches).order_by(bank_matches.c.id))
        return {match.line: match for match in starmap(_match, rows)}


def _match(_id: int, line: int, how: str, parts: str, actor: str, reason: str) -> Match:
    return Match(line, How(how), tuple(map(Part._make, from_json(parts))), actor, reason)


def _lines(rows: Iterable[tuple[Any, ...]]) -> dict[int, BankLine]:
    return {
        number: BankLine(account, date.fromisoformat(day), Direction(direction), *rest)
        for number, account, day, direction, *rest in rows
    }
