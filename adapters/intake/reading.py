"""Reads a whole delivery: every version in it, or every fault."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from adapters.intake.cells.columns import Context
from adapters.intake.cells.periods import quarters_named_in
from adapters.intake.cells.units import UNITS, stated_unit
from adapters.intake.faults import Fault, Remarks, StopReadingError
from adapters.intake.files.formats import Opener
from adapters.intake.files.parcel import Parcel
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout.finding import find_layout
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.rows import RowReader
from adapters.intake.layout.table_layout import Layout
from adapters.intake.limits import Allowance
from adapters.intake.tables import TABLES
from adapters.settings import Settings
from domain.inputs import InputRow, Table
from domain.quarter import Quarter
from domain.versions import Draft


@dataclass(frozen=True)
class Instructions:
    """What the sender says about a delivery, beside its files."""

    quarter: Quarter | None = None
    unit: str | None = None
    again: bool = False


@dataclass(frozen=True)
class Reading:
    parcel: Parcel
    drafts: list[Draft]  # None at all if there is a fault.
    faults: list[Fault]
    warnings: list[str]
    again: bool = False


def read_parcel(parcel: Parcel, instructions: Instructions, settings: Settings, today: date) -> Reading:
    reader = _Reader(instructions, settings, today)
    remarks, drafts = reader.remarks, []
    with suppress(StopReadingError):
        for fault in parcel.faults:
            remarks.fault(fault)
        drafts = reader.read(parcel)
    if not drafts and not remarks.faults:
        remarks.faults.append(Fault("holds no rows of any input table", parcel.name))
    return Reading(parcel, [] if remarks.faults else drafts, remarks.faults, remarks.warnings, instructions.again)


class _Reader:
    def __init__(self, instructions: Instructions, settings: Settings, today: date) -> None:
        self.remarks = Remarks()
        self._instructions = instructions
        self._today = today
        self._bands = settings.take_out_bands
        self._recogniser = Recogniser(settings.aliases)
        self._versions: dict[tuple[Quarter, Table, str], dict[tuple[object, ...], InputRow]] = defaultdict(dict)
        self._faulty_tables: set[str] = set()
        self._says_thousands: dict[str, bool] = {}

    def read(self, parcel: Parcel) -> list[Draft]:
        opener = Opener(self.remarks, Allowance(), self._recogniser.known_headers)
        for file in parcel.files:
            for sheet in opener.sheets(file):
                if layout := find_layout(sheet, self._recogniser, self.remarks):
                    self._read_table(layout)
                else:
                    self._read_notes(sheet)
        self._check_units_agree()
        drafts = [
            Draft(table, key, quarter, tuple(rows.values()))
            for (quarter, table, key), rows in sorted(self._versions.items())
        ]
        for draft in drafts:
            if draft.table not in self._faulty_tables:
                for fault in TABLES[draft.table].version_faults(draft.key, draft.rows):
                    self.remarks.fault(fault)
        return drafts

    def _read_table(self, layout: Layout) -> None:
        sheet, model, faults_before = (layout.sheet, layout.header.model, len(self.remarks.faults))
        if sheet.hidden:
            self.remarks.warn(Fault("is a hidden sheet, and is read like any other", sheet.name))
        if not layout.data:
            self.remarks.warn(Fault("has a header and no rows", sheet.name))
            return
        reader = RowReader(layout, self._context(layout), self.remarks, self._default_quarter(layout))
        for line, parsed in reader.rows():
            row = parsed.as_row(sheet.name, line.number)
            identity = tuple(getattr(parsed, name) for name in model.identity)
            first = self._versions[parsed.dated, parsed.table, parsed.version_key].setdefault(identity, row)
            if first is not row:
                columns = (*model.key, *model.identity)
                message = f"repeats the {', '.join(columns)} of {first.source}. Keep one"
                self.remarks.fault(layout.fault(message, line, (model.identity or model.key)[0]))
        if len(self.remarks.faults) > faults_before:
            self._faulty_tables.add(model.table)

    def _context(self, layout: Layout) -> Context:
        for fault in self._unit_faults(layout):
            self.remarks.fault(fault)
        return Context(self._today, layout.marks(), UNITS[self._instructions.unit or "dollars"], self._bands)

    def _default_quarter(self, layout: Layout) -> Quarter | None:
        name, given = layout.sheet.name, self._instructions.quarter
        if "quarter" in layout.positions and given:
            self.remarks.warn(Fault(f"has its own quarter column, so {given} is not applied to it", name))
        if "quarter" in layout.positions or "quarter" not in layout.header.model.model_fields:
            return None
        named = {given} if given else quarters_named_in(name)
        if len(named) == 1 and min(named).first_day <= self._today:
            return named.pop()
        problem = (
            f"is for {min(named)}, a quarter that has not begun"
            if len(named) == 1
            else "has no quarter column, and its name does not give one quarter. Add the column, or use --quarter"
        )
        self.remarks.fault(Fault(problem, name))
        return Quarter.of(self._today)  # A stand-in, so that the rows' own faults are found as well.

    def _unit_faults(self, layout: Layout) -> Iterator[Fault]:
        if not layout.amounts:
            return
        sheet, unit = layout.sheet, self._instructions.unit
        headings = {name: layout.heading.cells[layout.positions[name]] for name in layout.amounts}
        marked = [name for name, heading in headings.items() if stated_unit(str(heading))]
        place = layout.unit_mark()
        self._says_thousands[sheet.name] = place is not None
        if place is None or unit == "dollars":
            return
        if marked and len(marked) < len(headings):
            yield place._replace(message="is not in dollars, and other columns are. Deliver dollars")
        else:
            yield from self._unit_disagreement(place)

    def _unit_disagreement(self, place: Fault) -> Iterator[Fault]:
        stated, given = stated_unit(place.value or ""), self._instructions.unit
        if stated and given not in (stated, "dollars"):
            remedy = "Use --unit thousands if so" if stated == "thousands" else "Deliver dollars if so"
            yield place._replace(message=f"says that amounts are in {stated}. {remedy}, or use --unit dollars if not")

    def _read_notes(self, sheet: Sheet) -> None:
        """What the notes say of units holds for the tables beside them."""
        for line in sheet.lines if sheet.may_be_notes else ():
            text = " ".join(map(str, line.cells))
            for fault in self._unit_disagreement(Fault("", sheet.name, line.number, value=text)):
                self.remarks.fault(fault)

    def _check_units_agree(self) -> None:
        if self._instructions.unit == "thousands" and any(self._says_thousands.values()):
            for name, says in self._says_thousands.items():
                if not says:
                    message = "does not say that it is in thousands, as others here do. Deliver it by itself"
                    self.remarks.fault(Fault(message, name))
