"""Questions about cash that a person answers in words. Each stays open until it has an answer."""

from collections.abc import Collection, Iterable
from enum import StrEnum
from typing import NamedTuple

from sqlalchemy import ColumnElement, select

from adapters.database.schema import answers, questions, withdrawals
from adapters.database.store import Store

_NOBODY = ""
_IS_UNANSWERED = questions.c.id.not_in(select(answers.c.question))


class Topic(StrEnum):
    RESTORE = "restore"
    WITHHELD = "withheld"
    RETURN = "return"
    DETAILS = "details"
    NOTICE = "notice"  # Something else that a return file says of an entry.
    STRAY_RETURN = "stray_return"
    WITHDRAWN_REJECT = "withdrawn_reject"  # A run was debited without an entry, and nothing says why any longer.
    UNDEBITED = "undebited"  # An entry that seems to have come back, and was never shown going out.
    BALANCE = "balance"
    LEFT_OUT = "left_out"  # A line that a final statement of its day lacks.
    PARTLY_SHOWN = "partly_shown"  # A recorded payment of which the bank has shown a part.
    DOUBTED_COPY = "doubted_copy"  # A payment has come again, in a file that now calls it void or the like.
    OVERPAID = "overpaid"
    UPGRADE = "upgrade"


class Question(NamedTuple):
    kind: Topic
    subject: str  # With its kind, this says which question it is.
    carrier: str  # Blank if it is about the whole pool.
    text: str
    stops_payment: bool = False
    delivery: int = 0  # It lapses if this is withdrawn.


class Questions(Store):
    def ask(self, asked: Iterable[Question]) -> range:
        rows = [each._asdict() | {"kind": each.kind.value, "stops_payment": int(each.stops_payment)} for each in asked]
        return self._append(questions, rows)

    def answer(self, numbers: Iterable[int], actor: str, reason: str) -> None:
        """Each with its copies."""
        if numbers := list(numbers):
            unanswered = self._where((), _IS_UNANSWERED)
            keys = {unanswered[number][:2] for number in numbers}
            copies = (number for number, question in unanswered.items() if question[:2] in keys)
            self._append(answers, [{"question": number, "actor": actor, "reason": reason} for number in copies])

    def lapse(self, numbers: Iterable[int]) -> None:
        """For those that events have answered. Each may be asked again."""
        self.answer(numbers, _NOBODY, "")

    def open(self, *kinds: Topic) -> dict[int, Question]:
        """Of these kinds, or else of all. One that several deliveries have asked is given once."""
        first: dict[tuple[Topic, str], tuple[int, Question]] = {}
        for number, question in self._where(kinds, _IS_UNANSWERED).items():
            first.setdefault((question.kind, question.subject), (number, question))
        return dict(first.values())

    def answered_by_a_person(self, *kinds: Topic) -> dict[int, Question]:
        return self._where(kinds, questions.c.id.in_(select(answers.c.question).where(answers.c.actor != _NOBODY)))

    def who_answered(self, number: int) -> str | None:
        return self._connection.scalars(select(answers.c.actor).filter_by(question=number)).first()

    def _where(self, kinds: Collection[Topic], condition: ColumnElement[bool]) -> dict[int, Question]:
        query = select(questions).where(
            condition,
            questions.c.kind.in_([kind.value for kind in kinds or Topic]),
            questions.c.delivery.not_in(select(withdrawals.c.delivery)),
        )
        return {
            row.id: Question(Topic(row.kind), row.subject, row.carrier, row.text, bool(row.stops_payment), row.delivery)
            for row in self._connection.execute(query.order_by(questions.c.id))
        }
