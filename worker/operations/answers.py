"""What a request was first answered, kept under the request's key so that a repeat gets the same.

An answer may hold a one-time secret or a bank's file. So it is sealed with what only its caller has, which are the
key and, for a secret, the caller's own credential. The database holds just their hashes.
"""

from datetime import timedelta
from typing import NamedTuple

from adapters.database.books import Books
from adapters.database.operations.access import Access, SecretKind
from adapters.errors import KeyReusedError, NextStep, RefusedError
from adapters.sealing import seal, unseal


class RequestKey(NamedTuple):
    key: str
    caller: str  # Two callers may choose the same key.
    credential: str
    request: str  # All of what is asked, in a form that is the same each time.

    @property
    def name(self) -> str:
        return f"{self.caller}\0{self.key}"


def first_answer(books: Books, key: RequestKey) -> str | None:
    kept = books.open(Access).find(SecretKind.ANSWER, key.name)
    if kept is None:
        return None
    try:
        return unseal(_ciphers(books, key), key.request, kept.content.decode())
    except RefusedError:
        next_step = NextStep("See what the first one did before you send this anew.")
        cause = "Something else was already sent with this key, or from this form. Nothing more was done."
        raise KeyReusedError(cause, next_step=next_step) from None


def keep_answer(books: Books, key: RequestKey, answer: str, lasting: timedelta) -> None:
    """It is held in nobody's name, since ending a user's sessions must not let a request be done twice."""
    sealed = seal(_ciphers(books, key), key.request, answer)
    books.open(Access).keep(SecretKind.ANSWER, key.name, "", lasting, sealed.encode())


def _ciphers(books: Books, key: RequestKey) -> list[str]:
    """The bank's key is part of it where there is one, so that a guessed key opens no file of account numbers."""
    return [f"{key.key}\0{key.credential}\0{bank_key}" for bank_key in (*books.settings.bank_key, "")]
