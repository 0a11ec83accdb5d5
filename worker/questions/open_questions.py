"""Every open question about cash, of whatever kind, with the step that answers it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from adapters.database.bank.counted_lines import CountedLines, LineDoubts, Repeat
from adapters.database.bank.details import BankDetails
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.errors import NextStep
from domain.bank.doubts import may_be_a_payment_out
from domain.bank.lines import BankLine
from domain.inputs.rows import Payment, Table
from domain.money import Cents, dollars
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.labels import shown_label, unsure_labels
from worker.bank.parts import adds_up
from worker.cash.catching_up import uses_the_bank
from worker.cash.run_entries import EntryStanding, RunEntries


class Heading(NamedTuple):
    state: str  # As `status` gives it.
    title: str
    advice: str


class OpenQuestion(NamedTuple):
    heading: Heading
    carrier: str
    text: str
    command: str  # What answers it at a terminal, after `quarterday`.
    number: int | None = None  # If it is answered in words.
    stops_payment: bool = False
    line: int | None = None
    reference: str = ""
    label: str | None = None

    @property
    def next_step(self) -> NextStep:
        return NextStep(self.heading.advice, self.command, "/questions")


UNMATCHED = Heading("unmatched", "Unmatched bank lines", "Match, code or ignore each.")
_REPEATS = Heading(
    "unmatched", "Bank lines that may be repeats", "Say of each whether it repeats the other, or is new."
)
_LABELS = Heading("unmatched", "New labels for a bank account", "Say which account each is.")
_PAYMENTS = Heading(
    "unmatched", "Recorded payments that may be known", "Link each to what it is, or say it is separate."
)
FAILED_DETAILS = Heading(
    "returned", "Bank details that failed", "Have new details approved, or answer why these can be used again."
)
_HEADINGS = {
    Topic.RESTORE: Heading(
        "held",
        "Pay runs, after a restore",
        "Deliver the bank's statements since the backup, ask what is on its way, and answer.",
    ),
    Topic.WITHHELD: Heading("withheld", "Members withheld from pay runs", "Answer, to release it."),
    Topic.RETURN: Heading(
        "returned", "Payments that came back", "Deliver any return file, and pay the member again. Or answer why not."
    ),
    Topic.DETAILS: FAILED_DETAILS,
    Topic.NOTICE: Heading("returned", "Notices from members' banks", "Ask the bank, see to the book, and answer."),
    Topic.STRAY_RETURN: Heading(
        "returned", "Returns of no known payment", "Ask the bank, see to the book, and answer."
    ),
    Topic.WITHDRAWN_REJECT: Heading(
        "returned",
        "Rejects whose file is withdrawn",
        "Ask the bank which entries it paid. Match the run's debit again if it is wrong, or else answer.",
    ),
    Topic.UNDEBITED: Heading(
        "returned", "Returns with no debit", "Deliver the statement that has the debit, or answer why not."
    ),
    Topic.BALANCE: Heading(
        "unmatched", "Closing balances that do not follow", "Deliver the statement that is missing, or answer why not."
    ),
    Topic.LEFT_OUT: Heading(
        "unmatched",
        "Lines that a final statement leaves out",
        "Withdraw the statement that is wrong, or answer why not.",
    ),
    Topic.PARTLY_SHOWN: Heading(
        "unmatched",
        "Recorded payments that the bank has shown in part",
        "Match the rest, or correct the payment, or answer why not.",
    ),
    Topic.DOUBTED_COPY: Heading(
        "unmatched", "Payments that a later file doubts", "Void any that did not move cash, and answer."
    ),
    Topic.OVERPAID: Heading(
        "overpaid", "Members paid more than they were owed", "Void what is wrong, or answer how it will be got back."
    ),
    Topic.UPGRADE: Heading(
        "unmatched",
        "Cash that the earlier release may have miscounted",
        "Check it with the bank, correct it, and answer.",
    ),
}


def open_questions(books: Books) -> Iterator[OpenQuestion]:
    """Without the unmatched lines, which may be many."""
    yield from _new_labels(books)
    yield from _possible_repeats(books)
    yield from recorded_payments(books, books.open(PaymentLinks).open())
    yield from in_words(books)


def with_members(books: Books, questions: Sequence[OpenQuestion]) -> list[str]:
    """Each in a line of its own, with its number and its member."""
    names = books.workings.names(books.newest) if questions else {}
    lines = []
    for each in questions:
        number = f"Question {each.number}" if each.number else ""
        member = f"{each.carrier} {names.get(each.carrier, '')}".strip()
        about = ", about ".join(filter(None, [number, member]))
        lines.append(f"{about}: {each.text}" if about else each.text)
    return lines


def unmatched_lines(books: Books) -> Iterator[OpenQuestion]:
    left = books.open(CountedLines).left_to_match()
    for number, line in books.open(BankStatements).numbered(left).items():
        text = f"Line {number}: {_described(line, abs(left[number]))}"
        command = f"bank-line match {number} --part WHOSE=AMOUNT"
        yield OpenQuestion(UNMATCHED, "", text, command, stops_payment=may_be_a_payment_out(line), line=number)


def in_words(books: Books) -> Iterator[OpenQuestion]:
    for number, question in books.open(Questions).open().items():
        if _applies(books, question):
            command = f"question answer {number} --reason …"
            yield OpenQuestion(
                _HEADINGS[question.kind], question.carrier, question.text, command, number, question.stops_payment
            )


def _applies(books: Books, question: Question) -> bool:
    if question.kind is Topic.RESTORE:
        return bool(books.open(BankDetails).all())  # It is nothing to a pool until it pays by ACH.
    return True


def recorded_payments(books: Books, links: Sequence[PaymentLink]) -> Iterator[OpenQuestion]:
    by_payment = defaultdict(list)
    for link in links:
        if link.is_open:
            by_payment[link.payment].append(link)
    if not by_payment:
        return
    rows = books.row_store.single_rows(Table.PAYMENTS, {*by_payment, *(link.other for link in links)} - {0})
    entries = RunEntries.holding(books, {link.entry for link in links}).entries
    for number, asked in by_payment.items():
        payment = rows[number]
        choices = ", or ".join(what_it_may_be(link, rows, entries) for link in asked)
        meanwhile = " It is not booked meanwhile." if any(link.sets_aside for link in asked) else ""
        cash = f"{dollars(payment.amount)} {payment.direction} on {payment.date}"
        yield OpenQuestion(
            heading=_PAYMENTS,
            carrier=payment.carrier,
            text=f"Is payment {payment.reference}, {cash}, {choices}?{meanwhile}",
            command=f"payment link {payment.reference}",
            stops_payment=True,
            reference=payment.reference,
        )


def about_delivery(books: Books, delivery: int) -> list[str]:
    """What its sender should be told of the payments in it that may be known already, or surely are."""
    if not uses_the_bank(books):
        return []
    delivered = DeliveredPayments(books, books.open(Payments).references_in(delivery))
    recorded = {number: row for number, row in delivered.payments_in_force.items() if not row.is_from_the_bank}
    links = books.open(PaymentLinks).of_payments(recorded)
    repeats = dict.fromkeys(recorded[link.payment].reference for link in links if link.sets_aside and not link.is_open)
    return [
        *(f"{each.text} Link it, or say that it is separate." for each in recorded_payments(books, links)),
        *(f"Payment {reference} is set aside, since the bank has already shown it." for reference in repeats),
    ]


def what_it_may_be(link: PaymentLink, rows: Mapping[int, Payment], entries: Mapping[int, EntryStanding]) -> str:
    if link.other:
        other = rows[link.other]
        return f"the {dollars(other.amount)} that the bank showed on {other.date} as {other.reference}"
    entry = entries[link.entry].entry
    named = f"entry {entry.id} of pay run {entry.run}, for {dollars(entry.payout.amount)}"
    return f"the return of {named}" if link.cents > 0 else named


def _new_labels(books: Books) -> Iterator[OpenQuestion]:
    for label in unsure_labels(books):
        text = f"Is {shown_label(label)} one of the accounts that are already known, or another?"
        yield OpenQuestion(
            _LABELS, "", text, f"bank-account identify {label or chr(34) * 2} --same-as LABEL", label=label
        )


def _possible_repeats(books: Books) -> Iterator[OpenQuestion]:
    doubts = books.open(LineDoubts).shown(Repeat.ASKED).values()
    lines = books.open(BankStatements).numbered({number for each in doubts for number in (each.line, each.look_alike)})
    for doubt in doubts:
        line, other = lines[doubt.line], lines[doubt.look_alike]
        text = f"Line {doubt.line}: {_described(line, line.amount)}"
        text += f" It looks like line {doubt.look_alike}: {_described(other, other.amount)}"
        command = f"bank-line repeat {doubt.line}"
        if line.amount != other.amount and not adds_up(books, doubt):
            text += " If one corrects the other, withdraw the statement that is wrong."
            command = "withdraw DELIVERY --reason …"
        yield OpenQuestion(_REPEATS, "", text, command, stops_payment=may_be_a_payment_out(line), line=doubt.line)


def _described(line: BankLine, amount: Cents) -> str:
    return f"{dollars(amount)} {line.direction} on {line.day}, “{line.words[:100]}”."
