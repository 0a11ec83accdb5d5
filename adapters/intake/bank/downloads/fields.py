"""Reads the cells of a download's row by their roles."""

import re
import unicodedata
from dataclasses import replace
from datetime import date

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.downloads.cells import cents_in, has_words, without_mark
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import zone_in
from adapters.intake.bank.downloads.layout import FIGURES, MAY_REPEAT, BankLayout, Role
from adapters.intake.bank.reading import LONGEST_ACCOUNT, LONGEST_REFERENCE, LONGEST_TEXT, quoting
from adapters.intake.cells.codes import doubt_about_identifier, identifier
from adapters.intake.cells.columns import Context
from adapters.intake.cells.dates import possible_dates, read_date
from adapters.intake.cells.numbers import looks_like_number
from adapters.intake.faults import Fault, FaultError, printable
from adapters.intake.files.sheet import Cell, Line, Look, cell_name
from domain.bank.lines import BankLine
from domain.inputs.rows import Direction
from domain.money import Cents

_BARE_TIME = re.compile(r"(?i)[0-9]:[0-9]{2}(\.[0-9]+)?( ?[ap]m)?$")
_FOUR_DIGITS = re.compile("[0-9]{4}")


class Fields:
    def __init__(self, download: Download, layout: BankLayout, context: Context) -> None:
        self._sheet, self._layout, self._context = download.sheet, layout, context
        self._at = layout.positions
        self._zone = zone_in(layout.headings[self._at[Role.DATE]])

    def cell(self, line: Line, role: Role) -> Cell:
        return line.cell(self._at[role]) if role in self._at else ""

    def text(self, line: Line) -> str:
        return " ".join(str(cell) for at, cell in line.filled if self._layout.role(at) is Role.TEXT)

    def is_dated(self, line: Line) -> bool:
        return bool(possible_dates(self.cell(line, Role.DATE)))

    def has_amount(self, line: Line) -> bool:
        return any(looks_like_number(without_mark(self.cell(line, role))[0]) for role in FIGURES)

    def masked(self, line: Line, mask: AccountMask) -> Line:
        """A question's words and a notice are stored too, so the numbers go before anything quotes the row."""
        cells = list(line.cells)
        for at, cell in line.filled:
            if self._layout.role(at) in MAY_REPEAT and _FOUR_DIGITS.search(written := identifier(cell)):
                safe = mask.line(written)
                cells[at] = cell if safe == written else safe
        return replace(line, cells=cells)

    def role_of_amount(self, line: Line) -> Role:
        if Role.AMOUNT in self._at:
            return Role.AMOUNT
        filled = [role for role in (Role.CREDIT, Role.DEBIT) if self.cell(line, role) != ""]
        with_cash = [role for role in filled if self.figure(line, role)[0]]
        if len(with_cash) > 1 or not filled:
            raise self.fault(line, Role.CREDIT, "needs an amount, as either a credit or a debit")
        return (with_cash or filled)[0]

    def figure(self, line: Line, role: Role) -> tuple[Cents, int | None]:
        """With the side that its mark gives, in its text or in its number format."""
        (figure, mark), look = without_mark(self.cell(line, role)), line.look(self._at[role])
        try:
            if figure == "":
                raise ValueError("is blank, and is required")
            if Look.DISGUISED in look:
                raise ValueError("is not what its number format shows. Format the cell as a plain number")
            cents = cents_in(figure, self._context)
        except ValueError as error:
            raise self.fault(line, role, str(error)) from None
        shown = 1 if Look.CREDIT in look else -1 if Look.DEBIT in look else None
        return -cents if Look.NEGATED in look else cents, mark or shown

    def balance(self, line: Line) -> Cents:
        cents, mark = self.figure(line, Role.BALANCE)
        return mark * abs(cents) if mark else cents

    def day(self, line: Line) -> date:
        cell = self.cell(line, Role.DATE)
        if self._zone and _BARE_TIME.search(str(cell)):
            cell = f"{cell} {self._zone}"
        try:
            return read_date(cell, self._context.zone)
        except ValueError as error:
            raise self.fault(line, Role.DATE, str(error)) from None

    def bank_line(self, line: Line, account: str) -> BankLine:
        """With no amount yet. `account` is for a row that does not give its own."""
        reference = self.cell(line, Role.REFERENCE)
        # One that a spreadsheet has rounded would make different lines look alike.
        is_lost = reference != "" and "E+" in str(reference) and doubt_about_identifier(reference)
        others = (cell for at, cell in line.filled if self._layout.role(at) is Role.OTHER and has_words(cell))
        text = " ".join([self.text(line), *quoting(map(str, others))]).strip()
        return BankLine(
            account=printable(identifier(self.cell(line, Role.ACCOUNT)) or account)[:LONGEST_ACCOUNT],
            day=self.day(line),
            direction=Direction.RECEIVED,
            amount=0,
            code=printable(str(self.cell(line, Role.CODE)))[:LONGEST_REFERENCE],
            reference="" if is_lost else printable(identifier(reference))[:LONGEST_REFERENCE],
            text=printable(unicodedata.normalize("NFC", text))[:LONGEST_TEXT],
            form=f"table {self._layout.key}",
            file=self._sheet.name,
            row=line.number,
        )

    def fault(self, line: Line, role: Role, message: str) -> FaultError:
        cell = cell_name(self._at[role], line.number) if self._sheet.lettered else ""
        return FaultError(Fault(message, self._sheet.name, line.number, role, str(self.cell(line, role)) or None, cell))
