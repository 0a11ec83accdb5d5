"""Guesses at whose an unmatched line is, for a person to confirm. They never move a balance."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from adapters.database.books import Books
from adapters.exports.wording import counted
from domain.bank.lines import BankLine
from domain.controls.control import listed
from domain.inputs.rows import Direction
from domain.money import Cents, dollars
from worker.accounts.unpaid import last_issue
from worker.billing.standings import Standing, standings
from worker.cash.invoices import OpenInvoices
from worker.cash.line_decisions import Share
from worker.cash.near_payments import NearPayments
from worker.cash.run_entries import RunEntries
from worker.cash.run_lines import Reading, RunLines
from worker.collecting.credit_memos import is_a_little

_MOST = 8
_COMMON = {"THE", "INSURANCE", "COMPANY", "INC", "AND", "AFFILIATES", "CORPORATION"}


class Suggestion(NamedTuple):
    what: str
    why: list[str]
    shares: list[Share]


def suggestions(books: Books, line: BankLine, left: Cents) -> list[Suggestion]:
    """The likeliest first."""
    invoices = OpenInvoices(books)
    of_invoices = sorted(_invoices(invoices, line, left), key=lambda each: -len(each.why))
    return [*_entries(invoices, line, left), *_recorded(invoices, line, left), *of_invoices][:_MOST]


def _entries(invoices: OpenInvoices, line: BankLine, left: Cents) -> Iterator[Suggestion]:
    runs = RunEntries.around(invoices.books, [line.day], line.entries_named)
    is_debit = line.direction is Direction.PAID
    run_lines = RunLines(runs, invoices, line.direction, with_unfetched=True)
    for reading in run_lines.could_be(line, left):
        first = reading[0].entry
        if len(reading) == 1:
            what = f"{'Entry' if is_debit else 'The return of entry'} {first.id} of pay run {first.run}"
            why = f"It is for {first.payout.name}, has this amount, and is on no other line."
            yield Suggestion(what, [why], [Share(left, entry=first.id)])
        elif is_debit:
            why = f"No statement has shown {counted(len(reading), 'payment')} of it, and this is their total."
            yield Suggestion(f"Pay run {first.run}{_less(runs, reading)}", [why], [Share(left, pay_run=first.run)])
        else:
            shares = [Share(runs.credit_to_come(each), entry=each.entry.id) for each in reading]
            yield Suggestion(counted(len(reading), "return"), ["One day's returns come to this."], shares)
        for rival in run_lines.rivals(line, reading):
            why = "This is their total too, if what came back was debited first. Ask the bank which it rejected."
            shares = [Share(runs.debit_to_come(each), entry=each.entry.id) for each in rival]
            yield Suggestion(f"Pay run {first.run}{_less(runs, rival)}", [why], shares)


def _less(runs: RunEntries, reading: Reading) -> str:
    """Names the entries that would still be on no statement."""
    others = (each for each in runs.of_run(reading[0].run) if each not in reading and runs.debit_to_come(each))
    invoices = [each.entry.payout.invoice for each in others]
    return f", less {listed(invoices)}" if invoices else ""


def _recorded(invoices: OpenInvoices, line: BankLine, left: Cents) -> Iterator[Suggestion]:
    near = NearPayments(invoices, [line.day])
    members = [member for invoice in invoices.named_in(line) for member in invoice.party.members]
    own = near.recorded_for(members, line.day, line.cents)
    if len(own) > 1 and sum(near.in_transit[number] for number in own) == left:
        shares = [Share(near.in_transit[number], reference=near.rows[number].reference) for number in own]
        what = f"Payments {', '.join(share.reference for share in shares)}"
        yield Suggestion(what, ["They were recorded for its invoice's members, and come to this."], shares)
    for number in dict.fromkeys([*own, *near.recorded_of_amount(line.day, line.signed(left))]):
        payment, in_transit = near.rows[number], near.in_transit[number]
        why = f"It was recorded for {payment.date}, and {dollars(in_transit)} of it is on no line."
        share = Share(min(left, in_transit), reference=payment.reference)
        yield Suggestion(f"Payment {payment.reference}, of {payment.carrier}", [why], [share])


def _invoices(invoices: OpenInvoices, line: BankLine, left: Cents) -> Iterator[Suggestion]:
    books, cents = invoices.books, line.signed(left)
    last = last_issue(books)
    named = {member for invoice in invoices.named_in(line) for member in invoice.party.members}
    for each in standings(invoices.accounts, last, books.settings.today) if last else ():
        would_lessen_it = each.left * cents < 0
        why = list(_reasons(books, line, cents, each)) if would_lessen_it else []
        if not named.isdisjoint(each.party.members):
            why.insert(0, "The line has its number.")
            if not would_lessen_it or left > abs(each.left):
                why.append(
                    f"It is more than the {dollars(abs(each.left) if would_lessen_it else 0)} left to pay that way."
                )
        if why:
            yield Suggestion(f"Invoice {each.number}, of {each.name}", why, [Share(left, each.number)])


def _reasons(books: Books, line: BankLine, cents: Cents, invoice: Standing) -> Iterator[str]:
    if invoice.still_due == -cents:
        yield f"Exactly {dollars(abs(cents))} is still due on it."
    elif cents > 0 and is_a_little(books, -invoice.still_due - cents, -invoice.amount):
        yield f"It is {dollars(-invoice.still_due - cents)} short, which you can then credit."
    words = [word for word in re.findall(r"\w{3,}", invoice.name.upper()) if word not in _COMMON][:2]
    if words and all(word[:6] in line.words.upper() for word in words):
        yield "The line has its name."
    if not line.quotes and any(line.mentions(code) for code in invoice.party.members if len(code) > 2):
        yield "The line has its code."
