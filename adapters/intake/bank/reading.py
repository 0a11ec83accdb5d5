"""What the reader of any of the bank's formats gives back, and how it reads a date and an amount."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta, tzinfo

from adapters.intake.faults import Fault, printable
from domain.bank.invoice_numbers import quotes_in
from domain.bank.lines import BankStatement, entries_named_in
from domain.bank.returns import AchReturn

LONGEST_TEXT, LONGEST_REFERENCE, LONGEST_ACCOUNT = 4000, 200, 60
FETCH_AGAIN = "Fetch it from the bank again"


@dataclass
class Found:
    statements: list[BankStatement] = field(default_factory=list)
    returns: list[AchReturn] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)


def joined(parts: Iterable[str]) -> str:
    """A line's text from several fields, which often repeat each other in whole or in part."""
    kept: list[str] = []
    for part in (" ".join(each.split())[:LONGEST_TEXT] for each in parts):
        if sum(map(len, kept)) < LONGEST_TEXT and not any(_holds(each, part) for each in kept):
            kept = [*(each for each in kept if not _holds(part, each)), part]
    return printable(unicodedata.normalize("NFC", " ".join(filter(None, kept))))[:LONGEST_TEXT]


def quoting(texts: Iterable[str]) -> list[str]:
    """Those that name an invoice or a pay run's entry. A bank may put the payer's remark in any field."""
    return [text for text in texts if quotes_in(text.upper()) or entries_named_in(text)]


def _holds(whole: str, part: str) -> bool:
    """A name may be cut short. An invoice's number must not pass for the beginning of another."""
    is_cut_short = len(part) >= 22 and whole.startswith(part)
    return is_cut_short or (part in whole and bool(re.search(rf"(?<!\w){re.escape(part)}(?!\w)", whole)))


def posting_day(moment: datetime, zone: tzinfo | None) -> date:
    """A bank that gives its own zone gives its own day. Midnight in UTC is how many write a day with no time."""
    is_a_true_time_in_utc = moment.utcoffset() == timedelta() and moment.time() != time()
    return moment.astimezone(zone).date() if zone and is_a_true_time_in_utc else moment.date()
