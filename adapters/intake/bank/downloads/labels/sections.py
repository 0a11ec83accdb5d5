"""What the labels above a download's row say of it."""

import re
from bisect import bisect
from collections.abc import Collection

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.labels.accounts import AccountLabels
from adapters.intake.bank.downloads.layout import AFTER_PENDING_ROWS, Meaning, as_word
from adapters.intake.bank.sides import side_of_section
from adapters.intake.files.sheet import Line

_ENDS_WITH_A_FIGURE = re.compile(r"[: ]\W?[0-9][0-9,.]*$")
_SAYS_NONE = re.compile(r"(?i)\W*(none|no pending)\b")


def heads_rows(label: str) -> bool:
    return not_cash.heads_pending_rows(label) or not_cash.heads_posted_rows(label) or bool(side_of_section(label))


def proposed_meaning(word: str) -> Meaning:
    """For a word that a person is asked about. Rows under a label are taken for cash unless it suggests otherwise."""
    label = word.removeprefix("under ")
    is_doubtful = label == word or not_cash.may_head_other_rows(label) or not_cash.may_head_pending_rows(label)
    return Meaning.PENDING if is_doubtful else Meaning.POSTED


def _stands_over_accounts(download: Download, headings: Collection[int], labels: Collection[int]) -> bool:
    """Whether an account's label comes between one of these headings and its first line."""
    lines = [line.number for line in download.transactions] if headings and labels else []
    last_labels = {bisect(lines, row): row for row in sorted(labels)}
    return any(last_labels.get(bisect(lines, row), 0) > row for row in headings)


class Section:
    """Pending rows last until a heading of posted ones. If none is to come, any break leaves their end in doubt.

    A heading under an account's label speaks only for that account, so none is to come once another begins.
    """

    def __init__(self, download: Download, accounts: AccountLabels) -> None:
        tab = download.sheet.tab
        self.label = tab if side_of_section(tab) else ""  # The last one, which may give the rows their side.
        self.is_pending = not_cash.heads_pending_rows(tab)
        self.doubt = ""  # The word that a person is asked about, if the rows may or may not be pending.
        self._had_pending_rows = False
        labels = [line for line in download.lines if len(line.filled) <= 2]
        self._posted = {line.number for line in labels if not_cash.heads_posted_rows(line.text)}
        pending = {line.number for line in labels if not_cash.heads_pending_rows(line.text)}
        new_accounts = () if _stands_over_accounts(download, pending, accounts.rows) else accounts.changes
        self._headings = sorted({*self._posted, *pending, *new_accounts})
        self._first_line = download.transactions[0].number if download.transactions else 0
        self._has_several_tables = sum(line.filled == download.heading_cells for line in download.lines) > 1

    def note_title(self, line: Line) -> None:
        """Above the header, a summary may give the pending total, and that says nothing of the table's rows."""
        text = line.text[:200]
        if not _ENDS_WITH_A_FIGURE.search(text) or self._has_several_tables:
            # A title is usually the bank's name or the like. It heads a section only if posted rows are still to come.
            self.note_label(text, line.number, is_strange=self._has_rows_before_a_sure_end(line.number))
            self.label = text if side_of_section(text) else ""

    def note_label(self, text: str, row: int, is_strange: bool) -> None:
        """Nothing says that the rows under a strange label are cash, so a person is asked."""
        self.label = text
        may_begin = not_cash.may_head_pending_rows(text) and not (self.is_pending or self.doubt)
        self._had_pending_rows |= self.is_pending or (is_strange and not_cash.may_head_other_rows(text))
        if not_cash.heads_pending_rows(text) or (may_begin and self._has_a_sure_end(row)):
            self.is_pending, self.doubt = True, ""
        elif not_cash.heads_posted_rows(text) or _SAYS_NONE.match(text):
            self.is_pending, self.doubt = False, ""
        elif self._is_only_strange and not (is_strange or may_begin):
            self.doubt = ""
        elif may_begin or self.doubt or (not self._has_a_sure_end(row) if self.is_pending else is_strange):
            # It names the label, so that the answer for one is never taken for another's.
            self.is_pending, self.doubt = False, as_word(f"under {re.sub('[0-9]', '', text[:200])}")

    def note_break(self, row: int) -> None:
        """A total, an empty row, or the header again."""
        if self.is_pending and not self._has_a_sure_end(row):
            self.is_pending, self.doubt = False, AFTER_PENDING_ROWS

    @property
    def _is_only_strange(self) -> bool:
        """Such a doubt ends at a familiar label. One about pending rows does not, since those have kinds too."""
        return bool(self.doubt) and proposed_meaning(self.doubt) is Meaning.POSTED and not self._had_pending_rows

    def _has_rows_before_a_sure_end(self, row: int) -> bool:
        return self._has_a_sure_end(row) and self._first_line < self._headings[bisect(self._headings, row)]

    def _has_a_sure_end(self, row: int) -> bool:
        at = bisect(self._headings, row)
        return at < len(self._headings) and self._headings[at] in self._posted
