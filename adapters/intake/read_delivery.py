"""Reads a whole delivery: every version in it, or every fault."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from adapters.intake.bank.bank_files import BankFiles, BankKnowledge, BankReader
from adapters.intake.bank.downloads.finding import is_like_a_transaction
from adapters.intake.bank.downloads.headings import known_headings
from adapters.intake.bank.downloads.layout import LayoutAnswer
from adapters.intake.bank.downloads.reading import Reading
from adapters.intake.bank.masking import masked
from adapters.intake.cells.columns import Context
from adapters.intake.cells.units import UNITS
from adapters.intake.details_file import holds_details
from adapters.intake.doubts import with_doubts
from adapters.intake.faults import Fault, FaultLog, StopReadingError, UnknownHeading
from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.files.formats import FileOpener
from adapters.intake.files.sheet import Cell
from adapters.intake.layout.find_table import find_layout
from adapters.intake.layout.headers import Recogniser
from adapters.intake.layout.rows import RowReader
from adapters.intake.layout.stated_quarters import StatedQuarters
from adapters.intake.layout.stated_units import unit_faults
from adapters.intake.layout.table_layout import Layout
from adapters.intake.limits import SizeBudget
from adapters.intake.tables import TABLES
from adapters.settings import Settings
from domain.inputs.rows import ROW_IDENTITY, InputRow, Table
from domain.inputs.versions import Draft
from domain.quarter import Quarter


@dataclass(frozen=True)
class Instructions:
    """What the sender says about a delivery, beside its files."""

    quarter: Quarter | None = None
    unit: str | None = None
    again: bool = False
    amend: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)  # To remember. A blank column forgets one.
    own_aliases: frozenset[str] = frozenset()  # Those of the stored ones that this sender may change.
    layout: LayoutAnswer = field(default_factory=LayoutAnswer)  # Of a bank's table.


@dataclass(frozen=True)
class ParsedDelivery:
    delivered: DeliveredFiles
    drafts: list[Draft]  # None at all if there is a fault.
    faults: list[Fault]
    doubts: list[Fault]  # They are among the warnings too, and on the rows that they hold.
    warnings: list[str]
    instructions: Instructions
    unknown_headings: list[UnknownHeading]
    bank: BankFiles
    aliases_used: dict[str, str]
    downloads: list[Reading]  # How each of the bank's tables was read, or would be.


def read_delivery(
    delivered: DeliveredFiles,
    instructions: Instructions,
    settings: Settings,
    today: date,
    knowledge: BankKnowledge | None = None,
) -> ParsedDelivery:
    if instructions.aliases:
        instructions = replace(instructions, aliases=_allowed_aliases(instructions, settings.aliases))
    reader = _Reader(instructions, settings, today, knowledge or BankKnowledge())
    fault_log, drafts = reader.fault_log, []
    with suppress(StopReadingError):
        drafts = with_doubts(reader.read(delivered), fault_log)
    for doubt in fault_log.doubts:
        if doubt not in fault_log.faults:
            fault_log.warn(doubt)
    if not (drafts or reader.bank.found.count or fault_log.faults):
        fault_log.faults.append(Fault("holds no rows of any input table", delivered.name))
    doubted = {doubt.file for doubt in fault_log.doubts} - {row.file for draft in drafts for row in draft.rows[:1]}
    for name in reader.with_bank_details:
        if fault_log.faults or name in doubted:
            return _without_its_content(delivered, name, instructions)
    if reader.bank.found.count or fault_log.faults:
        delivered = _masked(delivered, reader.bank, fault_log)
    return ParsedDelivery(
        delivered,
        [] if fault_log.faults else drafts,
        fault_log.faults,
        fault_log.doubts,
        fault_log.warnings,
        instructions,
        fault_log.unknown_headings,
        BankFiles() if fault_log.faults else reader.bank.found,
        fault_log.aliases_used,
        reader.bank.readings,
    )


def _masked(delivered: DeliveredFiles, bank: BankReader, fault_log: FaultLog) -> DeliveredFiles:
    """Masks the faults and the warnings too, since they quote the files and are stored with them."""
    mask = bank.mask
    # Any file of a rejected delivery may be a statement that was not recognised.
    may_be_any = bool(fault_log.faults and mask.numbers)
    files = [masked(file, mask, lambda name: may_be_any or name in bank.tables) for file in delivered.files]
    for file, stored in zip(delivered.files, files, strict=True):
        if file.content and not stored.content:
            fault_log.warn(Fault("is not kept, since the account numbers in it cannot be masked", file.name))
    fault_log.faults = [
        fault._replace(message=mask.line(fault.message), value=fault.value and mask.line(fault.value))
        for fault in fault_log.faults
    ]
    fault_log.warnings = list(map(mask.known, fault_log.warnings))
    return replace(delivered, files=files)


def _without_its_content(delivered: DeliveredFiles, named: str, instructions: Instructions) -> ParsedDelivery:
    """A rejected delivery is stored, and members' account numbers must not be."""
    advice = "Import it under Members' bank details, or with `bank-details import`, and deliver any other file again"
    emptied = replace(delivered, files=[File(file.name, b"") for file in delivered.files])
    fault = Fault(f"holds bank details, so nothing of this delivery is kept. {advice}", named)
    return ParsedDelivery(emptied, [], [fault], [], [], instructions, [], BankFiles(), {}, [])


