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
from adapters.sealing import check_key, seal
from domain.controls.control import listed
from domain.money import dollars
from worker.bank.member_details import opened
from worker.bank.sealed import open_sealed
from worker.cash.run_entries import EntryState, RunEntries
from worker.paying.proposal import Proposal
from worker.questions.payment_stops import PaymentStops
from worker.reasons import checked_reason


def prepare(books: Books, actor: str) -> int:
    proposal = Proposal(RunEntries(books))
    if not proposal.payouts:
        others = (f"{each.invoice}, {dollars(each.amount)}: {each.why}" for each in proposal.left_out[:50])
        raise RefusedError("\n".join(["There is nothing that a pay run can pay.", *others]))
    run = books.open(PayRuns).add(actor, proposal.payouts, proposal.left_out)
    summary = f"{counted(len(proposal.payouts), 'payment')}, {dollars(sum(p.amount for p in proposal.payouts))}"
    books.open(AuditLog).add(actor, "prepare", f"pay run {run}", summary)
    books.open(Outbox).add(Severity.WARNING, f"Pay run {run} waits for approval", f"{actor} prepared it: {summary}.")
    return run


def check_approval(runs: RunEntries, number: int, actor: str) -> None:
    run = run_numbered(runs, number)
    if run.events:
        raise RefusedError(f"Pay run {number} is already {state_of(runs, run)}.")
    if run.prepared.actor.lower() == actor.lower():
        raise RefusedError(f"You prepared pay run {number}, so someone else must approve it.")
    if refusal := why_stopped(runs, run):
        raise refusal
    if (made := _files_made_today(runs)) >= len(nacha.MODIFIERS):
        next_step = NextStep("Approve it tomorrow.")
        raise RefusedError(f"A bank can tell only {made} files of one day apart.", next_step=next_step)
    _origin(runs.books)
    check_key(runs.books.settings.bank_key)


def approve(books: Books, number: int, actor: str, reason: str) -> None:
    """This makes the file, once."""
    runs, reason = RunEntries(books), checked_reason(reason)
    check_approval(runs, number, actor)
    run, made = runs.runs[number], clock.now().astimezone(books.settings.zone)
    modifier = nacha.MODIFIERS[_files_made_today(runs)]
    effective = nacha.next_banking_day(made.date())
    text = nacha.nacha_file(_origin(books), _credits(books, run), number, made, modifier, effective)
    sealed = seal(books.settings.bank_key, file_subject(number), text)
    books.open(PayRuns).note(number, RunAction.APPROVE, actor, effective, sealed)
    books.open(AuditLog).add(actor, "approve", f"pay run {number}", reason)


def check_fetch(runs: RunEntries, number: int) -> None:
    run = run_numbered(runs, number)
    if not run.effective or run.is_cancelled:
        raise RefusedError(f"Pay run {number} is {state_of(runs, run)}, so it has no file.")
    if refusal := why_stopped(runs, run):
        raise refusal
    if run.is_fetched:
        _check_the_bank(runs, run)
    check_key(runs.books.settings.bank_key)


def fetch_warnings(runs: RunEntries, number: int) -> list[str]:
    """What whoever fetches the file must know first."""
    run, settings, told = run_numbered(runs, number), runs.books.settings, []
    if first := run.events.get(RunAction.FETCH):
        told.append(
            f"{first.actor} already fetched this file, on {settings.day_of(first.at)}. "
            "If the bank gets it twice, it may pay every member twice."
        )
        if changed := _no_longer_payable(runs, run):
            told.append(f"A run that was made today would not pay {listed(changed)} as this file does.")
    if run.effective and settings.today > run.effective:
        told.append(f"The file is dated {run.effective}, which has passed. The bank may refuse it, or pay it at once.")
    return told


def fetch(books: Books, number: int, actor: str) -> bytes:
    """The file, which is the same each time."""
    runs, store = RunEntries(books), books.open(PayRuns)
    check_fetch(runs, number)
    is_first = not runs.runs[number].is_fetched
    content = open_sealed(books, file_subject(number), store.sealed_file(number)).encode()
    if is_first:
        store.note(number, RunAction.FETCH, actor)
    action = "fetch file" if is_first else "fetch file again"
    books.open(AuditLog).add(actor, action, f"pay run {number}", f"SHA-256 {hashlib.sha256(content).hexdigest()}")
    return content


def check_cancelling(runs: RunEntries, number: int) -> None:
    """Any run can be cancelled until the bank has done with it, so that none is ever stuck."""
    run = run_numbered(runs, number)
    if (state := state_of(runs, run)) not in ("proposed", "approved"):
        raise RefusedError(f"Pay run {number} is already {state}.")


