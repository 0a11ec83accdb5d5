"""Sets a closed quarter's manifest beside the database."""

from collections.abc import Iterator
from pathlib import Path

from adapters.database.audit_chain import AuditChain
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger, Selection
from adapters.exports.manifest import MANIFEST, Manifest
from domain.inputs.rows import CASH_ITEMS
from domain.money import fixed_point
from domain.quarter import Quarter
from domain.settlement.positions import amount


def control_totals(books: Books, quarter: Quarter) -> tuple[int, dict[str, str]]:
    records, cash = books.open(Ledger).totals(Selection(quarter))
    totals = dict(zip(CASH_ITEMS, cash, strict=True), amount=amount(cash))
    return records, {item: fixed_point(cents, 2) for item, cents in totals.items()}


def against_manifest(books: Books, path: Path) -> Iterator[str]:
    """A rewritten chain can be sound in itself. It cannot also end in a hash that was written down before."""
    manifest = Manifest.read(path)
    yield from manifest_problems(books, manifest)
    yield from manifest.file_problems(path.parent)
    yield from _other_issued_files(books, manifest)


def _other_issued_files(books: Books, manifest: Manifest) -> Iterator[str]:
    """They are stored after the head that the manifest names, so that head does not cover them.

    A quarter that was closed before files were stored may have had its statements drawn again since.
    """
    closing = books.closed.get(Quarter.parse(manifest.quarter))
    if closing is None or manifest.audit_hash is None:
        return
    stored = books.open(IssuedFiles).hashes(closing.id)
    if not stored:
        yield f"{manifest.quarter}: its issued files are not in the database"
        return
    for name in sorted((stored.keys() | manifest.files.keys()) - {MANIFEST}):
        if stored.get(name) != manifest.files.get(name):
            yield f"{manifest.quarter}: the stored {name} is not the file that the manifest lists"


def manifest_problems(books: Books, manifest: Manifest) -> Iterator[str]:
    audit_chain = AuditChain(books.connection)
    quarter, run = Quarter.parse(manifest.quarter), f"run {manifest.closing_run} ({manifest.quarter})"
    found = next((posted for posted in books.posted if posted.id == manifest.closing_run), None)
    if found is None:
        yield f"{run}: is in the manifest and not in the ledger, which was cut short or replaced"
    elif found.hash != manifest.closing_hash:
        yield f"{run}: does not have the manifest's hash, so the ledger was rewritten"
    if control_totals(books, quarter) != (manifest.records, manifest.totals):
        yield f"{quarter}: its records no longer have the manifest's count and totals"
    if quarter not in books.closed:
        yield f"{quarter}: is no longer closed"
    if manifest.audit_links and audit_chain.hash_of(manifest.audit_links) != manifest.audit_hash:
        yield f"the audit chain: link {manifest.audit_links} is not the manifest's, so it was rewritten or cut short"
