"""The statements and reminders that were refused or dropped, or that may not have gone, for as long as that matters."""

from collections import defaultdict
from collections.abc import Iterator

from adapters.database.billing.mailings import Mailing, Mailings, MailKind, MailState
from adapters.database.books import Books
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError
from adapters.exports.wording import counted
from worker.accounts.directory import Directory


def standing_refusals(books: Books) -> Iterator[Mailing]:
    """A refusal is shown while the member keeps that address, until later mail reaches it.

    A statement of the last close is also shown, refused or dropped, until it has gone to some address.
    """
    refused = [*_last_tries(books, MailState.REFUSED), *_last_tries(books, MailState.DROPPED)]
    members, mailings = Directory(books).today if refused else {}, books.open(Mailings)
    for each, has_gone_elsewhere in refused:
        is_kept = each.carrier in members and each.address in members[each.carrier].emails
        is_needed = each.kind is MailKind.STATEMENT and each.closing == books.issues[-1].id and not has_gone_elsewhere
        if is_needed or (is_kept and each.state is MailState.REFUSED and mailings.last_sent_to(each.address) < each.id):
            yield each


def unknown_outcomes(books: Books) -> list[Mailing]:
    """Of the last invoices only, since those replace all before them."""
    return [each for each, _ in _last_tries(books, MailState.UNKNOWN) if each.closing == books.issues[-1].id]


def confirm_arrival(books: Books, carrier: str, actor: str) -> int:
    own = [each for each in unknown_outcomes(books) if each.carrier == carrier]
    if not own:
        raise NotFoundError(f"No mail to {carrier} has an unknown outcome.", "carrier")
    for each in own:
        books.open(Mailings).mark_sent(each, f"{actor} says that it arrived.")
    books.open(AuditLog).add(actor, "confirm mail", f"member {carrier}", counted(len(own), "message"))
    return len(own)


def _last_tries(books: Books, state: MailState) -> Iterator[tuple[Mailing, bool]]:
    """Those that have not been asked for again, each with whether its invoice has gone to any address."""
    mailings = books.open(Mailings)
    for closing, kind in sorted({(each.closing, each.kind) for each in mailings.in_state(state) if each.closing}):
        by_invoice = defaultdict(list)
        for mailing in mailings.of(closing, kind):
            by_invoice[mailing.invoice].append(mailing)
        for tries in by_invoice.values():
            has_gone = any(each.state is MailState.SENT for each in tries)
            for each in tries:
                later = (other for other in tries if other.id > each.id and other.carrier == each.carrier)
                is_asked_again = any(
                    other.address == each.address or other.requested_at != each.requested_at for other in later
                )
                if each.state is state and not is_asked_again:
                    yield each, has_gone
