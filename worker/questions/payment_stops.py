"""May this member be paid? Not while anything that is open could be a payment to it."""

from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from adapters.database.bank.counted_lines import CountedLines, LineDoubts, Repeat
from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.errors import NextStep
from domain.bank.doubts import may_be_a_payment_out
from domain.bank.lines import BankLine
from domain.money import Cents, dollars
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.payment_states import held_payments
from worker.cash.invoices import OpenInvoices
from worker.questions.open_questions import FAILED_DETAILS, OpenQuestion, in_words, recorded_payments


class Stop(NamedTuple):
    payees: set[str] | None  # None if it could be anyone.
    why: str
    next_step: NextStep


class PaymentStops:
    def __init__(self, books: Books) -> None:
        self._books, self._invoices = books, OpenInvoices(books)

    def of(self, members: Collection[str]) -> Stop | None:
        return self._first(members, self._of_members) or self.at_the_bank(members)

    def of_account(self, carrier: str) -> Stop | None:
        """Failed details stop only a payment that would go to them, and not one to a successor."""
        failed = (each for each in self._in_words if each.heading == FAILED_DETAILS and each.carrier == carrier)
        return next((Stop({carrier}, each.text, each.next_step) for each in failed), None)

    def at_the_bank(self, members: Collection[str]) -> Stop | None:
        """Only those that stop even a file which has been fetched before."""
        return self._first(members, self._of_the_pool) or self._first(members, self._unexplained_debits)

    def _first(self, members: Collection[str], stops: list[Stop]) -> Stop | None:
        payees = self._invoices.payees(members) if stops else set()
        return next((stop for stop in stops if stop.payees is None or not payees.isdisjoint(stop.payees)), None)

    @cached_property
    def _in_words(self) -> list[OpenQuestion]:
        return [each for each in in_words(self._books) if each.stops_payment]

    @cached_property
    def _of_the_pool(self) -> list[Stop]:
        return [Stop(None, each.text, each.next_step) for each in self._in_words if not each.carrier]

    @cached_property
    def _of_members(self) -> list[Stop]:
        books, invoices = self._books, self._invoices
        stops = [
            Stop(invoices.payees([each.carrier]), each.text, each.next_step)
            for each in self._in_words
            if each.carrier and each.heading != FAILED_DETAILS
        ]
        asked = books.open(PaymentLinks).open()
        rows = DeliveredPayments.numbered(books, {link.payment for link in asked}).payments_in_force if asked else {}
        payees = {row.reference: invoices.payees_of(row) for row in rows.values()}
        stops += [Stop(payees[each.reference], each.text, each.next_step) for each in recorded_payments(books, asked)]
        for held in held_payments(books):
            next_step = NextStep("See to that first.", "status", f"/runs/{held.run}")
            stops.append(
                Stop(invoices.payees_of(held.payment), "One of its payments is waiting for approval.", next_step)
            )
        return stops

    @cached_property
    def _unexplained_debits(self) -> list[Stop]:
        stops = []
        for number, line, left in self._open_debits():
            why = f"Bank line {number} is an unexplained debit of {dollars(left)}, which could be a payment to it."
            next_step = NextStep("Say what that line is.", "report questions", f"/bank/lines/{number}")
            stops.append(Stop(self._could_be_for(line, left), why, next_step))
            if stops[-1].payees is None:
                break
        return stops

    def _open_debits(self) -> Iterator[tuple[int, BankLine, Cents]]:
        """Those that are unmatched, and those that may be repeats."""
        unmatched = self._books.open(CountedLines).left_to_match()
        doubted = self._books.open(LineDoubts).shown(Repeat.ASKED)
        numbers = {*doubted, *(number for number, cents in unmatched.items() if cents < 0)}
        for number, line in self._books.open(BankStatements).numbered(numbers).items():
            if may_be_a_payment_out(line):
                yield number, line, -unmatched.get(number, line.cents)

    def _could_be_for(self, line: BankLine, left: Cents) -> set[str] | None:
        """Only the members that it names, if it is no more than they were invoiced. Otherwise anyone."""
        named = self._invoices.named_in(line)
        if not named or left > sum(map(self._invoices.as_issued, named)):
            return None
        members = {member for invoice in named for member in invoice.party.members}
        return self._invoices.payees(members | self._invoices.others_mentioned(line, named))
