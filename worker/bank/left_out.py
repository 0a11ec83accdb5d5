"""A final BAI2 statement has the whole of its day, so any other line of that day is in question."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import date

from adapters.database.bank.counted_lines import CountedLines, LineDoubts, Repeat
from adapters.database.bank.labels import BankLabels
from adapters.database.bank.questions import Question, Questions, Topic
from adapters.database.bank.statements import BankFile, BankStatements
from adapters.database.bank.whole_days import WholeDay, WholeDays
from adapters.database.books import Books
from adapters.intake.faults import Fault
from domain.bank.lines import BankLine, BankStatement, same_account
from domain.bank.repeats import not_among
from domain.money import dollars
from worker.bank.labels import are_one_account

Lines = Mapping[int, BankLine]

_NOT_YET_STORED = 0


def correction_faults(books: Books, statements: Sequence[BankStatement]) -> list[Fault]:
    """A correction cannot take back a line, so it must not be added to the day that it corrects."""
    corrections = _whole_days(_NOT_YET_STORED, [each for each in statements if each.is_correction])
    delivered = _whole_days(_NOT_YET_STORED, statements)
    stored, faults = _StoredDays(books, {each.day for each in corrections}), []
    advice = "Withdraw the statement that it corrects, and deliver this again"
    for correction in corrections:
        versions = [stored.lines_of(each) for each in stored.whole_days(correction.account, correction.day)]
        for other, lines in delivered.items():
            if other.day == correction.day and same_account(other.account, correction.account):
                versions.append(dict(enumerate(lines)))
        if lacking := next(filter(None, (not_among(each, delivered[correction]) for each in versions)), None):
            text = f"corrects {correction.day}, and leaves out {_named(lacking)}. {advice}"
            faults.append(Fault(text, correction.file.name))
    return faults


def ask_what_is_left_out(books: Books, delivery: int, statements: Sequence[BankStatement]) -> list[str]:
    """For statements whose lines are stored. Returns what the sender should be told."""
    delivered = _whole_days(delivery, statements)
    books.open(WholeDays).add(delivered)
    days = {each.day for each in delivered} | {line.day for each in statements for line in each.lines}
    stored, told = _StoredDays(books, days), []
    for whole in stored.all:
        lines = delivered[whole] if whole in delivered else list(stored.lines_of(whole).values())
        shown = stored.lines(whole.account, whole.day)
        in_book = {number: line for number, line in shown.items() if number not in stored.doubted}
        # An earlier statement has been asked about the earlier lines, and a later one may add to it.
        unasked = shown.keys() if whole in delivered else stored.newly_downloaded(delivery, shown)
        lacking = {number: line for number, line in not_among(in_book, lines).items() if number in unasked}
        if lacking:
            advice = "If that was wrong, withdraw it."
            told.append(f"{whole.file.name} leaves out {_named(lacking)}, which still counts. {advice}")
        # The question about a doubted line is shown only if the line comes to count.
        doubted = not_among(shown, lines).keys() & stored.doubted & unasked
        books.open(Questions).ask(_question(number, shown[number], whole) for number in sorted({*lacking, *doubted}))
    return told


def is_still_left_out(books: Books, number: int) -> bool:
    """A copy may show that the line is of another day, or is there in another shape."""
    if not books.open(CountedLines).unmatched([number]):
        return False
    store, doubts = books.open(BankStatements), books.open(LineDoubts)
    copies = doubts.of_lines(doubts.copies_of(number))
    if not copies:
        return True
    line = store.numbered([number])[number]
    # If it may have come again, that doubt is the question.
    is_doubted = any(doubt.verdict is Repeat.ASKED for doubt in copies.values())
    if is_doubted or any(copy.day != line.day for copy in store.numbered(copies).values()):
        return False
    stored = _StoredDays(books, [line.day])
    versions = {number, *copies}
    return any(versions.isdisjoint(stored.lines_of(whole)) for whole in stored.whole_days(line.account, line.day))


def _whole_days(delivery: int, statements: Sequence[BankStatement]) -> dict[WholeDay, list[BankLine]]:
    """A file may give an account's day in several groups, and these are the lines of them all."""
    days: dict[WholeDay, list[BankLine]] = defaultdict(list)
    for each in statements:
        if each.whole_day:
            days[WholeDay(BankFile(delivery, each.file), each.account, each.whole_day)].extend(each.lines)
    return days


class _StoredDays:
    """Those of some days that a statement in force has the whole of, with every line that is shown for them."""

    def __init__(self, books: Books, days: Collection[date]) -> None:
        self.all = books.open(WholeDays).on(days)
        store, dates = books.open(BankStatements), [each.day for each in self.all]
        lines = store.lines(min(dates), max(dates)) if dates else {}
        doubts = books.open(LineDoubts).of_lines(lines).values()
        self.doubted = {doubt.line for doubt in doubts if doubt.verdict is not Repeat.NO}
        self._files = store.files_of(lines)
        self._labels = books.open(BankLabels).all() if dates else {}
        self._by_day: dict[date, dict[int, BankLine]] = defaultdict(dict)
        for number, line in lines.items():
            self._by_day[line.day][number] = line

    def whole_days(self, label: str, day: date) -> list[WholeDay]:
        return [each for each in self.all if each.day == day and self._is_one_account(each.account, label)]

    def lines(self, label: str, day: date) -> dict[int, BankLine]:
        return {at: line for at, line in self._by_day[day].items() if self._is_one_account(line.account, label)}

    def lines_of(self, whole: WholeDay) -> dict[int, BankLine]:
        return {at: line for at, line in self.lines(whole.account, whole.day).items() if whole.file in self._files[at]}

    def newly_downloaded(self, delivery: int, numbers: Collection[int]) -> set[int]:
        """Those that only this delivery shows, and in no statement of a whole day."""
        new = (number for number in numbers if all(file.delivery == delivery for file in self._files[number]))
        return {number for number in new if self._files[number].isdisjoint(each.file for each in self.all)}

    def _is_one_account(self, stored: str, label: str) -> bool:
        """A correction is checked before its label is learnt."""
        return are_one_account(self._labels, stored, label) if label in self._labels else same_account(stored, label)


def _question(number: int, line: BankLine, whole: WholeDay) -> Question:
    text = f"{whole.file.name} should have the whole of its day, and leaves out {_named({number: line})}."
    return Question(Topic.LEFT_OUT, str(number), "", text, delivery=whole.file.delivery)


def _named(lines: Lines) -> str:
    first, *others = lines.values()
    named = f"the {dollars(first.amount)} of {first.day} in {first.file}, row {first.row}"
    return f"{named}, and {len(others)} more" if others else named
