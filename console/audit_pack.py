"""All that an auditor needs of one quarter, as a zip."""

import codecs
import hashlib
import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile

from adapters import clock
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.payments import PaymentHold, Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.operations.audit import AuditLog
from adapters.database.settlement.runs import Run, Runs
from adapters.errors import NotFoundError
from adapters.exports.manifest import MANIFEST, Manifest
from adapters.exports.names import safe_file_name
from adapters.exports.tabular import Row, write_csv
from console.reports.catalog import REPORTS
from console.reports.definition import Filters, Report, View, text, whole
from domain.inputs.rows import BOOKED_TABLES
from domain.quarter import Quarter
from worker.accounts.member_accounts import MemberAccounts
from worker.billing.exports.manifests import manifest_problems
from worker.operations.verification import summary, verify

_README = """\
{quarter}, {state}. Made at {now:%Y-%m-%d %H:%M:%S} UTC. Times in the tables are in UTC.

inputs/            Each delivery that the quarter's runs or payments used, byte for byte
deliveries.csv     Who sent each of those, and whether it has been withdrawn
approvals.csv      Each run, the controls that held it, and who approved it and why
adjustments.csv    The records that the quarter posted. A positive amount is paid by the pool
payments.csv       The payments that it booked
invoices.csv       The invoices that it issued
entries.csv        Its entries in the book, a row for each leg
audit.csv          The audit log's entries on all of these, and on every change of settings
manifest.json      The hashes and control totals that its close wrote, once it is closed
verification.txt   The result of verifying the whole database, as this zip was made
SHA256SUMS         Each file's hash, for sha256sum --check
"""
_APPROVALS = (*whole("run"), *text("kind", "state", "held_by", "why_held", "approved_by", "approved_at", "reason"))


def write_audit_pack(books: Books, quarter: Quarter, target: IO[bytes]) -> None:
    sums = []
    with ZipFile(target, "w", ZIP_DEFLATED, compresslevel=3) as archive:
        for name, content in _files(books, quarter):
            archive.writestr(name, content)
            sums.append(f"{hashlib.sha256(content).hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))


def _files(books: Books, quarter: Quarter) -> Iterator[tuple[str, bytes]]:
    view, closing = View(books, Filters(quarter)), books.closed.get(quarter)
    if view.settlement is None:
        raise NotFoundError(f"{quarter} is not settled.")
    payments = _payments(books, quarter)
    runs: list[Run | PaymentHold] = [run for run in books.open(Runs).after() if run.quarter == quarter]
    runs += [hold for hold in books.open(Payments).holds() if any(c.number in payments for c in hold.changes)]
    used, store = _deliveries(books, runs, payments), books.open(Deliveries)
    yield "README.txt", _README.format(quarter=quarter, state="closed" if closing else "open", now=clock.now()).encode()
    for delivery in used:
        for position in range(1, len(store.file_names(delivery)) + 1):
            name, content = store.file(delivery, position)
            yield f"inputs/delivery-{delivery}/{position}-{safe_file_name(PurePosixPath(name).name)}", content
    every = REPORTS["deliveries"].rows(View(books, Filters()))
    yield _csv(REPORTS["deliveries"], (row for row in every if row["delivery"] in used))
    yield _csv(replace(REPORTS["runs"], name="approvals", columns=_APPROVALS), _approvals(books, runs))
    for name in ("adjustments", "payments", "invoices", "entries"):
        yield _csv(REPORTS[name], REPORTS[name].rows(view))
    subjects = {str(quarter), *(f"run {run.id}" for run in runs), *(f"delivery {number}" for number in used)}
    for name in ("memos", "interest", "disputes"):
        if rows := list(REPORTS[name].rows(view)):
            yield _csv(REPORTS[name], rows)
    subjects |= {f"{noun} {reference}" for reference in payments.values() for noun in ("payment", "memo")}
    entries = REPORTS["audit"].rows(view)
    yield _csv(REPORTS["audit"], (e for e in entries if e["subject"] in subjects or e["action"].endswith(" setting")))
    manifest = books.open(IssuedFiles).get(closing.id, MANIFEST) if closing else None
    yield from [(MANIFEST, manifest)] if manifest else []
    yield "verification.txt", _verification(books, manifest).encode()


def _payments(books: Books, quarter: Quarter) -> dict[int, str]:
    """The number and reference of each that the quarter booked, or that its invoices counted."""
    accounts = MemberAccounts(books)
    closing = books.closed.get(quarter)
    entries = [*accounts.booked_in(quarter), *(accounts.counted_ahead(closing.cutoff) if closing else [])]
    return {entry.number: entry.reference for entry in entries}


def _deliveries(books: Books, runs: Iterable[Run | PaymentHold], payments: Iterable[int]) -> list[int]:
    settlements = (books.settlement(run) for run in runs if isinstance(run, Run))
    used = {version.delivery for run in settlements for each in (run, *run.restated) for version in each.inputs}
    paid = books.version_index(*BOOKED_TABLES).catalog
    digests = {paid[number].digest for number in payments}
    return sorted(used | {version.delivery for version in paid.values() if version.digest in digests})


def _approvals(books: Books, runs: Iterable[Run | PaymentHold]) -> Iterator[Row]:
    approvals = {entry.subject: entry for entry in books.open(AuditLog).entries("approve")}
    for run in runs:
        entry = approvals.get(f"run {run.id}")
        yield {
            "run": run.id,
            "kind": "settlement" if isinstance(run, Run) else "payments",
            "state": run.state,
            "held_by": " ".join(sorted({failure.control for failure in run.failures})),
            "why_held": " | ".join(failure.text for failure in run.failures),
            "approved_by": run.approved_by,
            "approved_at": entry and entry.at,
            "reason": entry and entry.reason,
        }


def _verification(books: Books, manifest: bytes | None) -> str:
    """In the snapshot that the other files come from. An earlier verdict would not vouch for them."""
    verdict = verify(books)
    if manifest and not verdict.problems:
        verdict.problems.extend(manifest_problems(books, Manifest.model_validate_json(manifest)))
    return "".join(f"{line}\n" for line in (summary(verdict), *verdict.problems, f"Last hash: {verdict.last_hash}"))


def _csv(report: Report, rows: Iterable[Row]) -> tuple[str, bytes]:
    write_csv(file := io.BytesIO(), report.columns, rows, report.name)
    return f"{report.name}.csv", codecs.BOM_UTF8 + file.getvalue()
