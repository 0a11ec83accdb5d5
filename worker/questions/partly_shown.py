"""Asks about a recorded payment of which the bank has shown only a part, since the rest may never come."""

from adapters.database.bank.links import BankLinks
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from domain.inputs.rows import Table
from domain.money import dollars
from worker.questions.answering import keep_asking


def review_partly_shown(books: Books, since_link: int) -> None:
    """Of the payments whose links have changed since that link of the audit chain."""
    changed = books.open(BankLinks).payments_changed_after(since_link)
    if not changed:
        return
    shown, due = books.open(BankLinks).on_statements(changed), []
    for number, payment in books.row_store.single_rows(Table.PAYMENTS, shown).items():
        if shown[number] < payment.amount:
            text = (
                f"Payment {payment.reference} is booked as {dollars(payment.amount)} {payment.direction}, "
                f"and the bank has shown {dollars(shown[number])} of it."
            )
            due.append(Question(Topic.PARTLY_SHOWN, f"{number} {shown[number]}", payment.carrier, text))
    asked = books.open(Questions).open(Topic.PARTLY_SHOWN)
    keep_asking(books, due, [at for at, question in asked.items() if int(question.subject.split()[0]) in changed])
