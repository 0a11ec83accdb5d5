"""Which account a download's rows are for, where a label above them or the sheet's tab says so.

A number that nothing calls an account is asked about if it tells some rows from others. Only a person makes it one.
"""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.labels.numbers import Label, Labels
from adapters.intake.bank.downloads.layout import BankLayout, Meaning
from domain.bank.lines import same_account

_MOST_ACCOUNTS = 200
_OF_A_ZIP_CODE_OR_A_DAY = (5, 6)  # Digits.

# Labels with no line between them speak together of the lines that follow. These are by the first of those.
_Blocks = Mapping[int, Sequence[Label]]


class AccountLabels:
    def __init__(self, download: Download, layout: BankLayout) -> None:
        labels = Labels(download)
        blocks = _blocks(download, (label for label in labels if label.account or label.numbers))
        accounts = _sure_accounts(blocks)
        unsure = _unsure_numbers(download, blocks, accounts)
        tab = () if accounts else labels.numbers_in(download.sheet.tab)
        telling = [*_telling_numbers(download, blocks, unsure), *_telling_of_tab(download, labels, tab)]
        # Each word that a person must give a meaning, with the one that is proposed.
        self.questions = {_word(each): _likely(each) for each in telling if _word(each) not in layout.words}

        if tab and download.transactions:
            first = download.transactions[0].number
            unsure[first] = [*tab, *unsure.get(first, ())]
        for row, numbers in unsure.items():
            if said := [each for each in numbers if layout.words.get(_word(each)) is Meaning.ACCOUNT]:
                accounts[row] = said[-1]
        self._from_row = sorted(accounts.items())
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


def _unsure_numbers(download: Download, blocks: _Blocks, accounts: Mapping[int, str]) -> dict[int, list[str]]:
    """Of each block that names no account, those in labels that stand where an account's would."""
    lines = [line.number for line in download.transactions]
    headers = (line.number for line in download.lines if line.filled == download.heading_cells)
    under_a_header = {lines[place] for row in headers if (place := bisect(lines, row)) < len(lines)}
    are_within_the_table = bool(lines) and any(each.row >= download.first_row for each in blocks.get(lines[0], ()))

    def may_name_one(row: int, label: Label) -> bool:
        # A file that calls one account an account would say so of the next too. Its other numbers are a footer's.
        return label.suggests_an_account or (not accounts and (are_within_the_table or row in under_a_header))

    found = {
        row: [number for label in own if may_name_one(row, label) for number in label.numbers]
        for row, own in blocks.items()
        if row not in accounts
    }
    return {row: numbers for row, numbers in found.items() if numbers}


def _telling_numbers(download: Download, blocks: _Blocks, unsure: Mapping[int, Sequence[str]]) -> list[str]:
    """Those that some blocks have and others lack. A page's title may repeat part of the first, which tells nothing."""
    if not unsure:
        return []
    first = blocks.get(download.transactions[0].number, ())
    at_first = [each for label in first for each in (label.account, *label.numbers)]
    if _lists_several(download, [each for each in at_first if each]):
        return [number for numbers in unsure.values() for number in numbers]
    if all(_is_among(number, at_first) for numbers in unsure.values() for number in numbers):
        # Another sheet may have another such title.
        return [each for label in first if label.suggests_an_account and download.other_tabs for each in label.numbers]
    in_all = set.intersection(*map(set, unsure.values())) if len(unsure) > 1 else set()
    return [number for numbers in unsure.values() for number in numbers if number not in in_all]


def _lists_several(download: Download, at_first: Sequence[str]) -> bool:
    """Whether the numbers above the first line are those of a summary, or of sections that have no lines."""
    above = (line for line in download.lines if line.number < download.transactions[0].number)
    has_an_empty_section = sum(line.filled == download.heading_cells for line in above) > 1
    is_one_given_again = len(set(at_first)) < len(at_first)
    return len(set(at_first)) > 1 and (has_an_empty_section or is_one_given_again)


def _telling_of_tab(download: Download, labels: Labels, own: Sequence[str]) -> list[str]:
    """Those that another tab lacks."""
    others = list(map(labels.numbers_in, download.other_tabs)) if own else []
    return [number for number in own if any(number not in other for other in others)]


def _word(number: str) -> str:
    """It is stored with the layout, so it has no more of a number than a mask leaves."""
    return f"number ending {number[-4:]}"


def _likely(number: str) -> Meaning:
    return Meaning.OTHER if len(number) in _OF_A_ZIP_CODE_OR_A_DAY else Meaning.ACCOUNT


def _is_among(number: str, others: Sequence[str]) -> bool:
    return any(other and same_account(number, other) for other in others[:_MOST_ACCOUNTS])


def _account_of(block: Sequence[str], numbers: Sequence[str]) -> str:
    """In its fullest spelling. A summary that lists several accounts names none, unless one is then given again."""
    own = [
        next((each for each in numbers if same_account(label, each)), label) for label in filter(_is_a_number, block)
    ]
    if not own:
        return block[-1]
    return own[-1] if len(own) == 1 or own[-1] in own[:-1] else ""


def _is_a_number(label: str) -> bool:
    return any(map(str.isdigit, label))


def _fullness(number: str) -> tuple[bool, int, str]:
    return number.startswith("*"), -len(number), number
