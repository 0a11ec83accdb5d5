"""Whose is a line? It is linked by itself only if it names something, the amount fits, and nothing else explains it."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from datetime import date
from functools import cached_property

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.links import BankLinks, CodingRules
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF
from domain.bank.doubts import is_surely_further, may_be_a_fee
from domain.bank.lines import BankLine
from domain.book.accounts import OTHER, sub_account
from domain.inputs.rows import Direction, Payment
from domain.money import Cents
from worker.accounts.group_payments import QuotedInvoice
from worker.accounts.payment_states import PaymentState, held_payments
from worker.cash.invoices import OpenInvoices
from worker.cash.letting_go import reversals_still_due
from worker.cash.linker import Linker
from worker.cash.near_payments import NearPayments
from worker.cash.recorded import possible_returns, review_questions
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.cash.run_lines import RunLines, count_alike


def link_what_is_sure(books: Books, first: date, last: date, actor: str, arriving: Collection[int]) -> None:
    """Goes through the open lines between two days, and the returns that have yet to be booked."""
    left = {line: abs(cents) for line, cents in books.open(CountedLines).left_to_match(first, last).items()}
    numbers = left.keys() - books.open(BankLinks).left_to_a_person(left)
    lines = books.open(BankStatements).numbered(numbers)
    # The largest of a day goes first, so that a wire is linked before a fee that repeats its text.
    in_turn = dict(sorted(lines.items(), key=lambda each: (each[1].day, -each[1].amount, each[0])))
    SureLinks(books, in_turn, left, actor, arriving).link()


class SureLinks:
    def __init__(
        self, books: Books, lines: dict[int, BankLine], left: dict[int, Cents], actor: str, arriving: Collection[int]
    ) -> None:
        self._books, self._lines, self._left, self._actor, self._arriving = books, lines, left, actor, arriving
        self._invoices = OpenInvoices(books)
        self._days = {line.day for line in lines.values()}
        self._near = NearPayments(self._invoices, self._days)
        self._made: dict[int, Payment] = {}  # These have yet to be booked.

    def link(self) -> None:
        """Each step reads what those before it have stored."""
        if self._step(self._recorded_payments):
            review_questions(self._books)
        has_runs = self._books.open(PayRuns).exist()
        if has_runs:
            self._step(lambda linker: self._entries(linker, Direction.PAID))
            self._step(self._returns_in_files)
            self._step(lambda linker: self._entries(linker, Direction.RECEIVED))
        self._step(self._quoted_invoices)
        self._step(self._coding_rules)

    def _step(self, find: Callable[[Linker], None]) -> bool:
        """Returns whether it linked anything."""
        linker = Linker(self._books, self._actor, self._arriving)
        find(linker)
        linker.store()
        self._made |= linker.made
        for number, amount in linker.linked.items():
            self._left[number] -= amount
        self._lines = {number: line for number, line in self._lines.items() if self._left[number]}
        return bool(linker.links)

    def _recorded_payments(self, linker: Linker) -> None:
        for number, line in self._lines.items():
            alike = self._near.recorded_of_amount(line.day, line.signed(self._left[number]))
            named = [payment for payment in alike if self._is_recorded_as(line, payment)]
            if len(named) == 1:
                linker.to_payment(number, named[0], self._left[number])
                self._near.in_transit[named[0]] = 0

    def _is_recorded_as(self, line: BankLine, number: int) -> bool:
        """The line has its reference. Or it has its invoice, its day and its amount, and a second would overpay."""
        payment, named = self._near.rows[number], self._invoices.named_in(line)
        payees = self._invoices.payees_of(payment)
        if any(payees.isdisjoint(self._invoices.payees(invoice.party.members)) for invoice in named):
            return False
        mentioned = self._invoices.payees(self._invoices.others_mentioned(line, []))
        if mentioned and payees.isdisjoint(mentioned):
            return False
        if self._invoices.has_reference(line, payment):
            return True
        if not named or (payment.date, payment.amount) != (line.day, line.amount):
            return False
        members = [member for invoice in named for member in invoice.party.members]
        has_no_rival = self._near.recorded_for(members, line.day, line.cents) == [number]
        is_asked_about = any(link.is_open for link in self._books.open(PaymentLinks).of_payments([number]))
        is_paid_up = all(self._left_to_pay(invoice, line) < line.amount for invoice in named)
        return has_no_rival and is_paid_up and not is_asked_about

    def _entries(self, linker: Linker, direction: Direction) -> None:
        lines = {number: line for number, line in self._lines.items() if line.direction is direction}
        if not lines:
            return
        runs = self._runs()
        run_lines = RunLines(runs, self._invoices, direction)
        lines = {number: line for number, line in lines.items() if run_lines.could_be(line, self._left[number])}
        alike = count_alike(lines, self._left)
        # Those that name their entries go first, and leave fewer for the others to be.
        for number, line in sorted(lines.items(), key=lambda each: not (each[1].entries_named or each[1].quotes)):
            left = self._left[number]
            reading = run_lines.surely(line, left, alike)
            if reading and not (line.entries_named or line.quotes):
                alike[line.day, left] -= 1
            for standing in reading:
                if self._may_replace_another(standing.entry.payout.members, direction):
                    continue
                if not self._is_in_doubt(runs, standing, direction, line.day):
                    linker.to_entry(number, line, runs, standing, run_lines.to_come(standing))

    def _returns_in_files(self, linker: Linker) -> None:
        told = {each.entry for each in self._books.open(PayRuns).returns()}
        links = self._books.open(PaymentLinks).of_entries(told)
        unreturned: dict[int, Cents] = defaultdict(int)
        for link in links:
            unreturned[link.entry] -= link.cents if link.verdict is Verdict.SAME else 0
        if waiting := [entry for entry, cents in unreturned.items() if cents > 0]:
            runs = RunEntries.holding(self._books, waiting)
            # A return that a line booked can come back as itself only from that line, so the file gives way.
            of_lines = [held.payment for held in self._held if held.is_booked and held.payment.bank_line]
            still_booked = {(each.pay_run, each.carrier) for each in of_lines if each.direction is Direction.RECEIVED}
            for standing in map(runs.entries.__getitem__, waiting):
                returned, payout = standing.returned, standing.entry.payout
                if not returned or (standing.run.id, payout.carrier) in still_booked:
                    continue
                if self._may_replace_another(payout.members, Direction.RECEIVED):
                    continue
                if not self._is_in_doubt(runs, standing, Direction.RECEIVED, returned.day):
                    linker.bring_back(standing, returned.day, delivery=returned.delivery)

    def _is_in_doubt(self, runs: RunEntries, standing: EntryStanding, direction: Direction, day: date) -> bool:
        """Whether a person may have recorded what would now be booked. That is then asked."""
        if direction is Direction.PAID:
            return bool(standing.unpaid and standing.asked)
        if not standing.not_yet_back:
            return False
        near = self._near if day in self._days else NearPayments(self._invoices, [day])
        new = possible_returns(near, runs, standing, day)
        self._books.open(PaymentLinks).add(
            PaymentLink(number, standing.entry.id, 0, near.rows[number].cents, Verdict.ASKED, BY_ITSELF)
            for number in new
        )
        standing.asked.update(new)
        return bool(standing.asked)

    def _may_replace_another(self, members: Collection[str], direction: Direction) -> bool:
        """A payment whose reversal is held is still booked, so any in its place must wait for that approval."""
        return not self._payees_awaiting_reversals[direction].isdisjoint(self._invoices.payees(members))

    def _quoted_invoices(self, linker: Linker) -> None:
        quoting = {number: line for number, line in self._lines.items() if line.quotes and not line.entries_named}
        if quoting:
            self._count_what_is_not_booked(quoting)
        for number, line in quoting.items():
            # What is left of a line that has been linked in part is a person's to explain.
            amounts = self._amounts_by_invoice(line) if self._left[number] == line.amount else {}
            if any(self._may_replace_another(invoice.party.members, line.direction) for invoice in amounts):
                continue
            for invoice, amount in amounts.items():
                payment = linker.to_member(number, line, self._invoices.payer(invoice.party), amount, invoice.number)
                self._invoices.note(payment, linker.made[payment])

    def _count_what_is_not_booked(self, lines: Mapping[int, BankLine]) -> None:
        still_booked = {held.number for held in self._held if held.is_booked}
        for number in self._made.keys() - still_booked:
            self._invoices.note(number, self._made[number])
        for held in self._held:
            if not held.is_booked:
                self._invoices.note(held.number, held.payment)
            # A line that comes back after a withdrawal finds its own payment still booked, if the reversal was held.
            elif held.payment.bank_line in lines and not held.is_void:
                self._invoices.note(held.number, held.payment, sign=-1)

    def _amounts_by_invoice(self, line: BankLine) -> dict[QuotedInvoice, Cents]:
        """Empty unless it is sure."""
        named = self._invoices.named_in(line)
        latest = {invoice.party: invoice for invoice in sorted(named)}.values()
        left = {invoice: self._left_to_pay(invoice, line, is_alone=len(latest) == 1) for invoice in latest}
        if not left or not all(left.values()) or may_be_a_fee(line, sum(left.values())):
            return {}
        if any(self._has_another_explanation(line, invoice, left[invoice]) for invoice in left):
            return {}
        if sum(left.values()) == line.amount:
            return left
        (invoice, *others), is_plain = left, any(named.values())
        if others or self._invoices.others_mentioned(line, left) or self._invoices.quotes_an_unknown(line):
            return {}
        return {invoice: line.amount} if line.amount < left[invoice] and is_plain else {}

    def _has_another_explanation(self, line: BankLine, invoice: QuotedInvoice, left_to_pay: Cents) -> bool:
        """A payment that a person has recorded, or an entry of a pay run that the bank has yet to show."""
        members = invoice.party.members
        own = self._near.recorded_for(members, line.day, line.cents)
        if own and not is_surely_further(line.amount, [self._near.in_transit[each] for each in own], left_to_pay):
            return True
        # Its reference points to one that was recorded with the wrong amount, or for the wrong member.
        alike = self._near.recorded_of_amount(line.day, line.cents)
        if any(self._invoices.has_reference(line, self._near.rows[each]) for each in (*own, *alike)):
            return True
        waiting = self._payees_awaiting_lines[line.direction]
        return line.may_be_ach and not waiting.isdisjoint(self._invoices.payees(members))

    def _coding_rules(self, linker: Linker) -> None:
        rules = self._books.open(CodingRules).all() if self._lines else {}
        for number, line in self._lines.items() if rules else ():
            covering = {rule.account: id_ for id_, rule in rules.items() if rule.covers(line)}
            if len(covering) == 1 and self._left[number] == line.amount and not self._may_be_a_members(line):
                ((account, rule),) = covering.items()
                linker.to_account(number, sub_account(OTHER, account), line.amount, f"by rule {rule}")

    def _may_be_a_members(self, line: BankLine) -> bool:
        if line.entries_named or (line.quotes and not line.speaks_of_a_fee):
            return True
        if not line.speaks_of_a_fee and self._looks_like_a_payment(line):
            return True
        could_be_a_run = line.may_be_ach and self._run_lines[line.direction].could_be(line, line.amount)
        return bool(could_be_a_run or self._near.recorded_of_amount(line.day, line.cents))

    def _looks_like_a_payment(self, line: BankLine) -> bool:
        if self._invoices.others_mentioned(line, []):
            return True
        return line.amount in self._invoices.open_amounts(line.direction, line.day)

    def _left_to_pay(self, invoice: QuotedInvoice, line: BankLine, is_alone: bool = True) -> Cents:
        return self._invoices.left_to_pay(invoice, line.direction, line.day, is_alone)

    def _runs(self) -> RunEntries:
        named = {entry for line in self._lines.values() for entry in line.entries_named}
        return RunEntries.around(self._books, self._days, named)

    @cached_property
    def _held(self) -> list[PaymentState]:
        return held_payments(self._books)

    @cached_property
    def _payees_awaiting_reversals(self) -> dict[Direction, set[str]]:
        found = defaultdict[Direction, set[str]](set)
        for payment in reversals_still_due(self._books, self._held):
            found[payment.direction] |= self._invoices.payees_of(payment)
        return found

    @cached_property
    def _runs_once_linked(self) -> RunEntries:
        return self._runs()

    @cached_property
    def _run_lines(self) -> dict[Direction, RunLines]:
        return {direction: RunLines(self._runs_once_linked, self._invoices, direction) for direction in Direction}

    @cached_property
    def _payees_awaiting_lines(self) -> dict[Direction, set[str]]:
        runs, found = self._runs_once_linked, defaultdict[Direction, set[str]](set)
        for standing in runs.entries.values():
            payees = self._invoices.payees(standing.entry.payout.members)
            is_sent = standing.run.effective and not standing.run.is_cancelled
            if is_sent and not standing.returned and runs.debit_to_come(standing):
                found[Direction.PAID] |= payees
            if (standing.returned or standing.back) and runs.credit_to_come(standing):
                found[Direction.RECEIVED] |= payees
        return found
