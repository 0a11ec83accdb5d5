"""Brings the bank's side of the book up to date with a change, in the order in which one step needs another."""

from datetime import date

from adapters.database.audit_chain import AuditChain
from adapters.database.bank.counted_lines import LineDoubts
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.links import BankLinks
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLinks
from adapters.database.bank.statements import BankStatements
from adapters.database.bank.whole_days import WholeDays
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from domain.bank.doubts import LONGEST_IN_TRANSIT
from domain.bank.repeats import REFERENCE_LASTS
from domain.inputs.rows import Payment
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bank.counting import count_afresh
from worker.bookkeeping.cash import follow_labels, undo_links
from worker.cash.letting_go import let_go, unlink_copies
from worker.cash.recorded import examine, review_questions
from worker.cash.sure_links import link_what_is_sure

# After a change to one of these, a line of any age may have become sure.
_BEARS_ON_EVERY_LINE = {"runs", "closings", "payment_holds", "coding_rules", "pay_run_events"}


def uses_the_bank(books: Books) -> bool:
    return bool(books.open(BankLabels).all()) or books.open(PayRuns).exist()


class CashChange:
    """All that has been written since a link of the audit chain."""

    def __init__(self, books: Books, since_link: int, actor: str) -> None:
        self._books, self._link, self._actor = books, since_link, actor
        chain = AuditChain(books.connection)
        self._written = chain.sources_after(since_link)
        self._delivered = set(chain.gained_after(since_link, "deliveries"))
        self._withdrawn = set(chain.gained_after(since_link, "withdrawals"))
        self._days: set[date] = set()  # Of the lines, payments and returns that have changed.
        self._days_of_lines: set[date] = set()

    @property
    def first_day(self) -> date | None:
        """Of any cash or closing balance that has changed."""
        store, deliveries = self._books.open(BankStatements), self._delivered | self._withdrawn
        balances = (each.day for delivery in deliveries for each in store.balances(delivery=delivery))
        return date.min if "bank_labels" in self._written else min((*self._days, *balances), default=None)

    @property
    def days_on_statements(self) -> tuple[date, date] | None:
        """The first and the last on which a line may have come to be left out, or ceased to be."""
        store = self._books.open(WholeDays)
        days = self._days_of_lines.union(*map(store.days_in, self._delivered | self._withdrawn))
        if "bank_labels" in self._written:
            days |= store.days_in()
        return (min(days) - REFERENCE_LASTS, max(days) + REFERENCE_LASTS) if days else None

    def settle_what_counts(self) -> None:
        """Decides which lines and which payments count. The payments must then be booked, before any is linked."""
        self._count_lines()
        self._forget_withdrawn_words()
        books = self._books
        unlink_copies(books, books.open(PayRuns).entries_returned_in(self._delivered), self._actor)
        changed = DeliveredPayments(books, books.open(Payments).references_changed_after(self._link))
        undone = books.open(BankLinks).undone_after(self._link)
        out_of_force = {changed.numbers[changed.catalog[id_].digest] for id_ in changed.rows} - changed.in_force.keys()
        entries = books.open(PayRuns).entries_returned_in(self._withdrawn)
        entries |= books.open(PaymentLinks).entries_decided_after(self._link)
        released = let_go(books, out_of_force | {link.payment for link in undone if link.payment}, entries, self._actor)

        arriving = {
            number: payment
            for number, payment in changed.payments_in_force.items()
            if changed.in_force[number].delivery in self._delivered and not payment.is_from_the_bank
        }
        meant = {
            changed.numbers[each.digest] for each in changed.received if each.again and each.delivery in self._delivered
        }
        examine(books, arriving | self._rows(released | meant & changed.rows.keys()), meant, released)
        review_questions(books)
        self._days.update(payment.date for payment in changed.rows.values())
        deliveries = self._delivered | self._withdrawn
        self._days.update(told.day for told in books.open(PayRuns).returns() if told.delivery in deliveries)

    def link(self) -> None:
        books = self._books
        undone = {link.line for link in books.open(BankLinks).undone_after(self._link)}
        days = self._days | {line.day for line in books.open(BankStatements).numbered(undone).values()}
        if self._written & _BEARS_ON_EVERY_LINE:
            link_what_is_sure(books, date.min, date.max, self._actor, self._delivered)
        elif days:
            first, last = min(days) - LONGEST_IN_TRANSIT, max(days) + LONGEST_IN_TRANSIT
            link_what_is_sure(books, first, last, self._actor, self._delivered)

    def _count_lines(self) -> None:
        books, store = self._books, self._books.open(BankStatements)
        withdrawn = {line for delivery in self._withdrawn for line in store.lines_of(delivery)}
        lines = withdrawn | {line for delivery in self._delivered for line in store.lines_of(delivery)}
        lines |= books.open(LineDoubts).lines_decided_after(self._link)
        if lines or self._written & {"bank_labels", "bank_balances"}:
            count_afresh(books, lines, withdrawn, self._actor)
            lines |= books.open(LineDoubts).lines_decided_after(self._link)
            self._days_of_lines = {line.day for line in store.numbered(lines).values()}
            self._days |= self._days_of_lines
        if "bank_labels" in self._written:
            follow_labels(books)

    def _forget_withdrawn_words(self) -> None:
        """A line that is still shown may have been linked by words that only a withdrawn copy had."""
        store, links = self._books.open(BankStatements), self._books.open(BankLinks)
        reworded = store.lines_reworded_by(self._withdrawn)
        wordless = {number for number, line in store.numbered(reworded).items() if not line.quotes}
        undone = links.of_lines(wordless - links.left_to_a_person(wordless))
        undo_links(self._books, undone, self._actor, "the words that named it were withdrawn")

    def _rows(self, numbers: set[int]) -> dict[int, Payment]:
        rows = DeliveredPayments.numbered(self._books, numbers).payments_in_force if numbers else {}
        return {number: row for number, row in rows.items() if number in numbers and not row.is_from_the_bank}
