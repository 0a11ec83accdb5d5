"""Debits, credits and minus signs. They are read only where every convention gives them one meaning."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from adapters.intake.cells.columns import Nature
from adapters.intake.cells.numbers import Marks, judge_marks, looks_like_number, read_number
from adapters.intake.faults import Fault, FaultLog, RowDoubt, TableDoubt
from adapters.intake.files.sheet import BadCell, Cell, Line, Look
from adapters.intake.layout.headers import Recogniser, Side
from adapters.intake.layout.table_layout import Layout

_MARKED = re.compile(r"(?P<before>[CD]R\.? ?)?(?P<figure>[^A-Z]+?)(?P<after> ?\(?(?:[CD]R|DB)\.?\)?)?", re.IGNORECASE)
_SIDE_WORDS = dict.fromkeys(("d", "dr", "db", "debit"), Look.DEBIT) | dict.fromkeys(("c", "cr", "credit"), Look.CREDIT)
_SIDES_HEADING = re.compile(
    r"(?i)(d(r|ebit)?[\W_]*(or )?c(r|redit)?|c(r|redit)?[\W_]*(or )?d(r|ebit)?)([\W_]*(ind\w*|flag|code))?$"
)
_WHO_OWES = re.compile(
    r"(?i)(owed|due|payable|direction|side).*: (the |to |from )?(pool|member|carrier|us|in|out)$"
    r"|: (payable|receivable|owe[sd]\b|due (to|from)\b)"
)
_SIDED = Look.DEBIT | Look.CREDIT


def gather_sides(layout: Layout) -> None:
    """Leaves each amount in one cell, with its side in the cell's look."""
    headings = [row.cells for row in layout.heading_rows]
    below = [line for line in layout.sheet.lines if line.number > layout.heading.number and line.cells not in headings]
    for name in layout.amounts:
        at, pair = layout.positions[name], {at: side for at, (of, side) in layout.header.sides.items() if of == name}
        marks = judge_marks((line.cell(at) for line in below for at in pair), layout.sheet.delimiter) if pair else None
        for line in below:
            if line.looks and Look.SIDE_FOR_SIGN in line.look(at):
                _keep_sign_or_side(line, at, layout.header.model.nature(name))
            if marks:
                _join(layout, line, at, pair, marks)
            elif isinstance(cell := line.cell(at), str) and not (cell[:1] + cell[-1:]).isdigit():
                _take_mark(line, at, cell)


def _keep_sign_or_side(line: Line, at: int, nature: Nature | None) -> None:
    """Ledgers differ on the sign of a balance, and agree on its side. Any other figure has its own sign."""
    if nature is Nature.BALANCE and isinstance(cell := line.cell(at), Decimal):
        line.put(at, abs(cell))
    else:
        line.looks[at] &= ~_SIDED


def _take_mark(line: Line, at: int, cell: str) -> None:
    found = _MARKED.fullmatch(cell)
    if found and bool(found["before"]) != bool(found["after"]) and looks_like_number(found["figure"].strip()):
        line.put(at, found["figure"].strip())
        side = _SIDE_WORDS[(found["before"] or found["after"]).lower().strip(" .()")]
        line.looks[at] = line.look(at) | side | Look.SIDE_IS_WRITTEN


def _join(layout: Layout, line: Line, at: int, pair: dict[int, Side], marks: Marks) -> None:
    cells = {side: line.cell(position) for position, side in pair.items() if line.cell(position) != ""}
    figures = {side: _figure(cell, marks) for side, cell in cells.items()}
    look = Look.PLAIN
    for position in pair:
        look |= line.look(position)
        line.cells[position : position + 1] = [""] * (position < len(line.cells))
    if bad := [cells[side] for side, figure in figures.items() if figure is None or figure < 0]:
        is_negative = _figure(bad[0], marks) is not None
        line.put(at, BadCell(str(bad[0]), "is negative in a column that gives its sign") if is_negative else bad[0])
        return
    sides = {side: figure for side, figure in figures.items() if figure}
    if "direction" in layout.positions:
        total = sum(sides.values(), Fraction())
        _set_direction(line, layout.positions["direction"], list(sides))
        look |= Look.DEBIT if Side.DEBIT in sides else Look.CREDIT if Side.CREDIT in sides else Look.PLAIN
    else:
        total = sides.get(Side.CREDIT, Fraction()) - sides.get(Side.DEBIT, Fraction())
        total *= -1 if layout.header.model.nature(layout.header.names[at]) is Nature.COST else 1
    if cells:
        line.put(at, _decimal(total))
        line.looks[at] = look | Look.SIDE_IS_WRITTEN


def _set_direction(line: Line, at: int, sides: list[Side]) -> None:
    stated = str(line.cell(at))
    if len(sides) > 1:
        line.put(at, BadCell(stated or "both", "has an amount in each of the two columns. Give each payment a row"))
    elif sides and sides[0] in (Side.RECEIVED, Side.PAID):
        agrees = stated.lower() in ("", sides[0])
        line.put(at, sides[0].value if agrees else BadCell(stated, f"is against its amount, which is {sides[0]}"))


