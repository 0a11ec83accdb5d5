"""What a run moves, and why."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, State
from domain.inputs.rows import SETTLED_TABLES
from domain.inputs.versions import that_count
from domain.money import Cents
from domain.settlement.causes import Cause, Causes
from domain.settlement.ledger import Reason
from domain.settlement.positions import Gross, gross
from worker.settling.posting import due


class Movement(NamedTuple):
    """One reason's cash in the policy years that have the same causes."""

    reason: Reason
    years: list[int]
    causes: list[Cause]
    nets: Counter[str]  # By the member that pays or is paid.

    @property
    def gross(self) -> Gross:
        return gross(self.nets.values())


def causes_of(books: Books, run: Run) -> Causes:
    withdrawals = books.open(Deliveries).withdrawals().items()
    withdrawn = {number: each.after_delivery for number, each in withdrawals if each.at <= run.created_at}
    known = (
        v for v in books.version_index(*SETTLED_TABLES).catalog.values() if v.id <= max(run.version_ids, default=0)
    )
    return Causes(books.history_before(run), books.settlement(run), that_count(known, withdrawn), withdrawn)


def movements(books: Books, run: Run, causes: Causes) -> list[Movement]:
    nets: dict[tuple[int, str], dict[str, Cents]] = defaultdict(lambda: defaultdict(int))
    for year, reason, payee, cents in _amounts(books, run):
        nets[year, reason][payee] += cents
    found: dict[object, Movement] = {}
    for (year, why), net in sorted(nets.items()):
        if any(net.values()):
            reason = Reason(why)
            behind = causes.of(year, reason)
            alike = reason, frozenset((kind, version.table, version.delivery) for kind, version in behind)
            movement = found.setdefault(alike, Movement(reason, [], [], Counter()))
            movement.years.append(year)
            movement.causes.extend(cause for cause in behind if cause not in movement.causes)
            movement.nets.update(net)
    return sorted(found.values(), key=lambda movement: -sum(movement.gross))


def _amounts(books: Books, run: Run) -> Iterator[tuple[int, str, str, Cents]]:
    if run.state is State.POSTED:
        yield from books.open(Ledger).amounts([run.id])
    elif run.state is State.HELD:
        for batch in due(books, books.settlement(run)):
            yield from ((r.policy_year, r.reason, r.payee, r.amount) for r in batch.records())
