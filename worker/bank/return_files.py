"""Stores what a return file says of the pay runs' entries."""

from collections.abc import Iterator, Sequence

from adapters import nacha
from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import PayEntry, PayRun, PayRuns, Return, RunAction
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.errors import RefusedError
from adapters.exports.wording import return_reason
from adapters.intake.bank.bank_files import BankFiles
from domain.bank.lines import entries_named_in
from domain.bank.returns import AchReturn, Meaning, correction_in, is_a_change, meaning_of
from domain.money import dollars
from worker.bank import member_details


def store_returns(books: Books, delivery: int, files: BankFiles, actor: str) -> list[str]:
    """Returns what the sender should be told."""
    if not files.returns:
        return []
    store, told, found = books.open(PayRuns), list[str](), list[Return]()
    runs = [run for run in store.all().values() if RunAction.APPROVE in run.events]
    finder = _Finder(books, runs)
    known = {(each.entry, each.code) for each in store.returns()}
    for each in files.returns:
        entry = finder.entry_of(each)
        if entry is None:
            told.append(_ask_about_stray(books, delivery, each))
            continue
        found.append(Return(entry.id, delivery, each.code, each.day))
        said = what_the_bank_says(entry, each.code)
        if (entry.id, each.code) in known:
            told.append(f"{said} That was known already.")
            continue
        known.add((entry.id, each.code))
        books.open(Outbox).add(Severity.WARNING, f"The bank has news of a payment of pay run {entry.run}", said)
        told.append(said)
        if meaning_of(each.code) is Meaning.DETAILS_CHANGED:
            told += _propose(books, entry, each.code, each.corrected, actor)
    store.add_returns(found)
    return told


def what_the_bank_says(entry: PayEntry, code: str | None) -> str:
    """With no code, only a statement or a person has told of the return."""
    payment, reason = f"{dollars(entry.payout.amount)} for {entry.payout.invoice}", return_reason(code)
    match meaning_of(code) if code else Meaning.RETURNED:
        case Meaning.DUPLICATE:
            return f"The member's bank got the {payment} twice, and sent the copy back: {code}. The first stands."
        case Meaning.DISPUTED:
            return f"An earlier return of the {payment} is disputed between the banks: {code}."
        case Meaning.DETAILS_CHANGED | Meaning.OTHER_CHANGE:
            return f"The {payment} was paid, and the member's bank asks for a change: {reason}."
        case _:
            return f"{payment} came back: {reason}."


class _Finder:
    def __init__(self, books: Books, runs: Sequence[PayRun]) -> None:
        entries = [entry for run in runs for entry in run.entries]
        self._approved_on = {run.id: books.settings.day_of(run.events[RunAction.APPROVE].at) for run in runs}
        self._details, self._routing = books.open(BankDetails).all(), books.settings.ach.routing
        self._by_id = {entry.id: entry for entry in entries}
        self._by_trace = {nacha.trace_ending(entry.id): entry for entry in entries}

    def entry_of(self, told: AchReturn) -> PayEntry | None:
        """Some banks rewrite the identification, and some the trace. If they name two entries, neither is sure."""
        named = [self._by_id.get(entry) for entry in entries_named_in(told.identification)]
        found = {self._by_trace.get(told.trace[-7:]), *named}
        fitting = [entry for entry in found if entry and self._fits(told, entry)]
        return fitting[0] if len(fitting) == 1 else None

    def _fits(self, told: AchReturn, entry: PayEntry) -> bool:
        """After a restore, a new entry can have the number of one that the pool has forgotten."""
        has_its_amount = is_a_change(told.code) or entry.payout.amount == told.amount
        return has_its_amount and told.day >= self._approved_on[entry.run] and not self._is_anothers(told, entry)

    def _is_anothers(self, told: AchReturn, entry: PayEntry) -> bool:
        """A bank may rewrite both the name and the account, but not into another member's."""
        if not told.account or told.name.upper() == nacha.name_in_file(entry.payout.name):
            return False
        holders = {each.carrier for each in self._details.values() if each.shown and each.may_end_with(told.account)}
        if holders:
            return entry.payout.carrier not in holders
        has_our_trace = told.trace.startswith(self._routing[:8])
        return not (has_our_trace or entries_named_in(told.identification))


def _ask_about_stray(books: Books, delivery: int, told: AchReturn) -> str:
    what = "a notification of change" if is_a_change(told.code) else f"a return of {dollars(told.amount)}"
    text = (
        f"{told.file}, row {told.row} has {what} that fits no entry of a pay run, and has changed nothing: "
        f"{return_reason(told.code)}. Its trace number is {told.trace}."
    )
    subject = f"{told.trace} {told.code} {told.day}"
    question = Question(Topic.STRAY_RETURN, subject, "", text, delivery=delivery)
    # It may be of a run that a restore has forgotten, and the account has failed all the same.
    approved = books.open(BankDetails).approved() if told.account and meaning_of(told.code).stops_the_details else {}
    stopping = [
        question._replace(subject=f"{subject} {carrier}", carrier=carrier, stops_payment=True)
        for carrier, details in approved.items()
        if details.may_end_with(told.account)
    ]
    store = books.open(Questions)
    answered = {each.subject for each in store.answered_by_a_person(Topic.STRAY_RETURN).values()}
    store.ask(each for each in stopping or [question] if each.subject not in answered)
    return text


def _propose(books: Books, entry: PayEntry, code: str, corrected: str, actor: str) -> Iterator[str]:
    """In the sender's name, so that nobody can change an account alone by writing such a file."""
    store, carrier = books.open(BankDetails), entry.payout.carrier
    used, in_force = store.all()[entry.payout.details], store.approved().get(carrier)
    if in_force is None or not member_details.are_the_same(books, used, in_force):
        return
    try:
        if carrier in store.proposed():
            raise RefusedError("Another change is waiting.")
        correction = None if corrected.startswith("XX") else correction_in(code, corrected)
        if correction is None:
            raise RefusedError("The file's new details cannot be read.")
        changes = {name: value for name, value in correction._asdict().items() if value is not None}
        shown = member_details.propose(books, carrier, member_details.opened(books, used)._replace(**changes), actor)
    except RefusedError as refusal:
        why = " ".join(problem.cause for problem in refusal.problems)
        yield f"No new details are proposed for {carrier}. {why} Ask the member for them."
    else:
        yield f"New details are proposed for {carrier}: {shown}. Someone else must approve them."
