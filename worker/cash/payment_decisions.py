"""What a person can say of a recorded payment: that it is cash which is already known, or that it is not."""

from collections.abc import Iterator, Sequence

from adapters.database.bank.links import BankLinks, Link
from adapters.database.bank.payment_links import PaymentLink, PaymentLinks, Verdict
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NextStep, NotFoundError, RefusedError, WrongCallError, see_report
from adapters.exports.wording import counted
from domain.inputs.rows import Direction, Payment
from domain.money import dollars
from worker.accounts.delivered_payments import DeliveredPayments
from worker.bookkeeping.cash import add_links, undo_links
from worker.cash.invoices import OpenInvoices
from worker.cash.run_entries import EntryStanding, RunEntries
from worker.reasons import checked_reason

_VOID_IT = NextStep("If it was recorded wrongly, void it.", "void REFERENCE --reason …")


def recorded_payment(books: Books, reference: str) -> tuple[int, Payment]:
    for number, payment in DeliveredPayments(books, [reference]).payments_in_force.items():
        if payment.pay_run:
            raise RefusedError(f"Payment {reference} was made for pay run {payment.pay_run}. Unmatch its line instead.")
        return number, payment
    raise NotFoundError(f"There is no payment {reference}.", next_step=see_report("payments"))


def link_payment(books: Books, reference: str, entry: int | None, others: Sequence[str], actor: str) -> None:
    """To an entry, or to payments that the bank's files made. With neither, to what it was asked about."""
    number, payment = recorded_payment(books, reference)
    store = books.open(PaymentLinks)
    own = store.of_payments([number])
    if any(link.verdict is Verdict.SAME for link in own):
        next_step = NextStep("If that is wrong, undo it first.", f"payment unlink {reference} --reason …")
        raise RefusedError(f"Payment {reference} is already linked.", next_step=next_step)
    if entry and others:
        raise WrongCallError("Give an entry or payments, and not both.", "entry")
    made = [_made_payment(books, other) for other in dict.fromkeys(others)]
    if not (entry or made):
        entry, made = _asked_about(reference, own)
    same = [_as_entry(books, number, payment, entry, actor)] if entry else _as_made(books, number, payment, made, actor)
    pairs = {link[:3] for link in same}
    store.add([*same, *(link.decided(Verdict.ENDED, actor) for link in own if link.is_open and link[:3] not in pairs)])
    rows = DeliveredPayments.numbered(books, made).rows
    said = f"entry {entry}" if entry else ", ".join(rows[other].reference for other in made)
    books.open(AuditLog).add(actor, "link", f"payment {reference}", f"it is {said}")


def separate_payment(books: Books, reference: str, actor: str, reason: str) -> None:
    """It is none of the things that it was asked about."""
    number, _ = recorded_payment(books, reference)
    store, reason = books.open(PaymentLinks), checked_reason(reason)
    if not (asked := [link for link in store.of_payments([number]) if link.is_open]):
        raise RefusedError(f"Nothing is being asked about payment {reference}.")
    store.add(link.decided(Verdict.SEPARATE, actor) for link in asked)
    books.open(AuditLog).add(actor, "separate", f"payment {reference}", reason)


def unlink_payment(books: Books, reference: str, actor: str, reason: str) -> None:
    """Takes back an answer, so that the question is asked again."""
    number, payment = recorded_payment(books, reference)
    store, reason = books.open(PaymentLinks), checked_reason(reason)
    if not (answered := [link for link in store.of_payments([number]) if not link.is_open]):
        raise RefusedError(f"Nothing has been said of payment {reference}.")
    on_lines = books.open(BankLinks).of_payments([number])
    if on_lines and not payment.is_from_the_bank:
        line = on_lines[0].line
        next_step = NextStep("Unmatch that first.", f"bank-line unmatch {line} --reason …", f"/bank/lines/{line}")
        raise RefusedError(f"Bank line {line} is matched to payment {reference}.", next_step=next_step)
    store.add(link.decided(Verdict.ASKED, actor) for link in answered)
    books.open(AuditLog).add(actor, "unlink", f"payment {reference}", reason)


def recorded_as_run(runs: RunEntries, number: int) -> list[PaymentLink]:
    """The open questions about each entry whose recorded payments come to exactly what is unpaid of it."""
    entries = {each.entry.id: each for each in runs.entries.values() if each.run.id == number and each.asked}
    asked = runs.books.open(PaymentLinks).of_payments({payment for each in entries.values() for payment in each.asked})
    questions = [link for link in asked if link.is_open]
    found = []
    for entry, standing in entries.items():
        own = [link for link in questions if link.entry == entry and link.cents < 0]
        has_no_rival = sum(link.payment in standing.asked for link in questions) == len(own)
        if has_no_rival and -sum(link.cents for link in own) == standing.unpaid:
            found += own
    return found


