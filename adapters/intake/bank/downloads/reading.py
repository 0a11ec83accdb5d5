"""Reads a download by its layout. It learns the layout where the file leaves no doubt, and otherwise asks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.downloads.balances import Ends
from adapters.intake.bank.downloads.cells import is_figure, without_mark
from adapters.intake.bank.downloads.columns import columns_of
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import names_in
from adapters.intake.bank.downloads.labels.sections import proposed_meaning
from adapters.intake.bank.downloads.layout import (
    FIGURES,
    NO_BALANCE,
    BankLayout,
    LayoutAnswer,
    Meaning,
    Role,
    Signs,
    UnsureError,
    fault_in,
)
from adapters.intake.bank.downloads.not_cash import PENDING_LASTS
from adapters.intake.bank.downloads.rows import Row, Rows, read_rows
from adapters.intake.bank.downloads.signs import InvoiceSide, Signed, SignReader
from adapters.intake.cells.columns import Context
from adapters.intake.cells.numbers import judge_marks
from adapters.intake.faults import Fault, FaultError, shown
from domain.bank.lines import BankLine, BankStatement
from domain.inputs.rows import Direction
from domain.money import Cents

_SAMPLES = 5
_MOST_ASKED = 30  # Words at a time.
_MOST_JUDGED = 1000  # Cells of a column, for their decimal mark.
_RETURN_REPORT = re.compile("return(reason|code).*")


class Sample(NamedTuple):
    """A row as it would be read."""

    row: int
    day: date
    direction: Direction | None  # None if it is not known.
    amount: Cents
    text: str


@dataclass
class Reading:
    file: str
    layout: BankLayout  # As it was read. If there is a question, as it is proposed.
    examples: Sequence[str]  # A cell of each column.
    question: Fault | None = None
    samples: list[Sample] = field(default_factory=list)
    statements: list[BankStatement] = field(default_factory=list)
    skipped: list[Fault] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)


@dataclass(frozen=True)
class DownloadReader:
    context: Context
    stored: Mapping[str, BankLayout]
    invoice_side: InvoiceSide

    def read(self, download: Download, answer: LayoutAnswer, mask: AccountMask) -> Reading:
        name = download.sheet.name
        if _is_a_report_of_returns(download):
            raise FaultError(Fault("is a report of returns. Deliver the bank's NACHA return file instead", name))
        layout, doubt = self._layout(download, answer)
        examples = [shown(mask.line(str(download.columns.get(at, [""])[0])), 40) for at in range(len(layout.roles))]
        reading = Reading(name, layout, examples)
        if fault := fault_in(layout.roles):
            reading.question = _question(doubt or f"cannot be read by those columns. {fault}", name)
            return reading

        rows = read_rows(download, layout, self._context(download, layout), mask)
        reading.skipped, reading.faults = rows.skipped, [] if doubt else rows.faults
        try:
            if doubt:
                raise UnsureError(doubt)
            if not rows.faults:
                self._read_lines(reading, rows, answer)
                self._check_is_a_statement(download, reading)
        except UnsureError as unsure:
            self._ask(reading, rows, unsure)
        return reading

    def _layout(self, download: Download, answer: LayoutAnswer) -> tuple[BankLayout, str]:
        """With the doubt about its columns, if there is one."""
        headings = tuple(shown(heading, 200) for heading in download.headings)
        layout, doubt = self.stored.get(download.key) or BankLayout(download.key, headings, ()), ""
        if not layout.is_answered:
            roles, doubt = columns_of(download, layout.roles, self._context(download, None))
            layout = replace(layout, roles=roles)
        if answer.is_given:
            return layout.with_answer(answer), "" if answer.roles else doubt
        return layout, doubt

    def _context(self, download: Download, layout: BankLayout | None) -> Context:
        """The decimal mark is judged from the columns of money, or from every figure until those are known."""
        money = (at for at in download.columns if layout is None or layout.roles[at] in (*FIGURES, Role.BALANCE))
        figures = (
            without_mark(cell)[0] for at in money for cell in download.columns[at][:_MOST_JUDGED] if is_figure(cell)
        )
        return replace(self.context, marks=judge_marks(figures, download.sheet.delimiter))

    def _read_lines(self, reading: Reading, rows: Rows, answer: LayoutAnswer) -> None:
        words = {each: proposed_meaning(each) for each in list(rows.unknown_states)[:_MOST_ASKED]}
        if numbers := dict(list(rows.unknown_numbers.items())[:_MOST_ASKED]):
            why = f"may be for several accounts, by the {next(iter(numbers))} in a label or a tab"
            raise UnsureError(why, words=numbers | words)
        if rows.unknown_states:
            word, row = next(iter(rows.unknown_states.items()))
            raise UnsureError(f'has the state "{word}", which may or may not mean that it is posted', row, words)
        cash = self._posted(reading, rows)
        signed = self._sign_reader(cash, rows).read(reading.layout, are_signs_said=answer.signs is not None)
        if answer.signs and cash and answer.signs is not signed.signs:
            raise UnsureError(f"has balances that do not follow with the signs {answer.signs}")
        reading.layout = replace(reading.layout, signs=signed.signs or reading.layout.signs)
        reading.samples = _samples(cash, signed.amounts)
        reading.statements = _statements(reading.file, cash, signed)

    def _check_is_a_statement(self, download: Download, reading: Reading) -> None:
        """Any list has dates and amounts. Only its headings, or cash that goes out, show that it is the bank's."""
        has_a_debit = any(line.cents < 0 for statement in reading.statements for line in statement.lines)
        if not (download.is_named or has_a_debit or reading.layout.is_answered or download.key in self.stored):
            raise UnsureError("may be a bank's statement, and nothing in it shows that")

    def _posted(self, reading: Reading, rows: Rows) -> list[Row]:
        """Some banks mark a pending line only by leaving its balance blank. Others give one balance for each day."""
        meaning = reading.layout.words.get(NO_BALANCE)
        blank = [row for row in rows.cash if row.balance is None]
        if not blank or meaning is Meaning.POSTED or Role.BALANCE not in reading.layout.positions:
            return rows.cash
        stored = self.stored.get(reading.layout.key)
        if meaning is None and len(blank) == len(rows.cash) and not (stored and Role.BALANCE in stored.roles):
            raise _may_be_pending(blank[0])
        pending = blank if meaning is Meaning.PENDING else self._pending_among(blank, rows)
        message = "has no balance, so it is taken to be pending, and is skipped"
        reading.skipped += [Fault(message, reading.file, row.line.row, value=row.line.text) for row in pending]
        numbers = {row.line.row for row in pending}
        return [row for row in rows.cash if row.line.row not in numbers]

    def _pending_among(self, blank: Sequence[Row], rows: Rows) -> Sequence[Row]:
        stated = [row for row in rows.cash if row.balance is not None]
        last_days = {row.line.account: row.line.day for row in sorted(stated, key=lambda row: row.line.day)}
        later = [row for row in blank if row.line.day > last_days.get(row.line.account, date.min)]
        unsure = _may_be_pending(blank[0])
        if any(row.line.day <= rows.last_day_closed for row in later):
            raise unsure
        if later and max(row.line.day for row in later) - min(row.line.day for row in later) > PENDING_LASTS:
            raise unsure
        if len(later) == len(blank) and not any(row.is_short for row in blank):
            return later
        numbers = {row.line.row for row in later}
        others = [row for row in rows.cash if row.line.row not in numbers]
        follow_with, follow_without = (self._sign_reader(each, rows).balances_follow() for each in (others, stated))
        pending = blank if follow_without else later
        if (follow_with and follow_without) or any(row.is_short for row in pending):
            raise unsure
        return pending

    def _sign_reader(self, cash: Sequence[Row], rows: Rows) -> SignReader:
        """An opening or a closing balance in a row of its own counts only if it is the one, for the only account."""
        is_one_account = len({row.line.account for row in cash}) == 1
        ends = (each[0] if is_one_account and len(each) == 1 else None for each in (rows.openings, rows.closings))
        return SignReader(cash, Ends(*ends), self.invoice_side)

    def _ask(self, reading: Reading, rows: Rows, unsure: UnsureError) -> None:
        """The proposed layout is complete, so that a person need only confirm it."""
        reader = self._sign_reader(rows.cash, rows)
        asks_for_sides = any(each in (Meaning.CREDIT, Meaning.DEBIT) for each in unsure.words.values())
        stored = reading.layout.signs
        # A question about a state is no reason to propose other signs.
        signs = Signs.UNSIGNED if asks_for_sides else stored if stored and unsure.words else reader.likeliest(stored)
        reading.layout = replace(reading.layout, signs=signs, words={**reading.layout.words, **unsure.words})
        reading.question = _question(str(unsure), reading.file, unsure.row)
        reading.samples, reading.statements = _samples(rows.cash, reader.amounts_under(signs)), []


