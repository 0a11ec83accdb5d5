"""What needs a person at the bank's end."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayRun
from adapters.database.books import Books
from adapters.exports.wording import counted
from domain.controls.control import listed
from domain.money import dollars
from domain.settlement.positions import gross
from worker.cash.run_entries import RunEntries
from worker.operations.attention import AttentionItem
from worker.paying.keys import beyond_the_key
from worker.paying.pay_runs import state_of, why_stopped
from worker.questions.open_questions import UNMATCHED, open_questions, with_members

_SHOWN_BY = timedelta(days=5)  # After a run's date, by when a statement should have shown it.
_MOST_LISTED = 20


def bank_items(books: Books) -> Iterator[AttentionItem]:
    yield from question_items(books)
    yield from _details(books)
    runs = RunEntries(books)
    for run in runs.runs.values():
        yield from _run(runs, run)


def question_items(books: Books) -> Iterator[AttentionItem]:
    if left := books.open(CountedLines).left_to_match().values():
        received, paid = gross(left)
        reason = f"{dollars(received)} received and {dollars(paid)} paid are in no member's balance."
        next_step = f"{UNMATCHED.advice} The questions report lists them."
        subject, command = counted(len(left), "bank line"), "bank-line match LINE --part WHOSE=AMOUNT"
        yield AttentionItem(UNMATCHED.state, subject, [reason], next_step, command=command, page="/bank")
    by_heading = defaultdict(list)
    for question in open_questions(books):
        by_heading[question.heading].append(question)
    for heading, questions in by_heading.items():
        reasons = with_members(books, questions[:_MOST_LISTED])
        if more := questions[_MOST_LISTED:]:
            reasons.append(f"And {len(more):,} more, which the questions report lists.")
        command = questions[0].command if len(questions) == 1 else "report questions"
        yield AttentionItem(heading.state, heading.title, reasons, heading.advice, command=command, page="/questions")


def _details(books: Books) -> Iterator[AttentionItem]:
    if proposed := books.open(BankDetails).proposed():
        next_step = "Someone else must approve them."
        reasons, command = [f"For {listed(proposed)}."], "bank-details approve CARRIER --routing …"
        yield AttentionItem("held", "New bank details", reasons, next_step, command=command, page="/bank-details")
    if lost := beyond_the_key(books):
        cause = "does not open" if books.settings.bank_key else "is not set, and is needed for"
        reasons = [f"The setting bank_key {cause} {listed(lost, 5)}."]
        next_step = "Give every process the key that sealed them. If it is lost, enter the details again."
        yield AttentionItem("missing", "The key to the bank details", reasons, next_step, page="/bank-details")


def _run(runs: RunEntries, run: PayRun) -> Iterator[AttentionItem]:
    subject, state, page = f"Pay run {run.id}", state_of(runs, run), f"/pay-runs/{run.id}"
    if state not in ("proposed", "approved"):
        return
    summary = f"{counted(len(run.entries), 'payment')}, {dollars(run.total)} in all."
    if (stopped := why_stopped(runs, run)) and stopped.next_step:
        text, command, _ = stopped.next_step
        yield AttentionItem("held", subject, [summary, stopped.causes], text, command=command, page=page)
    elif state == "proposed":
        next_step, command = "A second person must approve it.", f"pay-run approve {run.id} --reason …"
        yield AttentionItem("held", subject, [summary], next_step, command=command, page=page)
    elif not run.is_fetched:
        next_step, command = "Fetch its file, and give it to the bank.", f"pay-run file {run.id}"
        yield AttentionItem("waiting", subject, [summary], next_step, command=command, page=page)
    elif run.effective and runs.books.settings.today > run.effective + _SHOWN_BY:
        reason = f"It was to be paid on {run.effective}, and no statement has shown all of it."
        yield AttentionItem("late", subject, [reason], "Deliver the bank's statements, or ask the bank.", page=page)
