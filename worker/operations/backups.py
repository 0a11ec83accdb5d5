"""Backing up and restoring."""

from pathlib import Path

from adapters.database.backup import load_backup, write_backup
from adapters.database.operations.audit import AuditLog
from adapters.database.operations.verifications import Verdict
from adapters.errors import RefusedError
from adapters.exports.atomic_write import atomic_file
from worker.billing.exports.issued_files import adopt_folders
from worker.installation import Installation, carry_over
from worker.operations.verification import verify
from worker.questions.answering import ask_about_restore


def back_up(installation: Installation, path: Path) -> tuple[int, str]:
    """Copy one snapshot, while work goes on. Returns how many runs it holds, and its last hash."""
    if path.exists():
        raise RefusedError(f"{path} already exists, and a backup never overwrites. Choose another name.")
    adopt_folders(installation)
    with installation.database.read() as books, atomic_file(path, private=True) as target:
        write_backup(books.connection, target)
        return len(books.posted), books.last_hash


def restore(installation: Installation, path: Path, actor: str) -> Verdict:
    """Nothing is committed unless the restored ledger verifies."""
    with path.open("rb") as source, installation.database.write() as books:
        audit = books.open(AuditLog)
        found = load_backup(books.connection, source)
        carry_over(books.from_scratch(), found)
        verdict = verify(books)
        if verdict.problems:
            raise RefusedError("\n".join(["The backup does not verify, and nothing was restored:", *verdict.problems]))
        audit.add(actor, "restore", "database", f"last hash {verdict.last_hash}")
        ask_about_restore(books)
    return verdict
