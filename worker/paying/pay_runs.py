"""Preparing, approving, fetching and cancelling a pay run."""

import hashlib

from adapters import clock, nacha
from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayRun, PayRuns, RunAction
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import NextStep, NotFoundError, Problem, RefusedError, WrongCallError
from adapters.exports.wording import counted
from adapters.sealing import check_key, seal, unseal
from domain.controls.control import listed
from domain.money import dollars
from worker.bank.bank_book import BankBook, EntryState
from worker.paying.bank_details import opened
from worker.paying.proposal import Proposal
from worker.reasons import checked_reason


def prepare(books: Books, actor: str) -> int:
    proposal = Proposal(BankBook(books))
    if not proposal.payouts:
        others = (f"{each.invoice}, {dollars(each.amount)}: {each.why}" for each in proposal.left_out[:50])
        raise RefusedError("\n".join(["There is nothing that a pay run can pay.", *others]))
    run = books.open(PayRuns).add(actor, proposal.payouts, proposal.left_out)
    summary = f"{counted(len(proposal.payouts), 'payment')}, {dollars(sum(p.amount for p in proposal.payouts))}"
    books.open(AuditLog).add(actor, "prepare", f"pay run {run}", summary)
    books.open(Outbox).add(Severity.WARNING, f"Pay run {run} waits for approval", f"{actor} prepared it: {summary}.")
    return run


def check_approval(book: BankBook, number: int, actor: str) -> None:
    run = run_numbered(book, number)
    if run.events:
        raise RefusedError(f"Pay run {number} is already {state_of(book, run)}.")
    if run.prepared.actor.lower() == actor.lower():
        raise RefusedError(f"You prepared pay run {number}, so someone else must approve it.")
    if refusal := why_stuck(book, run):
        raise refusal
    if (made := _files_made_today(book)) >= len(nacha.MODIFIERS):
        next_step = NextStep("Approve it tomorrow.")
        raise RefusedError(f"A bank can tell only {made} files of one day apart.", next_step=next_step)
    _origin(book.books)
    check_key(book.books.settings.bank_key)


def approve(books: Books, number: int, actor: str, reason: str) -> None:
    """This makes the file, once."""
    book, reason = BankBook(books), checked_reason(reason)
    check_approval(book, number, actor)
    run, made = book.runs[number], clock.now().astimezone(books.settings.zone)
    modifier = nacha.MODIFIERS[_files_made_today(book)]
    effective = nacha.next_banking_day(made.date())
    text = nacha.nacha_file(_origin(books), _credits(books, run), number, made, modifier, effective)
    sealed = seal(books.settings.bank_key, _subject(number), text)
    books.open(PayRuns).note(number, RunAction.APPROVE, actor, effective, sealed)
    books.open(AuditLog).add(actor, "approve", f"pay run {number}", reason)


def check_fetch(book: BankBook, number: int) -> None:
    run = run_numbered(book, number)
    if RunAction.APPROVE not in run.events or RunAction.CANCEL in run.events:
        raise RefusedError(f"Pay run {number} is {state_of(book, run)}, so it has no file.")
    if refusal := why_stuck(book, run):
        raise refusal
    check_key(book.books.settings.bank_key)


def fetch(books: Books, number: int, actor: str) -> bytes:
    """The file, which is the same each time."""
    book, store = BankBook(books), books.open(PayRuns)
    check_fetch(book, number)
    is_first = RunAction.FETCH not in book.runs[number].events
    content = unseal(books.settings.bank_key, _subject(number), store.sealed_file(number)).encode()
    if is_first:
        store.note(number, RunAction.FETCH, actor)
    action = "fetch file" if is_first else "fetch file again"
    books.open(AuditLog).add(actor, action, f"pay run {number}", f"SHA-256 {hashlib.sha256(content).hexdigest()}")
    return content


def check_cancelling(book: BankBook, number: int) -> None:
    run = run_numbered(book, number)
    if not any(book.entries[entry.id].state.is_live for entry in run.entries):
        raise RefusedError(f"Pay run {number} is already {state_of(book, run)}.")


