"""Whether a line of the bank's is a credit or a debit, by its code or its words. A credit is 1, and a debit -1."""

import re

from domain.bank.lines import LOAN_CODES, entries_named_in

_TOTALS = (100, 400, 720, 760)
_PLAIN = dict.fromkeys(("credit", "credits", "cr", "c", "crdt", "+", "in", "deposit", "deposits", "dslip"), 1)
_PLAIN |= dict.fromkeys(("debit", "debits", "dr", "db", "d", "dbit", "-", "out", "withdrawal", "withdrawals"), -1)
_PLAIN |= {"check": -1}
# In a column of types. The clearest words are first: a check deposit is a credit, and so is a fee credit.
_TYPES = (
    {"credit": 1, "credits": 1, "debit": -1, "debits": -1},
    {"deposit": 1, "incoming": 1, "in": 1, "withdrawal": -1, "outgoing": -1, "out": -1},
    {"interest": 1, "check": -1, "fee": -1, "charge": -1},
)
_TRANSFER = "(?:wire|transfer|xfer|ach|money|funds)"
_REVERSAL = re.compile(r"\b(?:revers|refund|return|rtn\b|rev\b|correction|rebate|waive)")
_FEE = re.compile(r"\b(?:fees?|service charges?)\b")
_TOLD = {
    1: re.compile(rf"\b(?:deposits?|incoming|inbound|lockbox|{_TRANSFER} (?:in|from|received))\b"),
    -1: re.compile(rf"\b(?:withdrawals?|outgoing|outbound|{_TRANSFER} (?:out|to))\b"),
}
_SUGGESTED = {
    1: re.compile(rf"\b(?:{_TRANSFER}|eft)[ _]credit\b|credit(?= *(?:$|\||[0-9]|memo))|\b(?:interest|received)\b"),
    -1: re.compile(r"\b(?:debit|check|expenses?|purchase|charge|payment to|settlement|offset|origination)\b"),
}


def side_of_code(code: str) -> int | None:
    """By BAI2's type codes. None for a total, a balance or a code that is not known."""
    number = int(code) if re.fullmatch("[0-9]{3}", code) and not is_a_total_or_balance(code) else 0
    if 100 <= number <= 399 or 920 <= number <= 959 or number in LOAN_CODES:
        return 1
    return -1 if 400 <= number <= 699 or number >= 960 else None


def is_a_total_or_balance(code: str) -> bool:
    """By BAI2's type codes. A spreadsheet drops the leading zero."""
    number = int(code) if re.fullmatch("[0-9]{2,3}", code) else 0
    return 10 <= number < 100 or number in _TOTALS or 701 <= number <= 719 or 900 <= number <= 919


def plain_side(word: str) -> int | None:
    return _PLAIN.get(word)


def side_of(word: str) -> int | None:
    """In a column of sides or of types. A reversal of a wire may go either way."""
    found = ({types[each] for each in re.findall("[a-z]+", word) if each in types} for types in _TYPES)
    is_plainly_sided = re.search(r"\b(credit|debit)s?\b", word)
    sides = next(filter(None, found), set()) if is_plainly_sided or not speaks_of_a_reversal(word) else set()
    return plain_side(word) or side_of_code(word) or (sides.pop() if len(sides) == 1 else None)


def speaks_of_a_reversal(text: str) -> bool:
    return bool(_REVERSAL.search(text.lower()))


def side_told(text: str) -> int | None:
    """By words that leave little doubt. The pool sends only credits by ACH, so one that comes back is money in."""
    lower = text.lower().replace("_", " ")
    if speaks_of_a_reversal(lower):
        return 1 if entries_named_in(text) or re.search(r"\bach (return|rtn)\b(?! fee)", lower) else None
    return -1 if _FEE.search(lower) and "credit" not in lower else _sole_side(_TOLD, lower)


def side_suggested(text: str) -> int | None:
    """By weaker words. A bank may call a payment that the pool sends an ACH credit."""
    return _sole_side(_SUGGESTED, text.lower())


def _sole_side(patterns: dict[int, re.Pattern[str]], text: str) -> int | None:
    sides = [side for side, pattern in patterns.items() if pattern.search(text)]
    return sides[0] if len(sides) == 1 else None
