"""Finds invoices' numbers in a bank's text, where they may be spaced, wrapped or run together."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from domain.quarter import Quarter

_QUARTER = re.compile(r"((?:1 ?9|2 ?0) ?[0-9] ?[0-9])[ ./_-]{0,3}Q ?([1-4])")
_AS_PRINTED = re.compile(r"(?<![0-9])[0-9]{4}Q[1-4]-\S")
_PIECE = re.compile(r"[0-9]+|[^\W0-9_]+")
_MOST_PIECES = 6
_LONGEST = 80


class Quote(NamedTuple):
    """One place in a text where an invoice's number may begin."""

    quarter: Quarter
    labels: tuple[str, ...]  # What may follow the quarter, in letters and digits alone. The shortest is first.
    as_printed: str  # The text from there on, if it begins just as an invoice's number does.


@lru_cache(maxsize=4096)  # Each line is set beside those of several statements.
def quotes_in(text: str) -> tuple[Quote, ...]:
    """The text is in capitals."""
    return tuple(_quotes_in(text))


def _quotes_in(text: str) -> Iterator[Quote]:
    for found in _QUARTER.finditer(text):
        pieces = _PIECE.findall(text, found.end(), found.end() + _LONGEST)[:_MOST_PIECES]
        is_as_printed = _AS_PRINTED.match(text, found.start()) is not None
        if pieces:
            yield Quote(
                quarter=Quarter(int(found[1].replace(" ", "")), int(found[2])),
                labels=tuple(accumulate(pieces)),
                as_printed=text[found.start() : found.start() + _LONGEST] if is_as_printed else "",
            )


def squeezed(label: str) -> str:
    """An invoice's label, in the form that a quote gives."""
    return "".join(_PIECE.findall(label.upper()))
