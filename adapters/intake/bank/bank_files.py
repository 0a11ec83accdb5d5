"""Picks the bank's files out of a delivery, and reads them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from adapters.intake.bank.account_numbers import AccountMask
from adapters.intake.bank.bai2 import read_bai2
from adapters.intake.bank.camt import read_camt
from adapters.intake.bank.downloads import finding
from adapters.intake.bank.downloads.cells import is_an_account
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import heads_anothers_account
from adapters.intake.bank.downloads.layout import BankLayout, LayoutAnswer, Role
from adapters.intake.bank.downloads.reading import DownloadReader, Reading
from adapters.intake.bank.downloads.signs import InvoiceSide
from adapters.intake.bank.ofx import read_ofx
from adapters.intake.bank.reading import Found
from adapters.intake.bank.returns import read_returns
from adapters.intake.cells.codes import identifier
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, FaultError, FaultLog
from adapters.intake.files.sheet import BankFormat, Sheet
from adapters.intake.layout.headers import Recogniser
from adapters.settings import Settings
from domain.bank.lines import BankLine, BankStatement, same_account
from domain.bank.returns import AchReturn

_MOST_AHEAD = timedelta(days=14)  # A bank may date its file by the next banking day.
_MOST_TABS_COMPARED = 20
_BANKS_TAB = re.compile("(?i)bank|statement|transactions|activity|checking")


class BankKnowledge(NamedTuple):
    """What the pool already knows that bears on how a download is read."""

    layouts: Mapping[str, BankLayout] = {}
    invoice_side: InvoiceSide = lambda _: None
    # They are sealed, and opened only for a file that needs them.
    members_accounts: Callable[[], Iterable[str]] = tuple


@dataclass
class BankFiles:
    count: int = 0
    statements: list[BankStatement] = field(default_factory=list)
    returns: list[AchReturn] = field(default_factory=list)


class BankReader:
    def __init__(
        self, settings: Settings, today: date, knowledge: BankKnowledge, answer: LayoutAnswer, fault_log: FaultLog
    ) -> None:
        self.found = BankFiles()
        self.readings: list[Reading] = []
        self.tables: set[str] = set()  # The names of the files that hold downloads.
        self._settings, self._today, self._answer, self._fault_log = settings, today, answer, fault_log
        self._context = Context(today, zone=settings.zone)
        self._downloads = DownloadReader(self._context, knowledge.layouts, knowledge.invoice_side)
        self._members_accounts = knowledge.members_accounts
        self._names: set[str] = set()
        self._answered: set[str] = set()
        self._tabs = defaultdict[str, list[str]](list)  # By file.

    @cached_property
    def mask(self) -> AccountMask:
        """It knows the members' accounts, and those that the downloads so far have given as other parties'."""
        return self._of_members

    @cached_property
    def _of_members(self) -> AccountMask:
        return AccountMask().with_numbers(self._members_accounts())

    def read(self, sheets: Sequence[Sheet], recogniser: Recogniser) -> list[Sheet]:
        """Returns those that are not the bank's, or may not be."""
        for sheet in (each for each in sheets if each.tab and finding.has_transactions(each)):
            self._tabs[sheet.file].append(sheet.tab)
        # Beside an input table, a sheet of dates and amounts is more likely someone's workings.
        tabs = [sheet for sheet in sheets if sheet.may_be_notes]
        with_tables = {
            sheet.file
            for sheet in tabs
            if finding.by_its_headings(sheet, recogniser) is None and finding.holds_an_input_table(sheet, recogniser)
        }
        others = [
            sheet
            for sheet in sheets
            if (sheet.file in with_tables and not _BANKS_TAB.search(sheet.tab)) or not self._takes(sheet, recogniser)
        ]
        has_tables = bool(tabs) and any(finding.holds_an_input_table(sheet, recogniser) for sheet in others)
        others = [
            sheet
            for sheet in others
            if (sheet.may_be_notes and (has_tables or self.found.count)) or not self._takes_by_rows(sheet, recogniser)
        ]
        self._check_the_answer_was_used()
        return others

    def _takes(self, sheet: Sheet, recogniser: Recogniser) -> bool:
        download = None if sheet.bank_format else finding.by_its_headings(sheet, recogniser)
        if download is None and sheet.bank_format is None:
            return False
        self.found.count += 1
        try:
            if download:
                self._read_download(download)
            else:
                sheet = self._under_a_name_of_its_own(sheet)
                self._keep(sheet.name, self._read_format(sheet))
        except FaultError as error:
            self._fault_log.fault(error.fault)
        return True

    def _takes_by_rows(self, sheet: Sheet, recogniser: Recogniser) -> bool:
        """One with a header and an open question may yet be an input table under other headings."""
        download = finding.by_its_rows(sheet, recogniser)
        if download is None:
            return False
        self.found.count += 1
        try:
            reading = self._read_download(download)
            return reading.question is None or download.heading is None or Role.DEBIT in reading.layout.roles
        except FaultError as error:
            self._fault_log.fault(error.fault)
            return True

    def _read_format(self, sheet: Sheet) -> Found:
        match sheet.bank_format:
            case BankFormat.BAI2:
                return read_bai2(sheet.name, sheet.source)
            case BankFormat.OFX:
                return read_ofx(sheet.name, sheet.source, self._context)
            case BankFormat.CAMT:
                return read_camt(sheet.name, sheet.source, self._context)
            case _:
                return read_returns(sheet.name, sheet.source)

    def _read_download(self, download: Download) -> Reading:
        self.tables.add(download.sheet.file)
        self.mask = self.mask.with_numbers(_others_accounts(download))
        sheet = download.sheet
        other_tabs = [tab for tab in self._tabs[sheet.file][:_MOST_TABS_COMPARED] if tab != sheet.tab]
        download = replace(download, sheet=self._under_a_name_of_its_own(sheet), other_tabs=other_tabs)
        is_answered = self._answer.is_given and len(self._answer.roles) in (0, len(download.headings))
        self._answered |= {download.key} if is_answered else set()
        reading = self._downloads.read(download, self._answer if is_answered else LayoutAnswer(), self.mask)
        self.readings.append(reading)
        self._fault_log.add([reading.question] if reading.question else reading.faults)
        if not (reading.question or reading.faults):  # The next file of the delivery may need what this one shows.
            self._downloads = replace(self._downloads, stored={**self._downloads.stored, download.key: reading.layout})
        self._keep(reading.file, Found(reading.statements, warnings=reading.skipped))
        return reading

    def _check_the_answer_was_used(self) -> None:
        if len(self._answered) > 1:
            self._fault_log.fault(Fault("The layout that is given fits two kinds of download. Deliver them apart."))
        elif self._answer.is_given and not self._answered:
            has = f" with {len(self._answer.roles)} columns" if self._answer.roles else ""
            self._fault_log.fault(Fault(f"A layout is given, and no file here is a bank's table{has}."))

    def _under_a_name_of_its_own(self, sheet: Sheet) -> Sheet:
        """The lines of one file are separate cash, so two files with one name must not pass for one."""
        named, copy = sheet, 1
        while named.name in self._names:
            copy += 1
            named = replace(sheet, file=f"{sheet.file} ({copy})")
        self._names.add(named.name)
        return named

    def _without_repeats(self, name: str, statements: Sequence[BankStatement]) -> list[BankStatement]:
        """The lines of one file are separate cash, unless a whole statement is given again with all its references."""
        first: dict[object, BankStatement] = {}
        for place, statement in enumerate(statements):
            lines = tuple(line._replace(row=0) for line in statement.lines)
            is_known_by_them = bool(lines) and all(line.reference.strip("0") for line in lines)
            first.setdefault((lines, *statement.balances.items()) if is_known_by_them else place, statement)
        if len(first) < len(statements):
            self._fault_log.warn(Fault("gives a statement twice, and it is read once", name))
        return list(first.values())

    def _keep(self, name: str, found: Found) -> None:
        ours, skipped = self._settings.bank_accounts, set()
        for statement in self._without_repeats(name, found.statements):
            named = [account for account in ours if same_account(statement.account, account)]
            if not named:
                self._check_is_no_members(name, statement)
            if ours and not named:
                skipped.add(statement.account)
                continue
            if late := next((line for line in statement.lines if line.day > self._today + _MOST_AHEAD), None):
                raise FaultError(Fault("is in the future", name, late.row, "date", str(late.day)))
            account = named[0] if len(named) == 1 else statement.account
            lines = [self._masked(line._replace(account=account)) for line in statement.lines]
            self.found.statements.append(statement._replace(account=account, lines=lines))
        self.found.returns += found.returns
        for warning in found.warnings:
            self._fault_log.warn(warning._replace(value=warning.value and self.mask.line(warning.value)))
        for account in sorted(skipped):
            self._fault_log.warn(Fault(f"skips account {account}, which the setting bank_accounts does not name", name))

    def _check_is_no_members(self, name: str, statement: BankStatement) -> None:
        """A report of the pool's payments may give each payee's account under the heading that a statement uses."""
        if self._of_members.has(statement.account.replace("-", "")):
            message = (
                "is a member's account, and not the pool's. If a column gives the other party's, answer that it is "
                "other. If it is the pool's too, name it in the setting bank_accounts"
            )
            row = statement.lines[0].row if statement.lines else None
            raise FaultError(Fault(message, name, row, "account", self.mask.known(statement.account)))

    def _masked(self, line: BankLine) -> BankLine:
        return line._replace(
            text=self.mask.line(line.text),
            reference=self.mask.known(line.reference),
            customer_reference=self.mask.known(line.customer_reference),
        )


def _others_accounts(download: Download) -> set[str]:
    places = [at for at, heading in enumerate(download.headings) if heads_anothers_account(heading)]
    return {identifier(line.cell(at)) for line in download.lines for at in places[:10] if is_an_account(line.cell(at))}
