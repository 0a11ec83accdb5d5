"""Reads a download's rows by its layout, up to the side of each amount."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.cells import cents_in, has_words, is_day, is_figure, without_mark
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import known_headings, names_in, zone_in
from adapters.intake.bank.downloads.layout import BLANK, ENDS_WITH_PENDING, FIGURES, BankLayout, Meaning, Role, as_word
from adapters.intake.bank.downloads.mending import readings_of
from adapters.intake.bank.downloads.sections import Section
from adapters.intake.bank.reading import quoting
from adapters.intake.bank.sides import is_a_subtotal, is_a_total_or_balance, side_of, side_of_code, side_of_section
from adapters.intake.cells.codes import doubt_about_identifier, identifier
from adapters.intake.cells.columns import Context
from adapters.intake.cells.dates import possible_dates, read_date
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import MOST_FAULTS, Fault, FaultError, printable
from adapters.intake.files.sheet import Cell, Line, Look, cell_name
from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

_SIDES = {Meaning.CREDIT: 1, Meaning.DEBIT: -1}
_BARE_TIME = re.compile(r"(?i)[0-9]:[0-9]{2}(\.[0-9]+)?( ?[ap]m)?$")
_HAS_CENTS = re.compile(r"[.,][0-9]{2}\D*$")
_AMOUNT = re.compile(r"[0-9][.,][0-9]{2}(?![0-9])")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DAY = re.compile(rf"(?i)[0-9]([-/.])[0-9]{{1,2}}\1[0-9]{{2}}|20[0-9]{{6}}|[0-9][- ]?{_MONTH}|{_MONTH}[a-z]* [0-9]")
_SUMMARY_KINDS = ("summary", "total", "totals", "subtotal")


class Row(NamedTuple):
    line: BankLine  # With no amount yet.
    figure: Cents  # As it is written.
    side: int | None  # By its column, its section, or its word in the column of sides.
    mark: int | None  # By a CR or a DR beside the figure.
    balance: Cents | None
    is_short: bool  # It ends before its balance, so that a blank one may only have been lost.
    words: str  # Of all its cells.
    side_word: str  # What a person is asked about, if its side is not known.


@dataclass
class Rows:
    cash: list[Row] = field(default_factory=list)
    openings: list[Cents] = field(default_factory=list)
    closings: list[Cents] = field(default_factory=list)
    unknown_states: dict[str, int] = field(default_factory=dict)  # Each word, with the first row that has it.
    skipped: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def read_rows(download: Download, layout: BankLayout, context: Context) -> Rows:
    reader = _Reader(download, layout, context)
    for line in download.lines:
        try:
            reader.read(line)
        except FaultError as error:
            reader.found.faults.append(error.fault)
            if len(reader.found.faults) >= MOST_FAULTS:
                break
    return reader.found


class _Reader:
    def __init__(self, download: Download, layout: BankLayout, context: Context) -> None:
        self.found = Rows()
        self._download, self._layout, self._context = download, layout, context
        self._name, self._at = download.sheet.name, layout.positions
        self._headings = names_in(layout.headings)
        self._heading_cells = download.heading.filled if download.heading else []
        self._section = Section(download)
        self._last_pending = 0  # The row before, if it was pending. An empty row after it may end its section.
        self._zone = zone_in(layout.headings[self._at[Role.DATE]])
        self._other_dates = {
            at for at, cells in download.columns.items() if at != self._at[Role.DATE] and all(map(is_day, cells))
        }
        self._states = [at for at, role in enumerate(layout.roles) if role is Role.STATE]
        # A blank state says nothing, unless the other lines say that they are posted.
        self._says_posted = {
            at for at in self._states if any(self._state(at, cell) is Meaning.POSTED for cell in self._column(at))
        }

    def read(self, line: Line) -> None:
        if self._last_pending and line.number > self._last_pending + 1:
            self._section.note_break(line.number - 1)
        self._last_pending = 0
        if line.number < self._download.first_row:
            self._read_title(line)
        elif line.filled != self._heading_cells:
            self._check_is_whole(line)
            self._read_row(self._mended(line))
        else:
            self._section.note_break(line.number)

    def _read_title(self, line: Line) -> None:
        is_a_line = is_day(self._cell(line, Role.DATE)) and self._has_amount(line)
        if is_a_line and not not_cash.mentions_a_total(line.text):
            raise FaultError(Fault("looks like a line, but stands above the header", self._name, line.number))
        if line is not self._download.heading:
            self._section.note_title(line)

    def _read_row(self, line: Line) -> None:
        is_dated = bool(possible_dates(self._cell(line, Role.DATE)))
        if not is_dated and (not self._has_amount(line) or self._is_a_label_with_its_total(line)):
            self._read_label(line)
        elif self._is_summary(line, is_dated):
            self._read_summary(line)
            self._section.note_break(line.number)
        elif self._is_pending(line):
            self._skip(line, "is not posted at the bank")
            self._last_pending = line.number
        else:
            self._read_cash(line)

    def _is_a_label_with_its_total(self, line: Line) -> bool:
        label = as_word(self._cell(line, Role.DATE))
        return self._text(line) == "" and " " in label and _heads_rows(label)

    def _read_label(self, line: Line) -> None:
        if known_headings(line.cells):
            raise FaultError(Fault("starts a second table. Deliver each by itself", self._name, line.number))
        is_summary = not_cash.mentions_a_total(line.text)
        at, label = line.filled[0][0], str(line.filled[0][1])
        heads_rows = _heads_rows(label)
        if self._is_a_broken_line(line) and not (is_summary or heads_rows or self._is_marked_pending(line)):
            raise FaultError(Fault("has its cells out of place", self._name, line.number, value=line.text))
        # Other words under the column of text may be the rest of the line above. A side is not carried past them.
        may_be_the_rest = at > 0 and self._layout.role(at) is Role.TEXT and not side_of_section(self._section.label)
        if is_summary or heads_rows or not may_be_the_rest:
            self._section.note_label(line.text if is_summary and not heads_rows else label, line.number)
        self._read_summary(line)

    def _is_a_broken_line(self, line: Line) -> bool:
        """A note may give a date and a figure too, but within a sentence."""
        text = line.text[:1000]
        is_a_sentence = len(line.filled) == 1 and text[0].isalpha() and not re.search(r"[,;|]\S", text)
        has_an_amount = any(map(is_figure, line.cells)) or _AMOUNT.search(text)
        is_only_an_amount = bool(_AMOUNT.search(text)) and not any(map(str.isalpha, text))
        return is_only_an_amount or bool(has_an_amount and _DAY.search(text) and not is_a_sentence)

    def _read_summary(self, line: Line) -> None:
        self._skip(line, "is not a transaction")
        if is_figure(self._cell(line, Role.BALANCE)):
            if not_cash.gives_the_opening(line.text):
                self.found.openings.append(self._balance(line))
            elif not_cash.gives_the_closing(line.text):
                self.found.closings.append(self._balance(line))

    def _read_cash(self, line: Line) -> None:
        if str(self._cell(line, Role.CURRENCY)).upper() not in ("", "USD", "$", "840"):
            raise self._fault(line, Role.CURRENCY, "is not dollars")
        role = self._role_of_amount(line)
        figure, mark = self._figure(line, role)
        side_word = self._side_word(line)
        row = Row(
            line=self._bank_line(line),
            figure=figure,
            side=self._side(line, role, side_word),
            mark=mark,
            balance=self._balance(line) if re.search(r"\w", str(self._cell(line, Role.BALANCE))) else None,
            is_short=bool(self._download.sheet.delimiter) and len(line.cells) <= self._at.get(Role.BALANCE, -1),
            words=" | ".join(cell for cell in line.cells if isinstance(cell, str) and cell)[:4000],
            side_word=side_word,
        )
        if figure:
            self.found.cash.append(row)

    def _side_word(self, line: Line) -> str:
        """A heading speaks for all the rows under it, so it is asked about once."""
        if Role.SIDE in self._at:
            return as_word(self._cell(line, Role.SIDE))
        label = self._section.label
        may_give_a_side = label and not (not_cash.heads_posted_rows(label) or not_cash.mentions_a_total(label))
        return as_word(label if may_give_a_side and not any(map(str.isdigit, label)) else self._text(line))

    def _mended(self, line: Line) -> Line:
        width, delimiter = self._download.usual_width, self._download.sheet.delimiter
        is_beyond = any(cell != "" for cell in line.cells[len(self._layout.roles) :])
        if not delimiter or not (is_beyond or len(line.cells) > width):
            return line
        # Where the other rows end with a delimiter, this one may lack it.
        readings = readings_of(line, self._layout, min(width, len(line.cells) - is_beyond), delimiter)
        if len(readings) == 1:
            return readings[0]
        is_no_line = not any(map(is_day, line.cells)) or self._is_marked_pending(line)
        if not readings and (is_no_line or not is_beyond or not_cash.is_a_summary(line.text)):
            return line
        how = "can be read in two ways" if readings else "fits no reading"
        message = f'has more cells than the header, and {how}. Is there a "{delimiter}" in one?'
        raise FaultError(Fault(message, self._name, line.number))

    def _check_is_whole(self, line: Line) -> None:
        """A file that stops within its last row may have lost the end of a figure."""
        sheet, last = self._download.sheet, len(line.cells) - 1
        if line is not self._download.lines[-1] or not sheet.source or sheet.source.endswith(("\n", "\r")):
            return
        others = [other for other in self._download.regular if other is not line]
        is_short = bool(others) and all(len(other.cells) > len(line.cells) for other in others)
        is_money = self._layout.role(last) in (*FIGURES, Role.BALANCE) and line.cells[last] != ""
        figures = [str(other.cell(last)) for other in others if other.cell(last) != ""]
        have_cents = bool(figures) and all(map(_HAS_CENTS.search, figures))
        has_lost_its_cents = is_money and have_cents and not _HAS_CENTS.search(str(line.cells[last]))
        is_within_quotes = any(str(cell).startswith('"') for cell in line.cells[-2:]) and sheet.source[-1] != '"'
        is_a_line = any(map(is_day, line.cells)) and not not_cash.mentions_a_total(line.text)
        if is_a_line and (is_short or has_lost_its_cents or is_within_quotes):
            raise FaultError(Fault("is cut off. Fetch the file from the bank again", self._name, line.number))

    def _is_summary(self, line: Line, is_dated: bool) -> bool:
        others = (as_word(cell) for at, cell in line.filled if self._layout.role(at) in (Role.OTHER, Role.SIDE))
        code = str(self._cell(line, Role.CODE))
        if is_a_total_or_balance(code) or is_a_subtotal(code) or any(word in _SUMMARY_KINDS for word in others):
            return True
        if is_dated and self._text(line) == "":
            return not_cash.is_a_balance(self._section.label)
        if is_dated:
            is_said_to_be_cash = self._layout.words.get(as_word(self._text(line))) not in (None, Meaning.PENDING)
            return not_cash.is_a_summary(self._text(line)) and not (is_said_to_be_cash or self._moves_the_balance(line))
        has_only_figures = all(looks_like_number(cell) for _, cell in line.filled)
        return (self._cell(line, Role.DATE) == "" and has_only_figures) or self._is_named_a_total(line)

    def _moves_the_balance(self, line: Line) -> bool:
        """A bank may post "Total service charges" as a line, with a running balance that no other row has."""
        balance, counts, text = self._cell(line, Role.BALANCE), self._balance_counts, self._text(line)
        has_one_amount = sum(self._cell(line, role) != "" for role in FIGURES) == 1
        if not (is_figure(balance) and counts[balance] == 1 and has_one_amount) or not_cash.is_a_balance(text):
            return False
        # Where other rows have no balance, this may be the day's total with the day's only one.
        is_running = len(self._column(self._at[Role.BALANCE])) == len(self._download.regular)
        if not is_running and as_word(text) not in self._layout.words:
            self.found.unknown_states.setdefault(as_word(text), line.number)
        return is_running

    @cached_property
    def _balance_counts(self) -> Counter[Cell]:
        return Counter(self._column(self._at.get(Role.BALANCE, -1)))

    def _is_named_a_total(self, line: Line) -> bool:
        """Of a row with no date. One whose date is only unreadable may be a payment from Total Insurance."""
        has_a_broken_date = any(map(str.isdigit, str(self._cell(line, Role.DATE))[:1]))
        may_be_a_line = has_a_broken_date or quoting([line.text])
        return not_cash.is_a_summary(line.text) or (not_cash.mentions_a_total(line.text) and not may_be_a_line)

    def _is_pending(self, line: Line) -> bool:
        states = {at: self._state(at, line.cell(at)) for at in self._states}
        has_another_date = any(is_day(cell) and at in self._other_dates for at, cell in line.filled)
        awaits_its_date = self._cell(line, Role.DATE) == "" and has_another_date
        if Meaning.PENDING in states.values() or awaits_its_date or self._is_marked_pending(line):
            return True
        for at in (at for at, state in states.items() if state is None):
            if line.cell(at) != "" or at in self._says_posted:
                self.found.unknown_states.setdefault(as_word(line.cell(at)), line.number)
        return Meaning.POSTED not in states.values() and self._is_pending_by_a_weak_mark(line)

    def _is_pending_by_a_weak_mark(self, line: Line) -> bool:
        """Only a person's word makes it so. Until there is one, it is asked about."""
        marks = [self._section.doubt] if self._section.doubt else []
        marks += [ENDS_WITH_PENDING] if not_cash.ends_with_pending(str(cell) for _, cell in line.filled) else []
        for mark in marks:
            if mark not in self._layout.words:
                self.found.unknown_states.setdefault(mark, line.number)
        return any(self._layout.words.get(mark) is Meaning.PENDING for mark in marks)

    def _is_marked_pending(self, line: Line) -> bool:
        """A state that says posted, or a person's word, is believed over a line's text."""
        if any(self._state(at, line.cell(at)) is Meaning.POSTED for at in self._states):
            return False
        cells = [cell for cell in line.cells if isinstance(cell, str) and cell]
        in_place_of_a_date = not_cash.state_of(as_word(self._cell(line, Role.DATE)), "") is Meaning.PENDING
        meanings = {self._layout.words.get(as_word(cell)) for cell in cells} if self._layout.words else set()
        is_marked = not_cash.is_marked_pending(cells) or self._section.is_pending
        return Meaning.PENDING in meanings or ((is_marked or in_place_of_a_date) and Meaning.POSTED not in meanings)

    def _state(self, at: int, cell: Cell) -> Meaning | None:
        word = as_word(cell)
        said = self._layout.words.get(word)
        return said if said in (Meaning.POSTED, Meaning.PENDING) else not_cash.state_of(word, self._headings[at])

    def _role_of_amount(self, line: Line) -> Role:
        if Role.AMOUNT in self._at:
            return Role.AMOUNT
        filled = [role for role in (Role.CREDIT, Role.DEBIT) if self._cell(line, role) != ""]
        with_cash = [role for role in filled if self._figure(line, role)[0]]
        if len(with_cash) > 1 or not filled:
            raise self._fault(line, Role.CREDIT, "needs an amount, as either a credit or a debit")
        return (with_cash or filled)[0]

    def _side(self, line: Line, role: Role, word: str) -> int | None:
        if role is not Role.AMOUNT:
            return 1 if role is Role.CREDIT else -1
        cells = (as_word(cell) for _, cell in line.filled) if self._layout.words else ()
        heading = [as_word(self._section.label)] if self._section.label else []
        for said in map(self._layout.words.get, (word, *cells, *heading)):
            if said in _SIDES:
                return _SIDES[said]
        if Role.SIDE in self._at:
            return None if word == BLANK else side_of(word)
        return side_of_code(str(self._cell(line, Role.CODE))) or side_of_section(self._section.label)

    def _figure(self, line: Line, role: Role) -> tuple[Cents, int | None]:
        """With the side that its mark gives, in its text or in its number format."""
        (figure, mark), look = without_mark(self._cell(line, role)), line.look(self._at[role])
        try:
            if figure == "":
                raise ValueError("is blank, and is required")
            if Look.DISGUISED in look:
                raise ValueError("is not what its number format shows. Format the cell as a plain number")
            cents = cents_in(figure, self._context)
        except ValueError as error:
            raise self._fault(line, role, str(error)) from None
        shown = 1 if Look.CREDIT in look else -1 if Look.DEBIT in look else None
        return -cents if Look.NEGATED in look else cents, mark or shown

    def _balance(self, line: Line) -> Cents:
        cents, mark = self._figure(line, Role.BALANCE)
        return mark * abs(cents) if mark else cents

    def _bank_line(self, line: Line) -> BankLine:
        reference = self._cell(line, Role.REFERENCE)
        # One that a spreadsheet has rounded would make different lines look alike.
        is_lost = reference != "" and "E+" in str(reference) and doubt_about_identifier(reference)
        text = " ".join([self._text(line), *self._quoting_cells(line)]).strip()
        return BankLine(
            account=printable(identifier(self._cell(line, Role.ACCOUNT)))[:60],
            day=self._day(line),
            direction=Direction.RECEIVED,
            amount=0,
            code=printable(str(self._cell(line, Role.CODE)))[:200],
            reference="" if is_lost else printable(identifier(reference))[:200],
            text=printable(unicodedata.normalize("NFC", text))[:4000],
            form=f"table {self._layout.key}",
            file=self._name,
            row=line.number,
        )

    def _day(self, line: Line) -> date:
        cell = self._cell(line, Role.DATE)
        if self._zone and _BARE_TIME.search(str(cell)):
            cell = f"{cell} {self._zone}"
        try:
            return read_date(cell, self._context.zone)
        except ValueError as error:
            raise self._fault(line, Role.DATE, str(error)) from None

    def _text(self, line: Line) -> str:
        return " ".join(str(cell) for at, cell in line.filled if self._layout.role(at) is Role.TEXT)

    def _quoting_cells(self, line: Line) -> list[str]:
        """Those of the other columns that name an invoice or a pay run's entry."""
        others = (cell for at, cell in line.filled if self._layout.role(at) is Role.OTHER and has_words(cell))
        return quoting(map(str, others))

    def _has_amount(self, line: Line) -> bool:
        return any(looks_like_number(without_mark(self._cell(line, role))[0]) for role in FIGURES)

    def _column(self, at: int) -> list[Cell]:
        return self._download.columns.get(at, [])

    def _cell(self, line: Line, role: Role) -> Cell:
        return line.cell(self._at[role]) if role in self._at else ""

    def _skip(self, line: Line, why: str) -> None:
        self.found.skipped.append(Fault(f"{why}, and is skipped", self._name, line.number, value=line.text))

    def _fault(self, line: Line, role: Role, message: str) -> FaultError:
        cell = cell_name(self._at[role], line.number) if self._download.sheet.lettered else ""
        return FaultError(Fault(message, self._name, line.number, role, str(self._cell(line, role)) or None, cell))


def _heads_rows(label: str) -> bool:
    return not_cash.heads_pending_rows(label) or not_cash.heads_posted_rows(label) or bool(side_of_section(label))
