"""Questions that are answered in words: asking them, letting them lapse, and answering them."""

from collections.abc import Collection, Iterable

from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.books import Books
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError, RefusedError, see_report
from worker.reasons import checked_reason


def keep_asking(books: Books, due: Iterable[Question], asked: Collection[int]) -> None:
    """Makes these the open questions in place of those `asked`. What a person has answered is not asked again."""
    store, wanted = books.open(Questions), {question[:2]: question for question in due}
    still_open = store.open()
    store.lapse(number for number in asked if still_open[number][:2] not in wanted)
    kinds = {question.kind for question in wanted.values()}
    known = {each[:2] for each in (*still_open.values(), *store.answered_by_a_person(*kinds).values())} if kinds else ()
    store.ask(question for key, question in wanted.items() if key not in known)


def open_question(books: Books, number: int) -> Question:
    store = books.open(Questions)
    if question := store.open().get(number):
        return question
    if actor := store.who_answered(number):
        raise RefusedError(f"Question {number} has already been answered, by {actor}.")
    raise NotFoundError(f"No question {number} is open.", next_step=see_report("questions"))


def answer(books: Books, number: int, actor: str, reason: str) -> None:
    question, reason = open_question(books, number), checked_reason(reason)
    books.open(Questions).answer([number], actor, reason)
    books.open(AuditLog).add(actor, "answer", f"question {number}", reason)
    if question.stops_payment:
        body = f"{question.text}\n{actor} answered: {reason}"
        books.open(Outbox).add(Severity.WARNING, f"Question {number} no longer stops a payment", body)


def withhold(books: Books, carrier: str, actor: str, reason: str) -> None:
    reason = checked_reason(reason)
    if carrier not in books.workings.names(books.newest):
        raise NotFoundError(f"No premiums know a carrier {carrier}.", "carrier")
    if carrier in withheld(books):
        raise RefusedError(f"{carrier} is already withheld.", "carrier")
    text = f"{actor} has withheld it from pay runs: “{reason}”."
    books.open(Questions).ask([Question(Topic.WITHHELD, carrier, carrier, text, stops_payment=True)])
    books.open(AuditLog).add(actor, "withhold", f"member {carrier}", reason)


def release(books: Books, carrier: str, actor: str, reason: str) -> None:
    if (number := withheld(books).get(carrier)) is None:
        raise RefusedError(f"{carrier} is not withheld.", "carrier")
    answer(books, number, actor, reason)


def withheld(books: Books) -> dict[str, int]:
    """Each member that is, with the number of its question."""
    return {question.carrier: number for number, question in books.open(Questions).open(Topic.WITHHELD).items()}


def ask_about_restore(books: Books) -> None:
    """The backup knows nothing of a file that was fetched after it was made."""
    store = books.open(Questions)
    text = (
        f"The pool was restored from a backup on {books.settings.today}. Whatever was paid after that backup was made "
        "is not in the book, and could be paid again."
    )
    store.lapse(store.open(Topic.RESTORE))
    store.ask([Question(Topic.RESTORE, str(books.settings.today), "", text, stops_payment=True)])
