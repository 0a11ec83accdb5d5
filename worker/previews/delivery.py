"""What a delivery would do: the real posting code, in a transaction that is rolled back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Delivery
from adapters.database.settlement.runs import Run, State
from adapters.intake.read_delivery import ParsedDelivery
from domain.controls.control import ControlFailure
from domain.inputs.rows import OpeningBalance, Payment
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.positions import Gross, gross
from domain.settlement.schedule import Wait
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.bank_book import BankBook
from worker.bank.matching import match_bank
from worker.bookkeeping.payments import book_payments
from worker.bookkeeping.posting import follow_news
from worker.installation import Installation
from worker.previews.totals import Total, table_totals
from worker.settling.deliveries import store
from worker.settling.planning import plan
from worker.settling.posting import bars, post, tripped


@dataclass(frozen=True)
class PreviewedRun:
    quarter: Quarter
    opening: bool
    failures: list[ControlFailure]
    is_held: bool
    amounts: list[tuple[str, str, Cents]]  # Carrier, name and net amount, those who pay most first.

    @property
    def gross(self) -> Gross:
        return gross(net for _, _, net in self.amounts)


class PreviewedPayment(NamedTuple):
    payment: Payment | OpeningBalance
    name: str
    state: str  # booked, held, duplicate, not booked or taken back.
    failures: tuple[ControlFailure, ...]


@dataclass(frozen=True)
class Preview:
    delivery: Delivery
    totals: list[Total]
    runs: list[PreviewedRun]
    payments: list[PreviewedPayment]
    waits: list[Wait]
    unmatched: list[Cents]  # What is left of each of its bank lines that would need a person.


def preview(installation: Installation, parsed: ParsedDelivery) -> Preview:
    runs = []
    with installation.database.rehearse() as books:
        delivery = store(books, parsed, "")
        if delivery.faults:
            return Preview(delivery, [], [], [], [], [])
        totals = table_totals(books, parsed.drafts)
        while run := plan(books):
            runs.append(rehearse(books, run))
        follow_news(books)
        payments = _payments(books, delivery.id)
        unmatched = BankBook(books).left_to_match(books.open(BankStatements).lines_of(delivery.id))
        return Preview(delivery, totals, runs, payments, books.schedule.waits(), unmatched)


def named_amounts(books: Books, net: Mapping[str, Cents]) -> list[tuple[str, str, Cents]]:
    names = books.workings.names(books.newest)
    return [(code, names.get(code, ""), net[code]) for code in sorted(net, key=lambda code: (net[code], code))]


def rehearse(books: Books, run: Run) -> PreviewedRun:
    barred = bars(books, run)
    failures = run.failures or barred + tripped(books, run)
    hold = books.settings.hold
    is_held = run.state is State.HELD or bool(barred) or hold == "always" or (hold == "controls" and bool(failures))
    net = books.workings.membership_in(books.settlement(run)).by_payee(post(books, run).nets)
    return PreviewedRun(run.quarter, run.opening, failures, is_held, named_amounts(books, net))


def _payments(books: Books, delivery: int) -> list[PreviewedPayment]:
    match_bank(books, "", {delivery})
    payments = books.open(Payments)
    references = payments.references_in(delivery)
    stored = DeliveredPayments(books, references)
    delivered = [(v.digest, stored.row(v.id)) for v in stored.catalog.values() if v.delivery == delivery]
    if not delivered:
        return []
    before = stored.booked
    book_payments(books, "")
    after, names = DeliveredPayments(books, references), books.workings.names(books.newest)
    held = {change.number: change.failures for hold in payments.holds(State.HELD) for change in hold.changes}
    found = []
    for digest, payment in sorted(delivered, key=lambda pair: (pair[1].file, pair[1].row)):
        number = after.numbers[digest]
        state = "duplicate" if number in before else "booked" if number in after.booked else "not booked"
        state = "held" if number in held else state
        found.append(PreviewedPayment(payment, names.get(payment.carrier, ""), state, held.get(number, ())))
    return found