def cancel(books: Books, number: int, actor: str, reason: str, not_at_bank: bool = False) -> None:
    """Frees the invoices that it has not paid, so a file that may still be at the bank could pay them twice."""
    book, reason = BankBook(books), checked_reason(reason)
    check_cancelling(book, number)
    if RunAction.FETCH in book.runs[number].events:
        if not not_at_bank:
            next_step = NextStep(
                "Once the bank confirms that it will pay no more of it, say so as you cancel.",
                f"pay-run cancel {number} --not-at-bank --reason …",
            )
            raise RefusedError(f"The file of pay run {number} has been fetched.", "not_at_bank", next_step)
        books.open(Outbox).add(Severity.WARNING, f"Pay run {number} was cancelled after its file was fetched", reason)
    books.open(PayRuns).note(number, RunAction.CANCEL, actor)
    books.open(AuditLog).add(actor, "cancel", f"pay run {number}", reason)


def run_numbered(book: BankBook, number: int) -> PayRun:
    if number not in book.runs:
        raise NotFoundError(f"There is no pay run {number}.")
    return book.runs[number]


def state_of(book: BankBook, run: PayRun) -> str:
    states = {book.entries[entry.id].state for entry in run.entries}
    if RunAction.CANCEL in run.events:
        return "cancelled"
    if EntryState.PROPOSED in states:
        return "proposed"
    return "approved" if EntryState.ON_ITS_WAY in states else "paid" if EntryState.PAID in states else "returned"


def why_stuck(book: BankBook, run: PayRun) -> RefusedError | None:
    """Why a run that has yet to reach the bank cannot take its next step."""
    if RunAction.FETCH in run.events or RunAction.CANCEL in run.events:
        return None
    is_approved = RunAction.APPROVE in run.events
    changed = _no_longer_payable(book, run) if is_approved else _out_of_date(book, run)
    if not changed:
        return None
    how = "must no longer pay" if is_approved else "is out of date for"
    next_step = NextStep("Cancel it, and prepare another.", f"pay-run cancel {run.id} --reason …")
    return RefusedError(f"Pay run {run.id} {how} {listed(changed)}.", next_step=next_step)


def _out_of_date(book: BankBook, run: PayRun) -> list[str]:
    """The invoices that would not be paid just so, if the run were prepared now."""
    now = set(Proposal(book, apart_from=run.id).payouts)
    return [entry.payout.invoice for entry in run.entries if entry.payout not in now]


def _no_longer_payable(book: BankBook, run: PayRun) -> list[str]:
    """A later invoice is no reason to stop an approved file, if it still leaves that much to pay."""
    now = {(each.members, each.details): each.amount for each in Proposal(book, apart_from=run.id).payouts}
    payouts = (entry.payout for entry in run.entries)
    return [p.invoice for p in payouts if now.get((p.members, p.details), 0) < p.amount]


def _files_made_today(book: BankBook) -> int:
    return sum(book.sent_on(run) == book.books.settings.today for run in book.runs.values())


def _origin(books: Books) -> nacha.Origin:
    ach = books.settings.ach
    if lacking := [f"ach.{name}" for name in ("routing", "company_id") if not getattr(ach, name)]:
        refusal = WrongCallError.of_several([Problem("The file needs this setting.", name) for name in lacking])
        refusal.next_step = NextStep("Ask the pool's bank, and set it.", f"settings set {lacking[0]} …", "/settings")
        raise refusal
    company_name = ach.company_name or books.settings.pool_name
    return nacha.Origin(
        ach.routing, ach.bank_name, ach.origin_id or ach.company_id, ach.company_id, company_name, ach.line_ending
    )


def _credits(books: Books, run: PayRun) -> list[nacha.Credit]:
    details = books.open(BankDetails).all()
    return [
        nacha.Credit(number, *opened(books, details[payout.details]), payout.amount, payout.name, payout.invoice)
        for number, _, payout in run.entries
    ]


def _subject(number: int) -> str:
    return f"the file of pay run {number}"
