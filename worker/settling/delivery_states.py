"""What has become of each delivery, and which rejections nobody has yet dealt with."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import PurePosixPath
from typing import NamedTuple

from adapters.database.bank.statements import BankStatements
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.database.operations.audit import AuditLog, AuditSelection
from adapters.database.settlement.runs import Runs, State
from domain.inputs.rows import REFERENCED_TABLES, Table
from domain.inputs.versions import UNDATED, InForce, Version, duplicates, that_count
from domain.quarter import Quarter
from worker.accounts.delivered_payments import DeliveredPayments


class DeliverySummary(NamedTuple):
    delivery: Delivery
    state: str
    tables: set[str]
    quarters: set[Quarter]
    versions: int
    in_force: int  # How many of those are the newest of their key.
    is_the_banks: bool


def _versions_with_rivals(books: Books) -> list[Version]:
    """Every version, but for the payments whose references came only once. Those far outnumber the rest."""
    payments = books.open(Payments)
    others = books.version_index(*(table for table in Table if table is not Table.PAYMENTS))
    return sorted({*others.catalog.values(), *payments.versions(payments.repeated_references())})


def delivery_summaries(books: Books) -> Iterator[DeliverySummary]:
    deliveries, every = books.open(Deliveries), _versions_with_rivals(books)
    withdrawn = deliveries.withdrawn()
    newest = InForce(that_count(every, withdrawn))
    repeats = duplicates(version for version in every if version.delivery not in withdrawn)
    held: dict[int, list[Version]] = defaultdict(list)
    for version in every:
        held[version.delivery].append(version)
    of_the_bank, payment_counts = books.open(BankStatements).deliveries(), books.open(Payments).counts_by_delivery()
    for delivery in deliveries.all():
        versions, payments = held[delivery.id], payment_counts[delivery.id]
        unrivalled = payments.total() - sum(version.table is Table.PAYMENTS for version in versions)
        state, is_the_banks = delivery.state(delivery.id in withdrawn), delivery.id in of_the_bank
        is_all_repeats = bool(versions) and not unrivalled and all(version in repeats for version in versions)
        yield DeliverySummary(
            delivery=delivery,
            state="duplicate" if state == "accepted" and is_all_repeats and not is_the_banks else state,
            tables={*(version.table for version in versions), *([Table.PAYMENTS] if payments else [])},
            quarters={*(version.quarter for version in versions), *payments} - {UNDATED},
            versions=len(versions) + unrivalled,
            in_force=sum(version in newest for version in versions) + (0 if delivery.id in withdrawn else unrivalled),
            is_the_banks=is_the_banks,
        )


def standing_versions(books: Books) -> set[Version]:
    """Those that count in their own quarter, apart from payments and memos."""
    return {part for alike in _rivals(books) for part in _standing(alike)}


def replaced_deliveries(books: Books) -> dict[int, list[int]]:
    """Those of which nothing counts even in its own quarter, each with the deliveries that stand over it."""
    still_counting = _of_separate_items(books)
    over = defaultdict[int, set[int]](set)
    for alike in _rivals(books):
        standing = _standing(alike)
        still_counting.update(version.delivery for version in standing)
        for version in alike:
            if version not in standing:
                over[version.delivery].add(standing[0].delivery)
    return {delivery: sorted(later) for delivery, later in over.items() if delivery not in still_counting}


def _of_separate_items(books: Books) -> set[int]:
    """Each delivery of payments, of memos or of the bank's holds different ones, whatever its files are called."""
    return books.open(BankStatements).deliveries().union(*map(books.open(Deliveries).holding, REFERENCED_TABLES))


def _rivals(books: Books) -> Iterable[list[Version]]:
    """The versions that have not been withdrawn, by table, key and quarter."""
    rivals = defaultdict[tuple[Table, str, Quarter], list[Version]](list)
    for version in books.version_index(*(table for table in Table if table not in REFERENCED_TABLES)).versions:
        rivals[version.table, version.key, version.quarter].append(version)
    return rivals.values()


def _standing(alike: list[Version]) -> Sequence[Version]:
    """Amendments with no whole version in their quarter all stand, since they amend an earlier one."""
    whole = InForce(alike).get(alike[0].table, alike[0].key) if len(alike) > 1 else None
    return whole.parts if whole else alike


class WithdrawalRecord(NamedTuple):
    actor: str
    at: datetime
    reason: str
    held_runs: list[int]  # Those that must be approved before its cash is taken back.
    reversed_with: Quarter | None  # The next quarter, if its own is closed and that has yet to settle.


def withdrawal_of(books: Books, delivery: int) -> WithdrawalRecord | None:
    deliveries, payments = books.open(Deliveries), books.open(Payments)
    withdrawal = deliveries.withdrawals().get(delivery)
    if withdrawal is None:
        return None
    entries = books.open(AuditLog).selected(AuditSelection(action="withdraw", subject=f"delivery {delivery}"))
    reasons = [entry.reason for entry in entries]
    own = DeliveredPayments(books, payments.references_in(delivery))
    numbers = {own.numbers[version.digest] for version in own.catalog.values() if version.delivery == delivery}
    held = [hold.id for hold in payments.holds(State.HELD) if any(each.number in numbers for each in hold.changes)]
    run, latest = books.open(Runs).unfinished(), books.history.latest
    is_still_posted = latest is not None and any(version.delivery == delivery for version in latest.every_input)
    if is_still_posted and run and run.state is State.HELD:
        held.append(run.id)
    is_waiting = latest and is_still_posted and run is None and latest.quarter in books.closed
    return WithdrawalRecord(
        actor=withdrawal.actor,
        at=withdrawal.at,
        reason=" ".join(reasons),
        held_runs=sorted(held),
        reversed_with=latest.quarter.next if latest and is_waiting else None,
    )


def open_rejections(books: Books) -> Iterator[Delivery]:
    """A rejection stands until it is withdrawn, or files of the same names or bytes are accepted after it."""
    deliveries = books.open(Deliveries)
    for delivery in deliveries.rejected():
        if not deliveries.came_again(delivery.id) and not _resent(books, delivery, deliveries.all(after=delivery.id)):
            yield delivery


def _resent(books: Books, rejected: Delivery, later: list[Delivery]) -> bool:
    deliveries = books.open(Deliveries)

    def stems(delivery: Delivery) -> set[str]:
        return {PurePosixPath(name).stem.lower() for name in deliveries.file_names(delivery.id)}

    wanted, paying = stems(rejected), _of_separate_items(books)
    accepted = (delivery for delivery in later if not delivery.faults and delivery.id not in paying)
    return any(delivery.name == rejected.name or (wanted and wanted <= stems(delivery)) for delivery in accepted)
