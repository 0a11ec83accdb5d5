"""Notices when a sheet says that its money is not in dollars."""

import re

UNITS = {"dollars": 1, "thousands": 1000}

_THOUSANDS = "|".join(
    [
        r"(?:\b(?:in|usd)|\$) ?(?:thousands?\b|thous\b|k\b)|(?<![0-9] )\bthousands\b(?! of (?!dollars|u\.?s|\$))"
        r"|\((?:thousand|k)\)",
        r"(?:\b(?:in|usd|x)|\$) ?['\u2019]?000(?!,)(?:'?s)?\b|^['\u2019]?000$|\(['\u2019]?000\)",
        r"(?<![0-9,.])['\u2019]?000(?:['\u2019]?s\b| omitted)",
        r"\b(?:in|x) ?\$?1,?000(?![0-9,])(?:'?s)?\b|\$1,?000'?s\b",
    ]
)
_MILLIONS = r"\b(?:in|usd) million\b|\$ ?millions?\b|(?<![0-9] )\bmillions\b(?! of (?!dollars|u\.?s|\$))"
_MILLIONS += r"|\(million\)|\$mm?\b|\$ ?000,000"
# These are also how a sentence gives a single amount, as in "5 M USD".
_LOOSE_THOUSANDS = r"\b1,?000'?s of\b|\bin \$ 1,?000(?![0-9,])|\b[kt] ?usd\b|\bin thou\b"
_LOOSE_MILLIONS = r"\$ ?mil\b|\bm ?usd\b"
_PLAIN_MARK = re.compile(rf"{_MILLIONS}|{_THOUSANDS}|cents", re.IGNORECASE)
_MARKS = {
    "millions": re.compile(f"{_MILLIONS}|{_LOOSE_MILLIONS}", re.IGNORECASE),
    "thousands": re.compile(f"{_THOUSANDS}|{_LOOSE_THOUSANDS}", re.IGNORECASE),
    "cents": re.compile(r"\bin cents\b|\(cents\)", re.IGNORECASE),
}
_CURRENCIES = (
    "EUR|GBP|CAD|AUD|NZD|CHF|JPY|CNY|MXN|INR|SGD|HKD|SEK|NOK|DKK|ZAR|BRL"
    "|(?i:euros?|pounds sterling|japanese yen|pesos|(?:canadian|australian) dollars?)"
)
_ANOTHER_CURRENCY = re.compile(rf"(?:(?i:\b(?:in|currency|amount)[:, ]+)|\()(?:(?:{_CURRENCIES})(?=\W*$|[.,;)])|[€£¥])")


def names_another_currency(text: str) -> bool:
    """Of a title or a heading, such as "Amounts in euros" or "Amount (CAD)"."""
    return bool(_ANOTHER_CURRENCY.search(text[:1000].replace("_", " ")))


def mentions_another_currency(text: str) -> bool:
    """Anywhere in it, as in "Operating - CAD"."""
    return bool(re.search(rf"\b(?:{_CURRENCIES})\b|[€£¥]", text[:1000].replace("_", " ")))


def is_plain_mark(text: str) -> bool:
    """Of a text that states a unit: whether it can mean nothing else."""
    return bool(_PLAIN_MARK.search(text.replace("_", " ")))


def stated_unit(text: str) -> str | None:
    spaced = re.sub(
        r"(?i)\b(not|rather than) ((round(ed)?|report(ed)?|omit) )?(in |to )?(thousands|millions|000'?s)",
        "",
        text[:1000].replace("_", " "),
    )
    return next((unit for unit, mark in _MARKS.items() if mark.search(spaced)), None)


def without_unit(heading: str) -> str:
    heading = heading.replace("_", " ")
    for mark in _MARKS.values():
        heading = mark.sub("", heading)
    return heading
