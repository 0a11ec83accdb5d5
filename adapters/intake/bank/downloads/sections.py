"""What the labels above a download's row say of it."""

from adapters.intake.bank.downloads import not_cash
from adapters.intake.bank.downloads.layout import Meaning
from adapters.intake.bank.sides import side_of_section


class Section:
    """Only a heading of posted rows surely ends a section of pending ones. Anything else leaves that in doubt."""

    def __init__(self, tab: str) -> None:
        self.label = ""  # The last one, which may give the rows their side.
        self.state: Meaning | None = Meaning.POSTED  # None if it is in doubt.
        self._has_rows = False
        self.note_title(tab)

    def note_title(self, text: str) -> None:
        """Above the header, a note about pending rows says nothing of the table's."""
        if not_cash.heads_pending_rows(text) or not_cash.heads_posted_rows(text) or side_of_section(text):
            self.note_label(text)

    def note_label(self, text: str) -> None:
        if not_cash.heads_pending_rows(text):
            self.state, self._has_rows = Meaning.PENDING, False
        elif not_cash.heads_posted_rows(text):
            self.state = Meaning.POSTED
        elif self.state is Meaning.POSTED and not_cash.may_head_pending_rows(text):
            self.state = None
        elif not side_of_section(text):
            self.note_break()
        self.label = text

    def note_break(self) -> None:
        """A total, or the header again."""
        if self.state is Meaning.PENDING and self._has_rows:
            self.state = None

    def note_row(self) -> None:
        self._has_rows = True
