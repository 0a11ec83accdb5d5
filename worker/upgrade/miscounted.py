"""The cash that the earlier release may have counted twice, or not at all, for a person to check."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from adapters.database.bank.links import Link
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.bank.statements import BankStatements
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.bank.doubts import may_be_the_same
from domain.bank.lines import BankLine
from domain.bank.repeats import may_repeat
from domain.bank.returns import meaning_of
from domain.book.accounts import by_carrier
from domain.book.entries import Entry, standing
from domain.controls.control import listed
from domain.inputs.rows import Payment
from domain.money import dollars
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.group_payments import GroupPayments
from worker.accounts.member_accounts import MemberAccounts


class Twin(NamedTuple):
    """A recorded payment that was voided for repeating one of the bank's."""

    number: int
    payment: Payment
    void: int
    repeated: str  # That one's reference.
    made: int | None  # Its number, if it is still in force.


def miscounted(
    books: Books,
    lines: Mapping[int, BankLine],
    links: Sequence[Link],
    delivered: DeliveredPayments,
    twins: Sequence[Twin],
) -> Iterator[Question]:
    payments = {number: row for number, row in delivered.payments_in_force.items() if number in delivered.booked}
    findings = (
        *_recorded_and_made(books, payments, links),
        *_lines_alike(books, lines, payments, links),
        *_not_returns(books, payments),
        *_lost_twins(twins),
        *_shared_with_a_successor(books, payments),
    )
    for position, (carrier, text) in enumerate(findings, 1):
        yield Question(Topic.UPGRADE, str(position), carrier, text, stops_payment=True)


def _recorded_and_made(
    books: Books, payments: Mapping[int, Payment], links: Sequence[Link]
) -> Iterator[tuple[str, str]]:
    accounts, on_lines, made = MemberAccounts(books), {link.payment for link in links}, defaultdict(list)
    groups, payee = GroupPayments(accounts), accounts.places().payee
    for row in payments.values():
        if row.is_from_the_bank:
            invoice = groups.quoted(row)
            for code in {payee(member) for member in (row.carrier, *(invoice.party.members if invoice else ()))}:
                made[code].append(row)
    for number, row in payments.items():
        if not (row.is_from_the_bank or number in on_lines):
            alike = [
                each for each in made[payee(row.carrier)] if may_be_the_same(row.date, row.cents, each.date, each.cents)
            ]
            # What was recorded before the statements began is on none of them, and is alike only by chance.
            if references := [each.reference for each in alike if _is_close(row, each)]:
                yield (
                    row.carrier,
                    f"{_named(row)} is on no statement, and may be the same cash as {listed(references)}.",
                )


def _is_close(recorded: Payment, made: Payment) -> bool:
    return recorded.amount == made.amount or abs((made.date - recorded.date).days) <= 45


def _lines_alike(
    books: Books, lines: Mapping[int, BankLine], payments: Mapping[int, Payment], links: Sequence[Link]
) -> Iterator[tuple[str, str]]:
    """Two that one delivery has shown side by side are two."""
    booked = defaultdict(set)
    for link in links:
        if link.payment in payments and payments[link.payment].is_from_the_bank:
            booked[payments[link.payment].carrier, lines[link.line].cents].add(link.line)
    deliveries = books.open(BankStatements).deliveries_of(lines)
    for (carrier, cents), numbers in booked.items():
        for one, other in combinations(sorted(numbers), 2):
            is_side_by_side = lines[one].file == lines[other].file and deliveries[one] & deliveries[other]
            if not is_side_by_side and may_repeat(lines[other], lines[one]):
                yield (
                    carrier,
                    f"Bank lines {one} and {other}, of {dollars(abs(cents))}, are both booked, and may be one.",
                )


def _not_returns(books: Books, payments: Mapping[int, Payment]) -> Iterator[tuple[str, str]]:
    """It booked every code as a return."""
    codes = defaultdict(list)
    for told in books.open(PayRuns).returns():
        codes[told.entry].append(told.code)
    for link in books.open(PaymentLinks).of_entries(codes):
        is_a_return = any(meaning_of(code).brings_cash_back for code in codes[link.entry])
        if link.cents > 0 and link.payment in payments and not is_a_return:
            row = payments[link.payment]
            yield (
                row.carrier,
                f"{_named(row)} was booked for code {listed(codes[link.entry])}, under which the payment stands.",
            )


def _shared_with_a_successor(books: Books, payments: Mapping[int, Payment]) -> Iterator[tuple[str, str]]:
    """It paid a group what was left after a merger, and then booked a share of that to the successor."""
    payee = MemberAccounts(books).places().payee
    overpaid = {payee(question.carrier) for question in books.open(Questions).open(Topic.OVERPAID).values()}
    paid_out = [number for number, row in payments.items() if row.cents < 0] if overpaid else []
    last: dict[str, tuple[Entry, str]] = {}
    for entry in standing(books.open(Entries).of_numbers(paid_out)).values():
        carriers = by_carrier(entry.amounts).keys()
        for successor in overpaid & {payee(carrier) for carrier in carriers} - carriers:
            last |= {carrier: (entry, successor) for carrier in carriers if payee(carrier) != successor}
    for carrier, (entry, successor) in last.items():
        shared = f"{_named(payments[entry.number])} went to its group, and a share of it is booked to {successor}"
        yield carrier, f"{shared}. So it may seem to be owed what it has had."


def _lost_twins(twins: Sequence[Twin]) -> Iterator[tuple[str, str]]:
    for twin in twins:
        if twin.made is None:
            voided = f"{_named(twin.payment)} was voided for repeating {twin.repeated}"
            yield twin.payment.carrier, f"{voided}, which has since gone. Neither is booked."


def _named(payment: Payment) -> str:
    return f"Payment {payment.reference}, {dollars(payment.amount)} {payment.direction} on {payment.date},"
