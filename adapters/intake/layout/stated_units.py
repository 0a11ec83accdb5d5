"""Sets the unit that a delivery's sheets state beside the one that its sender gives."""

import re
from collections.abc import Iterable, Iterator, Sequence

from adapters.intake.cells.units import is_plain_mark, names_another_currency, stated_unit
from adapters.intake.faults import Fault, FaultLog, RowDoubt, TableDoubt
from adapters.intake.files.sheet import Look, Sheet
from adapters.intake.layout.headers import plain
from adapters.intake.layout.table_layout import Layout

_SCALES = {Look.IN_THOUSANDS: "thousands", Look.IN_MILLIONS: "millions"}


def unit_faults(
    layouts: Sequence[Layout], notes: Sequence[Sheet], given: str | None, fault_log: FaultLog
) -> list[Fault]:
    with_money = [layout for layout in layouts if layout.amounts and layout.data]
    marks = [unit_mark(layout) or _mark_in_notes(layout, notes) for layout in with_money]
    # The option covers the whole delivery, so it is advised only where it would be right for all of it.
    is_alone = all(marks) and not any(_scales(layout) - {None} for layout in with_money)
    faults: list[Fault] = []
    for layout, mark in zip(with_money, marks, strict=True):
        if (scales := _scales(layout)) - {None}:
            faults += _scale_faults(layout, mark, scales, given, fault_log)
        elif mark and given != "dollars":
            found = _mark_faults(layout, mark, given, is_alone)
            faults += (TableDoubt(*each) for each in found) if isinstance(mark, TableDoubt) and not given else found
        elif given == "thousands" and any(marks):
            faults.append(
                Fault(
                    "does not say that it is in thousands, as others here do. Deliver it by itself", layout.sheet.name
                )
            )
        faults += _other_currencies(layout)
    return list(dict.fromkeys(faults))


def unit_mark(layout: Layout) -> Fault | None:
    """Where the sheet says that its money is not in dollars, if it does. A doubt if that may be of something else."""
    *folders, name = layout.sheet.name.split("/")
    own = [Fault("", layout.sheet.name, value=name)]
    own += [layout.fault_at("", line, at) for line in layout.notes for at, _ in line.filled]
    columns = (*layout.header.names, *layout.header.sides)
    own += [layout.fault_at("", row, at) for row in layout.heading_rows for at in columns]
    around = [Fault("", layout.sheet.name, value=text) for text in (*folders, *layout.sheet.captions)]
    for at, filled in layout.other_columns.items():
        if plain(str(layout.heading.cell(at))) in ("unit", "units", "scale"):
            around += [layout.fault_at("", line, at) for line in filled]
    return _first_mark(own, around)


def _first_mark(own: Iterable[Fault], around: Iterable[Fault] = ()) -> Fault | None:
    marks = [place for place in own if stated_unit(place.value or "")]
    if sure := next((mark for mark in marks if is_plain_mark(mark.value or "")), None):
        return sure
    doubtful = (*marks, *(place for place in around if stated_unit(place.value or "")))
    return TableDoubt(*doubtful[0]) if doubtful else None


def _mark_in_notes(layout: Layout, notes: Sequence[Sheet]) -> Fault | None:
    """A sheet of notes speaks for its workbook, and a file of notes for the whole delivery."""
    lines = (
        (sheet, line) for sheet in notes if sheet.file == layout.sheet.file or not sheet.tab for line in sheet.lines
    )
    return _first_mark(Fault("", sheet.name, line.number, value=line.text) for sheet, line in lines)


def _other_currencies(layout: Layout) -> Iterator[Fault]:
    for line in layout.notes:
        if names_another_currency(line.text):
            yield TableDoubt(*layout.line_fault("names another currency, and the table is read as US dollars", line))
    for at, filled in layout.other_columns.items():
        if plain(str(layout.heading.cell(at))) in ("currency", "currencycode", "curr", "ccy", "cur"):
            for line in filled:
                if not re.fullmatch("(usd)?(us|unitedstates)?(dollars?)?|840", plain(str(line.cell(at)))):
                    yield RowDoubt(*layout.fault_at("is not US dollars, and its row is read as dollars", line, at))


def _scales(layout: Layout) -> set[str | None]:
    """The units in which number formats show the amounts. None is dollars."""
    if not any(line.looks for line in layout.data):
        return set()
    looks = {line.look(layout.positions[name]) for name in layout.amounts for line, cell in layout.column(name) if cell}
    return {next((unit for scale, unit in _SCALES.items() if scale in look), None) for look in looks}


def _scale_faults(
    layout: Layout, mark: Fault | None, scales: set[str | None], given: str | None, fault_log: FaultLog
) -> Iterator[Fault]:
    name, stated = layout.sheet.name, stated_unit(mark.value or "") if mark else None
    if given == "thousands":
        yield Fault(
            "holds whole dollars, and its number format only shows them scaled. Leave out the option unit", name
        )
    elif mark and scales != {stated} and given != "dollars":
        message = f"says that amounts are in {stated}, and number formats scale them otherwise. Deliver plain dollars"
        yield mark._replace(message=message)
    else:
        fault_log.warn(Fault("shows its amounts scaled, and is read in the dollars that its cells hold", name))


def _mark_faults(layout: Layout, mark: Fault, given: str | None, is_alone: bool) -> Iterator[Fault]:
    stated = stated_unit(mark.value or "")
    marked = [name for name in layout.amounts if stated_unit(str(layout.heading.cell(layout.positions[name])))]
    if 0 < len(marked) < len(layout.amounts) or (mark.row in {line.number for line in layout.data}):
        yield mark._replace(
            message="is not in dollars, and other columns are. Deliver dollars"
            if marked
            else "is not dollars. Deliver dollars"
        )
    elif given != stated and mark.file != layout.sheet.name:  # It may speak only of the figures beside it.
        remedy = f"If so of {layout.sheet.name}, say it in that table's title. If not, set the option unit to dollars"
        yield mark._replace(message=f"says that amounts are in {stated}. {remedy}")
    elif given != stated:
        remedy = f"{'Set' if is_alone else 'Deliver it by itself, and set'} the option unit to thousands"
        remedy = remedy if stated == "thousands" else "Deliver dollars"
        otherwise = "If they are not, set the option unit to dollars"
        yield mark._replace(message=f"says that amounts are in {stated}. {remedy}. {otherwise}")
