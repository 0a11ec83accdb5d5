"""Gathers links, with the payments that they make, and stores them together."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import count

from adapters.database.bank.links import Link
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.intake.files.delivered_files import DeliveredFiles
from domain.bank.lines import BankLine
from domain.inputs.rows import Direction, Payment, Table
from domain.inputs.versions import Draft
from domain.money import Cents
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.cash import add_links
from worker.cash.run_entries import EntryStanding, RunEntries


class Linker:
    """A payment that it makes is delivered with the bank's file, if that is arriving now."""

    def __init__(self, books: Books, actor: str, arriving: Collection[int] = ()) -> None:
        self._books, self._actor, self._arriving = books, actor, arriving
        self.links: list[Link] = []
        self.linked = Counter[int]()  # By line.
        self.made: dict[int, Payment] = {}
        self._told_in: dict[int, int] = {}  # The delivery of the return file behind a payment.
        self._of_entries: list[PaymentLink] = []
        self._taken: set[str] = set()  # References that no further payment can have.
        self._earlier: dict[str, dict[str, int]] = {}  # By reference, the payments that could come back.
        self._has_come_before: set[int] = set()

    def to_payment(self, line: int, payment: int, amount: Cents) -> None:
        self._add(Link(line, amount, payment=payment, actor=self._actor))

    def to_account(self, line: int, account: str, amount: Cents, reason: str) -> None:
        self._add(Link(line, amount, account=account, actor=self._actor, reason=reason))

    def to_member(self, number: int, line: BankLine, carrier: str, amount: Cents, invoice: str) -> int:
        """Returns the number of the payment that this makes."""
        payment = self._make(self._from_line(number, line, carrier, amount, invoice), f"BANK-{number}")
        self.to_payment(number, payment, amount)
        return payment

    def to_entry(self, number: int, line: BankLine, runs: RunEntries, standing: EntryStanding, amount: Cents) -> None:
        """The bank pays or returns an entry whole, so any part of one books all of it."""
        if line.direction is Direction.PAID:
            self._pay(number, line, standing)
        else:
            self.bring_back(standing, line.day, line=number)
        for payment, whole in (standing.paid if line.direction is Direction.PAID else standing.back).items():
            if part := min(amount, whole - runs.on_statements[payment]):
                self.to_payment(number, payment, part)
                runs.on_statements[payment] += part
                amount -= part

    def bring_back(self, standing: EntryStanding, day: date, line: int = 0, delivery: int = 0) -> None:
        """Books what has not been booked of an entry's return. The statement and the return file each tell of it."""
        rows = self._books.row_store.single_rows(Table.PAYMENTS, {*standing.paid, *standing.back} - self.made.keys())
        returned = {row.returns for row in rows.values()}
        for original in (rows[number] for number in standing.paid if rows[number].reference not in returned):
            if amount := min(original.amount, standing.not_yet_back):
                back = replace(
                    original,
                    date=max(original.date, min(day, self._books.settings.today)),
                    direction=Direction.RECEIVED,
                    amount=amount,
                    bank_line=line,
                    pay_run=standing.run.id,
                    returns=original.reference if amount == original.amount else "",
                )
                payment = self._make(back, f"RETURN-{standing.entry.id}")
                standing.back[payment], self._told_in[payment] = amount, delivery
                self._note_entry(payment, standing, amount)

    def store(self) -> None:
        self._deliver()
        self._books.open(PaymentLinks).add(self._of_entries)
        add_links(self._books, self.links)

    def _add(self, link: Link) -> None:
        self.links.append(link)
        self.linked[link.line] += link.amount

    def _pay(self, number: int, line: BankLine, standing: EntryStanding) -> None:
        if amount := standing.unpaid:
            payout = standing.entry.payout
            paid = replace(
                self._from_line(number, line, payout.carrier, amount, payout.invoice), pay_run=standing.run.id
            )
            payment = self._make(paid, f"BANK-{number}")
            standing.paid[payment] = amount
            self._note_entry(payment, standing, -amount)

    def _note_entry(self, payment: int, standing: EntryStanding, cents: Cents) -> None:
        self._of_entries.append(PaymentLink(payment, standing.entry.id, 0, cents, Verdict.SAME, self._actor))

    def _from_line(self, number: int, line: BankLine, carrier: str, amount: Cents, invoice: str) -> Payment:
        return Payment(
            date=min(line.day, self._books.settings.today),
            reference="",
            carrier=carrier,
            direction=line.direction,
            amount=amount,
            invoice=invoice.upper(),
            bank_line=number,
            file=line.file,
            row=line.row,
        )

    def _make(self, payment: Payment, stem: str) -> int:
        """One that was withdrawn comes back as itself. Any other gets a reference that no payment has had.

        A return names its payment by reference, and a payment whose reversal is held is still booked under its own.
        """
        free = (reference for reference in _references(stem) if reference not in self._taken)
        while True:
            made = replace(payment, reference=next(free))
            if number := self._number_for(made):
                self._taken.add(made.reference)
                self.made[number] = made
                return number

    def _number_for(self, payment: Payment) -> int | None:
        """None if its reference is another payment's."""
        reference = payment.reference
        if reference not in self._earlier:
            if not self._books.open(Payments).versions([reference]):
                return self._books.open(Deliveries).next_version_id() + len(self.made) - len(self._has_come_before)
            self._earlier[reference] = _withdrawn(DeliveredPayments(self._books, [reference]))
        if not self._earlier[reference]:
            self._taken.add(reference)
        elif number := self._earlier[reference].get(draft_of(payment).digest):
            self._has_come_before.add(number)
            return number
        return None

    def _deliver(self) -> None:
        """New payments go first and in turn, since each has been promised the id of its version."""
        in_turn = sorted(self.made, key=lambda number: (number in self._has_come_before, number))
        statements = self._books.open(BankStatements).first_deliveries({each.bank_line for each in self.made.values()})
        sources = {
            number: self._told_in.get(number) or statements.get(self.made[number].bank_line) for number in in_turn
        }
        with_files = {number: source for number, source in sources.items() if source and source in self._arriving}
        deliver_payments(self._books, {number: self.made[number] for number in in_turn}, self._actor, with_files)


def deliver_payments(
    books: Books, payments: Mapping[int, Payment], actor: str, with_files: Mapping[int, int] | None = None
) -> None:
    """Each goes in the delivery that `with_files` gives it, or else in one of their own."""
    deliveries = books.open(Deliveries)
    own, batches = deliveries.next_id(), list[tuple[int, list[Draft]]]()
    for number, payment in payments.items():
        delivery = (with_files or {}).get(number, own)
        if not batches or batches[-1][0] != delivery:
            batches.append((delivery, []))
        batches[-1][1].append(draft_of(payment))
    for delivery, drafts in batches:
        deliveries.add_versions(delivery, drafts, again=False)
    if any(delivery == own for delivery, _ in batches):
        deliveries.add(DeliveredFiles("Payments matched to the bank's lines", []), actor, [], [])


def draft_of(payment: Payment) -> Draft:
    return Draft(Table.PAYMENTS, payment.reference, Quarter.of(payment.date), (payment,))


def _withdrawn(earlier: DeliveredPayments) -> dict[str, int]:
    """The number of each, by its digest. One that was voided must not come back."""
    if earlier.payments_in_force:
        return {}
    return {digest: number for digest, number in earlier.numbers.items() if number not in earlier.void}


def _references(stem: str) -> Iterator[str]:
    return (stem if number == 1 else f"{stem}-{number}" for number in count(1))
