"""Rows that come again change nothing. But their new file may raise a doubt, or settle one."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.settlement.runs import Runs, State
from domain.inputs.rows import REFERENCED_TABLES, InputRow
from domain.inputs.versions import Draft, Version
from worker.accounts.delivered_payments import DeliveredPayments

_MOST_NAMED = 10


def ask_about_new_doubts(books: Books, drafts: Mapping[Version, Draft], originals: Mapping[Version, Version]) -> None:
    """A payment that is booked or held may come again marked as void. No hold would then show that to anyone."""
    doubted = [copy for copy in originals if copy.table in REFERENCED_TABLES and drafts[copy].rows[0].doubts]
    if not doubted:
        return
    payments, known = DeliveredPayments(books, {copy.key for copy in doubted}), defaultdict[str, set[str]](set)
    for earlier in (each for each in payments.received if each not in drafts):
        known[earlier.digest] |= _causes([payments.row(earlier.id)])
    standing = (copy for copy in doubted if payments.numbers[copy.digest] in payments.in_force)
    new = [copy for copy in standing if _causes(drafts[copy].rows) - known[copy.digest]]
    if not new:
        return
    named = [
        f"{copy.table.removesuffix('s').title()} {copy.key}: {drafts[copy].rows[0].doubts[0]}"
        for copy in new[:_MOST_NAMED]
    ]
    more = [f"So are {len(new) - _MOST_NAMED:,} more."] if len(new) > _MOST_NAMED else []
    delivery = new[0].delivery
    text = " ".join([f"Delivery {delivery} repeats payments, and puts them in doubt.", *named, *more])
    subject = " ".join(str(originals[copy].id) for copy in new[:_MOST_NAMED])
    books.open(Questions).ask([Question(Topic.DOUBTED_COPY, subject, "", text, delivery=delivery)])


def notices_of_old_doubts(
    books: Books, drafts: Mapping[Version, Draft], originals: Mapping[Version, Version]
) -> list[str]:
    """A hold is a stored decision, so a clean copy does not lift it. Its sender is told what does."""
    run = books.open(Runs).unfinished()
    held = {*(run.version_ids if run and run.state is State.HELD else ())}
    held |= {change.number for hold in books.open(Payments).holds(State.HELD) for change in hold.changes}
    clean = (first for copy, first in originals.items() if first.id in held and not _causes(drafts[copy].rows))
    deliveries = {first.delivery for first in clean if _causes(books.workings.rows(first))}
    return [
        f"Delivery {delivery} has the same rows, and is still held for its doubts. Approve it, or withdraw it."
        for delivery in sorted(deliveries)
    ]


def _causes(rows: Sequence[InputRow]) -> set[str]:
    """Without their places, which differ from file to file."""
    return {doubt.partition(": ")[2] for row in rows for doubt in row.doubts}
