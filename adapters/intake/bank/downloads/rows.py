"""Reads a download's rows by its layout, up to the side of each amount."""

import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.cells import is_day, is_figure
from adapters.intake.bank.downloads.fields import Fields
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import known_headings, repeats_headings
from adapters.intake.bank.downloads.labels.accounts import AccountLabels
from adapters.intake.bank.downloads.labels.sections import Section, heads_rows
from adapters.intake.bank.downloads.layout import BLANK, FIGURES, BankLayout, Meaning, Role, as_word
from adapters.intake.bank.downloads.mending import is_cut_off, readings_of
from adapters.intake.bank.downloads.sorting import Kind, Sorter
from adapters.intake.bank.reading import LONGEST_TEXT
from adapters.intake.bank.sides import side_of, side_of_code, side_of_section
from adapters.intake.cells.columns import Context
from adapters.intake.cells.units import mentions_another_currency
from adapters.intake.faults import MOST_FAULTS, Fault, FaultError
from adapters.intake.files.sheet import Line
from domain.bank.lines import BankLine
from domain.money import Cents

_SIDES = {Meaning.CREDIT: 1, Meaning.DEBIT: -1}
_AMOUNT = re.compile(r"[0-9][.,][0-9]{2}(?![0-9])")
_PARTICULAR = re.compile(r"(?i)[a-z ]{1,30}(id|number|no|code|currency):? ?([0-9-]+|USD)|currency:? ?USD")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DAY = re.compile(rf"(?i)[0-9]([-/.])[0-9]{{1,2}}\1[0-9]{{2}}|20[0-9]{{6}}|[0-9][- ]?{_MONTH}|{_MONTH}[a-z]* [0-9]")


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
    last_day_closed: date = date.min  # By a balance in a dated row that is not a line.
    unknown_states: dict[str, int] = field(default_factory=dict)  # Each word, with the first row that has it.
    unknown_numbers: dict[str, Meaning] = field(default_factory=dict)  # In labels. Each has its proposed meaning.
    skipped: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


def read_rows(download: Download, layout: BankLayout, context: Context, mask: AccountMask) -> Rows:
    reader = _Reader(download, layout, context, mask)
    for line in download.lines:
        try:
            reader.read(line)
        except FaultError as error:
            reader.found.faults.append(error.fault)
            if len(reader.found.faults) >= MOST_FAULTS:
                break
    return reader.found


