"""Asks about a line in the book that a final statement of its day lacks."""

from datetime import date

from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from worker.bank.whole_days import LeftOut, lines_left_out, named
from worker.questions.answering import keep_asking


def review_left_out(books: Books, first: date, last: date) -> None:
    due = map(_question, lines_left_out(books, first, last))
    asked = books.open(Questions).open(Topic.LEFT_OUT)
    keep_asking(books, due, [number for number, question in asked.items() if first <= _day(question) <= last])


def left_out_notices(books: Books, delivery: int) -> list[str]:
    """For the sender of the line, or of the statement that lacks it."""
    asked = books.open(Questions).open(Topic.LEFT_OUT).values()
    own = set(books.open(BankStatements).lines_of(delivery)) if asked else set()
    about_it = (each for each in asked if each.delivery == delivery or _line(each) in own)
    return [f"{each.text} It still counts. If that is wrong, withdraw its statement." for each in about_it]


def _question(left_out: LeftOut) -> Question:
    number, line, statement = left_out
    text = f"{statement.file.name} should have the whole of its day, and leaves out {named(line)}."
    return Question(Topic.LEFT_OUT, f"{line.day} {number}", "", text, delivery=statement.file.delivery)


def _day(question: Question) -> date:
    return date.fromisoformat(question.subject.split()[0])


def _line(question: Question) -> int:
    return int(question.subject.split()[1])
