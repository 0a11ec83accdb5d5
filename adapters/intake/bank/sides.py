"""Whether a line of the bank's is a credit or a debit, by its code or its words. A credit is 1, and a debit -1."""

import re

from domain.bank.lines import LOAN_CODES, entries_named_in

_TOTALS = (100, 400, 720, 760)
# The specification's other summary codes. They stand among the codes of lines, and some banks misuse one for a line.
_SUBTOTALS = """
101 105 106 107 109 110 120 130 131 140 146 150 160 162 163 167 170 178 180 182 185 186 188 190 200 205 207 210 215 230
231 239 245 250 251 256 260 270 271 280 285 294 305 307 309 310 315 316 319 320 324 325 326 327 328 329 330 340 341 343
350 352 355 356 360 361 370 385 389 390 401 403 405 406 410 412 416 420 430 446 450 463 465 467 470 471 478 480 482 486
490 500 505 507 510 515 530 532 534 536 537 539 550 551 556 560 570 580 583 584 585 586 587 588 590 594 596 601 602 610
611 612 613 614 617 621 623 625 626 628 630 632 640 646 650 655 665 685 689 690
"""
_PLAIN = dict.fromkeys(("credit", "credits", "cr", "c", "crdt", "+", "in", "deposit", "deposits", "dslip"), 1)
_PLAIN |= dict.fromkeys(("debit", "debits", "dr", "db", "d", "dbit", "-", "out", "withdrawal", "withdrawals"), -1)
_PLAIN |= {"check": -1}
# In a column of types. The clearest words are first: a check deposit is a credit, and so is a fee credit.
_TYPES = (
    {"credit": 1, "credits": 1, "debit": -1, "debits": -1},
    {"deposit": 1, "incoming": 1, "in": 1, "withdrawal": -1, "outgoing": -1, "out": -1},
    {"interest": 1},
)
# A credit that the pool sends, or pays to a card, is a debit to its account.
_MAY_BE_SENT = re.compile(r"\b(?:offset|originat|settlement|card)")
_CHECK_PAID = re.compile(r"checks? paid|paid check|check\W*[0-9]+")
_SECTIONS = _PLAIN | {"additions": 1, "subtractions": -1, "checks": -1, "fees": -1}
_BESIDE_A_SECTION = {"and", "other", "paid", "electronic"}
_TRANSFER = "(?:wire|transfer|xfer|ach|money|funds)"
_REVERSAL = re.compile(r"\b(?:revers|refund|return|rtn\b|ret\b|rev\b|correction|rebate|waive|charge ?back|adjust)")
_FEE = re.compile(r"\b(?:fees?|charges?)\b")
_TOLD = {
    1: re.compile(rf"\b(?:deposits?|incoming|inbound|lockbox|wire from|{_TRANSFER} (?:in|received))\b"),
    -1: re.compile(rf"\b(?:withdrawals?|debits?|outgoing|outbound|{_TRANSFER} (?:out|to))\b"),
}
_SUGGESTED = {
    1: re.compile(
        rf"\b(?:{_TRANSFER}|eft)[ _](?:credit|from)\b|credit(?= *(?:$|\||[0-9]|memo))|\b(?:interest|received)\b"
    ),
    -1: re.compile(rf"\b(?:debit|check|expenses?|purchase|(?:payment|{_TRANSFER}) to|settlement|offset|origination)\b"),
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


def is_a_subtotal(code: str) -> bool:
    return len(code) == 3 and code.isdigit() and code in _SUBTOTALS


def plain_side(word: str) -> int | None:
    return _PLAIN.get(word)


def side_of(word: str) -> int | None:
    """In a column of sides or of types. A reversal may be named for either side, and a deposit's fee is no deposit."""
    if side := plain_side(word) or side_of_code(word):
        return side
    if speaks_of_a_reversal(word) or ("credit" in word and _MAY_BE_SENT.search(word)):
        return None
    if _FEE.search(word) or _CHECK_PAID.fullmatch(word):
        return 1 if "credit" in word else -1
    found = ({types[each] for each in re.findall("[a-z]+", word) if each in types} for types in _TYPES)
    sides = next(filter(None, found), set())
    return sides.pop() if len(sides) == 1 else None


def side_of_section(label: str) -> int | None:
    """It may have no other words, since a title such as a credit union's name stands in the same place."""
    sides = {_SECTIONS.get(word) for word in re.findall("[a-z]+", label.lower()) if word not in _BESIDE_A_SECTION}
    return sides.pop() if len(sides) == 1 and len(label) > 2 else None


def speaks_of_a_reversal(text: str) -> bool:
    return bool(_REVERSAL.search(text.lower()))


def speaks_of_paying(text: str) -> bool:
    """A payer's remark may mention a fee, so that word is not enough."""
    lower = text.lower().replace("_", " ")
    is_out = _sole_side(_TOLD, lower) == -1 or re.match(r"(\w+ )?(bill ?pay|payment to)\b", lower)
    return bool(is_out) and not speaks_of_a_reversal(lower)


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
