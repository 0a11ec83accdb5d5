"""Backing up and restoring."""

from pathlib import Path

from adapters.database.backup import load_backup, write_backup
from adapters.database.migrate import has_no_book
from adapters.database.operations.audit import AuditLog
from adapters.database.operations.verifications import Verdict
from adapters.errors import RefusedError
from adapters.exports.atomic_write import atomic_file
from worker.billing.exports.issued_files import adopt_folders
from worker.installation import Installation, post_history
from worker.operations.verification import verify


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
        if has_no_book(load_backup(books.connection, source)):
            post_history(books.from_scratch())
        verdict = verify(books)
        if verdict.problems:
            raise RefusedError("\n".join(["The backup does not verify, and nothing was restored:", *verdict.problems]))
        audit.add(actor, "restore", "database", f"last hash {verdict.last_hash}")
    return verdict
