"""Follows a withdrawal, a void or an undone link, so that each undoes only what it did.

A payment that the bank's files made stands while they still show it. A link stands while both of its ends do.
"""

from collections.abc import Collection

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.links import BankLinks
from adapters.database.bank.pay_runs import PayRuns
from adapters.database.bank.payment_links import PaymentLinks, Verdict
from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.operations.audit import BY_ITSELF, AuditLog
from domain.inputs.rows import Payment, Table
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.payment_states import PaymentState
from worker.bookkeeping.cash import undo_links
from worker.cash.linker import deliver_payments
from worker.cash.run_entries import RunEntries


def let_go(books: Books, payments: Collection[int], entries: Collection[int], actor: str) -> set[int]:
    """For payments and entries that something has happened to. Returns the payments that are no longer set aside."""
    released: set[int] = set()
    payments, entries = set(payments), set(entries)
    while payments or entries:
        returns = {number for each in RunEntries.holding(books, entries).entries.values() for number in each.back}
        gone = _take_back_the_unfounded(books, payments | returns, actor)
        store = books.open(PaymentLinks)
        own, repeating = store.of_payments(gone), store.of_others(gone)
        # What is known of a payment that repeated one of these is worked out again from the start.
        freed = {link.payment for link in repeating if link.sets_aside} - gone
        void = [link for link in store.of_payments(freed) if link.sets_aside]
        store.add(link.decided(Verdict.ENDED, BY_ITSELF) for link in dict.fromkeys([*own, *repeating, *void]))
        released = (released | freed) - gone
        payments, entries = set(), {link.entry for link in own if link.entry}
    return released


def unlink_copies(books: Books, entries: Collection[int], actor: str) -> None:
    """A credit was taken for an entry's return, and a file now says that only a copy of the entry came back."""
    standings = RunEntries.holding(books, entries).entries if entries else {}
    copies = (standings[entry] for entry in entries if standings[entry].was_sent_twice)
    returns = {number for standing in copies if not standing.returned for number in standing.back}
    made = [number for number, row in books.row_store.single_rows(Table.PAYMENTS, returns).items() if row.bank_line]
    undo_links(books, books.open(BankLinks).of_payments(made), actor, "it is a copy that came back")


def reversals_still_due(books: Books, held: Collection[PaymentState]) -> list[Payment]:
    """The booked payments among these, apart from any that was withdrawn with a line or a return that is back."""
    booked = [each for each in held if each.is_booked]
    if not booked:
        return []
    counted = books.open(CountedLines).unmatched({each.payment.bank_line for each in booked})
    entries = RunEntries.holding(books, {each.entry for each in books.open(PayRuns).returns()}).entries
    returned = {(each.run.id, each.entry.payout.carrier) for each in entries.values() if each.returned}

    def is_shown_again(payment: Payment) -> bool:
        return payment.bank_line in counted if payment.bank_line else (payment.pay_run, payment.carrier) in returned

    return [each.payment for each in booked if each.is_void or not is_shown_again(each.payment)]


def _take_back_the_unfounded(books: Books, numbers: set[int], actor: str) -> set[int]:
    """Returns those of them that are no longer in force, whose links to lines are now undone."""
    delivered = DeliveredPayments.numbered(books, numbers)
    rows = {number: delivered.rows[number] for number in numbers if number in delivered.rows}
    made = {number: row for number, row in rows.items() if row.is_from_the_bank}
    founded = _founded(books, made)
    withdrawn = made.keys() - delivered.in_force.keys() - delivered.void
    of_the_bank = books.open(BankStatements).deliveries() if withdrawn else set()
    last_delivery = {delivered.numbers[version.digest]: version.delivery for version in delivered.catalog.values()}
    # It came with a statement that is withdrawn, and another still shows it.
    kept = {number for number in withdrawn & founded if last_delivery[number] in of_the_bank}
    deliver_payments(books, {number: made[number] for number in sorted(kept)}, actor)

    unfounded = (made.keys() & delivered.in_force.keys()) - founded
    for number in sorted(unfounded):
        books.open(Payments).void(number, actor)
        books.open(AuditLog).add(
            actor, "void", f"payment {made[number].reference}", "the bank's files no longer show it"
        )

    gone = (rows.keys() - delivered.in_force.keys() - kept) | unfounded
    store = books.open(BankLinks)
    links = store.of_payments(gone)
    undo_links(books, links, actor, "its payment was voided or withdrawn")
    taken_back_by_a_person = delivered.void | (withdrawn & founded) - kept
    store.leave_to_a_person({link.line for link in links if link.payment in taken_back_by_a_person}, actor)
    return gone


def _founded(books: Books, made: dict[int, Payment]) -> set[int]:
    """A return needs the payment that it returns, and a line or a return file. Any other needs a line."""
    on_statements = books.open(BankLinks).on_statements(made).keys()
    of_runs = books.open(PaymentLinks).of_payments([number for number, row in made.items() if row.pay_run])
    returns = {link.payment: link.entry for link in of_runs if link.cents > 0}
    entries = RunEntries.holding(books, {*returns.values()}).entries
    founded = on_statements - returns.keys()
    for number, entry in returns.items():
        standing = entries[entry]
        originals = books.row_store.single_rows(Table.PAYMENTS, standing.paid).values()
        has_its_payment = any(made[number].returns in ("", original.reference) for original in originals)
        # Release 1.1.0 booked a return for a file with any code, and that stands until a person has looked.
        is_told = standing.returned or (standing.told and not made[number].bank_line)
        if has_its_payment and (number in on_statements or is_told):
            founded.add(number)
    return founded
