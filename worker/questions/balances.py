"""Asks about a closing balance that does not follow from the lines, since a statement may be missing."""

from datetime import date

from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from domain.money import dollars
from worker.bank.closing_balances import ClosingBalances, Span
from worker.bank.labels import shown_label
from worker.questions.answering import keep_asking


def review_balances(books: Books, since: date) -> None:
    """From the first day on which a line or a balance has changed."""
    due = [
        _question(span) for span in ClosingBalances(books, since).spans() if span.unexplained and span.through >= since
    ]
    # A subject begins with its span's last day.
    asked = books.open(Questions).open(Topic.BALANCE)
    keep_asking(books, due, [number for number, question in asked.items() if question.subject >= since.isoformat()])


def _question(span: Span) -> Question:
    is_a_debit = span.unexplained < 0
    text = (
        f"From {span.after} to {span.through}, {dollars(abs(span.unexplained))} {'left' if is_a_debit else 'reached'} "
        f"{shown_label(span.account)} that no line in the book explains."
    )
    return Question(
        Topic.BALANCE, f"{span.through} {span.account} {span.unexplained}", "", text, stops_payment=is_a_debit
    )
