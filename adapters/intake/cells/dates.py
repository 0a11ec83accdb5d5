"""Dates and timestamps as people and systems write them. A missing or doubtful part is never guessed."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from dateutil import parser

from adapters.intake.files.sheet import Cell

_CLOCK = re.compile(
    r"(?:(?<=[0-9])[T:]|\bat )?(?<![0-9])(?P<time>[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?: ?[AP]\.?M\b\.?)?)"
    r" ?(?:(?:GMT|UTC)?(?P<offset>[-+][0-9]{1,2}(?::?[0-9]{2})?)"
    r"|(?P<place>[A-Z]+/[A-Z_/]+)|(?P<zone>[A-Z]{1,4})\b)?"
    r"(?: ?\([A-Z ]+\)| ?\[[A-Z/_]+\]| UTC$)?",
    re.IGNORECASE,
)
_OFX_STAMP = re.compile(r"([0-9]{8})[0-9]{6}(\.[0-9]+)?\[[-+]?[0-9.]+(:\w*)?\]")  # Its time is seldom a true one.
_OFFSETS = {"Z": "+00", "UTC": "+00", "GMT": "+00", "EST": "-05", "EDT": "-04", "ET": "", "CST": "-06", "CDT": "-05"}
_OFFSETS |= {"MST": "-07", "MDT": "-06", "PST": "-08", "PDT": "-07"}
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEKDAY = re.compile(rf"({'|'.join(_WEEKDAYS)})(?:s|r|rs|day|sday|nesday|rsday|urday)?\b[., ]*", re.IGNORECASE)
_YEAR_LAST = re.compile(r"([0-9]{1,2}) ([0-9]{1,2}) ([0-9]{4}|[0-9]{2})")
_SERIAL_START, _SERIAL_DAYS = date(1899, 12, 30), range(32_874, 73_051)  # Excel's count of days, from 1990 to 2099.


def read_date(cell: Cell, zone: tzinfo | None = None) -> date:
    """With slashes or hyphens the month comes first, as it does in Massachusetts."""
    days = possible_dates(cell, zone)
    if not days:
        raise ValueError("is not a date. Write it like 2022-12-31")
    numeric = re.match(r"(?:[A-Za-z]+,? )?([0-9]{1,2})([-/. ])[0-9]{1,2}\2", str(cell))
    if numeric and (len(days) > 1 if numeric[2] in ". " else int(numeric[1]) > 12):
        raise ValueError("may have its day before its month, and so may the other dates. Write it like 2022-12-31")
    return days[0]


@lru_cache(maxsize=1024)
def possible_dates(cell: Cell, zone: tzinfo | None = None) -> list[date]:
    """Every day that the cell could mean, the American reading first.

    A timestamp that has a zone gives the day that it then was in `zone`, or else the day as written.
    """
    if isinstance(cell, date):
        return [date(cell.year, cell.month, cell.day)] if 1900 <= cell.year < 2100 else []
    try:
        text, clock = _without_clock(str(cell)[:80])
    except (ValueError, OverflowError, ZoneInfoNotFoundError, OSError):
        return []
    weekday = _WEEKDAY.match(text)
    days = [day for day in dict.fromkeys(_days(text[weekday.end() :] if weekday else text)) if 1900 <= day.year < 2100]
    days = [day for day in days if not weekday or _WEEKDAYS[day.weekday()] == weekday[1].lower()]
    is_a_true_time = clock.tzinfo and clock != time(tzinfo=UTC)  # Many systems write a plain day as midnight in UTC.
    return [datetime.combine(day, clock).astimezone(zone).date() for day in days] if zone and is_a_true_time else days


def _without_clock(text: str) -> tuple[str, time]:
    if re.fullmatch(r"[0-9]{8}T?[0-9]{6}(\.[0-9]+)?(Z|[-+][0-9]{2,4})?", text):
        return text[:8], time.fromisoformat(text[8:])
    if stamp := _OFX_STAMP.fullmatch(text):
        return stamp[1], time()
    found = _CLOCK.search(text)
    if found is None:
        return text, time()
    offset = found["offset"] or (_OFFSETS.get(found["zone"].upper()) if found["zone"] else "")
    if offset is None:
        raise ValueError("has an unknown zone")
    # The zone is given as a bare offset, since dateutil reads GMT-4 as four hours ahead.
    moment = parser.parse(f"{found['time']} {offset}")
    if abs(moment.utcoffset() or timedelta()) > timedelta(hours=14):
        raise ValueError("has an impossible zone")
    moment = moment.replace(tzinfo=ZoneInfo(found["place"])) if found["place"] else moment
    return f"{text[: found.start()]} {text[found.end() :]}".strip(" ,"), moment.timetz()


def _days(text: str) -> list[date]:
    if re.search("[A-Za-z]{3}", text):
        return _with_month_name(text)
    if (serial := re.fullmatch(r"([0-9]{5})(?:[.,][0-9]+)?", text)) and int(serial[1]) in _SERIAL_DAYS:
        return [_SERIAL_START + timedelta(days=int(serial[1]))]
    if re.fullmatch(r"[0-9]{8}|(?!1[0-2])[0-9]{7}", text):  # A spreadsheet drops the month's leading zero.
        digits = text.zfill(8)
        text = "{} {} {}".format(
            *(digits[:4], digits[4:6], digits[6:]) if digits >= "19" else (digits[4:], digits[:2], digits[2:4])
        )
    text, forms = " ".join(re.split(r"[-/., ]+", text)), ["%Y %m %d"]
    if numeric := _YEAR_LAST.fullmatch(text):
        year = "%Y" if len(numeric[3]) == 4 else "%y"
        forms = [f"%m %d {year}", f"%d %m {year}"]
    days = []
    for form in forms:
        with suppress(ValueError):
            days.append(datetime.strptime(text, form).date())  # noqa: DTZ007 - Only the day is kept.
    return days


def _with_month_name(text: str) -> list[date]:
    """dateutil fills a missing part from its default, so two defaults must give one date."""
    if len(re.findall("[0-9]+", text)) != 2 or not text.isascii():
        return []
    try:
        days = {parser.parse(text, default=datetime(1900 + n, n, n, tzinfo=UTC), ignoretz=True).date() for n in (1, 3)}
    except (ValueError, ArithmeticError):
        return []
    return list(days) if len(days) == 1 else []
