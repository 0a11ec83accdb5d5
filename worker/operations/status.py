"""Where the pool stands, and what needs a person."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

from adapters import clock
from adapters.database.billing.closings import Closings
from adapters.database.billing.mailings import Mailing, Mailings, MailState
from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.book.earlier_records import EarlierRecords
from adapters.database.books import Books
from adapters.database.collecting.disputes import Disputes
from adapters.database.operations.stalls import Stalls
from adapters.database.operations.verifications import Verifications
from adapters.database.settlement.runs import Run, Runs, State
from adapters.database.settlement.steps import Step, Steps, Task
from adapters.errors import NextStep
from adapters.exports.wording import counted, posting_summary
from adapters.settings import Settings
from domain.controls.control import listed
from domain.money import dollars
from domain.quarter import Quarter
from domain.shares.reapportionment import final_due
from domain.shares.terms import is_final
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.estates import estates
from worker.accounts.member_accounts import MemberAccounts
from worker.accounts.payment_states import held_items
from worker.accounts.remittance import proposed_remittance
from worker.billing.exports.batches import unfinished_exports
from worker.mail.queue import TRIED_FOR
from worker.mail.troubles import standing_refusals, unknown_outcomes
from worker.operations.attention import AttentionItem
from worker.operations.bank_status import bank_items
from worker.settling.delivery_states import open_rejections
from worker.settling.settings import opens_too_late


class Expectation(NamedTuple):
    quarter: Quarter
    by: date
    is_late: bool


def expectation(books: Books) -> Expectation | None:
    """The next quarter to settle, and when its data should be complete."""
    quarter, run = books.schedule.upcoming, books.open(Runs).unfinished()
    if quarter is None:
        return None
    by = quarter.last_day + timedelta(days=books.settings.data_due_days)
    return Expectation(quarter, by, books.settings.today > by and not (run and run.quarter == quarter))


def standing(books: Books) -> str:
    latest, closed = books.history.latest, books.open(Closings).latest()
    if latest and closed:
        return f"{latest.quarter} is the latest settled quarter. The books are closed through {closed}."
    if latest:
        return f"{latest.quarter} is the latest settled quarter."
    if books.schedule.reported:
        return "No quarter is settled yet."
    inbox = books.settings.inbox
    return f"No quarter is settled yet. Deliver premiums, assignments and results by `ingest`, or to {inbox}."


def attention_items(books: Books) -> list[AttentionItem]:
    stalls = [
        AttentionItem("stalled", s.subject, [s.cause], s.next_step) for s in books.open(Stalls).current().values()
    ]
    return [
        *stalls,
        *_verification(books),
        *blockers(books),
        *mail_items(books),
        *_remittance(books),
        *bank_items(books),
        *_disputes(books),
        *_rejections(books),
        *_reapportionments(books),
        *_opening(books),
        *_closeouts(books),
        *_upgrade(books),
    ]


def blockers(books: Books) -> Iterator[AttentionItem]:
    """What stands between the data delivered and the ledger."""
    payments = books.open(Payments)
    run = books.open(Runs).unfinished()
    if run:
        yield _unfinished(books, run)
    yield from (_held_payments(books, hold) for hold in payments.holds(State.HELD, State.RUNNING))
    yield from _exports(books)
    if correction := books.schedule.pending_correction():
        reason = f"{correction.quarter} is closed, so it will post with {correction.quarter.next}."
        if not books.schedule.all_count(books.history.latest.used if books.history.latest else ()):
            reason += " Data that was billed has been withdrawn, so the controls will hold that run."
        subject = f"A correction to {correction.quarter}"
        yield AttentionItem("pending", subject, [reason], "Read what will post.", command="report pending")
    for wait in books.schedule.waits():
        subject = f"A correction to {wait.quarter}" if wait.further else str(wait.quarter)
        next_step = f"Deliver what is missing, dated {wait.quarter} or earlier, or withdraw a mistaken delivery."
        yield AttentionItem("waiting", subject, wait.needs, next_step)


def _unfinished(books: Books, run: Run) -> AttentionItem:
    subject, step = f"Run {run.id} for {run.quarter}", books.open(Steps).of_run(run.id)[-1]
    if run.state is State.HELD:
        reasons = [failure.text for failure in run.failures] or ["The settings hold every run."]
        reasons.append(f"It would post {posting_summary(run.records, run.amount, books.gross(run))}")
        next_step = (
            f"Its new data is from {_new_deliveries(books, run)}. Read the pending report. "
            "Withdraw a delivery that is wrong, or else approve the run."
        )
        return AttentionItem("held", subject, reasons, next_step, run.id, command=f"approve {run.id} --reason …")
    return replace(_in_hand(step, subject, NextStep("retry it", f"retry {run.id}"), books.settings), run=run.id)


def _held_payments(books: Books, hold: PaymentHold) -> AttentionItem:
    subject = f"Run {hold.id}, of {held_items(books, hold)}"
    if hold.state is State.RUNNING:
        return AttentionItem(
            "waiting", subject, ["They are checked once the run under way ends."], "Wait for it.", hold.id
        )
    reasons = [*(failure.text for failure in hold.failures), "No account changes until it is approved."]
    next_step = "Withdraw a delivery that is wrong, or else approve the run."
    return AttentionItem("held", subject, reasons, next_step, hold.id, command=f"approve {hold.id} --reason …")


def _exports(books: Books) -> Iterator[AttentionItem]:
    for closing_id, step in unfinished_exports(books).items():
        quarter = next(quarter for quarter, closing in books.closed.items() if closing.id == closing_id)
        resume = NextStep("write them again", f"close {quarter}")
        item = _in_hand(step, f"The exports of {quarter}", resume, books.settings)
        yield replace(item, quarter=quarter)


def mail_items(books: Books) -> Iterator[AttentionItem]:
    for step in books.open(Steps).unfinished(Task.MAIL):
        queued = books.open(Mailings).in_state(MailState.QUEUED)
        held_back, put_off = ([each for each in queued if each.awaits_a_person is flag] for flag in (True, False))
        if step.due_at and step.is_resting:
            yield _put_off(put_off, step.due_at.astimezone(books.settings.zone))
        elif step.due_at or not held_back:
            yield replace(_in_hand(step, "The mail", NextStep("send it again"), books.settings), page="/mail")
        if held_back:
            next_step = "Mend the cause, then send it again."
            yield AttentionItem("failed", "The mail", _replies(held_back), next_step, page="/mail")
    if refused := list(standing_refusals(books)):
        next_step = "See that the member's address is right, and send it again."
        yield AttentionItem("refused", counted(len(refused), "message"), _replies(refused), next_step, page="/mail")
    if unknown := unknown_outcomes(books):
        next_step = "Ask the member whether it arrived. Then say that it did, or send that member's again."
        subject, command = counted(len(unknown), "message"), f"mail confirm {unknown[0].carrier}"
        yield AttentionItem("unknown", subject, _replies(unknown), next_step, command=command, page="/mail")


def _put_off(waiting: Sequence[Mailing], until: datetime) -> AttentionItem:
    reasons = [f"{counted(len(waiting), 'message')} will be tried again, from {until:%Y-%m-%d %H:%M %Z}."]
    reasons += list(dict.fromkeys(each.reply for each in waiting if each.reply))[:5]
    next_step = f"Keep the server or a worker running, and it is tried for {TRIED_FOR.days} days. Or send it again now."
    return AttentionItem("waiting", "The mail", reasons, next_step, page="/mail")


def _replies(mailings: Sequence[Mailing]) -> list[str]:
    return [f"{each.invoice or each.user_name}, to {each.address}: {each.reply}" for each in mailings[:20]]


def _remittance(books: Books) -> Iterator[AttentionItem]:
    if proposal := proposed_remittance(books):
        reasons = [f'{proposal.actor} proposes "{" ".join((proposal.text or "").split())}".']
        next_step = "Have a second person check it with the bank, and approve or reject it."
        yield AttentionItem("held", "How to pay", reasons, next_step, command="remittance approve", page="/settings")


def _disputes(books: Books) -> Iterator[AttentionItem]:
    if found := [each for each in books.open(Disputes).all() if not each.ending]:
        reasons = [
            f"Dispute {each.id}, since {each.opening.day}, is about {dollars(each.amount)} of invoice {each.invoice}."
            + (" The member wrote last." if (each.opening, *each.notes)[-1].is_the_members else "")
            for each in found[:20]
        ]
        subject, next_step = counted(len(found), "dispute"), "Answer the member, and end each once it is decided."
        yield AttentionItem("disputed", subject, reasons, next_step, command="report disputes", page="/disputes")


def _verification(books: Books) -> Iterator[AttentionItem]:
    if (last := books.open(Verifications).latest(finished=True)) and last.verdict and last.verdict.problems:
        next_step = "Stop the workers, and follow the runbook. Then verify again."
        subject, reasons = "The last verification", last.verdict.problems[:3]
        yield AttentionItem("failed", subject, reasons, next_step, command="verification start", page="/audit")
    for step in books.open(Steps).unfinished(Task.VERIFICATION):
        resume = NextStep("verify again", "verification start")
        yield replace(_in_hand(step, "The verification", resume, books.settings), page="/audit")


def _in_hand(step: Step, subject: str, resume: NextStep, settings: Settings) -> AttentionItem:
    reasons = [f"At the {step.task.label} step" + (f": {step.outcome}" if step.outcome else ".")]
    if step.due_at is None:
        return AttentionItem("failed", subject, reasons, f"Mend the cause, then {resume.text}.", command=resume.command)
    if clock.now() - step.due_at > timedelta(seconds=settings.stalled_seconds):
        return AttentionItem(
            "stalled", subject, reasons, "See that the server, or a worker and its broker, is running.", command="serve"
        )
    return AttentionItem("running", subject, reasons, "Wait for it.")


def _new_deliveries(books: Books, run: Run) -> str:
    deliveries = books.new_deliveries(run)
    return f"delivery {', '.join(map(str, deliveries))}" if deliveries else "a withdrawal"


def _rejections(books: Books) -> Iterator[AttentionItem]:
    for delivery in open_rejections(books):
        reasons = [str(fault) for fault in delivery.faults[:3]]
        if more := delivery.faults[3:]:
            reasons.append(f"and {len(more)} more")
        next_step = "Mend it and send it again, or dismiss it."
        subject, command = f"Delivery {delivery.id}, {delivery.name}", f"withdraw {delivery.id} --reason …"
        yield AttentionItem("rejected", subject, reasons, next_step, delivery=delivery.id, command=command)


def _reapportionments(books: Books) -> Iterator[AttentionItem]:
    latest = books.history.latest
    for year, inputs in latest.years.items() if latest else ():
        due = final_due(year)
        if latest and not is_final(inputs.terms) and due <= latest.quarter.next:
            late = due <= latest.quarter
            reason = f"It {'was' if late else 'is'} due in {due}. It blocks nothing."
            subject = f"The final reapportionment of policy year {year}"
            yield AttentionItem("late" if late else "due", subject, [reason], "Deliver its final assignments.")


def _opening(books: Books) -> Iterator[AttentionItem]:
    payments = DeliveredPayments.with_those_waiting(books)
    if early := [payments.row(number) for number in payments.before_opening]:
        subject = f"{counted(len(early), 'payment')} dated in or before the opening quarter"
        reason = f"Not booked, since the member has no opening balance: {listed([p.reference for p in early])}."
        yield AttentionItem(
            "ignored",
            subject,
            [reason],
            "Deliver opening_balances, or void each payment.",
            command="void REFERENCE --reason …",
            page="/billing",
        )
    if why := opens_too_late(books, books.settings):
        yield AttentionItem(
            "ignored", "The setting opening_quarter", [why], "Remove it, or begin a new database.", page="/settings"
        )


def _closeouts(books: Books) -> Iterator[AttentionItem]:
    latest, delivered = books.history.latest, books.workings.closeouts(books.newest)
    if latest is None or not delivered:
        return
    if ahead := [f"The {each} is dated {each.quarter}." for each in delivered if each.quarter > latest.quarter]:
        next_step = "They post, after any approval, once their quarter has its results."
        yield AttentionItem("pending", counted(len(ahead), "closeout"), ahead[:20], next_step, page="/estates")
    coming = {each.row.carrier for each in delivered if each.version not in latest.version_ids}
    for estate in estates(MemberAccounts(books), latest, up_to_today=True):
        if estate.carrier not in coming and (cents := min(-estate.left, estate.written_off - estate.recovered)) > 0:
            reason = f"It has paid, or been credited, {dollars(cents)} of a debt that is written off."
            next_step = "If that is right, deliver a recovery, so that the members get it back."
            yield AttentionItem("in credit", f"The estate of {estate.carrier}", [reason], next_step, page="/estates")


def _upgrade(books: Books) -> Iterator[AttentionItem]:
    notices = books.open(EarlierRecords).notices(len(books.closed))
    names = books.workings.names(books.newest) if notices else {}
    who = {code: f"{code} {names.get(code, '')}".strip() for code in notices}
    if reasons := [f"{who[code]}: {text}" for code, text in notices.items()]:
        subject = f"{counted(len(notices), 'member')} on which the earlier release's reports disagreed with the book"
        next_step = (
            "No whole balance has changed, and the book follows the issued invoices. This goes with the next close."
        )
        yield AttentionItem("changed", subject, reasons, next_step, page="/reports/accounts")
