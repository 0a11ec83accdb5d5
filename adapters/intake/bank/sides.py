"""Whether a line of the bank's is a credit or a debit, where its amount has no sign."""

import re
from collections.abc import Sequence

from adapters.intake.files.sheet import Cell, Line

_HEADING = re.compile(".*type|details|direction|.*(credit.*debit|debit.*credit|crdr|drcr).*")
_PLAIN = dict.fromkeys(("credit", "cr", "c", "deposit", "dslip"), 1) | dict.fromkeys(
    ("debit", "dr", "d", "withdrawal", "check"), -1
)
# The clearest words first: a check deposit is a credit, and so is a fee credit.
_WORDS = (
    {"credit": 1, "debit": -1},
    {"deposit": 1, "incoming": 1, "in": 1, "withdrawal": -1, "outgoing": -1, "out": -1},
    {"interest": 1, "check": -1, "fee": -1, "charge": -1},
)


def side_of_code(code: str) -> int | None:
    """By BAI2's type codes: 1 for a credit, -1 for a debit, and None for a balance."""
    number = int(code) if re.fullmatch("[0-9]{3}", code) else 0
    if 100 <= number <= 399 or 920 <= number <= 959:
        return 1
    return -1 if 400 <= number <= 699 or number >= 960 else None


def side_of(cell: Cell) -> int | None:
    text = str(cell).strip().lower()
    found = ({words[word] for word in re.findall("[a-z]+", text) if word in words} for words in _WORDS)
    sides = next(filter(None, found), set())
    return _PLAIN.get(text) or side_of_code(text) or (sides.pop() if len(sides) == 1 else None)


def side_column(headings: Sequence[str], rows: Sequence[Line], code: int | None, is_signed: bool) -> int | None:
    """Signed amounts are only checked against a plain column. Unsigned ones take any column that shows a debit."""
    values = {at: {str(row.cell(at)).strip().lower() for row in rows} - {""} for at in range(len(headings))}
    named = [at for at, text in enumerate(headings) if _HEADING.fullmatch(text)]
    plain = [at for at, found in values.items() if found and found <= _PLAIN.keys()]
    choices = [at for at in named if at in plain]
    if not is_signed:
        choices += [at for at in plain if len({*map(side_of, values[at])}) == 2]
        choices += [at for at in (code, *named) if at is not None and -1 in map(side_of, values[at])]
    return next(iter(choices), None)
