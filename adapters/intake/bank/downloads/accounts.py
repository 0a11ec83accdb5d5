"""Which account a download's rows are for, where a label above them or the sheet's tab says so."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

from adapters.intake.bank.downloads.cells import is_day
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import may_head_the_account
from adapters.intake.cells.dates import possible_dates
from adapters.intake.files.sheet import Line
from domain.bank.lines import same_account

# It may be masked, be written in groups, follow a routing number, and have a suffix such as -S01.
_NUMBER = (
    r"(?:[0-9]{9} ?/ ?)?(?P<mask>(?:[x*.•…]+ ?)*)"
    r"(?P<number>(?:[0-9]{2,3}-(?=[0-9]))?[0-9]{3}[0-9a-z]*(?:[- ][a-z]?[0-9]+)*)(?![0-9a-z]|[.,/-][0-9])"
)
_NAME = r"(?:[a-z&']+[ -]{1,3}){0,4}?"
_KIND = r"(?:account|acct|checking|savings|money market)"
_LINKING_WORDS = "account|number|num|no|nbr|id|name|ending|in|activity|details?|history|statement|transactions|for"
_BETWEEN = rf"(?:\b(?:{_LINKING_WORDS})\b|[ :#./(-]){{0,12}}?"
_LABELS = (
    re.compile(rf"(?i){_NAME}{_KIND}{_BETWEEN}{_NUMBER}"),
    re.compile(rf"(?i)(?:account|acct)(?: name)?: [a-z ]{{1,40}}?[ (#-]+{_NUMBER}"),
    re.compile(r"(?i)(?P<mask>[x*]*)(?P<number>(?<=[x*])[0-9]{4,30}|[0-9]{8,30}) ?[-:/] ?[a-z]"),
    re.compile(rf"(?i){_NAME}\(?(?=[x*•…]|\.\.){_NUMBER}\)?$"),
)
# Where several tabs have numbers, no word is needed to say that those tell accounts apart.
_TAB = re.compile(rf"(?i){_NAME}[#(]?{_NUMBER}\)?(?: {_NAME}[a-z]+)?$")
_NAME_ALONE = re.compile(r"(?i)(?:account|acct)(?: name)?: ?([a-z][^0-9]*)")
# Such a label speaks of the rows above it, or of the other side of a transfer.
_HEADS_NOTHING = re.compile(r"(?i)\b(?:(?:sub)?totals?|end of|to|from|transfer|card)\b")
_ENDS_AS_A_TOTAL = re.compile(r"(?i)[0-9]\W+(?:sub)?totals?\b")
_RUNS_ON = re.compile(r"(?i)\b(?:to|from)$")
_YEAR = re.compile("(20[0-9]{2})([- ]?[0-9]{1,4})?")
_MOST_CELLS, _MOST_ACCOUNTS, _FEWEST_DIGITS = 6, 200, 4


class AccountLabels:
    def __init__(self, download: Download) -> None:
        labels = [(row, label) for row, label in _Labels(download).all() if label]
        self.rows = {row for row, _ in labels}
        lines = [line.number for line in download.transactions] if labels else []
        # Labels with no line between them speak together of the lines that follow.
        blocks = defaultdict(list)
        for row, label in labels:
            if (place := bisect(lines, row)) < len(lines):
                blocks[lines[place]].append(label)
        numbers = sorted({label for _, label in labels if _is_a_number(label)}, key=_fullness)[:_MOST_ACCOUNTS]
        self._from_row = [(row, _account_of(own, numbers)) for row, own in sorted(blocks.items())]
        # The first line of each account that follows another.
        self.changes = [row for (_, before), (row, account) in pairwise(self._from_row) if account != before]
        # A name matters only beside another account.
        if len(accounts := {account for _, account in self._from_row}) == 1 and not _is_a_number(*accounts):
            self._from_row = []

    def at(self, row: int) -> str:
        """Blank if no label says."""
        known = bisect(self._from_row, row, key=lambda pair: pair[0])
        return self._from_row[known - 1][1] if known else ""


def _account_of(block: Sequence[str], numbers: Sequence[str]) -> str:
    """In its fullest spelling. A summary that lists several accounts names none."""
    own = {
        next((each for each in numbers if same_account(label, each)), label) for label in block if _is_a_number(label)
    }
    return block[-1] if not own else own.pop() if len(own) == 1 else ""


def _is_a_number(label: str) -> bool:
    return any(map(str.isdigit, label))


def _fullness(number: str) -> tuple[bool, int, str]:
    return number.startswith("*"), -len(number), number


class _Labels:
    def __init__(self, download: Download) -> None:
        self._download = download

    def all(self) -> Iterator[tuple[int, str]]:
        """Each with its row. Many are blank."""
        sheet = self._download.sheet
        yield 0, self._number_in(sheet.tab, (*_LABELS, _TAB) if self._download.is_among_numbered_tabs else _LABELS)
        yield from ((0, self._number_in(caption)) for caption in sheet.captions)
        lines = self._download.lines
        for above, line in zip((None, *lines), lines, strict=False):
            if self._may_be_one(line, above):
                yield line.number, self._account_in(line)
            if above:
                yield from ((line.number, number) for number in self._under_headings(line, above))

    def _may_be_one(self, line: Line, above: Line | None) -> bool:
        """Words under a column of text may be the rest of a line, so among the lines a label must begin its row."""
        if not 0 < len(line.filled) <= _MOST_CELLS or is_day(line.filled[0][1]):
            return False
        if line.number < self._download.first_row:
            return True
        is_the_rest = above is not None and any(_RUNS_ON.search(str(cell)[-5:]) for _, cell in above.filled)
        return line.filled[0][0] <= min(self._download.columns, default=0) and not is_the_rest

    def _account_in(self, line: Line) -> str:
        """A preamble's row may hold several particulars, each as a word and its value."""
        cells = [str(cell) for _, cell in line.filled]
        starts = range(len(cells)) if line.number < self._download.first_row else range(1)
        texts = [" ".join(cells[start : start + 2])[:200] for start in starts]
        name = _NAME_ALONE.fullmatch(texts[0])
        return next(filter(None, map(self._number_in, texts)), name[1].strip() if name else "")

    def _under_headings(self, line: Line, above: Line) -> Iterator[str]:
        """A preamble may be a small table of its own, with the account under its heading."""
        if not is_day(above.cell(0)) and len(above.filled) > 1 and above.filled != self._download.heading_cells:
            for at, heading in above.filled[:_MOST_CELLS]:
                if "acc" in str(heading).lower() and may_head_the_account(str(heading)):
                    yield self._number_in(f"Account {line.cell(at)}")

    def _number_in(self, text: str, labels: Sequence[re.Pattern[str]] = _LABELS) -> str:
        found = next(filter(None, (label.match(text) for label in labels)), None)
        if found is None or _HEADS_NOTHING.search(found[0]) or _ENDS_AS_A_TOTAL.search(text):
            return ""
        number = found["number"].replace(" ", "")
        if sum(map(str.isdigit, number)) < _FEWEST_DIGITS or (not found["mask"] and self._is_a_period(found["number"])):
            return ""
        is_its_end = found["mask"] or len(number) == _FEWEST_DIGITS or "ending" in found[0].lower()
        return f"****{number}" if is_its_end else number

    def _is_a_period(self, number: str) -> bool:
        """An account's number can look like a year or a day too, but seldom like one of the lines' own time."""
        years = {day.year for day in possible_dates(number)} if is_day(number) else set()
        if year := _YEAR.fullmatch(number):
            years.add(int(year[1]))
        return any(abs(year - own) <= 1 for year in years for own in self._years)

    @cached_property
    def _years(self) -> set[int]:
        days = (cell for line in self._download.transactions for cell in line.cells if is_day(cell))
        return {day.year for cell in days for day in possible_dates(cell)}
