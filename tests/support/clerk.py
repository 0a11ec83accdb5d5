"""A clerk who can ask the simulated bank anything, and answers the pool's questions truthfully."""

from dataclasses import dataclass, field

from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.billing.payments import Payments
from adapters.database.settlement.runs import State
from adapters.errors import RefusedError
from tests.support.bank import ROUTING
from tests.support.simulated_bank import ACCOUNT, Cash
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.bank_book import BankBook
from worker.cash.run_entries import RunEntries
from worker.questions.open_questions import open_questions, unmatched_lines


@dataclass(eq=False)
class Record:
    """A payment that a person has recorded."""

    reference: str
    dollars: int
    cash: list[Cash]


@dataclass
class Told:
    """What the pool has been told. A restore takes it back to what it was."""

    downloads: dict = field(default_factory=dict)  # By delivery, while they are in force.
    records: dict = field(default_factory=dict)  # By reference, the same.

    def copy(self):
        return Told(dict(self.downloads), dict(self.records))

    def cash(self):
        shown = {each for download in self.downloads.values() for line in download.lines.values() for each in line.cash}
        known = shown | {each for record in self.records.values() for each in record.cash}
        returned = (download.returned for download in self.downloads.values() if download.returned)
        # A return file books nothing until the payment itself is known.
        return known | {entry.back for entry in returned if entry.back and entry.paid in known}


class Clerk:
    def __init__(self, world):
        self.world = world

    def act(self, name, /, **values):
        return self.world.pool.act(name, by="clerk", **values)

    def questions(self):
        with self.world.pool.books() as books:
            return [*open_questions(books), *unmatched_lines(books)]

    def true_lines(self, books):
        """What each of the pool's lines really is."""
        book = BankBook(books)
        downloads = self.world.downloads
        return book, {number: downloads[line.file].lines[line.row] for number, line in book.lines.items()}

    def answer(self, question):
        """Some need another answer first, and are left for now."""
        if question.label is not None:
            self._label(question.label)
        elif question.reference:
            self._payment(question.reference)
        elif question.line:
            self._line(question.line)
        elif "are not used" in question.text:
            self._new_details(question.carrier)
        else:
            # An answer in words books nothing, so the statements that show the cash must come first.
            if any(words in question.text for words in ("restored", "fits no entry", "debit is not in the book")):
                self.world.catch_up_with_the_bank()
            if question in self.questions():
                self.act("question answer", question=question.number, reason="the bank has explained it")

    def approve_what_is_held(self):
        with self.world.pool.books() as books:
            held = books.open(Payments).holds(State.HELD)
        if held:
            self.act("approve", run=held[0].id, reason="it is true")
        return bool(held)

    def _label(self, label):
        known = [row["label"] for row in self.world.rows("bank-accounts") if row["account"] != label]
        answer = {"same_as": ACCOUNT if ACCOUNT in known else known[0]} if known else {"separate": True}
        self.act("bank-account identify", label=label, **answer)

    def _new_details(self, carrier):
        details = {"carrier": carrier, "routing": ROUTING, "account": self.world.new_account(carrier)}
        self.world.pool.act("bank-details propose", by="first", **details)
        self.act("bank-details approve", **details)

    def _line(self, number):
        with self.world.pool.books() as books:
            book, true = self.true_lines(books)
            state, is_linked = book.state(number), number in book.links
            is_counted = any(true[other] is true[number] for other in book.unmatched)
        if state == "doubted" and not is_counted:
            self.act("bank-line new", line=number)
        elif state == "doubted":
            self.act("bank-line repeat", line=number)
        elif state == "unmatched" and is_linked:
            self.act("bank-line unmatch", line=number, reason="to match it whole")
        elif state == "unmatched" and true[number].kind == "fee":
            self.act("bank-line code", line=number, account="Bank Fees", keep=number % 2 == 0)
        elif state == "unmatched":
            self._match(number, self._in_its_place(book, true, number))

    def _in_its_place(self, book, true, number):
        """Equal entries of one run have equal lines, so the pool may have given this one's entry to the other's."""
        line = true[number]
        with self.world.pool.books() as books:
            entries = RunEntries(books).entries.values()
        entry_of = {payment: each.entry.id for each in entries for payment in (*each.paid, *each.back)}
        own = {cash.entry.number for cash in line.cash if cash.entry and not cash.entry.is_forgotten}
        for other, links in book.links.items():
            is_equal = (true[other].day, true[other].text, true[other].dollars) == (line.day, line.text, line.dollars)
            if is_equal and true[other] is not line and any(entry_of.get(link.payment) in own for link in links):
                return true[other]
        return line

    def _match(self, number, line):
        waiting = {question.reference for question in self.questions()}
        records = {cash: [each for each in self.world.told.records.values() if cash in each.cash] for cash in line.cash}
        if any(record.reference in waiting for own in records.values() for record in own):
            return
        with self.world.pool.books() as books:
            entries = RunEntries(books).entries
        parts = [part for cash in line.cash for part in self._parts(cash, records[cash], entries)]
        try:
            self.act("bank-line match", line=number, parts=parts, another=True)
        except RefusedError as refusal:
            if "A recorded payment may be this cash" not in str(refusal):
                raise

    def _parts(self, cash, records, entries):
        amount, entry = abs(cash.dollars), cash.entry
        if entry and not entry.is_forgotten:
            standing = entries[entry.number]
            if cash.dollars < 0 or standing.back or (not standing.unpaid and not records):
                return [{"entry": entry.number, "amount": amount}]
        if records:
            return [{"reference": each.reference, "amount": min(amount, abs(each.dollars))} for each in records]
        return [{"whose": self.world.whose(cash), "amount": amount}]

    def _payment(self, reference):
        with self.world.pool.books() as books:
            (number,) = DeliveredPayments(books, [reference]).payments_in_force
            asked = [link for link in books.open(PaymentLinks).of_payments([number]) if link.is_open]
            book, true = self.true_lines(books)
            links = [link for own in book.links.values() for link in own]
            record = self.world.told.records.get(reference)
            own = (
                record.cash
                if record
                else [cash for link in links if link.payment == number for cash in true[link.line].cash]
            )
            others = DeliveredPayments.numbered(books, [link.other for link in asked]).payments_in_force
            entry_of = {link.payment: link.entry for link in books.open(PaymentLinks).of_payments(others)}
        entry = own[0].entry if own[0].entry and not own[0].entry.is_forgotten else None

        def is_the_same(other):
            if other in entry_of and others[other].pay_run:
                return entry is not None and entry_of[other] == entry.number
            return any(cash in own for link in links if link.payment == other for cash in true[link.line].cash)

        same = [other for other in others if is_the_same(other)]
        if entry and any(link.entry == entry.number for link in asked):
            self.act("payment link", reference=reference, entry=entry.number)
        elif not same:
            self.act("payment separate", reference=reference, reason="it is other cash")
        elif sum(others[other].amount for other in same) >= 100 * abs(record.dollars):
            self.act("payment link", reference=reference, same_as=[others[other].reference for other in same])
        else:
            self.world.void(record)  # The bank has shown a part of it, and will show the rest.
