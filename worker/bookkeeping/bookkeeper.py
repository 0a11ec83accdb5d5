"""Numbers and dates new entries, and stores them."""

from datetime import date

from adapters import clock
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from domain.book.entries import Entry, first_day_shown
from domain.errors import BrokenInvariantError
from domain.quarter import Quarter


class Bookkeeper:
    """Only one at a time may have entries that it has yet to store."""

    def __init__(self, books: Books) -> None:
        self.books = books
        self.now = clock.now()
        self.today = books.settings.day_of(self.now)
        self.closings = list(books.closed.values())
        self.first_quarter_posted: Quarter | None = None
        self._store = books.open(Entries)
        self._waiting: list[Entry] = []

    @property
    def last_closed(self) -> Quarter | None:
        return self.closings[-1].quarter if self.closings else None

    def add(self, entry: Entry) -> Entry:
        """Returns it with its id."""
        if self.closings and entry.quarter <= self.closings[-1].quarter:
            raise BrokenInvariantError(f"the entry for {entry.source} would change {entry.quarter}, which is closed")
        entry_id = self._waiting[-1].id + 1 if self._waiting else self._store.next_id()
        self._waiting.append(entry._replace(id=entry_id, closings=len(self.closings), recorded_at=self.now))
        self.first_quarter_posted = min(entry.quarter, self.first_quarter_posted or entry.quarter)
        return self._waiting[-1]

    def store(self) -> None:
        self._store.append(self._waiting)
        self._waiting = []

    def quarter_for(self, day: date) -> Quarter:
        """A closed quarter never changes, so what is dated in one is booked in the first that is open."""
        if self.last_closed:
            return max(Quarter.of(day), self.last_closed.next)
        return max([Quarter.of(day), *self.books.history.quarters[:1]])

    def day_for(self, dated: date) -> date:
        """From when a payment or an opening balance counts."""
        last_issued = self.closings[-1].issued if self.closings else None
        is_history = all(closing.is_backdated for closing in self.closings)
        return first_day_shown(dated, self.today, last_issued, is_history)

    def day_for_change_to(self, entry: Entry) -> date:
        """A change on the day that it was recorded, with no close between, leaves no trace in the aging."""
        recorded_on = entry.recorded_at and self.books.settings.day_of(entry.recorded_at)
        if recorded_on == self.today and entry.closings == len(self.closings):
            return entry.day
        return self.day_for(entry.day)
