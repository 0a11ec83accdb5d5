"""The rows of a download that are not cash: those that are pending or have failed, and totals and balances."""

import re
from collections.abc import Iterable
from datetime import timedelta

from adapters.intake.bank.downloads.layout import Meaning

PENDING_LASTS = timedelta(days=5)

_PENDING = r"pending|unposted|not (?:yet )?(?:posted|cleared)|memo[- ]?post(?:ed)?"
_STATE_NOT_POSTED = re.compile(
    rf"\b(?:{_PENDING}|provisional|intraday|processing|in process|in progress|scheduled|(?:on )?hold|held|uncleared"
    r"|authori[sz](?:ed|ation)|pdng|failed|cancell?ed|declined|rejected|void(?:ed)?)\b"
)
_STATE_POSTED = re.compile(
    r"posted|cleared|completed?|booked|book|settled|sent|paid|received|processed|final|success(ful)?|succeeded|ok"
    r"|(un)?reconciled|executed|confirmed|deposited"
)
_YES, _NO = ("y", "yes", "true", "1", "x", "*"), ("n", "no", "false", "0", "blank")
_FLAG = re.compile("(is)?(?P<what>pending|posted|cleared|booked|settled)(flag|ind|indicator)?")
# In a line's text the word must stand first, or be set off. "For pending claims" says nothing of the line.
_MARK = re.compile(
    rf"^\W*(?:{_PENDING}|processing(?=\W*$| ?[-:\])]))\b|[-:*] ?(?:{_PENDING})\W*$"
    rf"|[(\[](?:{_PENDING}|processing)[)\]]"
    r"|^ach hold\b|^(?:memo (?:credit|debit)|hold|on hold|in process|scheduled|failed|declined|provisional|intraday)$"
)
_LAST_WORD = re.compile(rf"\b(?:{_PENDING})\W*$")
_FIRST_WORD = re.compile(r"\W*(?:processing|in process|in progress)\b(?!.*\b(?:fees?|charges?|chr?g)\b)")
_WHEN = r"as|at|of|on|for|the|[ap]m|[ecmp][sd]?t|[a-z]*day|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_LINES = r"transactions?|items?|activity|payments?|entries|credits?|debits?|deposits?|withdrawals?|checks?|and|other"
_SECTION = re.compile(rf"\W*(?:{_PENDING}|provisional|intraday|current day|processing|scheduled|upcoming|memo)\b(.*)")
_BESIDE_A_SECTION = re.compile(f"{_WHEN}|{_LINES}|count|processing|authori[sz]ations?")
_POSTED_SECTION = re.compile(r"\W*(posted|cleared|completed|(prior|previous) day|(account |transaction )?history)\b")

_TOTALLING = {"total", "totals", "subtotal", "subtotals", "sum", "summary"}
_BALANCING = {"balance", "balances", "bal", "ledger", "float", "avail"}
_OPENING = {"opening", "beginning", "starting", "previous", "brought"}
_CLOSING = {"closing", "ending", "carried"}
_BESIDE_A_BALANCE = re.compile(
    rf"{_WHEN}|{'|'.join(sorted(_BALANCING | _OPENING | _CLOSING))}|net|daily|monthly|current|new|available|collected"
    r"|average|book|forward|fwd|statement|account|period|end|month|posted|pending|usd|[bcfs]|prior|last|this|date"
    r"|minimum|maximum|next|business"
)
_BESIDE_A_TOTAL = re.compile(
    rf"{_BESIDE_A_BALANCE.pattern}|{_LINES}|sub|grand|fees|amounts?|ach|wires?|incoming|outgoing|lockbox|paid|in|out"
    r"|additions|subtractions|service|charges|electronic|money|transfers|interest|change|received|cleared|sent"
    r"|earned|dividends|year|to|[ymq]td"
)
_SO_FAR = re.compile(r"(?i)\b([ymq]td|(year|month|period)[- ]to[- ]date|(this|last) year)\b")
_TOTAL_OF_LINES = re.compile(r"(sub)?total\b.*\b(fees|charges|withdrawals|deposits|debits|credits|items|checks)\W*")
_NAMED_TOTAL = re.compile(r"(\S+ ){1,3}((sub)?totals?|balance)\W*")
_BETWEEN_ROWS = re.compile(
    rf"{_WHEN}|{_LINES}|page|continued|next|from|previous|statement|period|to|through|account|details?|all|week|month"
    r"|electronic|ach|wires?|transfers|incoming|outgoing|service|charges|fees|interest"
)
_ENDS_WITH_A_KIND = re.compile(r"\b(credits|debits|deposits|withdrawals|checks|fees|payments|transfers)\W*$")
_NOT_CASH = re.compile(r"\b(holds|future|upcoming|outstanding|today|credit card|loan)\b")
_OPENING_OR_CLOSING = re.compile(r"(beginning|opening|ending|closing|starting) (ledger|balance|available)")
_OF_A_LINE = {"q", "transfer", "payment", "deposit", "wire"}  # The letter is of an invoice's number.
_OF_A_PAYMENT_OR_A_FEE = {"ach", "check", "credit", "debit", "lockbox", "fee", "charge", "interest", "below", "low"}


