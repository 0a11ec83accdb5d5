"""Which lines are in the book, how much of each is unmatched, and which may be repeats."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, ColumnElement, Select, bindparam, case, cast, func, select

from adapters.database.bank.statements import is_dated, is_shown
from adapters.database.bulk import in_parts, plain_rows, rows_among
from adapters.database.schema import bank_lines, counted_lines, line_doubts
from adapters.database.store import Store
from domain.inputs.rows import Direction
from domain.money import Cents

_UNMATCHED = select(counted_lines.c.line, counted_lines.c.unmatched)
_IS_RECEIVED = bank_lines.c.direction == Direction.RECEIVED.value


def _signed(amount: ColumnElement[Any]) -> ColumnElement[Any]:
    return case((_IS_RECEIVED, amount), else_=-amount)


class CountedLines(Store):
    """Only `worker/bookkeeping/cash.py` changes these, as it posts."""

    def add(self, amounts: Mapping[int, Cents]) -> None:
        if amounts:
            rows = [{"line": line, "unmatched": cents} for line, cents in amounts.items()]
            self._connection.execute(counted_lines.insert(), rows)

    def remove(self, lines: Collection[int]) -> None:
        for part in in_parts(lines):
            self._connection.execute(counted_lines.delete().where(counted_lines.c.line.in_(part)))

    def lessen(self, amounts: Mapping[int, Cents]) -> None:
        if amounts:
            update = counted_lines.update().where(counted_lines.c.line == bindparam("number"))
            rows = [{"number": line, "cents": cents} for line, cents in amounts.items()]
            self._connection.execute(update.values(unmatched=counted_lines.c.unmatched - bindparam("cents")), rows)

    def unmatched(self, lines: Collection[int] | None = None) -> dict[int, Cents]:
        """Of each of these that is in the book, or else of every one that is."""
        if lines is None:
            return dict(plain_rows(self._connection, _UNMATCHED))
        return dict(rows_among(self._connection, _UNMATCHED, counted_lines.c.line, lines))

    def left_to_match(self, first: date = date.min, last: date = date.max) -> dict[int, Cents]:
        """Of each that has any left. Cash that the pool received is positive."""
        query = select(counted_lines.c.line, _signed(counted_lines.c.unmatched)).join(bank_lines)
        query = query.where(counted_lines.c.unmatched > 0)
        if (first, last) != (date.min, date.max):
            query = query.where(is_dated(first, last))
        return dict(sorted(plain_rows(self._connection, query)))

    def count(self) -> int:
        return self._connection.scalar(select(func.count()).select_from(counted_lines)) or 0

    def sums(self, since: date = date.min) -> dict[tuple[str, date], Cents]:
        """By label and day."""
        key = bank_lines.c.account, bank_lines.c.day
        query = select(*key, cast(func.sum(_signed(bank_lines.c.amount)), BigInteger)).join(counted_lines)
        rows = plain_rows(self._connection, query.where(is_dated(since, date.max)).group_by(*key))
        return {(label, date.fromisoformat(day)): cents for label, day, cents in rows}


class Repeat(StrEnum):
    ASKED = "asked"
    YES = "repeat"
    NO = "new"


class LineDoubt(NamedTuple):
    line: int
    look_alike: int
    verdict: Repeat
    actor: str


_later = line_doubts.alias("later")
_IS_LAST = ~select(_later.c.id).where(_later.c.line == line_doubts.c.line, _later.c.id > line_doubts.c.id).exists()
_DOUBTS = select(*(line_doubts.c[name] for name in LineDoubt._fields)).where(_IS_LAST)


class LineDoubts(Store):
    """The last word on a line counts."""

    def add(self, doubts: Sequence[LineDoubt]) -> None:
        self._append(line_doubts, [each._asdict() | {"verdict": each.verdict.value} for each in doubts])

    def of_lines(self, lines: Collection[int]) -> dict[int, LineDoubt]:
        return _by_line(rows_among(self._connection, _DOUBTS, line_doubts.c.line, lines))

    def shown(self, *verdicts: Repeat) -> dict[int, LineDoubt]:
        """Of the lines that a statement in force shows."""
        is_wanted = line_doubts.c.verdict.in_([verdict.value for verdict in verdicts])
        return self._where(_DOUBTS.where(is_wanted, is_shown(line_doubts.c.line)))

    def copies_of(self, line: int) -> set[int]:
        """The lines of statements in force that repeat it, or may."""
        is_a_copy = line_doubts.c.verdict != Repeat.NO.value
        return set(self._where(_DOUBTS.filter_by(look_alike=line).where(is_a_copy, is_shown(line_doubts.c.line))))

    def lines_decided_after(self, link: int) -> set[int]:
        """Since that link of the audit chain."""
        is_new = line_doubts.c.id.in_(self._chain.keys_after(link, line_doubts.name))
        return set(self._connection.scalars(select(line_doubts.c.line).where(is_new)))

    def _where(self, query: Select[*tuple[Any, ...]]) -> dict[int, LineDoubt]:
        return _by_line(plain_rows(self._connection, query))


def _by_line(rows: Sequence[tuple[Any, ...]]) -> dict[int, LineDoubt]:
    return {line: LineDoubt(line, alike, Repeat(verdict), actor) for line, alike, verdict, actor in sorted(rows)}