def take_side_columns(layout: Layout, recogniser: Recogniser) -> Iterator[Fault]:
    """A column of DR and CR speaks for the amount before it, or for the only one. A payment has its direction."""
    for at, filled in [*layout.other_columns.items()] if layout.amounts and "direction" not in layout.positions else ():
        marks = [(line, str(line.cell(at)).lower().rstrip(".")) for line in filled]
        words, heading = {word for _, word in marks}, layout.heading.cell(at)
        is_signs = "-" in words <= {"+", "-"} and ("+" in words or "sign" in str(heading).lower())
        is_headed = _SIDES_HEADING.match(str(heading))
        sides = words - {"-", "n/a", "na", "none"}
        is_sides = sides <= _SIDE_WORDS.keys() and (any(len(word) > 1 for word in sides) or is_headed)
        is_signs |= not is_sides and bool(
            is_headed or (_has_balances(layout) and any(_WHO_OWES.search(f"{heading}: {word}") for word in words))
        )
        if not marks or recogniser.is_ignored(layout.header, heading) or not (is_signs or is_sides):
            continue
        name = layout.amounts[0] if len(layout.amounts) == 1 else layout.header.names.get(at - 1)
        if is_signs or name not in layout.amounts:
            message = "looks like the sign of a figure, and is not read. Put each sign with its figure"
            yield TableDoubt(*layout.fault_at(message, marks[0][0], at))
            continue
        for line, word in (mark for mark in marks if mark[1] in sides):
            line.looks[layout.positions[name]] = line.look(layout.positions[name]) | _SIDE_WORDS[word]
        del layout.other_columns[at]


def _has_balances(layout: Layout) -> bool:
    return any(layout.header.model.nature(name) is Nature.BALANCE for name in layout.amounts)


def apply_sides(layout: Layout) -> Iterator[Fault]:
    lines = [line for line in (*layout.data, *layout.totals) if any(look & _SIDED for look in line.looks.values())]
    if not lines:
        return
    marks = layout.marks()
    for name in layout.amounts:
        at, meanings = layout.positions[name], _meanings(layout, name, marks)
        for line in lines:
            side, figure = line.look(at) & _SIDED, _figure(line.cell(at), marks)
            if side and figure and side in meanings and figure > 0:
                line.put(at, _decimal(figure * meanings[side]))
            elif side and figure and not any(line is total for total in layout.totals):
                message = f"is marked as a {str(side.name).lower()}, which could mean either sign here. Write it"
                how = "plainly" if "direction" in layout.positions else "plainly, with a minus if it is negative"
                fault = layout.fault(f"{message} {how}", line, name)
                yield fault if Look.SIDE_IS_WRITTEN in line.look(at) else RowDoubt(*fault)


def _meanings(layout: Layout, name: str, marks: Marks) -> dict[Look, int]:
    """In a ledger a credit adds to income, and on a bill it takes away. Both agree about a cost."""
    model, at = layout.header.model, layout.positions[name]
    figures = [(line, figure) for line, cell in layout.column(name) if (figure := _figure(cell, marks))]
    if "direction" in layout.positions:
        pairs = {(line.look(at) & _SIDED, str(layout.values(line).get("direction")).lower()) for line, _ in figures}
        is_consistent = len(pairs) == len(dict(pairs)) == len({way for _, way in pairs}) and all(dict(pairs))
        return {Look.DEBIT: 1, Look.CREDIT: 1} if is_consistent else {}
    if model.nature(name) is Nature.COST:
        return {Look.DEBIT: 1, Look.CREDIT: -1}
    if model.nature(name) is Nature.BALANCE:
        return {Look.DEBIT: -1, Look.CREDIT: 1} if all(line.look(at) & _SIDED for line, _ in figures) else {}
    is_mostly_income = sum(-figure if Look.DEBIT in line.look(at) else figure for line, figure in figures) > 0
    if model.nature(name) is not Nature.INCOME or not is_mostly_income:
        return {}
    return {Look.DEBIT: -1} | ({Look.CREDIT: 1} if _is_ledger(layout, marks) else {})


def _is_ledger(layout: Layout, marks: Marks) -> bool:
    """Every income and cost says its side."""
    names = [name for name in layout.amounts if layout.header.model.nature(name) in (Nature.INCOME, Nature.COST)]
    cells = ((line, cell, layout.positions[name]) for name in names for line, cell in layout.column(name))
    return all(
        line.look(at) & _SIDED or at in layout.header.sides or not _figure(cell, marks) for line, cell, at in cells
    )


def negatives_throughout(layout: Layout, marks: Marks, fault_log: FaultLog) -> Iterator[Fault]:
    """Costs and deductions are delivered as positive figures. Negative ones would be added."""
    model, negative, has_positive = layout.header.model, [], False
    for name in (name for name in layout.amounts if model.nature(name) in (Nature.COST, Nature.DEDUCTION)):
        if any((_figure(cell, marks) or 0) > 0 for _, cell in layout.column(name)):
            has_positive = True
        else:
            negative += [(line, name) for line, cell in layout.column(name) if _figure(cell, marks)]
    columns = dict.fromkeys(name for _, name in negative)
    message = f"is negative, like every figure of {', '.join(columns)}, and so would be added"
    if len(columns) > 1 and len(negative) > 2 and not has_positive:
        yield TableDoubt(*layout.fault(f"{message}. Write costs and deductions as positive figures", *negative[0]))
    elif negative:  # These may be real refunds, so the controls hold them.
        fault_log.warn(layout.fault(f"{message} and not taken off", *negative[0]))


def _figure(cell: Cell, marks: Marks) -> Fraction | None:
    with suppress(ValueError):
        return read_number(cell, marks)
    return None


def _decimal(figure: Fraction) -> Decimal:
    return Decimal(figure.numerator) / figure.denominator
