"""Quarters and dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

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
        rf"(?<![a-z]){_Q} ?(?P<number>[1-4]){_GAP}{_ANY_YEAR}",
        rf"(?P<number>[1-4]|{'|'.join(_ORDINALS)}){_GAP}{_Q}(?: of)?{_GAP}{_ANY_YEAR}",
        rf"{_YEAR}{_GAP}(?P<number>[1-4])q",
        r"(?P<year>[0-9]{2})q(?P<number>[1-4])",
    )
]
_TIME = re.compile(r"[ T][0-9]{1,2}:[0-9]{2}(:[0-9]{2}(\.[0-9]+)?)?( ?[AP]M|Z|[-+][0-9:]{4,5})?$", re.IGNORECASE)
_CLEAR_DATES = ("%Y %m %d", "%B %d %Y", "%b %d %Y", "%d %B %Y", "%d %b %Y", "%d %b %y")
_NUMERIC_DATE = re.compile(r"([0-9]{1,2}) ([0-9]{1,2}) ([0-9]{4}|[0-9]{2})")


@lru_cache(maxsize=256)
def read_quarter(cell: Cell) -> Quarter:
    text = str(cell).lower().replace("\u2013", "-")
    for form in _QUARTER_FORMS:
        if match := form.fullmatch(text):
            return _quarter(match)
    days = possible_dates(cell)
    for day in days:
        if 1900 <= day.year < 2100 and day == Quarter.of(day).last_day:
            return Quarter.of(day)
    raise ValueError("is not the last day of a quarter" if days else "is not a quarter. Write it like 2022Q4")


def quarters_named_in(name: str) -> set[Quarter]:
    """Those in the innermost part of a path that names any."""
    for part in reversed(re.split(r"/| \[", name.lower())):
        matches = [match for form in _QUARTER_FORMS for match in form.finditer(part)]
        if matches:
            return set(map(_quarter, [match for match in matches if len(match["year"]) == 4] or matches))
        for text in re.findall(r"(?<![0-9])(?:19|20)[0-9]{2}[-_.]?[0-9]{2}[-_.]?[0-9]{2}(?![0-9])", part):
            with suppress(ValueError):
                return {read_quarter(text.replace("_", "-"))}
    return set()


def read_date(cell: Cell) -> date:
    """With slashes or hyphens the month comes first, as it does in Massachusetts."""
    days = [day for day in possible_dates(cell) if 1900 <= day.year < 2100]
    if not days:
        raise ValueError("is not a date. Write it like 2022-12-31")
    numeric = re.match(r"([0-9]{1,2})([-/. ])[0-9]{1,2}\2", str(cell))
    if numeric and (len(days) > 1 if numeric[2] in ". " else int(numeric[1]) > 12):
        raise ValueError("may have its day before its month, and so may the other dates. Write it like 2022-12-31")
    return days[0]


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


def possible_dates(cell: Cell) -> list[date]:
    """Every day that the cell could mean, the American reading first."""
    if isinstance(cell, date):
        return [cell]
    text = " ".join(re.split(r"[-/., ]+", _TIME.sub("", str(cell)[:50])))
    forms: tuple[str, ...] = _CLEAR_DATES
    if numeric := _NUMERIC_DATE.fullmatch(text):
        year = "%Y" if len(numeric[3]) == 4 else "%y"
        forms = (f"%m %d {year}", f"%d %m {year}")
    elif re.fullmatch(r"[0-9]{8}", text):
        forms = ("%Y%m%d",)
    days = []
    for form in forms:
        with suppress(ValueError):
            days.append(datetime.strptime(text, form).date())  # noqa: DTZ007 - Only the day is kept.
    return list(dict.fromkeys(days))


def _quarter(match: re.Match[str]) -> Quarter:
    year = int(match["year"])
    if year < 100:
        year += 1900 if year >= 69 else 2000
    return Quarter(year, _ORDINALS.get(match["number"]) or int(match["number"]))
