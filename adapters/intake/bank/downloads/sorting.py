"""Sorts a download's rows into labels, totals, pending rows and cash."""

from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.cells import is_day, is_figure
from adapters.intake.bank.downloads.fields import Fields
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import names_in
from adapters.intake.bank.downloads.labels.sections import Section, heads_rows
from adapters.intake.bank.downloads.layout import (
    BEGINS_WITH_PROCESSING,
    ENDS_WITH_PENDING,
    FIGURES,
    BankLayout,
    Meaning,
    Role,
    as_word,
)
from adapters.intake.bank.reading import quoting
from adapters.intake.bank.sides import is_a_subtotal, is_a_total_or_balance
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.files.sheet import Cell, Line

_SUMMARY_KINDS = ("summary", "total", "totals", "subtotal", "balance")


class Kind(Enum):
    LABEL = auto()
    SUMMARY = auto()  # A total or a balance.
    PENDING = auto()
    CASH = auto()


class Verdict(NamedTuple):
    kind: Kind
    questions: Sequence[str] = ()  # The words whose meaning a person must give before it holds.


class Sorter:
    def __init__(self, download: Download, layout: BankLayout, fields: Fields, section: Section) -> None:
        self._download, self._layout, self._fields, self._section = download, layout, fields, section
        self._headings = names_in(layout.headings)
        posting_date = layout.positions[Role.DATE]
        self._other_dates = {
            at for at, cells in download.columns.items() if at != posting_date and all(map(is_day, cells))
        }
        self._states = [at for at, role in enumerate(layout.roles) if role is Role.STATE]
        # A blank state says nothing, unless the other lines say that they are posted.
        self._says_posted = {
            at
            for at in self._states
            if any(self._state(at, cell) is Meaning.POSTED for cell in download.columns.get(at, ()))
        }

    def verdict(self, line: Line) -> Verdict:
        is_dated = self._fields.is_dated(line)
        if not is_dated and (not self._fields.has_amount(line) or self._is_a_label_with_its_total(line)):
            return Verdict(Kind.LABEL)
        if self._is_marked_a_summary(line) or (not is_dated and self._is_an_undated_total(line)):
            return Verdict(Kind.SUMMARY)
        summary = self._as_a_dated_summary(line) if is_dated else None
        return summary or self._posted_or_pending(line)

    def is_marked_pending(self, line: Line) -> bool:
        """A state that says posted, or a person's word, is believed over a line's text."""
        if any(self._state(at, line.cell(at)) is Meaning.POSTED for at in self._states):
            return False
        cells = [cell for cell in line.cells if isinstance(cell, str) and cell]
        in_place_of_a_date = not_cash.state_of(as_word(self._fields.cell(line, Role.DATE)), "") is Meaning.PENDING
        meanings = {self._layout.words.get(as_word(cell)) for cell in cells} if self._layout.words else set()
        is_marked = not_cash.is_marked_pending(cells) or self._section.is_pending
        return Meaning.PENDING in meanings or ((is_marked or in_place_of_a_date) and Meaning.POSTED not in meanings)

    def _is_a_label_with_its_total(self, line: Line) -> bool:
        label = as_word(self._fields.cell(line, Role.DATE))
        return self._fields.text(line) == "" and " " in label and heads_rows(label)

    def _is_marked_a_summary(self, line: Line) -> bool:
        others = (as_word(cell) for at, cell in line.filled if self._layout.role(at) in (Role.OTHER, Role.SIDE))
        code = str(self._fields.cell(line, Role.CODE))
        return is_a_total_or_balance(code) or is_a_subtotal(code) or any(word in _SUMMARY_KINDS for word in others)

    def _is_an_undated_total(self, line: Line) -> bool:
        """A row whose date is only unreadable may be a payment from Total Insurance."""
        day = self._fields.cell(line, Role.DATE)
        if day == "" and all(looks_like_number(cell) for _, cell in line.filled):
            return True
        may_be_a_line = str(day)[:1].isdigit() or quoting([line.text])
        return not_cash.is_a_summary(line.text) or (not_cash.mentions_a_total(line.text) and not may_be_a_line)

    def _as_a_dated_summary(self, line: Line) -> Verdict | None:
        """A bank may post "Total service charges" as a line. It then has a running balance that no other line has."""
        text = self._fields.text(line)
        if text == "":
            return Verdict(Kind.SUMMARY) if not_cash.is_a_balance(self._section.label) else None
        said = self._layout.words.get(as_word(text))
        if not _is_worded_as_a_total(text) or said not in (None, Meaning.PENDING):
            return None
        if said is Meaning.PENDING:
            return Verdict(Kind.SUMMARY)
        if not self._may_move_the_balance(line):
            return Verdict(Kind.SUMMARY, [] if not_cash.is_a_summary(text) else [as_word(text)])
        is_its_own = self._balances_of_totals[self._fields.cell(line, Role.BALANCE)] == 1
        return None if is_its_own and self._has_running_balances else Verdict(Kind.SUMMARY, [as_word(text)])

    def _may_move_the_balance(self, line: Line) -> bool:
        balance = self._fields.cell(line, Role.BALANCE)
        has_one_amount = sum(self._fields.cell(line, role) != "" for role in FIGURES) == 1
        is_new = is_figure(balance) and balance not in self._balances_of_lines
        return is_new and has_one_amount and not not_cash.is_a_balance(self._fields.text(line))

    @cached_property
    def _balances_of_lines(self) -> set[Cell]:
        lines = (line for line in self._download.regular if not _is_worded_as_a_total(self._fields.text(line)))
        return {self._fields.cell(line, Role.BALANCE) for line in lines}

    @cached_property
    def _balances_of_totals(self) -> Counter[Cell]:
        totals = (line for line in self._download.regular if not not_cash.is_a_balance(self._fields.text(line)))
        return Counter(self._fields.cell(line, Role.BALANCE) for line in totals)

    @property
    def _has_running_balances(self) -> bool:
        """Where lines have none, a total may only carry the day's."""
        return "" not in self._balances_of_lines

    def _posted_or_pending(self, line: Line) -> Verdict:
        states = {at: self._state(at, line.cell(at)) for at in self._states}
        has_another_date = any(is_day(cell) and at in self._other_dates for at, cell in line.filled)
        awaits_its_date = self._fields.cell(line, Role.DATE) == "" and has_another_date
        if Meaning.PENDING in states.values() or awaits_its_date or self.is_marked_pending(line):
            return Verdict(Kind.PENDING)
        unknown = (at for at, state in states.items() if state is None)
        questions = [as_word(line.cell(at)) for at in unknown if line.cell(at) != "" or at in self._says_posted]
        marks = [] if Meaning.POSTED in states.values() else self._weak_marks(line)
        questions += [mark for mark in marks if mark not in self._layout.words]
        is_pending = any(self._layout.words.get(mark) is Meaning.PENDING for mark in marks)
        return Verdict(Kind.PENDING if is_pending else Kind.CASH, questions)

    def _weak_marks(self, line: Line) -> list[str]:
        """These make a row pending only on a person's word."""
        marks = [self._section.doubt] if self._section.doubt else []
        cells = [str(cell) for _, cell in line.filled]
        if not_cash.ends_with_pending(cells):
            marks.append(ENDS_WITH_PENDING)
        if not_cash.begins_with_processing(cells):
            marks.append(BEGINS_WITH_PROCESSING)
        return marks

    def _state(self, at: int, cell: Cell) -> Meaning | None:
        word = as_word(cell)
        said = self._layout.words.get(word)
        return said if said in (Meaning.POSTED, Meaning.PENDING) else not_cash.state_of(word, self._headings[at])


def _is_worded_as_a_total(text: str) -> bool:
    return not_cash.is_a_summary(text) or not_cash.may_be_a_total(text)
