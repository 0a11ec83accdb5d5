"""Finds the recorded payment that some cash is, or else makes one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import count

from adapters.database.bank.pay_runs import PayEntry
from adapters.database.bank.statements import How, Part
from adapters.database.inputs.deliveries import Deliveries
from adapters.intake.files.delivered_files import DeliveredFiles
from domain.billing.bank_lines import BankLine
from domain.inputs.rows import Direction, Payment, Table
from domain.inputs.versions import Draft
from domain.money import Cents
from domain.quarter import Quarter
from worker.bank.bank_book import NEAR, BankBook, return_reference


class BankPayments:
    def __init__(self, book: BankBook) -> None:
        self._book, self._payee = book, book.accounts.places().payee
        self.payments = dict(book.payments)
        self.displaced: set[int] = set()  # Lines whose likely match a surer line has taken.
        self._made: list[tuple[Draft, int | None]] = []
        self._references = {payment.reference for payment in self.payments.values()}
        self._returns = {payment.returns: digest for digest, payment in self.payments.items() if payment.returns}
        linked = book.lines_by_payment
        self._likely = {digest: line for digest, line in linked.items() if book.matches[line].how is How.LIKELY}
        self._recorded: dict[str, Payment] = {
            digest: payment
            for digest, payment in self.payments.items()
            if not (payment.bank_line or payment.returns) and (digest not in linked or digest in self._likely)
        }
        for digest in book.returned_payments.values():
            self._recorded.pop(digest, None)
        self._by_cents, self._by_payee = defaultdict(list), defaultdict(list)
        for digest, payment in self._recorded.items():
            self._by_cents[payment.cents].append(digest)
            self._by_payee[self._payee(payment.carrier)].append(digest)

    def recorded(self, cents: Cents, day: date, within: timedelta, members: Collection[str] = ()) -> list[str]:
        """Those of this amount that no line is surely matched to, the nearest in date first."""
        payees = set(map(self._payee, members))
        found = (
            (abs(p.date - day), digest, p) for digest in self._by_cents[cents] if (p := self._recorded.get(digest))
        )
        near = (
            each[:2] for each in found if each[0] <= within and (not payees or self._payee(each[2].carrier) in payees)
        )
        return [digest for _, digest in sorted(near)]

    def recorded_in_parts(self, line: BankLine, members: Collection[str]) -> list[str]:
        """As when a group's one transfer was recorded member by member."""
        own = (digest for payee in set(map(self._payee, members)) for digest in self._by_payee[payee])
        near = [d for d in own if d in self._recorded and abs(self._recorded[d].date - line.day) <= NEAR]
        return near if sum(self._recorded[digest].cents for digest in near) == line.cents else []

    def recorded_for(self, entry: PayEntry, day: date, within: timedelta) -> str | None:
        """An entry's payment, if a person has recorded it."""
        alike = self.recorded(-entry.payout.amount, day, within, entry.payout.members)
        found = (digest for digest in alike if self._book.may_record(self.payments[digest], entry))
        return self._book.returned_payments.get(entry.id) or next(found, None)

    def is_likely(self, digest: str) -> bool:
        return digest in self._likely

    def link(self, digest: str, entry: int | None = None) -> Part:
        self._recorded.pop(digest, None)
        self.displaced |= {self._likely.pop(digest)} if digest in self._likely else set()
        return Part(self.payments[digest].amount, digest, entry)

    def make(
        self, number: int, line: BankLine, carrier: str, amount: Cents, invoice: str, entry: PayEntry | None = None
    ) -> Part:
        payment = Payment(
            *(min(line.day, self._book.books.settings.today), "", carrier, line.direction, amount, invoice.upper()),
            bank_line=number,
            pay_run=entry.run if entry else 0,
            file=line.file,
            row=line.row,
        )
        return Part(amount, self._add(payment, f"BANK-{number}", None), entry.id if entry else None)

    def link_or_make(self, number: int, line: BankLine, members: Sequence[str], amount: Cents, invoice: str) -> Part:
        """The payment that one of these members has recorded, or else a new one in the name of one of them."""
        if twins := self.recorded(line.signed(amount), line.day, NEAR, members):
            return self.link(twins[0])
        return self.make(number, line, self._payer(members), amount, invoice)

    def pay(self, number: int, line: BankLine, entry: PayEntry) -> Part:
        invoice, carrier, _, _, amount, _ = entry.payout
        twin = self.recorded_for(entry, line.day, NEAR)
        return self.link(twin, entry.id) if twin else self.make(number, line, carrier, amount, invoice, entry)

    def bring_back(self, entry: PayEntry, paid: str, day: date, line: int = 0, delivery: int | None = None) -> Part:
        """The statement and the return file each tell of a return, and it counts once."""
        original = self.payments[paid]
        self._recorded.pop(paid, None)
        if known := self._returns.get(original.reference):
            return Part(original.amount, known, entry.id)
        twins = self.recorded(original.amount, day, NEAR, entry.payout.members)
        if twin := next((d for d in twins if self.payments[d].date >= original.date), None):
            return self.link(twin, entry.id)
        payment = replace(
            original,
            date=max(original.date, min(day, self._book.books.settings.today)),
            direction=Direction.RECEIVED,
            bank_line=line,
            pay_run=entry.run,
            returns=original.reference,
        )
        self._returns[original.reference] = self._add(payment, return_reference(entry.id), delivery)
        return Part(original.amount, self._returns[original.reference], entry.id)

    def store(self, actor: str, arriving: Collection[int], first_deliveries: Mapping[int, int]) -> None:
        """A payment goes with the bank's file if that is arriving now, and otherwise in a delivery of its own."""
        deliveries, by_delivery = self._book.books.open(Deliveries), defaultdict(list)
        own = deliveries.next_id()
        for draft, delivery in self._made:
            source = delivery or first_deliveries.get(getattr(draft.rows[0], "bank_line", 0))
            by_delivery[source if source in arriving else own].append(draft)
        for delivery_id, drafts in sorted(by_delivery.items()):
            deliveries.add_versions(delivery_id or own, drafts, again=False)
        if own in by_delivery:
            deliveries.add(DeliveredFiles("Payments matched to the bank's lines", []), actor, [], [])

    def _payer(self, members: Sequence[str]) -> str:
        """The member to name on a group's payment: one that is solvent and still in the group, if there is one.

        A payment that names an insolvent member, or one that has left, would clear that member's account first.
        """
        accounts = self._book.accounts
        insolvent, remaining = accounts.roster.reported.insolvent, accounts.places().remaining(members)
        return min(members, key=lambda member: (member in insolvent, member not in remaining))

    def _add(self, payment: Payment, stem: str, delivery: int | None) -> str:
        """One that was withdrawn comes back as itself. One that was voided must not, so it gets a new reference."""
        delivered = self._book.delivered
        drafts = (
            _draft(replace(payment, reference=each)) for each in _references(stem) if each not in self._references
        )
        draft, digest = next(
            (d, digest) for d in drafts if delivered.numbers.get(digest := d.digest) not in delivered.void
        )
        self._references.add(draft.key)
        self._made.append((draft, delivery))
        self.payments[digest] = replace(payment, reference=draft.key)
        return digest


def _references(stem: str) -> Iterator[str]:
    return (stem if number == 1 else f"{stem}-{number}" for number in count(1))


def _draft(payment: Payment) -> Draft:
    return Draft(Table.PAYMENTS, payment.reference, Quarter.of(payment.date), (payment,))
