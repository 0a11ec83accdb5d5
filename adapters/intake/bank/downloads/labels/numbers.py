"""Finds the numbers in a download's labels and in its tab, and says which of them are surely accounts."""

import re
from collections.abc import Iterator
from datetime import date
from functools import cached_property
from typing import NamedTuple

from adapters.intake.bank.downloads.cells import is_day
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import may_head_the_account
from adapters.intake.cells.dates import possible_dates
from adapters.intake.files.sheet import Line

_MASK = r"(?P<mask>(?:[x*.•…] ?){0,30})"
# It may follow a routing number, be written in groups, and have a suffix such as -S01.
_NUMBER = (
    rf"(?:[0-9]{{9}} ?/ ?)?{_MASK}(?P<number>(?:[0-9]{{2,3}}-)?[0-9]{{3}}[0-9a-z]*(?:(?:[- ][a-z]?| - [a-z])[0-9]+)*)"
    r"(?![0-9a-z]|[.,/-][0-9])"
)
_KIND = r"(?:(?:business|commercial|operating) )?(?:account|acct|checking|savings|money market)"
_BETWEEN = r"(?:\b(?:account|number|num|no|nbr|id|name|ending|in)\b|[ :#./(-]){0,12}?"
_PARTICULAR = re.compile(rf"(?i)(?:account|acct){_BETWEEN}{_NUMBER}")
_LABELS = (
    re.compile(rf"(?i){_KIND}{_BETWEEN}{_NUMBER}"),
    re.compile(rf"(?i)(?:account|acct)(?: name)?: [a-z ]{{1,40}}?[ (#-]+{_NUMBER}"),
    re.compile(r"(?i)(?P<mask>[x*]*)(?P<number>(?<=[x*])[0-9]{4,30}|[0-9]{8,30}) ?[-:/] ?[a-z]"),
)
# After one of these words, an account is the other side of a transfer, or is not the bank's at all.
_NAME = r"(?:(?!(?:to|from|for|of|in|your|gl|ledger|card)\b)[a-z&']+ ){0,3}"
# A shorter number in a report's title may be a count, or a month.
_OF_A_REPORT = rf" (?:activity|details?|history|statement|summary)(?: for)?{_BETWEEN}(?=[x*•…]|\.\.|[0-9]{{7}})"
_TITLE = re.compile(rf"(?i){_NAME}(?:account|acct)(?:{_BETWEEN}|{_OF_A_REPORT}){_NUMBER}")
_NAME_ALONE = re.compile(r"(?i)(?:account|acct)(?: name)?: ?([a-z][^0-9]*)")
_ANY_NUMBER = re.compile(r"(?<![0-9$])(?<![0-9][.,:/-])([0-9]{4,30})(?![0-9]|[.,:/-][0-9])")
_SUGGESTS_AN_ACCOUNT = re.compile(r"(?i)\b(?:account|acct|checking|chk|savings)\b|(?:[x*•…]|\.\.)[0-9]{4}")
# Such a label speaks of the rows above it.
_IS_A_TOTAL = re.compile(r"(?i)\W*(?:(?:sub)?totals?\W+(?:for|of|account|acct)|end of)\b|.*\btotals?\b[^a-z]*$")
_RUNS_ON = re.compile(r"(?i)\b(?:to|from)$")
_YEAR = re.compile("(20[0-9]{2})([0-9]{2})?")
_MOST_CELLS, _LONGEST, _FEWEST_DIGITS = 6, 200, 4


class Label(NamedTuple):
    row: int  # Zero for the tab.
    account: str  # A number or a name, if it surely gives one.
    numbers: tuple[str, ...] = ()  # Otherwise, any that could be an account's.
    suggests_an_account: bool = False
    is_a_title: bool = False  # Such as "Master Account 99001111", which gives way to a plain label beside it.


