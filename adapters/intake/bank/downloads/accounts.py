"""Which account a download's rows are for, where a label above them or the sheet's tab says so."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from adapters.intake.bank.downloads.cells import is_day
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.headings import may_head_the_account
from domain.bank.lines import same_account

# It may be masked, be written in groups, and have a suffix such as -S01.
_NUMBER = r"(?P<mask>(?:[x*.•…]+ ?)*)(?P<number>[0-9]{4}[0-9a-z]*(?:[- ][a-z]?[0-9]+)*)(?![0-9a-z]|[.,/-][0-9])"
_KIND = r"(?:(?:business|commercial|operating) )?(?:account|acct|checking|savings|money market)"
_BETWEEN = r"(?:\b(?:account|number|num|no|nbr|id|name|ending|in)\b|[ :#./(-]){0,12}?"
_LABELS = (
    re.compile(rf"(?i){_KIND}{_BETWEEN}{_NUMBER}"),
    re.compile(rf"(?i)(?:account|acct)(?: name)?: [a-z ]{{1,40}}?[ (#-]+{_NUMBER}"),
    re.compile(r"(?i)(?P<mask>[x*]*)(?P<number>(?<=[x*])[0-9]{4,30}|[0-9]{8,30}) ?[-:/] ?[a-z]"),
)
_NAME_ALONE = re.compile(r"(?i)(?:account|acct)(?: name)?: ?([a-z][^0-9]*)")
_PERIOD = re.compile("20[0-9]{2}([- ][0-9]{1,4})?")
_MOST_CELLS, _MOST_ACCOUNTS = 6, 200


class AccountLabels:
    def __init__(self, download: Download) -> None:
        labels = [(row, label) for row, label in _labels_in(download) if label]
        self.rows = {row for row, _ in labels}
        lines = [line.number for line in download.transactions] if labels else []
        # Labels with no line between them speak together of the lines that follow.
        blocks = defaultdict(list)
        for row, label in labels:
            if (place := bisect(lines, row)) < len(lines):
                blocks[lines[place]].append(label)
        numbers = sorted({label for _, label in labels if _is_a_number(label)}, key=_fullness)[:_MOST_ACCOUNTS]
        self._from_row = [(row, _account_of(own, numbers)) for row, own in sorted(blocks.items())]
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


def _labels_in(download: Download) -> Iterator[tuple[int, str]]:
    for text in (download.sheet.tab, *download.sheet.captions):
        yield 0, _number_in(text)
    for line in download.lines:
        # Words under a column of text may be the rest of a line, so only those that begin a row count.
        if line.cell(0) != "" and not is_day(line.cell(0)) and len(line.filled) <= _MOST_CELLS:
            text = " ".join(str(cell) for _, cell in line.filled[:2])[:200]
            name = _NAME_ALONE.fullmatch(text)
            yield line.number, _number_in(text) or (name[1].strip() if name else "")
    # A preamble may be a small table of its own, with the account under its heading.
    for above, line in pairwise(download.lines):
        if not is_day(above.cell(0)) and len(above.filled) > 1 and above.filled != download.heading_cells:
            for at, heading in above.filled[:_MOST_CELLS]:
                if "acc" in str(heading).lower() and may_head_the_account(str(heading)):
                    yield line.number, _number_in(f"Account {line.cell(at)}")


def _number_in(text: str) -> str:
    found = next(filter(None, (label.match(text) for label in _LABELS)), None)
    if found is None or is_day(found["number"]) or _PERIOD.fullmatch(found["number"]):
        return ""
    number = found["number"].replace(" ", "")
    is_its_end = found["mask"] or len(number) == 4 or "ending" in found[0].lower()
    return f"****{number}" if is_its_end else number