def heads_a_flag(name: str) -> bool:
    return bool(_FLAG.fullmatch(name))


def state_of(word: str, heading: str) -> Meaning | None:
    """Of a word in a column of states. None if it is not known."""
    if (flag := _FLAG.fullmatch(heading)) and word in (*_YES, *_NO):
        return Meaning.PENDING if (word in _YES) == (flag["what"] == "pending") else Meaning.POSTED
    if _STATE_NOT_POSTED.search(word):
        says_both = re.search(r"\b(posted|cleared)\b", _STATE_NOT_POSTED.sub("", word))
        return None if says_both else Meaning.PENDING
    return Meaning.POSTED if _STATE_POSTED.fullmatch(word) else None


def is_marked_pending(cells: Iterable[str]) -> bool:
    return any(_MARK.search(cell.lower()) for cell in cells)


def ends_with_pending(cells: Iterable[str]) -> bool:
    """That may be the bank's mark, or the end of the payer's remark."""
    return any(_LAST_WORD.search(cell[-100:].lower()) for cell in cells)


def begins_with_processing(cells: Iterable[str]) -> bool:
    """That may be the bank's mark, or the start of the payer's name. A fee for processing is neither."""
    return any(_FIRST_WORD.match(cell[:200].lower()) for cell in cells)


def heads_posted_rows(text: str) -> bool:
    return bool(_POSTED_SECTION.match(text.lower()))


def heads_pending_rows(text: str) -> bool:
    found = _SECTION.fullmatch(text.lower()) if len(text) < 100 else None
    return found is not None and all(map(_BESIDE_A_SECTION.fullmatch, _words(re.sub(_PENDING, "", found[1]))))


def may_head_pending_rows(text: str) -> bool:
    """Or it may be a note about them."""
    has_the_word = _SECTION.match(text[:100].lower()) or _LAST_WORD.search(text[:100].lower())
    return bool(has_the_word) and _words(text).isdisjoint(("no", "none"))


def is_a_summary(text: str) -> bool:
    """Whether it has no words but those of a total or a balance. A payer called Total Insurance has others."""
    words = _words(text)
    # A text that gives the year's figure itself is of a line that has another.
    is_so_far = _SO_FAR.search(text) and not re.search(r"[0-9]\.[0-9]{2}", text)
    if words & _TOTALLING or ("net" in words and words & {"change", "activity"}) or is_so_far:
        is_for_something = re.match("(?i)(sub)?totals? for ", text) and words.isdisjoint(_OF_A_LINE)
        return bool(is_for_something) or all(map(_BESIDE_A_TOTAL.fullmatch, words - _TOTALLING))
    return is_a_balance(text)


def may_be_a_total(text: str) -> bool:
    """It begins as one does and ends with what a bank sums, or it is a short label that ends as one does.

    A payer's name seldom does either.
    """
    text = text[:200].lower()
    is_a_label = _NAMED_TOTAL.fullmatch(text) and _words(text).isdisjoint(_OF_A_LINE | _OF_A_PAYMENT_OR_A_FEE)
    return bool(is_a_label or _TOTAL_OF_LINES.fullmatch(text))


def only_divides_rows(text: str) -> bool:
    """By period, by page or by kind, as in "Lockbox Deposits"."""
    if may_head_other_rows(text):
        return False
    return all(map(_BETWEEN_ROWS.fullmatch, _words(text))) or bool(_ENDS_WITH_A_KIND.search(text[-100:].lower()))


def may_head_other_rows(text: str) -> bool:
    """Those that are yet to be posted, or that are listed a second time."""
    return bool(_STATE_NOT_POSTED.search(text.lower()) or _NOT_CASH.search(text.lower())) or mentions_a_total(text)


def is_a_balance(text: str) -> bool:
    words = _words(text)
    if _OPENING_OR_CLOSING.match(text.lower()):
        return words.isdisjoint(_OF_A_LINE)
    if "float" in words and words & {"day", "days"}:
        return True
    is_carried = "forward" in words and not words.isdisjoint(("carried", "brought"))
    return bool(is_carried or words & _BALANCING) and all(map(_BESIDE_A_BALANCE.fullmatch, words))


def mentions_a_total(text: str) -> bool:
    return not _words(text).isdisjoint(_TOTALLING | _BALANCING)


def gives_the_opening(text: str) -> bool:
    return _gives(text, _OPENING)


def gives_the_closing(text: str) -> bool:
    return _gives(text, _CLOSING)


def _gives(text: str, which: set[str]) -> bool:
    words = _words(text)
    return bool(words & which) and words.isdisjoint(("available", "avail", "collected"))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", text.lower()))