class Labels:
    def __init__(self, download: Download) -> None:
        self._download = download

    def __iter__(self) -> Iterator[Label]:
        sheet, lines = self._download.sheet, self._download.lines
        yield from (Label(0, self._account_in(text)) for text in (sheet.tab, *sheet.captions))
        for above, line in zip((None, *lines), lines, strict=False):
            if self._may_be_one(line, above):
                yield self._label(line)
            if above:
                yield from (Label(line.number, number) for number in self._under_headings(line, above))

    def numbers_in(self, text: str) -> tuple[str, ...]:
        numbers = (each for each in _ANY_NUMBER.findall(text[:_LONGEST]) if not self._is_a_period(each))
        return tuple(f"****{each}" if len(each) == _FEWEST_DIGITS else each for each in numbers)

    def _may_be_one(self, line: Line, above: Line | None) -> bool:
        """Words under a column of text may be the rest of a line, so among the lines a label must begin its row."""
        if not 0 < len(line.filled) <= _MOST_CELLS or is_day(line.filled[0][1]):
            return False
        if line.number < self._download.first_row:
            return True
        is_the_rest = above is not None and any(_RUNS_ON.search(str(cell)[-5:]) for _, cell in above.filled)
        is_first = line.filled[0][0] <= min(self._download.columns, default=0)
        return is_first and not is_the_rest and line.number not in self._rows_of_lines

    def _label(self, line: Line) -> Label:
        """Its row may hold several particulars, each as a word and its value."""
        cells = [str(cell)[:_LONGEST] for _, cell in line.filled]
        first, *others = (" ".join(cells[start : start + 2])[:_LONGEST] for start in range(len(cells)))
        if _IS_A_TOTAL.match(cells[0]):
            return Label(line.number, "")
        numbers = (self._account_in(first), *(self._number(_PARTICULAR.match(text)) for text in others))
        name = _NAME_ALONE.fullmatch(first)
        if account := next(filter(None, numbers), name[1].strip() if name else ""):
            return Label(line.number, account)
        if account := self._number(_TITLE.match(first)):
            return Label(line.number, account, is_a_title=True)
        return Label(line.number, "", self.numbers_in(first), bool(_SUGGESTS_AN_ACCOUNT.search(first)))

    def _under_headings(self, line: Line, above: Line) -> Iterator[str]:
        """A preamble may be a small table of its own, with the account under its heading."""
        if not is_day(above.cell(0)) and len(above.filled) > 1 and above.filled != self._download.heading_cells:
            for at, heading in above.filled[:_MOST_CELLS]:
                if "acc" in str(heading).lower() and may_head_the_account(str(heading)):
                    yield self._account_in(f"Account {line.cell(at)}")

    def _account_in(self, text: str) -> str:
        return self._number(next(filter(None, (label.match(text[:_LONGEST]) for label in _LABELS)), None))

    def _number(self, found: re.Match[str] | None) -> str:
        if found is None or (not found["mask"] and self._is_a_period(found["number"])):
            return ""
        number = found["number"].replace(" ", "")
        if sum(map(str.isdigit, number)) < _FEWEST_DIGITS:
            return ""
        is_its_end = found["mask"] or len(number) == _FEWEST_DIGITS or "ending" in found[0].lower()
        return f"****{number}" if is_its_end else number

    def _is_a_period(self, number: str) -> bool:
        """Whether it reads as a year, a month or a day that is near the lines' dates. An account's seldom does."""
        groups = [group for group in re.split("[- ]+", number) if len(group) > 2 and group not in self._months]
        return all(any(abs(year - own) <= 1 for year in _years_in(group) for own in self._years) for group in groups)

    @cached_property
    def _years(self) -> set[int]:
        return {day.year for day in self._days}

    @cached_property
    def _months(self) -> set[str]:
        return {f"{day:%m}{year}" for day in self._days for year in (day.year, f"{day:%y}")}

    @cached_property
    def _days(self) -> set[date]:
        cells = (cell for line in self._download.transactions for cell in line.cells if is_day(cell))
        return {possible_dates(cell)[0] for cell in cells}

    @cached_property
    def _rows_of_lines(self) -> set[int]:
        return {line.number for line in self._download.transactions}


def _years_in(digits: str) -> set[int]:
    if year := _YEAR.fullmatch(digits):
        return {int(year[1])}
    return {day.year for day in possible_dates(digits)} if is_day(digits) else set()
