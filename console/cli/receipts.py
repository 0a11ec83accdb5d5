"""Tells the sender what became of a delivery, or would."""

from collections import Counter
from collections.abc import Sequence

from adapters.database.bank.statements import BankStatements
from adapters.database.inputs.deliveries import Delivery
from adapters.exports.tabular import Column, Row
from adapters.exports.wording import contents, counted, gross_cash
from adapters.intake.read_delivery import ParsedDelivery
from console import previews
from console.cli.terminal import err, out, show_attention_items, table_lines, warn
from domain.controls.control import ControlFailure
from worker.bank.bank_book import BankBook
from worker.installation import Installation
from worker.operations.bank_status import unmatched_lines
from worker.previews.delivery import Preview


def show_receipt(delivery: Delivery, parsed: ParsedDelivery) -> None:
    warn(delivery.notices)
    if delivery.faults:
        _show_faults(delivery)
        out.print(
            f"Delivery {delivery.id} is rejected for {counted(len(delivery.faults), 'fault')}. None of it is used."
        )
        return
    out.print(f"Delivery {delivery.id} is accepted: {contents(parsed)}.")


def show_preview(preview: Preview) -> None:
    warn(preview.delivery.notices)
    _show_faults(preview.delivery)
    for run in preview.runs:
        how = "open the books, with nobody billed or paid" if run.opening else "settle as follows"
        out.print(f"{run.quarter} would {how}.", style="bold")
        columns, rows = previews.amounts(run)
        _show_table(columns, [*rows, {"carrier": "Total", "pays": run.gross.collects, "receives": run.gross.pays}])
        out.print(gross_cash(run.gross))
        _show_failures(run.failures)
        if run.is_held:
            out.print("It would be held for approval.", style="yellow")
    for title, listing in (("Totals", previews.totals(preview)), ("Payments", previews.payments(preview.payments))):
        if listing.rows:
            out.print(title, style="bold")
            _show_table(*listing)
    _show_failures([failure for each in preview.payments for failure in each.failures])
    for sentence in previews.payment_sentences(preview):
        out.print(sentence)
    for wait in preview.waits:
        out.print(f"{wait.quarter} would wait: {'; '.join(wait.needs)}.")
    verdict = (
        "It would be rejected. "
        if preview.delivery.faults
        else ""
        if preview.runs
        else "No adjustment would be posted. "
    )
    out.print(f"{verdict}This was a dry run, and nothing was stored.")


def _show_table(columns: Sequence[Column], rows: Sequence[Row]) -> None:
    out.print("\n".join(table_lines(columns, rows)))


def _show_failures(failures: Sequence[ControlFailure]) -> None:
    for failure in failures:
        out.print(f"Control {failure.control} would trip. {failure.text}", style="yellow")


def _show_faults(delivery: Delivery) -> None:
    for fault in delivery.faults:
        err.print(str(fault), style="red")


def show_bank_lines(installation: Installation, delivery: int) -> None:
    with installation.database.read() as books:
        book = BankBook(books)
        states = Counter(
            book.state(line) for line in books.open(BankStatements).lines_of(delivery) if line in book.lines
        )
        if states:
            out.print(f"Its bank lines: {', '.join(f'{count:,} {state}' for state, count in sorted(states.items()))}.")
        show_attention_items(unmatched_lines(book))
