"""Where the settings and the database meet."""

from contextlib import suppress

from sqlalchemy.exc import OperationalError

from adapters.database.books import Books
from adapters.database.engine import Database
from adapters.settings import ProcessSettings, Settings


def post_history(books: Books) -> None:
    """Few starts need the upgrade, so it is imported only by those."""
    from worker.upgrade import history

    history.post_history(books)


class Installation:
    """Nothing connects until it is first used."""

    def __init__(self, settings: Settings) -> None:
        self.settings: ProcessSettings = settings
        self.database = Database(settings, post_history)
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
