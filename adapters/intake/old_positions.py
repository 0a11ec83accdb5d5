"""Reads another system's positions, by the same rules as a delivery."""

from contextlib import suppress
from datetime import date

from adapters.errors import RefusedError
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, FaultLog, StopReadingError
from adapters.intake.files.delivered_files import DeliveredFiles
from adapters.intake.files.formats import FileOpener
from adapters.intake.layout.find_table import find_layout
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.rows import RowReader
from adapters.intake.layout.stated_units import unit_mark
from adapters.intake.limits import SizeBudget
from adapters.intake.tables.membership import OldPositions
from adapters.settings import Settings
from domain.money import Cents


def read_positions(
    delivered: DeliveredFiles, settings: Settings, today: date
) -> tuple[dict[tuple[int, str], Cents], list[str]]:
    """The amounts by policy year and carrier, and any warnings."""
    fault_log, recogniser = FaultLog(), Recogniser(settings.aliases, [OldPositions])
    opener = FileOpener(fault_log, SizeBudget(), recogniser.known_headers)
    amounts: dict[tuple[int, str], Cents] = {}
    with suppress(StopReadingError):
        for layout in filter(None, (find_layout(sheet, recogniser, fault_log) for sheet in opener.read(delivered))):
            if mark := unit_mark(layout):
                fault_log.fault(mark._replace(message="says that amounts are not in dollars"))
            for line, row in RowReader(layout, Context(today, layout.marks()), fault_log, None).rows():
                if (row.policy_year, row.carrier) in amounts:
                    fault_log.fault(layout.fault("repeats a policy year and carrier. Keep one", line, "carrier"))
                amounts[row.policy_year, row.carrier] = row.amount
    if fault_log.faults or not amounts:
        faults = (
            fault_log.faults
            or fault_log.doubts
            or [Fault("holds no rows of policy_year, carrier and amount", delivered.name)]
        )
        raise RefusedError("\n".join(map(str, faults)))
    return amounts, [*map(str, fault_log.doubts), *fault_log.warnings]
