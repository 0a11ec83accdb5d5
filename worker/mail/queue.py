"""Puts mail in the queue, and sees that a worker will come for it."""

from collections.abc import Sequence
from datetime import timedelta

from adapters.database.billing.mailings import Addressee, Mailings, MailKind
from adapters.database.books import Books
from adapters.database.settlement.steps import Steps, Task
from adapters.mail.addresses import read_sender

MAIL_STEP = 1
TRIED_FOR = timedelta(days=5)  # RFC 5321, section 4.5.4.1.


def not_set_up(books: Books) -> str | None:
    lacking = [name for name in ("smtp_url", "mail_from") if not getattr(books.settings, name)]
    return (
        f"Mail cannot be sent until {' and '.join(lacking)} {'are' if lacking[1:] else 'is'} set." if lacking else None
    )


def enqueue(books: Books, kind: MailKind, to: Sequence[Addressee], actor: str, closing: int | None = None) -> None:
    books.open(Mailings).add(closing, kind, to, read_sender(books.settings.mail_from).domain, actor)
    _wake(books)


def resume(books: Books) -> None:
    """For a person who may have mended the cause. What has failed or been put off is tried at once."""
    mailings = books.open(Mailings)
    if mailings.queued():
        mailings.start_afresh()
        _wake(books)


def _wake(books: Books) -> None:
    steps = books.open(Steps)
    step = steps.get(Task.MAIL, MAIL_STEP)
    if step is None or step.due_at is None or step.is_resting:
        steps.queue(Task.MAIL, MAIL_STEP)
