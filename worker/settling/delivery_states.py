"""What has become of each delivery, and which rejections nobody has yet dealt with."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries, Delivery
from domain.inputs.rows import Table
from domain.inputs.versions import InForce, Version, duplicates


class DeliverySummary(NamedTuple):
    delivery: Delivery
    state: str
    versions: list[Version]
    in_force: int  # How many of those are the newest of their key.
    is_the_banks: bool


def delivery_summaries(books: Books) -> list[DeliverySummary]:
    return books.remember(_summaries, lambda: list(_summaries(books)))


def _summaries(books: Books) -> Iterator[DeliverySummary]:
    deliveries = books.open(Deliveries)
    index = books.version_index()
    newest, repeats = InForce(index.versions), duplicates(index.received)
    held: dict[int, list[Version]] = defaultdict(list)
    for version in index.catalog.values():
        held[version.delivery].append(version)
    of_the_bank = books.open(BankStatements).deliveries()
    for delivery in deliveries.all():
        versions, state = held[delivery.id], delivery.state(delivery.id in index.withdrawn)
        if (
            state == "accepted"
            and versions
            and delivery.id not in of_the_bank
            and all(version in repeats for version in versions)
        ):
            state = "duplicate"
        yield DeliverySummary(
            delivery, state, versions, sum(version in newest for version in versions), delivery.id in of_the_bank
        )


def open_rejections(books: Books) -> Iterator[Delivery]:
    """A rejection stands until it is withdrawn, or files of the same names are accepted after it."""
    deliveries = books.open(Deliveries)
    every, withdrawn = deliveries.all(), deliveries.withdrawn()
    for index, delivery in enumerate(every):
        if delivery.faults and delivery.id not in withdrawn and not _resent(books, delivery, every[index:]):
            yield delivery


def _resent(books: Books, rejected: Delivery, later: list[Delivery]) -> bool:
    deliveries = books.open(Deliveries)

    def stems(delivery: Delivery) -> set[str]:
        return {PurePosixPath(name).stem.lower() for name in deliveries.file_names(delivery.id)}

    # Each file of payments, or of the bank's, holds different ones, whatever it is called.
    wanted, paying = stems(rejected), deliveries.holding(Table.PAYMENTS) | books.open(BankStatements).deliveries()
    accepted = (delivery for delivery in later if not delivery.faults and delivery.id not in paying)
    return any(delivery.name == rejected.name or (wanted and wanted <= stems(delivery)) for delivery in accepted)