def cancel(books: Books, number: int, actor: str, reason: str, not_at_bank: bool = False) -> list[str]:
    """Frees the invoices that it has not paid, so a file that may still be at the bank could pay them twice.

    Returns what the caller should be told.
    """
    runs, reason = RunEntries(books, [number]), checked_reason(reason)
    check_cancelling(runs, number)
    run, told = runs.runs[number], []
    if run.is_fetched:
        freed = listed([each.entry.payout.invoice for each in runs.of_run(run) if each.state.is_live])
        if not not_at_bank:
            next_step = NextStep(
                "Deliver the statements that show what the bank has paid. "
                "Once it confirms that it has paid nothing else, and never will, say so as you cancel.",
                f"pay-run cancel {number} --not-at-bank --reason …",
            )
            cause = f"The file of pay run {number} has been fetched. Another run would pay {freed} again."
            raise RefusedError(cause, "not_at_bank", next_step)
        told.append(f"The next run may pay {freed}. If the bank has paid any of them, deliver that statement first.")
        books.open(Outbox).add(Severity.WARNING, f"Pay run {number} was cancelled after its file was fetched", reason)
    books.open(PayRuns).note(number, RunAction.CANCEL, actor)
    books.open(AuditLog).add(actor, "cancel", f"pay run {number}", reason)
    recorded = [each for each in runs.of_run(run) if (each.paid or each.asked) and runs.debit_to_come(each)]
    if recorded:
        invoices = listed([each.entry.payout.invoice for each in recorded])
        told.append(f"Payments are recorded for {invoices}. Void any that the bank has not paid.")
    return told


def run_numbered(runs: RunEntries, number: int) -> PayRun:
    if number not in runs.runs:
        raise NotFoundError(f"There is no pay run {number}.")
    return runs.runs[number]


def state_of(runs: RunEntries, run: PayRun) -> str:
    if run.is_cancelled:
        return "cancelled"
    if not run.effective:
        return "proposed"
    states = {each.state for each in runs.of_run(run)}
    if EntryState.ON_ITS_WAY in states or not (run.is_fetched or _has_reached_the_bank(runs, run)):
        return "approved"
    return "paid" if EntryState.PAID in states else "returned"


def why_stopped(runs: RunEntries, run: PayRun) -> RefusedError | None:
    """Why a run that has never been fetched cannot take its next step."""
    if run.is_fetched or run.is_cancelled:
        return None
    if _has_reached_the_bank(runs, run):
        next_step = NextStep("Cancel it, once the bank has done with it.", f"pay-run cancel {run.id} --reason …")
        return RefusedError(f"The bank has already had the file of pay run {run.id}.", next_step=next_step)
    stops = PaymentStops(runs.books)
    for entry in run.entries:
        if stop := stops.of_account(entry.payout.carrier) or stops.of(entry.payout.members):
            return RefusedError(
                f"Pay run {run.id} cannot pay {entry.payout.invoice} yet. {stop.why}", "", stop.next_step
            )
    changed = _no_longer_payable(runs, run) if run.effective else _out_of_date(runs, run)
    if not changed:
        return None
    how = "must no longer pay" if run.effective else "is out of date for"
    next_step = NextStep("Cancel it, and prepare another.", f"pay-run cancel {run.id} --reason …")
    return RefusedError(f"Pay run {run.id} {how} {listed(changed)}.", next_step=next_step)


def fetched_runs_paying(runs: RunEntries, carrier: str) -> list[int]:
    """Those that the bank has yet to pay."""
    live = (each for each in runs.entries.values() if each.state.is_live and each.run.is_fetched)
    return [each.run.id for each in live if carrier in each.entry.payout.members]


def file_subject(number: int) -> str:
    return f"the file of pay run {number}"


def _check_the_bank(runs: RunEntries, run: PayRun) -> None:
    """The debit that nobody has explained may be this very file."""
    stops = PaymentStops(runs.books)
    for entry in run.entries:
        if stop := stops.at_the_bank(entry.payout.members):
            raise RefusedError(
                f"The file of pay run {run.id} pays {entry.payout.invoice}. {stop.why}", "", stop.next_step
            )


def _has_reached_the_bank(runs: RunEntries, run: PayRun) -> bool:
    """A restore can forget that a file was fetched."""
    return runs.has_a_debit(run) or any(each.told for each in runs.of_run(run))


def _out_of_date(runs: RunEntries, run: PayRun) -> list[str]:
    """The invoices that would not be paid just so, if the run were prepared now."""
    now = set(Proposal(runs, apart_from=run.id).payouts)
    return [entry.payout.invoice for entry in run.entries if entry.payout not in now]


def _no_longer_payable(runs: RunEntries, run: PayRun) -> list[str]:
    """A later invoice is no reason to stop an approved file, if it still leaves that much to pay."""
    proposal = Proposal(runs, apart_from=run.id)
    now = {(each.members, each.details): each.amount for each in proposal.payouts}
    changed = []
    for each in filter(runs.debit_to_come, runs.of_run(run)):
        payout = each.entry.payout
        # An entry that a person has recorded ahead is already out of the balance.
        is_payable = now.get((payout.members, payout.details), 0) >= each.unpaid
        if not is_payable or (each.paid and not proposal.could_pay(payout)):
            changed.append(payout.invoice)
    return changed


def _files_made_today(runs: RunEntries) -> int:
    return sum(runs.approved_on(run) == runs.books.settings.today for run in runs.runs.values())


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
