"""Draws, stores and writes a closed quarter's statements and journals, whole or not at all."""

import io
from dataclasses import replace
from functools import partial
from pathlib import Path
from zipfile import ZipFile

from adapters.database.audit_chain import AuditChain
from adapters.database.billing.closings import Closing
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.statement_batches import StatementBatches
from adapters.database.books import Books
from adapters.database.settlement.runs import Runs
from adapters.database.settlement.steps import Steps, Task
from adapters.exports.atomic_write import atomic_file, atomic_folder, draft_folder
from adapters.exports.journal_files import journal_file_name, write_journal_files
from adapters.exports.journal_formats import FORMATS
from adapters.exports.manifest import MANIFEST, Manifest, file_hashes
from adapters.exports.statements.files import RENDERERS
from adapters.exports.statements.on_cores import cores_for
from domain.errors import BrokenInvariantError
from domain.money import fixed_point
from worker.billing.exports.drawing import Totals, draw_statements
from worker.billing.exports.issued_files import adopt_folder, store_folder
from worker.billing.exports.manifests import control_totals
from worker.billing.journals import journal_set
from worker.billing.statements import Statements
from worker.installation import Installation
from worker.leases import Progress, leased


def export_step(installation: Installation, subject: int) -> str:
    with leased(installation, Task.EXPORTS, subject, "statement") as show:
        outcome = f"wrote {_export(installation, subject, show):,} files"
    with installation.database.write() as books:
        books.open(StatementBatches).remove(subject)
        books.open(Steps).finish(Task.EXPORTS, subject, outcome)
    return outcome


def _export(installation: Installation, closing_id: int, show: Progress) -> int:
    """The files are drawn once and stored. The folder is always a copy of what is stored."""
    with installation.database.read() as books:
        closing = next(closing for closing in books.closed.values() if closing.id == closing_id)
        is_stored = books.open(IssuedFiles).exist(closing_id)
    folder = installation.settings.exports / str(closing.quarter)
    if not is_stored and not adopt_folder(installation, closing):
        with draft_folder(folder) as draft:
            with installation.database.read() as books:
                manifest = _draw(books, closing, draft, show)
            store_folder(installation, closing, draft, manifest)
    written = 0
    with installation.database.read() as books, atomic_folder(folder) as draft:
        for part in ("statements", "journals"):
            (draft / part).mkdir()
        for name, content in books.open(IssuedFiles).all(closing_id):
            if not (draft / name).resolve().is_relative_to(draft.resolve()):
                raise BrokenInvariantError(f"a stored file of {closing.quarter} is named outside its folder")
            with atomic_file(draft / name) as file:
                file.write(content)
            written += name != MANIFEST
    return written


def _draw(books: Books, closing: Closing, folder: Path, show: Progress) -> Manifest:
    runs, audit_chain = books.open(Runs), AuditChain(books.connection)
    quarter = closing.quarter
    written, carried_forward = _statements(books, closing, folder / "statements", show)
    journals = journal_set(books, closing.billing, quarter)
    journals = replace(journals, journals=partial(iter, list(journals.journals())))  # Once, for all the formats.
    (folder / "journals").mkdir()
    for form in FORMATS:
        write_journal_files(journals, form, folder / "journals" / journal_file_name(form))
    debits = [sum(max(line.debit, 0) for line in journal.lines) for journal in journals.journals()]
    run, head = runs.get(closing.run), audit_chain.head_at_close(closing.id)
    records, totals = control_totals(books, quarter)
    manifest = Manifest(
        quarter=str(quarter),
        closed_at=closing.closed_at,
        closing_run=run.id,
        closing_hash=run.hash or "",
        audit_links=head.links if head else None,
        audit_hash=head.hash if head else None,
        records=records,
        totals=totals,
        statements=0 if closing.billed_with else written,
        carried_forward=fixed_point(carried_forward, 2),
        journals=len(debits),
        journal_debits=fixed_point(sum(debits), 2),
        files=file_hashes(folder),
    )
    (folder / MANIFEST).write_bytes(manifest.model_dump_json(indent=1, exclude_none=True).encode() + b"\n")
    return manifest


def _statements(books: Books, closing: Closing, folder: Path, show: Progress) -> Totals:
    """From the workers' batches, or else drawn here. A Celery worker keeps to its own process."""
    folder.mkdir()
    batches = books.open(StatementBatches)
    if drawn := batches.of(closing.id):
        for archive in batches.archives(closing.id):
            with ZipFile(io.BytesIO(archive)) as files:
                files.extractall(folder)
        return Totals(sum(each.statements or 0 for each in drawn), sum(each.carried_forward or 0 for each in drawn))
    statements = Statements(books, closing.billing, closing.quarter)
    forms = [] if closing.billed_with else list(RENDERERS)  # Its figures are corrected on the later quarter's.
    cores = 1 if books.given_settings.broker_url else cores_for(statements.policy_years)
    return draw_statements(statements, forms, lambda name, content: (folder / name).write_bytes(content), show, cores)
