"""Writes a closed quarter's statements and journals, whole or not at all."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from pathlib import Path

from adapters import clock
from adapters.database.books import Books
from adapters.database.closings import Closing
from adapters.database.steps import Task
from adapters.exports.journal_files import FORMATS, journal_file_name, write_journal_files
from adapters.exports.manifest import MANIFEST, Manifest, file_hashes
from adapters.exports.names import file_name
from adapters.exports.statement_files import RENDERERS
from adapters.exports.whole import whole_file, whole_folder
from domain.money import fixed_point
from worker.billing.journals import journal_set
from worker.billing.statements import Statements
from worker.installation import Installation
from worker.repeating import Repeating
from worker.verification import control_totals

Progress = Callable[[int, int], None]


def export_step(installation: Installation, subject: int) -> str:
    """This takes long and writes only files, so it holds no lock, and keeps renewing its lease instead."""
    database, lease_seconds = installation.database, installation.settings.retry_seconds
    progress = ["starting"]

    def renew() -> None:
        with database.write() as books:
            if (step := books.steps.get(Task.EXPORTS, subject)) and step.due_at:
                due_at = clock.now() + timedelta(seconds=lease_seconds)
                books.steps.update(Task.EXPORTS, subject, due_at=due_at, outcome=progress[-1])

    with Repeating("lease", renew, lease_seconds / 5), database.read() as books:
        closing = next(closing for closing in books.closed.values() if closing.id == subject)
        outcome = _export_quarter(
            books, closing, installation.settings.exports, lambda done, of: progress.append(f"statement {done} of {of}")
        )
    with database.write() as books:
        books.steps.update(Task.EXPORTS, subject, due_at=None, finished_at=clock.now(), outcome=outcome)
    return outcome


def _export_quarter(books: Books, closing: Closing, exports: Path, show: Progress) -> str:
    quarter = closing.quarter
    with whole_folder(exports / str(quarter)) as folder:
        statements = Statements(books, closing.billing, quarter)
        forms = () if closing.billed_with else RENDERERS  # Its figures are corrected on the later quarter's.
        written, carried_forward = write_statements(statements, folder / "statements", forms, show)
        journals = journal_set(books, closing.billing, quarter)
        (folder / "journals").mkdir()
        for form in FORMATS:
            write_journal_files(journals, form, folder / "journals" / journal_file_name(form))
        debits = [sum(max(line.debit, 0) for line in journal.lines) for journal in journals.journals()]
        run = books.runs.get(closing.run)
        records, totals = control_totals(books, quarter)
        manifest = Manifest(
            quarter=str(quarter),
            closed_at=closing.closed_at,
            closing_run=run.id,
            closing_hash=run.hash or "",
            records=records,
            totals=totals,
            statements=written if forms else 0,
            carried_forward=fixed_point(carried_forward, 2),
            journals=len(debits),
            journal_debits=fixed_point(sum(debits), 2),
            files=file_hashes(folder),
        )
        with whole_file(folder / MANIFEST) as file:
            file.write(manifest.model_dump_json(indent=1).encode() + b"\n")
    return f"wrote {len(manifest.files):,} files"


def write_statements(statements: Statements, folder: Path, forms: Iterable[str], show: Progress) -> tuple[int, int]:
    """Returns how many there were, and the total of their balances."""
    folder.mkdir(parents=True, exist_ok=True)
    written = carried_forward = 0
    for statement in statements:
        for form in forms:
            with whole_file(folder / f"{file_name(statement.number)}.{form}") as file:
                file.write(RENDERERS[form](statement))
        written, carried_forward = written + 1, carried_forward + statement.account.carried_forward
        show(written, len(statements.addressees))
    return written, carried_forward