def _is_a_report_of_returns(download: Download) -> bool:
    """A statement may have a column for a return's reason too, but not a reason in every row."""
    reasons = (at for at, name in enumerate(names_in(download.headings)) if _RETURN_REPORT.fullmatch(name))
    return any(all(line.cell(at) != "" for line in download.regular) for at in reasons)


def _may_be_pending(row: Row) -> UnsureError:
    return UnsureError("has no balance, and may be pending", row.line.row, {NO_BALANCE: Meaning.POSTED})


def _question(why: str, file: str, row: int | None = None) -> Fault:
    return Fault(f"{why}. Deliver it again, and say how its layout is read", file, row)


def _samples(rows: Sequence[Row], amounts: Sequence[Cents | None]) -> list[Sample]:
    """The first few, with one of each side if there is one."""
    directions = [_direction(cents) if cents else None for cents in amounts]
    first_of_each = [directions.index(direction) for direction in set(directions)]
    chosen = list(dict.fromkeys([*first_of_each, *range(min(len(rows), _SAMPLES))]))[:_SAMPLES]
    return [
        Sample(rows[at].line.row, rows[at].line.day, directions[at], abs(rows[at].figure), rows[at].line.text)
        for at in sorted(chosen)
    ]


def _direction(cents: Cents) -> Direction:
    return Direction.RECEIVED if cents > 0 else Direction.PAID


def _statements(file: str, rows: Sequence[Row], signed: Signed) -> list[BankStatement]:
    by_account: dict[str, list[BankLine]] = {}
    for row, cents in zip(rows, signed.amounts, strict=True):
        line = row.line._replace(direction=_direction(cents), amount=abs(cents))
        by_account.setdefault(line.account, []).append(line)
    found = (BankStatement(account, own, signed.closings.get(account, {}), file) for account, own in by_account.items())
    return list(found) or [BankStatement("", [], {}, file)]
