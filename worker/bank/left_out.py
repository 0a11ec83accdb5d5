"""A final BAI2 statement has the whole of its day, so any other line of that day is in question."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

from adapters.database.bank.counted_lines import LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.bank.statements import BankStatements
from adapters.database.books import Books
from adapters.intake.faults import Fault
from domain.bank.lines import BankLine, BankStatement, same_account
from domain.bank.repeats import not_among
from domain.money import dollars
from worker.bank.labels import are_one_account

Lines = Mapping[int, BankLine]


@dataclass
class _WholeDay:
    """A file may give an account's day in several groups, and these are the lines of them all."""

    file: str
    account: str
    day: date
    lines: list[BankLine] = field(default_factory=list)
    is_correction: bool = False


def correction_faults(books: Books, statements: Sequence[BankStatement]) -> list[Fault]:
    """A correction cannot take back a line, so it must not be added to the day that it corrects."""
    days = _whole_days(statements)
    corrections = [each for each in days if each.is_correction]
    stored, faults = _StoredLines(books, corrections), []
    advice = "Withdraw the statement that it corrects, and deliver this again"
    for correction in corrections:
        versions = [stored.in_book(correction), *_other_versions(correction, days)]
        if lacking := next(filter(None, (not_among(each, correction.lines) for each in versions)), None):
            text = f"corrects {correction.day}, and leaves out {_named(lacking)}. {advice}"
            faults.append(Fault(text, correction.file))
    return faults


def ask_what_is_left_out(books: Books, delivery: int, statements: Sequence[BankStatement]) -> list[str]:
    """For statements whose lines are stored. Returns what the sender should be told."""
    days = _whole_days(statements)
    stored, told = _StoredLines(books, days), []
    for whole in days:
        in_book = stored.in_book(whole)
        lacking = not_among(in_book, whole.lines)
        if lacking:
            advice = "If that was wrong, withdraw it."
            told.append(f"{whole.file} leaves out {_named(lacking)}, which still counts. {advice}")
        # The question about a doubted line is shown only if the line comes to count.
        doubted = {at: line for at, line in not_among(stored.shown(whole), whole.lines).items() if at not in in_book}
        books.open(Questions).ask(_question(at, line, whole, delivery) for at, line in (lacking | doubted).items())
    return told


def _whole_days(statements: Sequence[BankStatement]) -> list[_WholeDay]:
    days: dict[tuple[str, str, date], _WholeDay] = {}
    for statement in statements:
        if statement.whole_day:
            key = statement.file, statement.account, statement.whole_day
            whole = days.setdefault(key, _WholeDay(*key))
            whole.lines += statement.lines
            whole.is_correction |= statement.is_correction
    return list(days.values())


def _other_versions(correction: _WholeDay, days: Sequence[_WholeDay]) -> Iterator[Lines]:
    """Those that come in its own delivery."""
    for other in days:
        if other.day == correction.day and same_account(other.account, correction.account):
            yield dict(enumerate(other.lines))


class _StoredLines:
    def __init__(self, books: Books, days: Sequence[_WholeDay]) -> None:
        dates = [each.day for each in days]
        lines = books.open(BankStatements).lines(min(dates), max(dates)) if dates else {}
        doubts = books.open(LineDoubts).of_lines(lines).values()
        self._labels = books.open(BankLabels).all() if lines else {}
        self._doubted = {doubt.line for doubt in doubts if doubt.verdict is not Repeat.NO}
        self._by_day: dict[date, dict[int, BankLine]] = defaultdict(dict)
        for number, line in lines.items():
            self._by_day[line.day][number] = line

    def shown(self, whole: _WholeDay) -> dict[int, BankLine]:
        """Those of its account and its day that any statement in force shows."""
        lines = self._by_day[whole.day].items()
        return {number: line for number, line in lines if self._is_one_account(line.account, whole.account)}

    def in_book(self, whole: _WholeDay) -> dict[int, BankLine]:
        return {number: line for number, line in self.shown(whole).items() if number not in self._doubted}

    def _is_one_account(self, stored: str, label: str) -> bool:
        """A correction is checked before its label is learnt."""
        return are_one_account(self._labels, stored, label) if label in self._labels else same_account(stored, label)


def _question(number: int, line: BankLine, whole: _WholeDay, delivery: int) -> Question:
    text = f"{whole.file} should have the whole of its day, and leaves out {_named({number: line})}."
    return Question(Topic.LEFT_OUT, str(number), "", text, delivery=delivery)


def _named(lines: Lines) -> str:
    first, *others = lines.values()
    named = f"the {dollars(first.amount)} of {first.day} in {first.file}, row {first.row}"
    return f"{named}, and {len(others)} more" if others else named
