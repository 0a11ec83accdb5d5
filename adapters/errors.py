"""Failures that a user can act on. They are shown as a sentence, never as a traceback."""

import re


class RefusedError(Exception):
    """The request was understood and cannot be carried out. The text gives the cause and the next step."""


class WrongCallError(RefusedError):
    """An argument or a setting is wrong."""


class ForbiddenError(RefusedError):
    """This person may not."""


class NotFoundError(WrongCallError):
    """The request names something that does not exist."""


_URL_PASSWORD = re.compile(r"(://[^\s:/@]*:)\S*(@)")
_NAMED_PASSWORD = re.compile(r"(password\s*=\s*)[^\s&]+", re.IGNORECASE)


def redact(text: str) -> str:
    return _NAMED_PASSWORD.sub(r"\1***", _URL_PASSWORD.sub(r"\1***\2", text))


def cause(error: BaseException) -> str:
    """One line that says what went wrong, without SQL, its parameters or a password."""
    root = getattr(error, "orig", None) or error
    text = redact(str(root).strip().partition("\n")[0])
    return text if isinstance(root, RefusedError) else f"{type(root).__name__}: {text}"
