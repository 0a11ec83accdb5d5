"""Keeps cash that the bank's files have booked from being booked again when someone records it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from adapters.database.bank.statements import BankStatements, Match
from adapters.database.books import Books
from domain.inputs.rows import Payment, Table
from domain.inputs.versions import Version
from domain.money import Cents
from worker.accounts.group_payments import GroupPayments
from worker.bank.bank_book import FAR, NEAR, BankBook
from worker.bank.matching import void_payments


def set_aside_twins(books: Books, delivered: Sequence[Version], actor: str) -> dict[Version, str]:
    """Voids each new payment that the bank's files have already made, and says so. Each stands in for one at most."""
    versions = [version for version in delivered if version.table is Table.PAYMENTS and not version.again]
    if not versions or not books.open(BankStatements).exist():
        return {}
    book, told = BankBook(books), {}
    new = {v.digest: v for v in versions if book.delivered.numbers.get(v.digest) == v.id}
    for made, twins in list(_Twins(book).among(list(new))):
        _note_twins(book, made, twins, actor)
        for twin in twins:
            payment = book.payments[twin]
            told[new[twin]] = (
                f"{payment.source}: payment {payment.reference} is not booked, since the bank has already shown "
                f"it, as {book.payments[made].reference}. If it is another, send it with the option again."
            )
    return told


def possible_twins(book: BankBook) -> Iterator[tuple[Payment, Payment]]:
    """Each recorded payment that no line or invoice has counted, with one like it that a line made."""
    if not book.lines:
        return
    delivered, twins = book.delivered, _Twins(book)
    for digest, payment in book.payments.items():
        if digest in book.lines_by_payment or payment.bank_line or payment.returns:
            continue
        alike = twins.alike(payment)
        if alike and delivered.first_invoiced(delivered.numbers[digest]) is None:
            yield payment, book.payments[alike[0]]


class _Twins:
    def __init__(self, book: BankBook) -> None:
        self._book, self._payee = book, book.accounts.places().payee
        self._groups = GroupPayments(book.accounts)
        self._returned = {each.returns: each.date for each in book.payments.values() if each.returns}
        taken = {part.payment for line in book.lines for part in book.parts(line) if part.twin}
        self._made: dict[Cents, list[str]] = defaultdict(list)
        for digest, payment in book.payments.items():
            if (payment.bank_line or payment.returns) and digest not in taken:
                self._made[payment.cents].append(digest)

    def among(self, new: list[str]) -> Iterator[tuple[str, list[str]]]:
        payments = self._book.payments
        for digest in list(new):
            payment = payments[digest]
            if made := next((d for d in self.alike(payment) if self._is_twin(payment, payments[d])), None):
                self._made[payment.cents].remove(made)
                new.remove(digest)
                yield made, [digest]
        # A group's one transfer may be recorded member by member.
        for made in (d for each in self._made.values() for d in each if new and "-GROUP-" in payments[d].invoice):
            whole = payments[made]
            parts = [d for d in new if abs(payments[d].date - whole.date) <= NEAR and self._fits(payments[d], whole)]
            if sum(payments[part].cents for part in parts) == whole.cents:
                new = [digest for digest in new if digest not in parts]
                yield made, parts

    def alike(self, payment: Payment) -> list[str]:
        """The nearest in date first."""
        made = ((abs(self._book.payments[d].date - payment.date), d) for d in self._made[payment.cents])
        return [d for gap, d in sorted(made) if gap <= FAR and self._fits(payment, self._book.payments[d])]

    def _fits(self, new: Payment, made: Payment) -> bool:
        """One that is dated from the return of the bank's is sent in its place."""
        members = quoted.party.members if (quoted := self._groups.quoted(made)) else (made.carrier,)
        back = self._returned.get(made.reference)
        replaces = back and new.date > made.date and new.date >= back
        return self._payee(new.carrier) in map(self._payee, members) and not replaces

    def _is_twin(self, new: Payment, made: Payment) -> bool:
        """Further apart, only if it would be more than is left of the same invoice."""
        if abs(new.date - made.date) <= NEAR:
            return True
        invoice, issued = self._groups.quoted(made), self._book.books.closed
        if invoice is None or self._groups.quoted(new) not in (None, invoice):
            return False
        is_latest = not any(quarter > invoice.quarter and c.issued <= new.date for quarter, c in issued.items())
        return is_latest and (self._groups.unpaid(invoice) + new.cents) * new.cents > 0


def _note_twins(book: BankBook, digest: str, twins: list[str], actor: str) -> None:
    void_payments(book, twins, actor, f"it repeats {book.payments[digest].reference}")
    if line := book.lines_by_payment.get(digest):
        old = book.matches[line]
        parts = tuple(part._replace(twin=twins[0]) if part.payment == digest else part for part in old.parts)
        book.replace_match(Match(line, old.how, parts, actor, old.reason))
        book.books.open(BankStatements).add_matches([book.matches[line]])
