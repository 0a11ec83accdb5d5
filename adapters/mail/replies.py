"""Whose fault a mail server's refusal is, by RFC 5321 and the status codes of RFC 3463."""

import re
from enum import Enum, auto

from adapters.errors import RefusedError

UNREACHABLE = "The mail server cannot be reached"

_STATUS = re.compile(r"\b[45]\.([0-9]{1,3}\.[0-9]{1,3})\b")
_OF_THE_RECIPIENT = re.compile(r"1\.([1-46]|10)|2\.[0-4]")
_OF_THE_SENDER = re.compile(r"1\.[78]|2\.252|7\.(8|9|27|57|60|64)")
_OF_THE_CONTENT = re.compile(r"3\.4|6\..*")
_NAMES_THE_SENDER = re.compile(
    r"(?i)sender|relay(ing)? (access|denied|not)|(to|not) relay|authenticat|send ?as|sending"
)
_NAMES_THE_MESSAGE = re.compile(r"(?i)recipient|no such user|user unknown|mailbox|too (big|large)|size|spam|virus")
_CLOSING, _THROTTLING = 421, (432, 454)
_TOO_LARGE = 552


class Stage(Enum):
    SESSION = auto()  # The greeting, TLS and signing in.
    SENDER = auto()
    RECIPIENT = auto()
    CONTENT = auto()


class ServerBusyError(Exception):
    """It takes no mail for now."""


class MessageDeferredError(Exception):
    """It may take this message later, as when it greylists."""


class MessageRefusedError(Exception):
    """It will never take this message, for its address or its content."""


class SenderRefusedError(RefusedError):
    """No mail can go until a person has seen to the sender, the relay or the account."""


class OutcomeUnknownError(Exception):
    """The whole message went, and no answer came."""


def refusal(stage: Stage, code: int, text: bytes | str, credential: str = "the user or the password") -> Exception:
    reply = one_line(f"{code} {text.decode(errors='replace') if isinstance(text, bytes) else text}")
    is_throttling = code in _THROTTLING and stage is Stage.CONTENT  # Of a recipient, 454 may be about that alone.
    is_of_the_server = stage in (Stage.SESSION, Stage.SENDER) or code == _CLOSING or is_throttling
    if code < 500:
        return ServerBusyError(f"The mail server said {reply}") if is_of_the_server else MessageDeferredError(reply)
    if stage is Stage.SESSION:
        what = credential if code == 535 else "to take mail"
        return RefusedError(f"The mail server refused {what}: {reply}")
    if code != _TOO_LARGE and _is_about_the_sender(stage, code, reply):
        return SenderRefusedError(f"The mail server refused the sender: {reply}")
    return MessageRefusedError(reply)


def one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:300]


def _is_about_the_sender(stage: Stage, code: int, reply: str) -> bool:
    """Once a server has accepted the recipient, a refusal that names no other cause is taken to be the sender's."""
    status = found[1] if (found := _STATUS.search(reply)) else ""
    words = re.sub(r"\S+@\S+", "", reply)
    if stage is Stage.SENDER or code == 530 or _OF_THE_SENDER.fullmatch(status):
        return True
    if _OF_THE_RECIPIENT.fullmatch(status) or _OF_THE_CONTENT.fullmatch(status):
        return "sender" in words.lower() or "sendas" in words.lower()
    return bool(_NAMES_THE_SENDER.search(words)) or (stage is Stage.CONTENT and not _NAMES_THE_MESSAGE.search(words))
