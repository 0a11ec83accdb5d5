"""Which account a download's rows are for, where a label above them or the sheet's tab says so.

A number that nothing calls an account matters only if it tells some rows from others. A person then says what it is.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.labels import Label, Labels
from adapters.intake.bank.downloads.layout import NUMBERS_IN_LABELS, BankLayout, Meaning
from domain.bank.lines import same_account

_MOST_ACCOUNTS = 200

# Labels with no line between them speak together of the lines that follow. These are by the first of those.
_Blocks = Mapping[int, Sequence[Label]]


class AccountLabels:
    def __init__(self, download: Download, layout: BankLayout) -> None:
        labels = Labels(download)
        blocks = _blocks(download, (label for label in labels if label.account or label.numbers))
        accounts, unsure = _sure_accounts(blocks), _telling_numbers(download, blocks)
        if not accounts and not unsure:
            unsure = _telling_tab(download, labels)
        said = layout.words.get(NUMBERS_IN_LABELS)
        self.doubted_row = min(unsure) if unsure and said is None else None
        self._from_row = sorted((accounts | unsure if said is Meaning.ACCOUNT else accounts).items())
        # A name matters only beside another account.
        if len(named := {account for _, account in self._from_row}) == 1 and not _is_a_number(*named):
            self._from_row = []

        self.rows = {label.row for block in blocks.values() for label in block if label.account}
        # The first line of each account that follows another.
        self.changes = [row for (_, before), (row, account) in pairwise(self._from_row) if account != before]

    def at(self, row: int) -> str:
        """Blank if no label says."""
        known = bisect(self._from_row, row, key=lambda pair: pair[0])
        return self._from_row[known - 1][1] if known else ""


def _blocks(download: Download, labels: Iterable[Label]) -> _Blocks:
    lines, blocks = [line.number for line in download.transactions], defaultdict(list)
    for label in labels:
        if (place := bisect(lines, label.row)) < len(lines):
            blocks[lines[place]].append(label)
    return blocks


def _sure_accounts(blocks: _Blocks) -> dict[int, str]:
    named = {row: _named_by(own) for row, own in blocks.items()}
    numbers = sorted({each for own in named.values() for each in own if _is_a_number(each)}, key=_fullness)
    return {row: _account_of(own, numbers[:_MOST_ACCOUNTS]) for row, own in named.items() if own}


def _named_by(block: Sequence[Label]) -> list[str]:
    has_a_plain_number = any(_is_a_number(label.account) and not label.is_a_title for label in block)
    return [label.account for label in block if label.account and not (label.is_a_title and has_a_plain_number)]


def _telling_numbers(download: Download, blocks: _Blocks) -> dict[int, str]:
    """For each block that names no account, its last number that some other block lacks."""
    lines = [line.number for line in download.transactions]
    headers = (line.number for line in download.lines if line.filled == download.heading_cells)
    under_a_header = {lines[place] for row in headers if (place := bisect(lines, row)) < len(lines)}
    numbers = {
        row: [number for each in own if row in under_a_header or each.suggests_an_account for number in each.numbers]
        for row, own in blocks.items()
    }
    later = {row: own for row, own in numbers.items() if own and not any(label.account for label in blocks[row])}
    first = [*numbers.get(lines[0], ()), *(label.account for label in blocks.get(lines[0], ()))] if lines else []
    # A page's title may repeat some of the first one's numbers, and that says nothing.
    if all(_is_among(number, first) for own in later.values() for number in own):
        return {}
    in_all = set.intersection(*(set(own) for own in numbers.values() if own)) if len(numbers) > 1 else set()
    return {row: next((each for each in own[::-1] if each not in in_all), own[-1]) for row, own in later.items()}


def _telling_tab(download: Download, labels: Labels) -> dict[int, str]:
    """Its first number that another numbered tab lacks."""
    others = [numbers for tab in download.other_tabs if (numbers := labels.numbers_in(tab))]
    telling = [each for each in labels.numbers_in(download.sheet.tab) if any(each not in other for other in others)]
    return {download.transactions[0].number: telling[0]} if telling and download.transactions else {}


def _is_among(number: str, others: Sequence[str]) -> bool:
    return any(other and same_account(number, other) for other in others[:_MOST_ACCOUNTS])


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
