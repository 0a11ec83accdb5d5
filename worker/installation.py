"""Where the settings and the database meet."""

from contextlib import suppress

from sqlalchemy.exc import OperationalError

from adapters.database.books import Books
from adapters.database.engine import Database
from adapters.database.migrate import FIRST_WITH_A_BOOK, FIRST_WITH_LINKS
from adapters.settings import ProcessSettings, Settings


def carry_over(books: Books, from_format: str) -> None:
    """Few starts need the upgrade, so it is imported only by those."""
    from worker.upgrade import earlier_bank, history

    if from_format < FIRST_WITH_A_BOOK:
        history.post_history(books)
    if from_format < FIRST_WITH_LINKS:
        earlier_bank.link_earlier_matches(books)


class Installation:
    """Nothing connects until it is first used."""

    def __init__(self, settings: Settings) -> None:
        self.settings: ProcessSettings = settings
        self.database = Database(settings, carry_over)
        for folder in (settings.inbox, settings.exports):
            folder.mkdir(parents=True, exist_ok=True)

    def current_settings(self) -> Settings:
        """With those that are stored. Inside a transaction, use `Books.settings`."""
        with self.database.read() as books:
            return books.settings

    def check(self) -> None:
        """Stop a service from starting on a database that is too new. One that is down is waited for."""
        with suppress(OperationalError), self.database.read():
            pass
