"""The rows of a download that are not cash: those that are pending or have failed, and totals and balances."""

import re
from collections.abc import Iterable

from adapters.intake.bank.downloads.layout import Meaning

_PENDING = r"pending|unposted|not (?:yet )?(?:posted|cleared)|memo[- ]?post(?:ed)?|provisional|intraday"
_NOT_POSTED = (
    rf"{_PENDING}|processing|in process|in progress|scheduled|(?:on )?hold|held|uncleared|authori[sz](?:ed|ation)"
    r"|pdng|failed|cancell?ed|declined|rejected|returned|reversed|void(?:ed)?"
)
_STATE_NOT_POSTED = re.compile(rf"\b(?:{_NOT_POSTED})\b")
_STATE_POSTED = re.compile(
    r"posted|cleared|completed?|booked|book|settled|sent|paid|received|processed|final|success(ful)?|succeeded|ok"
    r"|(un)?reconciled|executed|confirmed|deposited"
)
_YES, _NO = ("y", "yes", "true", "1", "x", "*"), ("n", "no", "false", "0", "blank")
_FLAG = re.compile("(is)?(?P<what>pending|posted|cleared|booked|settled)(flag|ind|indicator)?")
# In a line's text the word must stand first or last, or be set off. "For pending claims" says nothing of the line.
_MARK = re.compile(
    rf"^\W*(?:{_PENDING}|processing(?=\W*$| ?[-:\])]))\b|\b(?:{_PENDING})\W*$|[(\[](?:{_PENDING}|processing)[)\]]"
    r"|^(?:memo (?:credit|debit)|hold|on hold|in process|scheduled|failed|declined)$"
)
_SECTION = re.compile(
    rf"\W*(?:{_PENDING}|processing|scheduled|upcoming|memo)"
    r"(?: (?:transactions?|items?|activity|payments?|entries|debits|credits|deposits|withdrawals|and))*\W*[0-9]*\W*"
)

_SUMMING = {"total", "totals", "subtotal", "subtotals", "sum", "summary", "balance", "balances", "bal", "ledger"}
_OPENING = {"opening", "beginning", "starting", "previous", "brought"}
_CLOSING = {"closing", "ending", "carried"}
_BESIDE_THOSE = re.compile(
    r"sub|grand|net|daily|monthly|current|new|available|collected|average|forward|fwd|statement|account|period|end|day"
    r"|month|credits?|debits?|deposits?|withdrawals?|checks?|fees|payments|transactions?|items?|amounts?|activity|ach"
    r"|wires?|incoming|outgoing|lockbox|other|paid|posted|pending|in|out|as|at|of|on|for|the|and|usd|[bcf]"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
)
_OPENING_OR_CLOSING = re.compile(r"(beginning|opening|ending|closing|starting) (ledger|balance|available)")


def heads_a_flag(name: str) -> bool:
    return bool(_FLAG.fullmatch(name))


def state_of(word: str, heading: str) -> Meaning | None:
    """Of a word in a column of states. None if it is not known."""
    if (flag := _FLAG.fullmatch(heading)) and word in (*_YES, *_NO):
        return Meaning.PENDING if (word in _YES) == (flag["what"] == "pending") else Meaning.POSTED
    if _STATE_NOT_POSTED.search(word):
        return Meaning.PENDING
    return Meaning.POSTED if _STATE_POSTED.fullmatch(word) else None


def is_marked_pending(cells: Iterable[str]) -> bool:
    return any(_MARK.search(cell.lower()) for cell in cells)


def heads_pending_rows(text: str) -> bool:
    return len(text) < 100 and bool(_SECTION.fullmatch(text.lower()))


def is_a_summary(text: str) -> bool:
    """Whether it has no words but those of a total or a balance. A payer called Total Insurance has others."""
    words = _words(text)
    if _OPENING_OR_CLOSING.match(text.lower()):
        return "q" not in words  # As in an invoice's number.
    others = words - _SUMMING - _OPENING - _CLOSING
    return bool(words & _SUMMING) and all(map(_BESIDE_THOSE.fullmatch, others))


def mentions_a_total(text: str) -> bool:
    return not _SUMMING.isdisjoint(_words(text))


def gives_the_opening(text: str) -> bool:
    return _gives(text, _OPENING)


def gives_the_closing(text: str) -> bool:
    return _gives(text, _CLOSING)


def _gives(text: str, which: set[str]) -> bool:
    words = _words(text)
    return bool(words & which) and words.isdisjoint(("available", "collected"))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.lower()))