def link_run(books: Books, number: int, actor: str) -> int:
    """Says that the payments recorded for a run's members are its entries. Returns how many."""
    if not (links := recorded_as_run(RunEntries(books, [number]), number)):
        raise RefusedError(
            f"No recorded payment that is being asked about has the amount of an entry of pay run {number}."
        )
    books.open(PaymentLinks).add(link.decided(Verdict.SAME, actor) for link in links)
    books.open(AuditLog).add(actor, "link", f"pay run {number}", f"to {counted(len(links), 'recorded payment')}")
    return len(links)


def _asked_about(reference: str, own: Sequence[PaymentLink]) -> tuple[int | None, list[int]]:
    asked = [link for link in own if link.is_open]
    if not asked:
        raise RefusedError(f"Nothing is being asked about payment {reference}. Say which entry it is.", "entry")
    if len(asked) > 1:
        raise WrongCallError(
            f"Payment {reference} may be several things. Say which.", next_step=see_report("questions")
        )
    return asked[0].entry, [asked[0].other] if asked[0].other else []


def _made_payment(books: Books, reference: str) -> int:
    for number, payment in DeliveredPayments(books, [reference]).payments_in_force.items():
        if payment.is_from_the_bank:
            return number
    raise NotFoundError(f"The bank's files have made no payment {reference}.", "same_as")


def _as_entry(books: Books, number: int, payment: Payment, entry: int, actor: str) -> PaymentLink:
    standing: EntryStanding | None = RunEntries.holding(books, [entry]).entries.get(entry)
    if standing is None or not standing.run.effective:
        raise NotFoundError(f"No approved pay run has an entry {entry}.", "entry", see_report("pay-runs"))
    invoices = OpenInvoices(books)
    if invoices.payees_of(payment).isdisjoint(invoices.payees(standing.entry.payout.members)):
        raise RefusedError(f"Entry {entry} is another member's.", "entry", _VOID_IT)
    is_paid = payment.direction is Direction.PAID
    if payment.amount > (room := standing.unpaid if is_paid else standing.not_yet_back):
        how = "has yet to be paid" if is_paid else "has been paid, and not come back"
        cause = f"It is for {dollars(payment.amount)}, and only {dollars(room)} of entry {entry} {how}."
        raise RefusedError(cause, "entry", _VOID_IT)
    return PaymentLink(number, entry, 0, payment.cents, Verdict.SAME, actor)


def _as_made(books: Books, number: int, payment: Payment, others: Sequence[int], actor: str) -> list[PaymentLink]:
    """If the bank's payments cover it, they stay. If they are only parts of it, it takes their place."""
    links = list(_shared_among(books, number, payment, others, actor))
    on_own_lines = books.open(BankLinks).on_statements([number])[number]
    covered = sum(abs(link.cents) for link in links)
    if covered == payment.amount and not on_own_lines:
        return links
    made = DeliveredPayments.numbered(books, others).rows
    are_whole = covered == sum(made[other].amount for other in others)
    if not are_whole or covered + on_own_lines > payment.amount or any(made[other].pay_run for other in others):
        cause = f"It is for {dollars(payment.amount)}, which is not what the bank has shown that it could be."
        raise RefusedError(cause, "same_as", _VOID_IT)
    of_lines = books.open(BankLinks).of_payments(others)
    undo_links(books, of_lines, actor, f"it is a part of payment {payment.reference}")
    add_links(books, [Link(link.line, link.amount, payment=number, actor=actor) for link in of_lines])
    books.open(BankLinks).leave_to_a_person({link.line for link in of_lines}, actor)
    return []


def _shared_among(
    books: Books, number: int, payment: Payment, others: Sequence[int], actor: str
) -> Iterator[PaymentLink]:
    invoices, rows = OpenInvoices(books), DeliveredPayments.numbered(books, others).rows
    claims = [link for link in books.open(PaymentLinks).of_others(others) if link.verdict is Verdict.SAME]
    left, sign = payment.amount, 1 if payment.cents > 0 else -1
    for other in others:
        made = rows[other]
        if made.direction is not payment.direction or invoices.payees_of(made).isdisjoint(invoices.payees_of(payment)):
            raise RefusedError(f"{made.reference} is another member's, or went the other way.", "same_as")
        if part := min(left, made.amount - sum(abs(link.cents) for link in claims if link.other == other)):
            yield PaymentLink(number, 0, other, sign * part, Verdict.SAME, actor)
            left -= part
