"""Opens what was sealed with the bank key."""

from adapters.database.bank.resealings import Resealings
from adapters.database.books import Books
from adapters.sealing import unseal


def open_sealed(books: Books, subject: str, sealed: str) -> str:
    """From its newest copy, so that a key which has been replaced is no longer needed."""
    return unseal(books.settings.bank_key, subject, books.open(Resealings).newest(sealed))
