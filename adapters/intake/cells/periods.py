"""Quarters and months as people write them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from functools import lru_cache

from adapters.intake.cells.dates import possible_dates, read_date
from adapters.intake.files.sheet import Cell
from domain.quarter import Quarter

_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4, "1st": 1, "2nd": 2, "3rd": 3, "4th": 4}
_GAP = r"[-_/ .,']{0,2}"
_Q = r"q(?:uarter|tr)?"
_YEAR = r"(?P<year>(?:19|20)[0-9]{2})"
_ANY_YEAR = r"(?P<year>(?:19|20)?[0-9]{2})"
_QUARTER_FORMS = [
    re.compile(rf"(?<![0-9]){form}(?![0-9])")
    for form in (
        rf"{_YEAR}{_GAP}{_Q}{_GAP}0?(?P<number>[1-4])",
        rf"(?<![a-z]){_Q} ?(?P<number>[1-4]){_GAP}(?:cy ?)?{_ANY_YEAR}",
        rf"(?P<number>[1-4]|{'|'.join(_ORDINALS)}){_GAP}{_Q}(?: of)?{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}(?P<number>[1-4])q",
        r"(?P<year>[0-9]{2})q(?P<number>[1-4])",
    )
]
_DATE_IN_TEXT = re.compile(
    r"(?<![0-9])(?:(?:19|20)[0-9]{2}[-_./]?[0-9]{2}[-_./]?[0-9]{2}|[0-9]{1,2}[-_./][0-9]{2}[-_./](?:19|20)?[0-9]{2}"
    r"|(?:mar|jun|sep|dec)[a-z]{0,6}[-_. ]{1,2}3[01](?:st|th)?[-_, ]{1,2}[0-9]{4}"
    r"|3[01](?:st|th)?[-_ ]?(?:mar|jun|sep|dec)[a-z]{0,6}[-_, ]{0,2}(?:19|20)?[0-9]{2})(?![0-9])"
)
_LAST_MONTH = re.compile(
    rf"(?<![a-z])(?P<end>(?:as (?:of|at)|ended|ending) )?(?P<month>mar|jun|sep|dec)(?:ch|e|t|t?ember)?"
    rf"{_GAP}{_YEAR}(?![0-9])"
)
_LAST_MONTHS = {"mar": 1, "jun": 2, "sep": 3, "dec": 4}


@lru_cache(maxsize=256)
def read_quarter(cell: Cell, zone: tzinfo | None = None) -> Quarter:
    text = str(cell).lower().replace("\u2013", "-")
    for form in _QUARTER_FORMS:
        if match := form.fullmatch(text):
            return _quarter(match)
    days = possible_dates(cell) + possible_dates(cell, zone)
    for day in days:
        if day == Quarter.of(day).last_day:
            return Quarter.of(day)
    raise ValueError("is not the last day of a quarter" if days else "is not a quarter. Write it like 2022Q4")


def quarters_named_in(text: str) -> set[Quarter]:
    """A short form, such as 4Q22, counts only as a word of its own, and only if no year is written in full."""
    text = text[:1000].lower()
    matches = [match for form in _QUARTER_FORMS for match in form.finditer(text)]
    full = [match for match in matches if len(match["year"]) == 4]
    alone = [
        m for m in matches if not re.search("[a-z]", text[m.start() - 1 : m.start()] + text[m.end() : m.end() + 1])
    ]
    return set(map(_quarter, full or alone))


def quarters_ended_in(text: str) -> set[Quarter]:
    """Those whose last day the text gives, or whose last month it gives as the end."""
    quarters = {_month_quarter(match) for match in _LAST_MONTH.finditer(text[:1000].lower()) if match["end"]}
    for day in _DATE_IN_TEXT.findall(text[:1000].lower()):
        with suppress(ValueError):
            quarters.add(read_quarter(day.replace("_", "-")))
    return quarters


def quarters_by_month_in(text: str) -> set[Quarter]:
    """Those whose last month the text gives, as in June 2022."""
    return set(map(_month_quarter, _LAST_MONTH.finditer(text[:1000].lower())))


def read_month(cell: Cell) -> str:
    """As 2021-10. A day must start or end its month, since Excel turns a typed Oct-21 into October 21."""
    text = " ".join(re.split(r"[-/.' ]+", str(cell)[:50])).replace("Sept ", "Sep ")
    for form in ("%Y %m", "%m %Y", "%b %y", "%b %Y", "%B %Y", "%Y%m"):
        with suppress(ValueError):
            if 1900 <= (month := datetime.strptime(text, form)).year < 2100:  # noqa: DTZ007 - Only the month is kept.
                return f"{month:%Y-%m}"
    with suppress(ValueError):
        day = read_date(cell)
        if 1 in (day.day, (day + timedelta(days=1)).day):
            return f"{day:%Y-%m}"
    raise ValueError("is not a month, or its first or last day. Write it like 2021-10")


def _month_quarter(match: re.Match[str]) -> Quarter:
    return Quarter(int(match["year"]), _LAST_MONTHS[match["month"]])


def _quarter(match: re.Match[str]) -> Quarter:
    year = int(match["year"])
    if year < 100:
        year += 1900 if year >= 69 else 2000
    return Quarter(year, _ORDINALS.get(match["number"]) or int(match["number"]))
