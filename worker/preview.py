"""What a delivery would do: the real posting code, in a transaction that is rolled back."""

from dataclasses import dataclass

from adapters.database.books import Books
from adapters.database.deliveries import Delivery
from adapters.database.runs import Run
from adapters.intake.reading import Reading
from adapters.settings import Settings
from domain.controls import Trip
from domain.money import Cents
from domain.positions import amount
from domain.quarter import Quarter
from domain.schedule import Wait
from worker.deliveries import store
from worker.installation import Installation
from worker.planning import plan
from worker.posting import post, tripped


@dataclass(frozen=True)
class PreviewedRun:
    quarter: Quarter
    opening: bool
    trips: list[Trip]
    amounts: list[tuple[str, str, Cents]]  # Carrier, name and net amount, those who pay most first.


@dataclass(frozen=True)
class Preview:
    delivery: Delivery
    runs: list[PreviewedRun]
    waits: list[Wait]


def preview(installation: Installation, reading: Reading) -> Preview:
    runs = []
    with installation.database.rehearse() as books:
        delivery = store(books, reading, "")
        while not delivery.faults and (run := plan(books)):
            runs.append(_rehearse(books.reread(), run, installation.settings))
        return Preview(delivery, runs, books.reread().schedule.waits())


def _rehearse(books: Books, run: Run, settings: Settings) -> PreviewedRun:
    trips = tripped(books, run, settings)
    post(books, run)
    net = {payee: amount(cash) for payee, _, cash in books.ledger.cash_by_payee(run.id)}
    names = books.workings.names(books.newest)
    carriers = sorted(net, key=lambda carrier: (net[carrier], carrier))
    return PreviewedRun(run.quarter, run.opening, trips, [(code, names.get(code, ""), net[code]) for code in carriers])
