"""Matches the lines that can be matched without a person."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import timedelta
from functools import cache

from adapters import nacha
from adapters.database.bank.pay_runs import PayEntry, PayRuns, RunAction
from adapters.database.bank.statements import BankStatements, How, Match, Part
from adapters.database.billing.closings import Closings
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from domain.billing.bank_lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.group_payments import GroupPayments, QuotedInvoice
from worker.bank.bank_book import FAR, NEAR, BankBook
from worker.bank.bank_payments import BankPayments

_LIKELY = timedelta(days=3)
_IDENTIFICATION = re.compile(r"QD([0-9]{7,9})(?![0-9])")
_RETURN = re.compile(r"\bRETURN|\bRTN\b|\bREJECT")


def match_bank(books: Books, actor: str, arriving: Collection[int] = ()) -> None:
    """`arriving` are the deliveries that this transaction has stored."""
    if books.open(BankStatements).exist() or books.open(PayRuns).returns():
        book = BankBook(books)
        _Matcher(BankBook(books) if _let_go(book, actor) else book, actor).run(arriving)


def void_payments(book: BankBook, digests: Iterable[str], actor: str, reason: str) -> None:
    for digest in digests:
        book.books.open(Payments).void(book.delivered.numbers[digest], actor)
        book.books.open(AuditLog).add(actor, "void", f"payment {book.payments[digest].reference}", reason)


def _let_go(book: BankBook, actor: str) -> bool:
    """A payment goes with its line, and a return with the payment that it returns. Says whether anything went."""
    fallen = [line for line, match in book.matches.items() if match.parts and line not in book.lines]
    book.books.open(BankStatements).add_matches([Match(line, How.SURE, (), actor) for line in fallen])
    gone = {digest for digest, each in book.payments.items() if each.bank_line and each.bank_line not in book.lines}
    void_payments(book, sorted(gone), actor, "its line on the bank's statement was withdrawn")
    told = {*book.returns, *book.entries_on_statements(Direction.RECEIVED)}
    returned = {
        book.payments[d].reference for entry, d in book.returned_payments.items() if entry in told and d not in gone
    }
    orphans = {digest for digest, each in book.payments.items() if each.returns and each.returns not in returned}
    void_payments(book, sorted(orphans - gone), actor, "the bank no longer shows both the payment and its return")
    return bool(fallen or gone or orphans)


class _Matcher:
    def __init__(self, book: BankBook, actor: str) -> None:
        self._book, self._actor, self._made = book, actor, BankPayments(book)
        self._paid, self._back = map(book.entries_on_statements, (Direction.PAID, Direction.RECEIVED))
        # A run that was cancelled after its file was fetched may have reached the bank all the same.
        runs = [run for run in book.runs.values() if RunAction.FETCH in run.events]
        self._runs = sorted(runs, key=lambda run: RunAction.CANCEL in run.events)
        self._entries = {entry.id: entry for run in self._runs for entry in run.entries}
        self._by_amount: dict[Cents, list[PayEntry]] = defaultdict(list)
        for entry in self._entries.values():
            self._by_amount[entry.payout.amount].append(entry)
        self._open = {number: line for number, line in book.lines.items() if self._is_open(number)}
        self._open = dict(sorted(self._open.items(), key=lambda each: each[1].day))
        self._found: dict[int, Match] = {}
        self._groups = cache(lambda: GroupPayments(book.accounts))
        self._balances = cache(self._invoiced)

    def run(self, arriving: Collection[int]) -> None:
        """The surest rules go first, and payments before their returns."""
        for rule in (
            self._by_identification,
            self._by_invoice,
            self._by_reference,
            self._whole_run,
            self._by_amount_in_a_run,
        ):
            self._apply(rule, Direction.PAID)
        self._note_recorded_entries()
        for entry, returned in self._book.returns.items():
            if entry in self._paid and entry not in self._back:
                self._spare_replacement(self._entries[entry])
                self._made.bring_back(self._entries[entry], self._paid[entry], returned.day, delivery=returned.delivery)
        for rule in (
            self._by_identification,
            self._by_invoice,
            self._by_reference,
            self._by_amount_in_a_run,
            self._returns,
        ):
            self._apply(rule, Direction.RECEIVED)
        for direction in Direction:
            self._apply(self._likely, direction, How.LIKELY)
        store = self._book.books.open(BankStatements)
        displaced = [Match(line, How.SURE, (), self._actor) for line in sorted(self._made.displaced)]
        store.add_matches([*displaced, *self._found.values()])
        self._made.store(self._actor, arriving, store.first_deliveries())

    def _note_recorded_entries(self) -> None:
        """An entry that only a person has recorded as paid can come back too."""
        for entry in self._entries.values():
            run = self._book.runs[entry.run]
            if entry.id not in self._paid and run.effective and RunAction.CANCEL not in run.events:
                digest = self._made.recorded_for(entry, run.effective, FAR)
                self._paid |= {entry.id: digest} if digest and digest not in self._paid.values() else {}

    def _spare_replacement(self, entry: PayEntry) -> None:
        """A recorded payment that was taken for an entry's may turn out to have been sent after its return."""
        digest = self._paid[entry.id]
        payment, number = self._made.payments[digest], self._book.lines_by_payment.get(digest)
        if number is None or payment.bank_line or self._book.may_record(payment, entry):
            return
        own, match = (
            self._made.pay(number, self._book.lines[number], entry),
            self._found.get(number, self._book.matches[number]),
        )
        self._found[number] = match._replace(parts=tuple(own if p.entry == entry.id else p for p in match.parts))
        self._paid[entry.id] = own.payment or digest

    def _is_open(self, line: int) -> bool:
        """What a person has undone, or voided, is left to a person."""
        match, payments = self._book.matches.get(line), self._book.delivered
        if match is None or (match.how is How.LIKELY and self._book.lines[line].quotes):
            return True
        was_voided = any(payments.numbers.get(part.payment or "") in payments.void for part in match.parts)
        return match.how is not How.PERSON and not was_voided and not self._book.parts(line)

    def _apply(
        self, rule: Callable[[int, BankLine], Sequence[Part]], direction: Direction, how: How = How.SURE
    ) -> None:
        for number, line in list(self._open.items()):
            if line.direction is direction and (parts := rule(number, line)):
                self._found[number] = Match(number, how, tuple(parts), self._actor)
                del self._open[number]

    def _by_identification(self, number: int, line: BankLine) -> list[Part]:
        named = {int(found) for text in line.readings for found in _IDENTIFICATION.findall(text)}
        return self._settle(number, line, [e for e in self._waiting(line) if e.id in named][:1])

    def _by_invoice(self, number: int, line: BankLine) -> list[Part]:
        quoted = {found for quote in line.quotes if (found := self._groups().quoted_in(quote))}
        if not quoted or self._names_an_entry(line):
            return []
        numbers = {invoice.number for invoice in quoted}
        if entries := [entry for entry in self._waiting(line) if entry.payout.invoice in numbers]:
            return self._settle(number, line, entries[:1])
        if len({invoice.party for invoice in quoted}) == 1:
            return self._pay_invoice(number, line, max(quoted))
        amounts = {invoice: self._balance(invoice) for invoice in sorted(quoted)}
        if any(cents * line.cents >= 0 for cents in amounts.values()) or sum(amounts.values()) != -line.cents:
            return []
        return [self._pay(number, line, invoice, abs(cents)) for invoice, cents in amounts.items()]

    def _pay_invoice(self, number: int, line: BankLine, invoice: QuotedInvoice) -> list[Part]:
        made, members = self._made, invoice.party.members
        if recorded := made.recorded(line.cents, line.day, NEAR, members)[:1] or made.recorded_in_parts(line, members):
            return [made.link(digest) for digest in recorded]
        if self._balance(invoice) * line.cents > 0:
            return []  # It goes the wrong way for that invoice: a refund, or a payment that bounced.
        unpaid = self._groups().unpaid(invoice) if (earlier := made.recorded(line.cents, line.day, FAR, members)) else 0
        if earlier and (unpaid + line.cents) * line.cents > 0:  # A new payment would be more than is left.
            return [made.link(earlier[0])]
        return [self._pay(number, line, invoice, line.amount)]

    def _pay(self, number: int, line: BankLine, invoice: QuotedInvoice, amount: Cents) -> Part:
        return self._made.link_or_make(number, line, invoice.party.members, amount, invoice.number)

    def _by_reference(self, _number: int, line: BankLine) -> list[Part]:
        references = ((d, self._made.payments[d].reference) for d in self._made.recorded(line.cents, line.day, FAR))
        named = (digest for digest, reference in references if len(reference) > 2 and line.mentions(reference))
        return [] if self._waiting(line) or (digest := next(named, None)) is None else [self._made.link(digest)]

    def _whole_run(self, number: int, line: BankLine) -> list[Part]:
        """A bank may leave out of its one debit the entries that it rejected."""
        runs = self._runs if self._is_unexplained(line) else ()
        unpaid = [[entry for entry in run.entries if self._awaits(entry, line, NEAR)] for run in runs]
        live = [[entry for entry in entries if entry.id not in self._book.returns] for entries in unpaid]
        whole = (entries for entries in (*live, *unpaid) if sum(e.payout.amount for e in entries) == line.amount)
        return self._settle(number, line, next(whole, []))

    def _by_amount_in_a_run(self, number: int, line: BankLine) -> list[Part]:
        """If that leaves no doubt: by its name, or since every entry of that amount has such a line."""
        entries = [entry for entry in self._waiting(line) if line.cents > 0 or self._awaits(entry, line, NEAR)]
        if line.cents > 0:
            is_return = line.code == "257" or _RETURN.search(line.words.upper())
            told = [e for e in entries if (back := self._book.returns.get(e.id)) and abs(back.day - line.day) <= NEAR]
            entries = told or ([e for e in entries if self._awaits(e, line, NEAR)] if is_return else [])
        if not entries or not self._is_unexplained(line):
            return []
        live = [entry for entry in entries if line.cents < 0 and entry.id not in self._book.returns]
        named = [entry for entry in live or entries if line.names(entry.payout.name)]
        alike = sum((other.day, other.cents) == (line.day, line.cents) for other in self._open.values())
        return self._settle(
            number, line, named if len(named) == 1 else entries[:1] if alike >= len(live or entries) else []
        )

    def _returns(self, number: int, line: BankLine) -> list[Part]:
        """One credit for all of a day's returns."""
        by_day = defaultdict(list)
        for entry, returned in self._book.returns.items() if self._is_unexplained(line) else ():
            if self._awaits(self._entries[entry], line) and abs(returned.day - line.day) <= NEAR:
                by_day[returned.day].append(self._entries[entry])
        whole = (entries for entries in by_day.values() if sum(e.payout.amount for e in entries) == line.amount)
        return self._settle(number, line, next(whole, []))

    def _likely(self, _number: int, line: BankLine) -> list[Part]:
        """This moves no balance. It only says that a recorded payment has reached the bank."""
        near = [d for d in self._made.recorded(line.cents, line.day, _LIKELY) if not self._made.is_likely(d)]
        return [self._made.link(near[0])] if len(near) == 1 and not line.quotes and not self._waiting(line) else []

    def _settle(self, number: int, line: BankLine, entries: Sequence[PayEntry]) -> list[Part]:
        if line.direction is Direction.PAID:
            parts, seen = [self._made.pay(number, line, entry) for entry in entries], self._paid
        else:
            parts, seen = [self._made.bring_back(e, self._paid[e.id], line.day, number) for e in entries], self._back
        seen.update({part.entry: part.payment for part in parts if part.entry and part.payment})
        return parts

    def _waiting(self, line: BankLine) -> list[PayEntry]:
        """The entries that this line could pay, or bring back. One that came back is the last to be paid."""
        found = [entry for entry in self._by_amount.get(line.amount, ()) if self._awaits(entry, line)]
        return sorted(found, key=lambda entry: (entry.id in self._book.returns) == (line.cents < 0))

    def _awaits(self, entry: PayEntry, line: BankLine, within: timedelta = FAR) -> bool:
        is_next = (
            entry.id not in self._paid if line.cents < 0 else entry.id in self._paid and entry.id not in self._back
        )
        is_ach = line.may_be_ach or line.mentions(nacha.identification(entry.id))
        return is_next and self._book.is_timely(entry, line, within) and is_ach

    def _is_unexplained(self, line: BankLine) -> bool:
        return not line.quotes and line.may_be_ach and not self._names_an_entry(line)

    def _names_an_entry(self, line: BankLine) -> bool:
        return any(line.mentions(nacha.identification(e.id)) for e in self._by_amount.get(line.amount, ()))

    def _balance(self, invoice: QuotedInvoice) -> Cents:
        """As it was issued. Zero if it has yet to be."""
        return invoice.party.total(self._balances(invoice.quarter))

    def _invoiced(self, quarter: Quarter) -> dict[str, Cents]:
        closing = self._book.books.closed.get(quarter)
        issued = self._book.books.open(Closings).invoices(closing.id) if closing else []
        return {invoice.carrier: invoice.balance for invoice in issued}
