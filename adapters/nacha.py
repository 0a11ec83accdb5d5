"""Writes a NACHA file of CCD+ credits: one batch, with the invoice's number in each addendum."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from domain.errors import BrokenInvariantError
from domain.money import Cents

_NAME_WIDTH = 22
LARGEST_ENTRY = 99_999_999_99
LARGEST_FILE = 10**12 - 1
MODIFIERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"  # They tell one day's files apart.
_WIDTH, _BLOCK = 94, 10
_PREFIXES = (range(1, 13), range(21, 33), range(61, 73))


class Origin(NamedTuple):
    routing: str
    bank_name: str
    origin_id: str
    company_id: str
    company_name: str
    line_ending: str


class Credit(NamedTuple):
    entry: int
    routing: str
    account: str
    is_savings: bool
    amount: Cents
    name: str
    invoice: str


def routing_number(text: str) -> str:
    from stdnum.us import rtn

    digits = re.sub(r"[\s-]", "", text)
    if not (digits.isascii() and rtn.is_valid(digits) and int(digits)):
        raise ValueError("is not a routing number: it needs nine digits, with a right check digit")
    return digits


def members_routing_number(text: str) -> str:
    """A check digit lets one in ten wrong numbers through, so the prefix is checked too."""
    digits = routing_number(text)
    if not any(int(digits[:2]) in prefixes for prefixes in _PREFIXES):
        raise ValueError("is not a bank's routing number, which begins with 01 to 12, 21 to 32, or 61 to 72")
    return digits


def next_banking_day(day: date) -> date:
    import holidays

    closed = holidays.financial_holidays("XFED")
    later = (day + timedelta(days=count) for count in range(1, 10))
    return next(each for each in later if each.weekday() < 5 and each not in closed)


def identification(entry: int) -> str:
    """It comes back in a return, and on many statements."""
    return f"QD{entry:07}"


def trace_ending(entry: int) -> str:
    return f"{entry % 10**7:07}"


def nacha_file(
    origin: Origin, payments: Sequence[Credit], run: int, made: datetime, modifier: str, effective: date
) -> str:
    bank, company = origin.routing[:8], _text(origin.company_id, 10)
    entries = [record for credit in payments for record in _entry(credit, bank)]
    entry_hash, total = sum(int(c.routing[:8]) for c in payments) % 10**10, sum(c.amount for c in payments)
    blocks = -(-(len(entries) + 4) // _BLOCK)
    records = [
        f"101 {origin.routing}{origin.origin_id:>10}{made:%y%m%d%H%M}{modifier}094101"
        f"{_text(origin.bank_name, 23)}{_text(origin.company_name, 23)}{_text(f'RUN{run}', 8)}",
        f"5220{_text(origin.company_name, 16)}{_text(f'PAY RUN {run}', 20)}{company}CCD{_text('SETTLEMENT', 10)}"
        f"{'':6}{effective:%y%m%d}{'':3}1{bank}{1:07}",
        *entries,
        f"8220{len(entries):06}{entry_hash:010}{0:012}{total:012}{company}{'':25}{bank}{1:07}",
        f"9{1:06}{blocks:06}{len(entries):08}{entry_hash:010}{0:012}{total:012}{'':39}",
    ]
    records += ["9" * _WIDTH] * (blocks * _BLOCK - len(records))
    if any(len(record) != _WIDTH or not record.isascii() for record in records):
        raise BrokenInvariantError("a field does not fit its place in the NACHA file")
    return "".join(record + ("\r\n" if origin.line_ending == "crlf" else "\n") for record in records)


def _entry(credit: Credit, bank: str) -> tuple[str, str]:
    trace, remittance = trace_ending(credit.entry), "RMR*IV*" + _ascii(credit.invoice)[:70] + "\\"
    return (
        f"6{32 if credit.is_savings else 22}{credit.routing}{credit.account:<17}{credit.amount:010}"
        f"{_text(identification(credit.entry), 15)}{_text(credit.name, _NAME_WIDTH)}{'':2}1{bank}{trace}",
        f"705{remittance:<80}0001{trace}",
    )


def name_in_file(name: str) -> str:
    return _text(name, _NAME_WIDTH).strip().upper()


def _text(text: str, width: int) -> str:
    return _ascii(text).upper()[:width].ljust(width)


def _ascii(text: str) -> str:
    """Without accents, and without the marks that part an addendum's fields."""
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return " ".join(re.sub(r"[^A-Za-z0-9&'(),./#-]", " ", letters).split())
