"""Tells the sender what became of a delivery, or would."""

from typing import Any

from adapters.database.deliveries import Delivery
from adapters.exports.wording import contents, counted
from adapters.intake.reading import Reading
from adapters.settings import Settings
from console.cli.terminal import err, out, table_lines, warn
from console.reports.definition import money, text
from worker.preview import Preview


def show_receipt(delivery: Delivery, reading: Reading) -> None:
    warn(delivery.notices)
    if delivery.faults:
        _show_faults(delivery)
        out.print(
            f"Delivery {delivery.id} is rejected for {counted(len(delivery.faults), 'fault')}. None of it is used."
        )
        return
    out.print(f"Delivery {delivery.id} is accepted: {contents(reading.drafts)}.")


def show_preview(preview: Preview, settings: Settings) -> None:
    warn(preview.delivery.notices)
    _show_faults(preview.delivery)
    for run in preview.runs:
        how = "open the books, with nobody billed or paid" if run.opening else "settle as follows"
        out.print(f"{run.quarter} would {how}.", style="bold")
        rows: list[dict[str, Any]] = [
            {"carrier": carrier, "name": name, "pays" if net < 0 else "receives": abs(net)}
            for carrier, name, net in run.amounts
        ]
        totals = {side: sum(row.get(side, 0) for row in rows) for side in ("pays", "receives")}
        columns = [*text("carrier", "name"), *money("pays", "receives")]
        out.print("\n".join(table_lines(columns, [*rows, {"carrier": "Total", **totals}])))
        for trip in run.trips:
            out.print(f"Control {trip.control} would trip. {trip.text}", style="yellow")
        if settings.hold == "always" or (run.trips and settings.hold == "controls"):
            out.print("It would be held for approval.", style="yellow")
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


def _show_faults(delivery: Delivery) -> None:
    for fault in delivery.faults:
        err.print(str(fault), style="red")
