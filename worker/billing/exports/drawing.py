"""Draws statements into a folder, or a batch of them into the database."""

import io
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple
from zipfile import ZipFile

from adapters.database.billing.statement_batches import MOST_BATCHES, StatementBatches
from adapters.database.settlement.steps import Steps, Task
from adapters.exports.statements.files import RENDERERS
from adapters.exports.statements.on_cores import Drawn, draw_each
from domain.money import Cents
from worker.billing.statements import Statements, statement_file_name
from worker.installation import Installation
from worker.leases import Progress, leased


class Totals(NamedTuple):
    statements: int
    carried_forward: Cents


def draw_statements(
    statements: Statements, forms: Sequence[str], keep: Callable[[str, bytes], object], show: Progress, cores: int = 1
) -> Totals:
    """`keep` takes each file's name and bytes. A file that was issued is never drawn again."""
    drawn: Iterable[Drawn]
    if statements.are_issued:
        drawn = ((each, [statements.file(each, form)[1] for form in forms]) for each in statements)
    else:
        drawn = draw_each(statements, forms, cores)
    written = carried_forward = 0
    for statement, files in drawn:
        for form, content in zip(forms, files, strict=True):
            keep(statement_file_name(statement, form), content)
        written, carried_forward = written + 1, carried_forward + statement.account.carried_forward
        show(written, len(statements.addressees))
    return Totals(written, carried_forward)


def batch_step(installation: Installation, batch_id: int) -> str:
    """The last batch to finish queues the publishing, in the same transaction."""
    closing_id, archive = batch_id // MOST_BATCHES, io.BytesIO()
    with leased(installation, Task.STATEMENTS, batch_id, "statement") as show, installation.database.read() as books:
        closing = next(closing for closing in books.closed.values() if closing.id == closing_id)
        batch = next((each for each in books.open(StatementBatches).of(closing_id) if each.id == batch_id), None)
        if batch is None:
            return "done by another worker"
        statements = Statements(books, closing.billing, closing.quarter)
        statements.keep_part(batch.part, batch.parts)
        with ZipFile(archive, "w") as files:
            totals = draw_statements(statements, list(RENDERERS), files.writestr, show)
    outcome = f"drew {totals.statements:,} statements"
    with installation.database.write() as books:
        batches, steps = books.open(StatementBatches), books.open(Steps)
        undrawn = [each.id for each in batches.of(closing_id) if each.statements is None]
        if batch_id in undrawn:
            batches.finish(batch_id, *totals, archive.getvalue())
            steps.finish(Task.STATEMENTS, batch_id, outcome)
        if undrawn == [batch_id]:
            steps.queue(Task.EXPORTS, closing_id)
    return outcome
