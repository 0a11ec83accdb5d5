"""Guesses at whose an unmatched line is, for a person to confirm."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from domain.billing.bank_lines import BankLine
from domain.money import Cents, dollars
from worker.accounts.unpaid import last_issue
from worker.bank.bank_book import FAR, BankBook
from worker.bank.bank_payments import BankPayments
from worker.bank.decisions import Share, unpaid_entries
from worker.billing.standings import Standing, standings

_MOST = 8
_COMMON = {"THE", "INSURANCE", "COMPANY", "INC", "AND", "AFFILIATES", "CORPORATION"}


class Suggestion(NamedTuple):
    what: str
    why: list[str]
    share: Share


def suggestions(book: BankBook, number: int) -> list[Suggestion]:
    line, left, made = book.lines[number], book.unmatched(number), BankPayments(book)
    cents = line.signed(left)
    recorded = [
        Suggestion(
            f"Payment {payment.reference}, of {payment.carrier}",
            [f"It was recorded for {payment.date} with this amount, and is on no other line."],
            Share(left, reference=payment.reference),
        )
        for payment in (made.payments[digest] for digest in made.recorded(cents, line.day, FAR))
    ]
    runs = [
        Suggestion(f"Pay run {run}", ["No statement has shown it, and this is its total."], Share(left, pay_run=run))
        for run in book.runs
        if cents < 0 and unpaid_entries(book, run, left)
    ]
    last = last_issue(book.books)
    invoices = [
        Suggestion(f"Invoice {each.number}, of {each.name}", why, Share(left, each.number))
        for each in (standings(book.accounts, last, book.books.settings.today) if last else ())
        if each.left * cents < 0 and (why := list(_reasons(line, cents, each)))  # Cash that would lessen it.
    ]
    return [*runs, *recorded, *sorted(invoices, key=lambda each: -len(each.why))][:_MOST] if left else []


def _reasons(line: BankLine, cents: Cents, invoice: Standing) -> Iterator[str]:
    if invoice.still_due == -cents:
        yield f"Exactly {dollars(abs(cents))} is still due on it."
    words = [word for word in re.findall(r"\w{3,}", invoice.name.upper()) if word not in _COMMON][:2]
    if words and all(word[:6] in line.words.upper() for word in words):
        yield "The line has its name."
    squeezed = re.sub(r"\W", "", line.words.upper())
    if any(
        line.mentions(code) or re.search(rf"Q[1-4]{re.escape(code)}", squeezed)
        for code in invoice.party.members
        if len(code) > 2
    ):
        yield "The line has its code."
