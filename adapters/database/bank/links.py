"""What each part of a line is, and the rules by which lines are coded. A link is undone by a further row."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import select

from adapters.database.bank.statements import is_dated
from adapters.database.bulk import plain_rows, rows_among
from adapters.database.schema import bank_lines, bank_links, coding_rules
from adapters.database.store import Store
from domain.bank.coding import CodingRule
from domain.inputs.rows import Direction
from domain.money import Cents


class Link(NamedTuple):
    """This much of a line is a payment, or else belongs in an account."""

    line: int
    amount: Cents
    payment: int = 0  # Its number.
    account: str = ""
    actor: str = ""
    reason: str = ""
    id: int = 0


_ROWS = select(*(bank_links.c[name] for name in Link._fields), bank_links.c.undoes)


class BankLinks(Store):
    """Only `worker/bookkeeping/cash.py` adds and undoes these, as it posts."""

    def add(self, links: Sequence[Link]) -> None:
        self._append(bank_links, [link._asdict() | {"undoes": 0, "is_left_to_a_person": 0} for link in links])

    def undo(self, links: Sequence[Link], actor: str, reason: str) -> None:
        undoing = {"actor": actor, "reason": reason, "is_left_to_a_person": 0}
        self._append(bank_links, [link._asdict() | undoing | {"undoes": link.id} for link in links])

    def leave_to_a_person(self, lines: Iterable[int], actor: str) -> None:
        """These will never be linked by themselves."""
        marks = (Link(line, 0, actor=actor)._asdict() for line in sorted(lines))
        self._append(bank_links, [mark | {"undoes": 0, "is_left_to_a_person": 1} for mark in marks])

    def left_to_a_person(self, lines: Collection[int]) -> set[int]:
        query = select(bank_links.c.line).filter_by(is_left_to_a_person=1)
        return {line for (line,) in rows_among(self._connection, query, bank_links.c.line, lines)}

    def left_to_a_person_between(self, first: date, last: date) -> set[int]:
        is_marked = select(bank_links.c.id).filter_by(line=bank_lines.c.id, is_left_to_a_person=1).exists()
        return set(self._connection.scalars(select(bank_lines.c.id).where(is_dated(first, last), is_marked)))

    def all(self) -> list[Link]:
        return _standing(plain_rows(self._connection, _ROWS))

    def of_lines(self, lines: Collection[int]) -> list[Link]:
        return _standing(rows_among(self._connection, _ROWS, bank_links.c.line, lines))

    def of_payments(self, numbers: Collection[int]) -> list[Link]:
        return _standing(rows_among(self._connection, _ROWS, bank_links.c.payment, numbers))

    def on_statements(self, numbers: Collection[int]) -> Counter[int]:
        """How much of each payment is linked to lines."""
        amounts = Counter[int]()
        for link in self.of_payments(numbers):
            amounts[link.payment] += link.amount
        return amounts

    def undone_after(self, link: int) -> list[Link]:
        """Since that link of the audit chain."""
        return [Link(*row[:-1]) for row in self._written_after(link) if row[-1]]

    def payments_changed_after(self, link: int) -> set[int]:
        """Those that have gained or lost a link since then."""
        return {Link(*row[:-1]).payment for row in self._written_after(link)} - {0}

    def _written_after(self, link: int) -> Sequence[tuple[Any, ...]]:
        is_new = bank_links.c.id.in_(self._chain.keys_after(link, bank_links.name))
        return plain_rows(self._connection, _ROWS.where(is_new))

    def accounts(self) -> set[str]:
        """Those that any line was ever coded to."""
        return set(self._connection.scalars(select(bank_links.c.account).filter_by(payment=0).distinct())) - {""}


def _standing(rows: Sequence[tuple[Any, ...]]) -> list[Link]:
    undone = {row[-1] for row in rows}
    links = (Link(*row[:-1]) for row in rows if not row[-1])
    return sorted((link for link in links if link.amount and link.id not in undone), key=lambda link: link.id)


class CodingRules(Store):
    def add(self, rule: CodingRule) -> int:
        return self._append(coding_rules, [rule._asdict() | {"direction": rule.direction.value, "ends": 0}])[0]

    def end(self, number: int, actor: str) -> None:
        rule = self.all()[number]._replace(actor=actor)
        self._append(coding_rules, [rule._asdict() | {"direction": rule.direction.value, "ends": number}])

    def all(self) -> dict[int, CodingRule]:
        """Those that have not been ended."""
        rows = self._connection.execute(select(coding_rules).order_by(coding_rules.c.id)).all()
        ended = {row.ends for row in rows}
        return {
            row.id: CodingRule(Direction(row.direction), row.code, row.wording, row.up_to, row.account, row.actor)
            for row in rows
            if not row.ends and row.id not in ended
        }