class _Reader:
    def __init__(self, download: Download, layout: BankLayout, context: Context, mask: AccountMask) -> None:
        self._download, self._layout, self._mask = download, layout, mask
        self._accounts, self._last_account = AccountLabels(download, layout), ""
        self.found = Rows(unknown_numbers=self._accounts.questions)
        self._other_currency = download.sheet.tab if mentions_another_currency(download.sheet.tab) else ""
        self._fields = Fields(download, layout, context)
        self._section = Section(download, self._accounts)
        self._sorter = Sorter(download, layout, self._fields, self._section)
        self._titles: set[str] = set()
        self._last_pending = 0  # The row before, if it was pending. An empty row after it may end its section.

    def read(self, line: Line) -> None:
        if self._last_pending and line.number > self._last_pending + 1:
            self._section.note_break(line.number - 1)
        self._last_pending = 0
        if line.number < self._download.first_row:
            self._read_title(line)
        elif line.filled == self._download.heading_cells:
            self._section.note_break(line.number)
        elif is_cut_off(line, self._download, self._layout):
            raise self._fault("is cut off. Fetch the file from the bank again", line)
        else:
            self._read_row(self._fields.masked(self._mended(line), self._mask))

    def _read_title(self, line: Line) -> None:
        is_a_line = is_day(self._fields.cell(line, Role.DATE)) and self._fields.has_amount(line)
        if is_a_line and not not_cash.mentions_a_total(line.text):
            raise self._fault("looks like a line, but stands above the header", line)
        if line is self._download.heading:
            self._note_currency(" ".join(str(self._fields.cell(line, role)) for role in FIGURES))
        else:
            self._titles.add(line.text)
            self._note_currency(line.text)
            self._section.note_title(line)

    def _note_currency(self, text: str) -> None:
        """It is a fault only once a line comes under it, since a footer may speak of foreign wires."""
        if mentions_another_currency(text) and not _AMOUNT.search(text):
            self._other_currency = text
        elif "USD" in text:
            self._other_currency = ""

    def _read_row(self, line: Line) -> None:
        kind, questions = self._sorter.verdict(line)
        for word in questions:
            self.found.unknown_states.setdefault(word, line.number)
        match kind:
            case Kind.LABEL:
                self._read_label(line)
            case Kind.SUMMARY:
                self._read_summary(line)
                self._section.note_break(line.number)
            case Kind.PENDING:
                self._skip(line, "is not posted at the bank")
                self._last_pending = line.number
            case Kind.CASH:
                self._read_cash(line)

    def _read_label(self, line: Line) -> None:
        if known_headings(line.cells):
            raise self._fault("starts a second table. Deliver each by itself", line)
        is_summary = not_cash.mentions_a_total(line.text)
        at, label = line.filled[0][0], str(line.filled[0][1])
        is_a_heading = heads_rows(label)
        if _is_a_broken_line(line) and not (is_summary or is_a_heading or self._sorter.is_marked_pending(line)):
            raise self._fault("has its cells out of place", line, line.text)
        # Other words under the column of text may be the rest of the line above. A side is not carried past them.
        may_be_the_rest = at > 0 and self._layout.role(at) is Role.TEXT and not side_of_section(self._section.label)
        if (is_summary or is_a_heading or not may_be_the_rest) and not repeats_headings(line.cells):
            text = line.text if is_summary and not is_a_heading else label
            self._section.note_label(text, line.number, is_strange=not (is_a_heading or self._is_familiar(line)))
            self._note_currency(line.text)
        self._read_summary(line)

    def _is_familiar(self, label: Line) -> bool:
        """It is a total with its figure, a page's title again, or it names an account or a kind of line."""
        is_a_total = not_cash.mentions_a_total(label.text) and any(map(str.isdigit, label.text))
        heads_an_account = not self._accounts.rows.isdisjoint((label.number, label.number + 1))
        is_a_particular = label.text in self._titles or bool(_PARTICULAR.fullmatch(label.text))
        return is_a_total or heads_an_account or is_a_particular or not_cash.only_divides_rows(label.text)

    def _read_summary(self, line: Line) -> None:
        self._skip(line, "is not a transaction")
        if not is_figure(self._fields.cell(line, Role.BALANCE)):
            return
        if not_cash.gives_the_opening(line.text):
            self.found.openings.append(self._fields.balance(line))
            return
        if not_cash.gives_the_closing(line.text):
            self.found.closings.append(self._fields.balance(line))
        if self._fields.is_dated(line):
            self.found.last_day_closed = max(self.found.last_day_closed, self._fields.day(line))

    def _read_cash(self, line: Line) -> None:
        fields = self._fields
        if str(fields.cell(line, Role.CURRENCY)).upper() not in ("", "USD", "$", "840"):
            raise fields.fault(line, Role.CURRENCY, "is not dollars")
        if self._other_currency:
            raise self._fault("stands above this line, and is not dollars", line, self._other_currency)
        role = fields.role_of_amount(line)
        figure, mark = fields.figure(line, role)
        side_word = self._side_word(line)
        ends_early = len(line.cells) <= self._layout.positions.get(Role.BALANCE, -1)
        row = Row(
            line=fields.bank_line(line, self._accounts.at(line.number) or self._last_account),
            figure=figure,
            side=self._side(line, role, side_word),
            mark=mark,
            balance=fields.balance(line) if re.search(r"\w", str(fields.cell(line, Role.BALANCE))) else None,
            is_short=bool(self._download.sheet.delimiter) and ends_early,
            words=" | ".join(cell for cell in line.cells if isinstance(cell, str) and cell)[:LONGEST_TEXT],
            side_word=side_word,
        )
        self._last_account = row.line.account  # A report may give it only on the first of its rows.
        if figure:
            self.found.cash.append(row)

    def _side_word(self, line: Line) -> str:
        """A heading speaks for all the rows under it, so it is asked about once."""
        if Role.SIDE in self._layout.positions:
            return as_word(self._fields.cell(line, Role.SIDE))
        label = self._section.label
        may_give_a_side = label and not (not_cash.heads_posted_rows(label) or not_cash.mentions_a_total(label))
        return as_word(label if may_give_a_side and not any(map(str.isdigit, label)) else self._fields.text(line))

    def _side(self, line: Line, role: Role, word: str) -> int | None:
        if role is not Role.AMOUNT:
            return 1 if role is Role.CREDIT else -1
        cells = (as_word(cell) for _, cell in line.filled) if self._layout.words else ()
        heading = [as_word(self._section.label)] if self._section.label else []
        for said in map(self._layout.words.get, (word, *cells, *heading)):
            if said in _SIDES:
                return _SIDES[said]
        if Role.SIDE in self._layout.positions:
            return None if word == BLANK else side_of(word)
        return side_of_code(str(self._fields.cell(line, Role.CODE))) or side_of_section(self._section.label)

    def _mended(self, line: Line) -> Line:
        width, delimiter = self._download.usual_width, self._download.sheet.delimiter
        is_beyond = any(cell != "" for cell in line.cells[len(self._layout.roles) :])
        if not delimiter or not (is_beyond or len(line.cells) > width):
            return line
        # Where the other rows end with a delimiter, this one may lack it.
        readings = readings_of(line, self._layout, min(width, len(line.cells) - is_beyond), delimiter)
        if len(readings) == 1:
            return readings[0]
        is_no_line = not any(map(is_day, line.cells)) or self._sorter.is_marked_pending(line)
        if not readings and (is_no_line or not is_beyond or not_cash.is_a_summary(line.text)):
            return line
        how = "can be read in two ways" if readings else "fits no reading"
        raise self._fault(f'has more cells than the header, and {how}. Is there a "{delimiter}" in one?', line)

    def _skip(self, line: Line, why: str) -> None:
        self.found.skipped.append(self._fault(f"{why}, and is skipped", line, line.text).fault)

    def _fault(self, message: str, line: Line, value: str | None = None) -> FaultError:
        return FaultError(Fault(message, self._download.sheet.name, line.number, value=value))


def _is_a_broken_line(line: Line) -> bool:
    """A note may give a date and a figure too, but within a sentence."""
    text = line.text[:1000]
    is_a_sentence = len(line.filled) == 1 and text[0].isalpha() and not re.search(r"[,;|]\S", text)
    has_an_amount = any(map(is_figure, line.cells)) or _AMOUNT.search(text)
    is_only_an_amount = bool(_AMOUNT.search(text)) and not any(map(str.isalpha, text))
    return is_only_an_amount or bool(has_an_amount and _DAY.search(text) and not is_a_sentence)
