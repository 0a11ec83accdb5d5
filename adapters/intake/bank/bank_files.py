"""Picks the bank's files out of a delivery, and reads them."""

import re
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from adapters.intake.bank.bai2 import read_bai2
from adapters.intake.bank.returns import Corrections, read_returns
from adapters.intake.bank.statement_table import StatementTable, find_header
from adapters.intake.cells.columns import Context
from adapters.intake.faults import Fault, FaultError, FaultLog
from adapters.intake.files.formats import NACHA_START
from adapters.intake.files.sheet import Sheet
from adapters.intake.layout.headers import Recogniser
from adapters.settings import Settings
from domain.bank.lines import BankStatement, same_account
from domain.bank.returns import AchReturn

_MOST_AHEAD = timedelta(days=14)  # A bank may date its file by the next banking day.
_NAMED_ACCOUNT = re.compile(r"(?i)\b((?:ACCT|ACCOUNT|A/C)\W*(?:NO|NUM|NUMBER)?\W*)[0-9]{4,}(?=[0-9]{4}\b)")


@dataclass
class BankFiles:
    count: int = 0
    statements: list[BankStatement] = field(default_factory=list)
    returns: list[AchReturn] = field(default_factory=list)
    corrections: Corrections = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class BankReader:
    settings: Settings
    today: date
    recogniser: Recogniser
    fault_log: FaultLog
    found: BankFiles = field(default_factory=BankFiles)
    _names: set[str] = field(default_factory=set)

    def takes(self, sheet: Sheet) -> bool:
        """Whether the sheet is the bank's, in which case it has now been read."""
        heading = None if sheet.bank_text else find_header(sheet, self.recogniser)
        if not (heading or sheet.bank_text):
            return False
        self.found.count += 1
        sheet = self._under_a_name_of_its_own(sheet)
        try:
            if heading:
                table = StatementTable(sheet, heading, Context(self.today, zone=self.settings.zone), self.fault_log)
                self._keep(sheet.name, list(table.statements()), [])
            elif NACHA_START.match(sheet.bank_text):
                returns = read_returns(sheet.name, sheet.bank_text)
                self.found.returns += returns.entries
                self._keep(sheet.name, [], returns.warnings)
            else:
                bai2 = read_bai2(sheet.name, sheet.bank_text)
                self._keep(sheet.name, bai2.statements, bai2.warnings)
        except FaultError as error:
            self.fault_log.fault(error.fault)
        return True

    def _under_a_name_of_its_own(self, sheet: Sheet) -> Sheet:
        """The lines of one file are separate cash, so two files with one name must not pass for one."""
        named, copy = sheet, 1
        while named.name in self._names:
            copy += 1
            named = replace(sheet, file=f"{sheet.file} ({copy})")
        self._names.add(named.name)
        return named

    def _keep(self, name: str, statements: list[BankStatement], warnings: list[Fault]) -> None:
        ours, skipped = self.settings.bank_accounts, set()
        for statement in statements:
            named = [account for account in ours if same_account(statement.account, account)]
            if ours and not named:
                skipped.add(statement.account)
                continue
            if late := next((line for line in statement.lines if line.day > self.today + _MOST_AHEAD), None):
                raise FaultError(Fault("is in the future", name, late.row, "date", str(late.day)))
            account = named[0] if len(named) == 1 else statement.account
            lines = [
                line._replace(account=account, text=_NAMED_ACCOUNT.sub(r"\1****", line.text))
                for line in statement.lines
            ]
            self.found.statements.append(statement._replace(account=account, lines=lines))
        others = (
            Fault(f"skips account {each}, which the setting bank_accounts does not name", name)
            for each in sorted(skipped)
        )
        for warning in (*warnings, *others):
            self.fault_log.warn(warning)
