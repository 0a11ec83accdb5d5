"""What the labels above a download's row say of it."""

import re

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.finding import Download
from adapters.intake.bank.downloads.layout import Meaning
from adapters.intake.bank.sides import side_of_section
from adapters.intake.files.sheet import Line

_ENDS_WITH_A_FIGURE = re.compile(r"[: ]\W?[0-9][0-9,.]*$")


class Section:
    """Pending rows last until a heading of posted ones. If none is to come, any break leaves their end in doubt."""

    def __init__(self, download: Download) -> None:
        tab = download.sheet.tab
        self.label = tab if side_of_section(tab) else ""  # The last one, which may give the rows their side.
        self.state: Meaning | None = Meaning.PENDING if not_cash.heads_pending_rows(tab) else Meaning.POSTED
        labels = (line for line in download.lines if len(line.filled) <= 2)
        self._last_posted = max((line.number for line in labels if not_cash.heads_posted_rows(line.text)), default=0)

    def note_title(self, line: Line) -> None:
        """Above the header, a summary may give the pending total, and that says nothing of the table's rows."""
        text = line.text[:200]
        is_a_heading = not_cash.heads_pending_rows(text) and not _ENDS_WITH_A_FIGURE.search(text)
        if is_a_heading or (not_cash.may_head_pending_rows(text) and line.number < self._last_posted):
            self.state = Meaning.PENDING
        elif not_cash.heads_posted_rows(text) or side_of_section(text):
            self.note_label(text, line.number)

    def note_label(self, text: str, row: int) -> None:
        self.label = text
        if not_cash.heads_pending_rows(text):
            self.state = Meaning.PENDING
        elif not_cash.heads_posted_rows(text):
            self.state = Meaning.POSTED
        elif self.state is Meaning.POSTED and not_cash.may_head_pending_rows(text):
            self.state = Meaning.PENDING if row < self._last_posted else None
        else:
            self.note_break(row)

    def note_break(self, row: int) -> None:
        """A total, the header again, or a label that is not known."""
        if self.state is Meaning.PENDING and row > self._last_posted:
            self.state = None
