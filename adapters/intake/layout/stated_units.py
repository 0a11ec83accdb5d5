"""Sets the unit that a delivery's sheets state beside the one that its sender gives."""

import re
from collections.abc import Iterator, Sequence

from adapters.intake.cells.units import stated_unit
from adapters.intake.faults import Fault, FaultLog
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
            faults += _mark_faults(layout, mark, given, is_alone)
        elif given == "thousands" and any(marks):
            faults.append(
                Fault(
                    "does not say that it is in thousands, as others here do. Deliver it by itself", layout.sheet.name
                )
            )
        faults += _other_currencies(layout)
    return list(dict.fromkeys(faults))


def unit_mark(layout: Layout) -> Fault | None:
    """Where the sheet says that its money is not in dollars, if it does."""
    places = [
        Fault("", layout.sheet.name, value=text) for text in (*layout.sheet.name.split("/"), *layout.sheet.captions)
    ]
    places += [layout.fault_at("", line, at) for line in layout.notes for at, _ in line.filled]
    places += [
        layout.fault_at("", row, at)
        for row in layout.heading_rows
        for at in (*layout.header.names, *layout.header.sides)
    ]
    for at, filled in layout.other_columns.items():
        if plain(str(layout.heading.cell(at))) in ("unit", "units", "scale"):
            places += [layout.fault_at("", line, at) for line in filled]
    return next((place for place in places if stated_unit(place.value or "")), None)


def _mark_in_notes(layout: Layout, notes: Sequence[Sheet]) -> Fault | None:
    """A sheet of notes speaks for its workbook, and a file of notes for the whole delivery."""
    lines = (
        (sheet, line) for sheet in notes if sheet.file == layout.sheet.file or not sheet.tab for line in sheet.lines
    )
    return next(
        (Fault("", sheet.name, line.number, value=line.text) for sheet, line in lines if stated_unit(line.text)), None
    )


def _other_currencies(layout: Layout) -> Iterator[Fault]:
    for at, filled in layout.other_columns.items():
        if plain(str(layout.heading.cell(at))) in ("currency", "currencycode", "curr", "ccy", "cur"):
            for line in filled:
                if not re.fullmatch("(usd)?(us|unitedstates)?(dollars?)?|840", plain(str(line.cell(at)))):
                    yield layout.fault_at("is not US dollars. Deliver dollars", line, at)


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
