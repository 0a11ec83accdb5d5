"""What the labels above a download's row say of it."""

import re
from bisect import bisect

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.layout import AFTER_PENDING_ROWS, as_word
from adapters.intake.bank.sides import side_of_section
from adapters.intake.files.sheet import Line

_ENDS_WITH_A_FIGURE = re.compile(r"[: ]\W?[0-9][0-9,.]*$")
_SAYS_NONE = re.compile(r"(?i)\W*(none|no pending)\b")


class Section:
    """Pending rows last until a heading of posted ones. If none is to come, any break leaves their end in doubt."""

    def __init__(self, download: Download) -> None:
        tab = download.sheet.tab
        self.label = tab if side_of_section(tab) else ""  # The last one, which may give the rows their side.
        self.is_pending = not_cash.heads_pending_rows(tab)
        self.doubt = ""  # The word that a person is asked about, if the rows may or may not be pending.
        labels = [line for line in download.lines if len(line.filled) <= 2]
        self._posted = {line.number for line in labels if not_cash.heads_posted_rows(line.text)}
        self._headings = sorted(
            {*self._posted, *(each.number for each in labels if not_cash.heads_pending_rows(each.text))}
        )
        header = download.heading.filled if download.heading else None
        self._has_several_tables = sum(line.filled == header for line in download.lines) > 1

    def note_title(self, line: Line) -> None:
        """Above the header, a summary may give the pending total, and that says nothing of the table's rows."""
        text = line.text[:200]
        if not _ENDS_WITH_A_FIGURE.search(text) or self._has_several_tables:
            self.note_label(text, line.number)
            self.label = text if side_of_section(text) else ""

    def note_label(self, text: str, row: int) -> None:
        self.label = text
        may_begin = not_cash.may_head_pending_rows(text) and not (self.is_pending or self.doubt)
        if not_cash.heads_pending_rows(text) or (may_begin and self._has_a_sure_end(row)):
            self.is_pending, self.doubt = True, ""
        elif not_cash.heads_posted_rows(text) or _SAYS_NONE.match(text):
            self.is_pending, self.doubt = False, ""
        elif may_begin or self.doubt or (self.is_pending and not self._has_a_sure_end(row)):
            # It names the label, so that the answer for one is never taken for another's.
            self.is_pending, self.doubt = False, as_word(f"under {re.sub('[0-9]', '', text[:200])}")

    def note_break(self, row: int) -> None:
        """A total, an empty row, or the header again."""
        if self.is_pending and not self._has_a_sure_end(row):
            self.is_pending, self.doubt = False, AFTER_PENDING_ROWS

    def _has_a_sure_end(self, row: int) -> bool:
        at = bisect(self._headings, row)
        return at < len(self._headings) and self._headings[at] in self._posted
