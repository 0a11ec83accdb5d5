"""Damaged rows. One that a comma has split is put together if only one reading fits, and one that is cut is found."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.cells import is_day, is_figure
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.layout import FIGURES, BankLayout, Role
from adapters.intake.cells.dates import possible_dates
from adapters.intake.files.sheet import Cell, Line

_MOST_EXTRA, _MOST_COLUMNS = 20, 100
_MONEY = (*FIGURES, Role.BALANCE)
_THOUSANDS = re.compile(r"[^0-9]*[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?[^0-9]*")
_FRAGMENT = re.compile(r"0[0-9]{2}(\.[0-9]+)?\)?")  # The end of 1,050.00, which no bank writes as a figure.
_PART_OF_AN_AMOUNT = re.compile(r'\W*[0-9][0-9,]*\.[0-9]{2}\W*|"\W*[0-9]{1,3}')
_HAS_CENTS = re.compile(r"[.,][0-9]{2}\D*$")

_Decisive = tuple[Cell, ...]  # The cells that are not text. Two readings that agree in these are as good as one.


def is_cut_off(line: Line, download: Download, layout: BankLayout) -> bool:
    """A file that stops within its last row may have lost the end of a figure."""
    source, last = download.sheet.source, len(line.cells) - 1
    if line is not download.lines[-1] or not source or source.endswith(("\n", "\r")):
        return False
    others = [other for other in download.regular if other is not line]
    is_short = bool(others) and all(len(other.cells) > len(line.cells) for other in others)
    is_money = layout.role(last) in _MONEY and line.cells[last] != ""
    figures = [str(other.cell(last)) for other in others if other.cell(last) != ""]
    have_cents = bool(figures) and all(map(_HAS_CENTS.search, figures))
    has_lost_its_cents = is_money and have_cents and not _HAS_CENTS.search(str(line.cells[last]))
    is_within_quotes = any(str(cell).startswith('"') for cell in line.cells[-2:]) and source[-1] != '"'
    is_a_line = any(map(is_day, line.cells)) and not not_cash.mentions_a_total(line.text)
    return is_a_line and (is_short or has_lost_its_cents or is_within_quotes)


def readings_of(line: Line, layout: BankLayout, width: int, delimiter: str) -> list[Line]:
    """At most two. `width` is how many cells a row usually has."""
    pieces = [str(cell) for cell in line.cells]
    if len(pieces) - width > _MOST_EXTRA or width > _MOST_COLUMNS:
        return []
    # By how many pieces they have used.
    begun: dict[int, dict[_Decisive, list[Cell]]] = {0: {(): []}}
    for at in range(width):
        role = layout.roles[at] if at < len(layout.roles) else None
        further: dict[int, dict[_Decisive, list[Cell]]] = {}
        for used, readings in begun.items():
            for count, cell in _cells_from(pieces[used : len(pieces) - (width - at - 1)], role, delimiter):
                own = further.setdefault(used + count, {})
                for decisive, cells in list(readings.items())[:2]:
                    is_text = role in (Role.TEXT, Role.OTHER)
                    own.setdefault(decisive if is_text else (*decisive, cell), [*cells, cell])
        begun = further
    found = [replace(line, cells=cells) for cells in begun.get(len(pieces), {}).values()]
    # The extra cells may be nothing but delimiters at the row's end.
    if not any(pieces[width:]) and all(_fits(cell, layout.role(at)) for at, cell in enumerate(pieces)):
        found.append(replace(line, cells=line.cells[:width]))
    distinct = {_decisive(each, layout): each for each in found if _has_one_amount(each, layout)}
    return list(distinct.values())[:2]


def _cells_from(pieces: Sequence[str], role: Role | None, delimiter: str) -> Iterator[tuple[int, str]]:
    """Each cell that could begin here, with how many pieces it takes. None is a column beyond the header."""
    for count in range(1, len(pieces) + 1):
        cell = _cell_of(pieces[:count], role, delimiter)
        if cell is not None:
            yield count, cell


def _cell_of(pieces: Sequence[str], role: Role | None, delimiter: str) -> str | None:
    spaced, joined = f"{delimiter} ".join(pieces).strip(), delimiter.join(pieces)
    if role is None:
        return "" if joined == "" else None
    if role in (Role.TEXT, Role.OTHER):  # An amount among the pieces has more likely slipped from its column.
        return None if len(pieces) > 1 and any(map(_PART_OF_AN_AMOUNT.fullmatch, pieces)) else spaced
    if len(pieces) == 1:
        return joined if _fits(joined, role) else None
    if role in _MONEY and _THOUSANDS.fullmatch(joined) and is_figure(joined):
        return joined
    return spaced if role is Role.DATE and len(pieces) == 2 and possible_dates(spaced) else None


def _fits(cell: str, role: Role) -> bool:
    if role in _MONEY:
        return cell == "" or (is_figure(cell) and not _FRAGMENT.fullmatch(cell))
    return bool(possible_dates(cell)) if role is Role.DATE else True


def _has_one_amount(line: Line, layout: BankLayout) -> bool:
    amounts = (str(line.cell(layout.positions[role])) for role in FIGURES if role in layout.positions)
    return sum(bool(re.search("[1-9]", amount)) for amount in amounts) == 1


def _decisive(line: Line, layout: BankLayout) -> _Decisive:
    return tuple(line.cell(at) for at, role in enumerate(layout.roles) if role not in (Role.TEXT, Role.OTHER))
