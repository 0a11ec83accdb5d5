"""Numbers as people and old systems write them."""

import re
from collections.abc import Iterable
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction

from adapters.intake.files.sheet import NARROW, Cell


class Marks(Enum):
    """Which mark a file uses for decimals, judged from all its numbers."""

    POINT = auto()
    COMMA = auto()
    LIKELY_POINT = auto()  # Nothing shows it, but nothing suggests otherwise.
    UNKNOWN = auto()


_PLAIN = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,2})?")
_TO_ASCII = NARROW | dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014"), ord("-"))
_CURRENCY = re.compile(r"^([-+(]? ?)(?:US ?\$|USD|\$) ?| ?(?:USD|\$)(?=\)?$)", re.IGNORECASE)
_SIGNED = re.compile(r"\( ?(?P<bracketed>[^()]+?) ?\)|- ?(?P<minus>.+)|(?P<trailing>.+?) ?-|\+? ?(?P<plus>.+)")
_POINT = re.compile(
    r"(?:[1-9][0-9]{0,2}(?P<by>[, '\u2019])[0-9]{3}(?:(?P=by)[0-9]{3})*|[0-9]+|(?=\.[0-9]))(?:\.[0-9]*)?"
)
_COMMA = re.compile(r"(?:[1-9][0-9]{0,2}(?P<by>[. '\u2019])[0-9]{3}(?:(?P=by)[0-9]{3})*|[0-9]+)(?:,[0-9]+)?")
_SCIENTIFIC = re.compile(r"[0-9](?:[.,][0-9]+)?[eE][-+]?[0-9]{1,3}")
_LONGEST = 50


def judge_marks(cells: Iterable[Cell], delimiter: str) -> Marks:
    commas, doubtful, beyond_doubt = 0, 0, False
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell) and len(cell) <= _LONGEST:
            digits = _unsigned(cell.rstrip("% "))[1]
            as_point, as_comma = _POINT.fullmatch(digits), _COMMA.fullmatch(digits)
            if as_point and not as_comma and not digits.replace(" ", "").isdigit():
                return Marks.POINT
            doubtful += bool(as_comma and as_point and "," in digits)
            if as_comma and not as_point:
                commas += 1
                beyond_doubt = beyond_doubt or bool(as_comma["by"] and "," in digits)
    # A lone 1,50 may be a slip for 1,500. Semicolons are how such files are normally separated.
    if beyond_doubt or (commas > doubtful and (commas > 1 or delimiter == ";")):
        return Marks.COMMA
    return Marks.UNKNOWN if commas or delimiter == ";" else Marks.LIKELY_POINT


def read_number(cell: Cell, marks: Marks) -> Fraction:
    if isinstance(cell, str) and marks is not Marks.COMMA and _PLAIN.fullmatch(cell):
        return Fraction(Decimal(cell))
    if isinstance(cell, Decimal):
        if not cell.is_finite() or cell.adjusted() > _LONGEST or len(cell.as_tuple().digits) > _LONGEST:
            raise ValueError("is too large or too long a number")
        return Fraction(cell) if cell.adjusted() > -_LONGEST else Fraction(0)
    if not isinstance(cell, str) or len(cell) > _LONGEST:
        raise ValueError("is not a number")
    sign, digits = _unsigned(cell)
    return sign * _magnitude(digits, marks)


def read_proportion(cell: Cell, marks: Marks, most: int) -> Fraction:
    is_percentage = isinstance(cell, str) and "%" in cell
    if isinstance(cell, str):
        if "$" in cell:
            raise ValueError("is money, not a ratio")
        cell = cell.replace("%", "", 1).strip()
        # No ratio runs into the thousands, so 1.050 is never a thousand and fifty.
        marks = Marks.COMMA if "," in cell and marks in (Marks.COMMA, Marks.UNKNOWN) else Marks.POINT
    value = read_number(cell, marks) / (100 if is_percentage else 1)
    if abs(value) > (max(most, 100) if is_percentage else most):
        raise ValueError(f"is over {most}. If it is a percentage, write it like 85% or 0.85")
    return value


def looks_like_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return len(cell) <= _LONGEST and bool(re.fullmatch(r"[0-9., ']*[0-9][0-9., ']*%?", _unsigned(cell)[1]))
    return isinstance(cell, Decimal)


def _unsigned(text: str) -> tuple[int, str]:
    text = _CURRENCY.sub(lambda match: match[1] or "", text.translate(_TO_ASCII).removeprefix("'"), count=1)
    if text in ("-", "--"):  # The accounting format's zero.
        return 1, "0"
    match = _SIGNED.fullmatch(text)
    if match is None or match.lastgroup is None:
        return 1, text
    return (1 if match.lastgroup == "plus" else -1), match[match.lastgroup]


def _magnitude(digits: str, marks: Marks) -> Fraction:
    if _SCIENTIFIC.fullmatch(digits):
        number = Decimal(digits.replace(",", "."))
        if int(number.as_tuple().exponent) > -2:
            raise ValueError("is in scientific notation, which may have lost digits. Format the cell as a number")
        return Fraction(number)
    as_point = Fraction(Decimal(re.sub(r"[^0-9.]", "", digits))) if _POINT.fullmatch(digits) else None
    as_comma = Fraction(re.sub(r"[^0-9,]", "", digits).replace(",", ".")) if _COMMA.fullmatch(digits) else None
    if as_point is None and as_comma is None:
        is_marked = re.search(r"[0-9] ?([*†‡§¹²³⁰-⁹]+|[(\[][0-9a-z][)\]])$", digits)
        raise ValueError("is not a number: it has a footnote mark" if is_marked else "is not a number")
    if marks is Marks.COMMA and as_comma is not None:
        return as_comma
    if as_point is not None and marks is not Marks.COMMA:
        thousands = marks is Marks.LIKELY_POINT and "," in digits
        if marks is Marks.POINT or thousands or as_comma in (None, as_point):
            return as_point
    raise ValueError(
        "could be read two ways, since the rest of the file does not show that its mark is "
        f"{'a decimal point' if '.' in digits and ',' not in digits else 'a decimal comma'} or a thousands "
        "separator. Write it like 1234.50"
    )
