"""A payment that is typed in. It is delivered as a file of one row, so that every check and record applies to it."""

import json
from collections.abc import Mapping
from dataclasses import replace

from adapters import clock
from adapters.errors import RefusedError, WrongCallError
from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, read_delivery
from worker.accounts.delivered_payments import DeliveredPayments
from worker.installation import Installation
from worker.settling.deliveries import accept


def record_payment(installation: Installation, cells: Mapping[str, str], actor: str) -> int:
    """Returns its delivery. One that is refused leaves nothing behind."""
    file = File("payment.json", json.dumps([dict(cells)], indent=1).encode())
    with installation.database.write() as books:
        settings = books.settings.model_copy(update={"aliases": {}})
        parsed = read_delivery(DeliveredFiles("A typed payment", [file]), Instructions(), settings, clock.today())
        payments = DeliveredPayments(books)
        number = payments.numbers.get(parsed.drafts[0].digest) if parsed.drafts else None
        if number in payments.in_force:
            raise RefusedError(f"Payment {parsed.drafts[0].key} is already recorded.")
        if number is not None:  # Typing it again after a void is meant: it is not an old file that came twice.
            parsed = replace(parsed, instructions=Instructions(again=True))
        (delivery,), _ = accept(books, [parsed], actor)
        if delivery.faults:
            raise WrongCallError("\n".join(fault.without_place for fault in delivery.faults))
        return delivery.id
