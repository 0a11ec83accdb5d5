"""The bank's lines and balances, as its statements gave them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, func, select, true, union

from adapters.database.bulk import in_parts, plain_rows, rows_among
from adapters.database.schema import (
    ach_returns,
    bank_balances,
    bank_lines,
    bank_sightings,
    repeating_files,
    withdrawals,
)
from adapters.database.store import Store
from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

_WITHDRAWN = select(withdrawals.c.delivery)
_IS_IN_FORCE = bank_sightings.c.delivery.not_in(_WITHDRAWN)


def is_shown(line: ColumnElement[Any]) -> ColumnElement[bool]:
    """Whether any statement that has not been withdrawn has the line."""
    return select(bank_sightings.c.line).where(bank_sightings.c.line == line, _IS_IN_FORCE).exists()


def is_dated(first: date, last: date) -> ColumnElement[bool]:
    return bank_lines.c.day.between(first.isoformat(), last.isoformat())


class Balance(NamedTuple):
    label: str  # Of its account.
    day: date
    closing: Cents


class BankFile(NamedTuple):
    """Two lines that one file shows are separate cash."""

    delivery: int
    name: str


class BankStatements(Store):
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

    def add_repeating_files(self, delivery: int, files: Collection[tuple[int, str]]) -> None:
        """Each is a line that had come before, and a file that shows it again."""
        if files:
            rows = [{"delivery": delivery, "line": line, "file": file} for line, file in sorted(files)]
            self._connection.execute(repeating_files.insert(), rows)
            self._chain.add(repeating_files.name, delivery)

    def add_balances(self, delivery: int, balances: Iterable[Balance]) -> None:
        rows = [
            {"delivery": delivery, "account": label, "day": str(day), "closing": closing}
            for label, day, closing in balances
        ]
        self._append(bank_balances, rows)

    def ever(self, first: date, last: date) -> dict[int, BankLine]:
        """Withdrawn ones too, so that a line that comes again has its old number."""
        return self._read(is_dated(first, last))

    def numbered(self, numbers: Collection[int]) -> dict[int, BankLine]:
        """Withdrawn ones too."""
        parts = (self.where(bank_lines.c.id.in_(part)) for part in in_parts(sorted(numbers)))
        return {number: line for part in parts for number, line in part.items()}

    def lines(self, first: date = date.min, last: date = date.max) -> dict[int, BankLine]:
        """Those that a statement in force shows, with any that may be repeats."""
        return self.where(is_dated(first, last) & is_shown(bank_lines.c.id))

    def shown_among(self, numbers: Collection[int]) -> set[int]:
        query = select(bank_sightings.c.line).where(_IS_IN_FORCE)
        return {line for (line,) in rows_among(self._connection, query, bank_sightings.c.line, numbers)}

    def where(self, condition: ColumnElement[bool]) -> dict[int, BankLine]:
        """With the words that later copies have added."""
        lines = self._read(condition)
        added = select(bank_sightings.c.line, bank_sightings.c.added_words, bank_sightings.c.delivery)
        added = added.where(bank_sightings.c.added_words != "", _IS_IN_FORCE)
        rows = rows_among(self._connection, added, bank_sightings.c.line, lines)
        for number, words, _ in sorted(rows, key=lambda row: row[2]):
            if not lines[number].quotes:
                lines[number] = lines[number]._replace(text=f"{lines[number].text} {words}")
        return lines

    def first_deliveries(self, lines: Collection[int]) -> dict[int, int]:
        """Of the statements in force that show each."""
        query = select(bank_sightings.c.line, func.min(bank_sightings.c.delivery)).where(_IS_IN_FORCE)
        return dict(rows_among(self._connection, query.group_by(bank_sightings.c.line), bank_sightings.c.line, lines))

    def deliveries(self) -> set[int]:
        """Those that hold a file of the bank's."""
        return set(
            self._connection.scalars(
                union(*(select(t.c.delivery) for t in (bank_sightings, bank_balances, ach_returns)))
            )
        )

    def lines_of(self, delivery: int) -> Sequence[int]:
        return self._connection.scalars(select(bank_sightings.c.line).filter_by(delivery=delivery)).all()

    def lines_reworded_by(self, deliveries: Collection[int]) -> set[int]:
        """Those to which these added words."""
        query = select(bank_sightings.c.line).where(bank_sightings.c.added_words != "")
        return {line for (line,) in rows_among(self._connection, query, bank_sightings.c.delivery, deliveries)}

    def deliveries_of(self, lines: Collection[int]) -> dict[int, set[int]]:
        """Every delivery that has shown each."""
        query, found = select(bank_sightings.c.line, bank_sightings.c.delivery), defaultdict(set)
        for line, delivery in rows_among(self._connection, query, bank_sightings.c.line, lines):
            found[line].add(delivery)
        return found

    def files_of(self, lines: Collection[int]) -> dict[int, set[BankFile]]:
        """The files in force that show each."""
        line, delivery, again = bank_sightings.c.line, bank_sightings.c.delivery, repeating_files.c
        first = select(line, func.min(delivery), bank_lines.c.file).join_from(bank_sightings, bank_lines)
        first = first.group_by(line, bank_lines.c.file).having(func.min(delivery).not_in(_WITHDRAWN))
        # Release 1.1.0 kept only the name of a line's first file, so that stands for any later one.
        every = select(line, delivery, func.coalesce(again.file, bank_lines.c.file)).where(_IS_IN_FORCE)
        every = every.join_from(bank_sightings, bank_lines)
        every = every.outerjoin(repeating_files, (again.line == line) & (again.delivery == delivery))
        found = defaultdict(set)
        for query in (first, every):
            for number, shown_in, name in rows_among(self._connection, query, line, lines):
                found[number].add(BankFile(shown_in, name))
        return found

    def labels(self) -> set[str]:
        """All that were ever given."""
        return set(self._connection.scalars(union(select(bank_lines.c.account), select(bank_balances.c.account))))

    def has_label(self, label: str) -> bool:
        """Whether a statement in force gives it."""
        lines = select(bank_lines.c.id).where(bank_lines.c.account == label, is_shown(bank_lines.c.id))
        balances = (
            select(bank_balances.c.id).filter_by(account=label).where(bank_balances.c.delivery.not_in(_WITHDRAWN))
        )
        return any(self._connection.scalar(query.limit(1)) for query in (lines, balances))

    def balances(self, since: date = date.min, delivery: int | None = None) -> list[Balance]:
        """As they were delivered."""
        query = select(bank_balances.c.account, bank_balances.c.day, bank_balances.c.closing, bank_balances.c.id).where(
            bank_balances.c.day.between(since.isoformat(), date.max.isoformat()),
            bank_balances.c.delivery.not_in(_WITHDRAWN) if delivery is None else true(),
            true() if delivery is None else bank_balances.c.delivery == delivery,
        )
        rows = sorted(plain_rows(self._connection, query), key=lambda row: row[3])
        return [Balance(label, date.fromisoformat(day), closing) for label, day, closing, _ in rows]

    def last_balance_day(self, labels: Collection[str], before: date = date.max) -> date | None:
        query = select(bank_balances.c.day).where(
            bank_balances.c.day < before.isoformat(),
            bank_balances.c.account.in_(labels),
            bank_balances.c.delivery.not_in(_WITHDRAWN),
        )
        day = self._connection.scalar(query.order_by(bank_balances.c.day.desc()).limit(1))
        return date.fromisoformat(day) if day else None

    def _read(self, condition: ColumnElement[bool]) -> dict[int, BankLine]:
        rows = sorted(plain_rows(self._connection, select(bank_lines).where(condition)))
        return {
            number: BankLine(account, date.fromisoformat(day), Direction(direction), *rest)
            for number, account, day, direction, *rest in rows
        }
