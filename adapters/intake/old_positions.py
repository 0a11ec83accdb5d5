"""Reads another system's positions, by the same rules as a delivery."""

from contextlib import suppress
from datetime import date

from adapters.errors import RefusedError
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, Remarks, StopReadingError
from adapters.intake.files.delivered_files import Parcel
from adapters.intake.files.formats import Opener
from adapters.intake.layout.find_table import find_layout
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.rows import RowReader
from adapters.intake.layout.stated_units import unit_mark
from adapters.intake.limits import Allowance
from adapters.intake.tables.membership import OldPositions
from adapters.settings import Settings
from domain.money import Cents


def read_positions(parcel: Parcel, settings: Settings, today: date) -> tuple[dict[tuple[int, str], Cents], list[str]]:
    """The amounts by policy year and carrier, and any warnings."""
    remarks, recogniser = Remarks(), Recogniser(settings.aliases, [OldPositions])
    opener = Opener(remarks, Allowance(), recogniser.known_headers)
    amounts: dict[tuple[int, str], Cents] = {}
    with suppress(StopReadingError):
        for layout in filter(None, (find_layout(sheet, recogniser, remarks) for sheet in opener.read(parcel))):
            if mark := unit_mark(layout):
                remarks.fault(mark._replace(message="says that amounts are not in dollars"))
            for line, row in RowReader(layout, Context(today, layout.marks()), remarks, None).rows():
                if (row.policy_year, row.carrier) in amounts:
                    remarks.fault(layout.fault("repeats a policy year and carrier. Keep one", line, "carrier"))
                amounts[row.policy_year, row.carrier] = row.amount
    if remarks.faults or not amounts:
        faults = remarks.faults or [Fault("holds no rows of policy_year, carrier and amount", parcel.name)]
        raise RefusedError("\n".join(map(str, faults)))
    return amounts, remarks.warnings