def _allowed_aliases(instructions: Instructions, stored: Mapping[str, str]) -> dict[str, str]:
    """A sender may explain a new heading, or change an answer of their own. They may not redefine any other."""
    changed = {alias: name for alias, name in instructions.aliases.items() if stored.get(alias, "") != name}
    own = changed.keys() & instructions.own_aliases
    known = Recogniser({alias: name for alias, name in stored.items() if alias not in own})
    return {alias: name for alias, name in changed.items() if alias in own or (name and not known.has(alias))}


class _Reader:
    def __init__(self, instructions: Instructions, settings: Settings, today: date, knowledge: BankKnowledge) -> None:
        self.fault_log = FaultLog()
        self._instructions, self._settings, self._today = instructions, settings, today
        aliases = {**settings.aliases, **instructions.aliases}
        self._recogniser = Recogniser({alias: name for alias, name in aliases.items() if name})
        self.bank = BankReader(settings, today, knowledge, instructions.layout, self.fault_log)
        self._versions: dict[tuple[Quarter, Table, str], dict[tuple[object, ...], InputRow]] = defaultdict(dict)
        self._filled: dict[InputRow, set[str]] = {}
        self._faulty_tables: set[str] = set()
        self.with_bank_details: list[str] = []  # The names of the sheets that have them.

    def read(self, delivered: DeliveredFiles) -> list[Draft]:
        layouts, notes = [], []
        sheets = list(FileOpener(self.fault_log, SizeBudget(), self._known_headers).read(delivered))
        for sheet in self.bank.read(sheets, self._recogniser):
            if holds_details(sheet):
                self.with_bank_details.append(sheet.name)
            if layout := find_layout(sheet, self._recogniser, self.fault_log):
                layouts.append(layout)
            elif sheet.may_be_notes:
                notes.append(sheet)
        self.fault_log.add(unit_faults(layouts, notes, self._instructions.unit, self.fault_log))
        quarters = StatedQuarters(layouts, notes, self._instructions.quarter, self._today, self.fault_log)
        for layout in layouts:
            self._read_table(layout, quarters)
        quarters.check()
        drafts = [
            Draft(
                table,
                key,
                quarter,
                tuple(rows.values()),
                self._instructions.amend and table in ROW_IDENTITY,
                self._filled,
            )
            for (quarter, table, key), rows in sorted(self._versions.items())
        ]
        for draft in drafts:
            if draft.table not in self._faulty_tables and not draft.amends:
                for fault in TABLES[draft.table].version_faults(draft.key, draft.rows):
                    self.fault_log.fault(fault)
        return drafts

    def _known_headers(self, cells: Sequence[Cell]) -> int:
        """A bank's table may have no header, so a row with a date and an amount counts as two."""
        return max(self._recogniser.known_headers(cells), known_headings(cells)) or 2 * is_like_a_transaction(cells)

    def _read_table(self, layout: Layout, quarters: StatedQuarters) -> None:
        sheet, model, faults_before = (layout.sheet, layout.header.model, len(self.fault_log.faults))
        if not layout.data:
            self.fault_log.warn(Fault("has a header and no rows", sheet.name))
            return
        unit, settings = UNITS[self._instructions.unit or "dollars"], self._settings
        context = Context(self._today, layout.marks(), unit, settings.take_out_bands, settings.zone)
        for line, parsed in RowReader(layout, context, self.fault_log, quarters.default(layout)).rows():
            row = parsed.as_row(sheet.name, line.number)
            quarters.note(layout, parsed.dated)
            identity = tuple(getattr(parsed, name) for name in model.identity)
            version = parsed.dated, parsed.table, parsed.version_key
            if self._instructions.amend:
                self._filled[row] = parsed.model_fields_set
            first = self._versions[version].setdefault(identity, row)
            if first is not row:
                columns = (*model.key, *model.identity)
                message = f"repeats the {', '.join(columns)} of {first.source}. Keep one"
                self.fault_log.fault(layout.fault(message, line, (model.identity or model.key)[0]))
        if len(self.fault_log.faults) > faults_before:
            self._faulty_tables.add(model.table)
