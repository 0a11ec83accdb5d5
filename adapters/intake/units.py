"""Notices when a sheet says that its money is not in dollars."""

import re

UNITS = {"dollars": 1, "thousands": 1000}

_THOUSANDS = (
    r"\b(?:in|\$|usd) ?thousands?\b|\$ ?thousands?\b|\bthousands of\b|\(thousands?\)|\$ ?['\u2019]?000(?!,)(?:'?s)?\b"
    r"|(?<![0-9,.])['\u2019]?000(?:['\u2019]?s\b| omitted)|\(['\u2019]?000\)|\$k\b|\(k\)|\bin \$?1,?000'?s\b"
)
_MILLIONS = r"\b(?:in|usd) millions?\b|\$ ?millions?\b|\bmillions of\b|\(millions?\)|\$mm?\b|\$ ?000,000"
_MARKS = {"millions": re.compile(_MILLIONS, re.IGNORECASE), "thousands": re.compile(_THOUSANDS, re.IGNORECASE)}


def stated_unit(text: str) -> str | None:
    spaced = text[:1000].replace("_", " ")
    return next((unit for unit, mark in _MARKS.items() if mark.search(spaced)), None)


def without_unit(heading: str) -> str:
    heading = heading.replace("_", " ")
    for mark in _MARKS.values():
        heading = mark.sub("", heading)
    return heading
