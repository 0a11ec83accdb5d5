"""One month gives the same lines in every form, however it is saved, and damage never gives another total."""

import csv
import random
import re
from datetime import date, datetime
from decimal import Decimal

import pytest

from adapters import nacha
from tests.support.bank import ROUTING, return_file
from tests.support.bank_formats import LAYOUTS, MONTH, as_csv, camt, in_every_form, ofx
from tests.support.reading import bank_lines, read, workbook, zipped

FORMS = in_every_form(MONTH) | {"ofx 2": ofx(MONTH, version=2), "camt 8": camt(MONTH, version=8)}
TRUE = sorted((each.day, int(each.amount * 100), each.text) for each in MONTH)
MONEY = re.compile(r"-?\$?[0-9,]+\.[0-9]{2}")


def found_in(content):
    return sorted((line.day, line.cents, line.text) for line in bank_lines(content))


SAVINGS = {
    "as it is": str,
    "for Windows": lambda text: "\ufeff" + re.sub("\r?\n", "\r\n", text),
    "for an old Mac": lambda text: re.sub("\r?\n", "\r", text),
    "as Unicode text": lambda text: text.encode("utf-16"),
    "with blank lines around it": lambda text: f"\n\n{text}\n\n",
    "with no last line end": str.rstrip,
    "with an end-of-file mark": lambda text: text + "\x1a",
    "in a zip": lambda text: zipped({"may": text}),
}


@pytest.mark.parametrize("saved", SAVINGS)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_lines(form, saved):
    assert found_in(SAVINGS[saved](FORMS[form])) == TRUE


def as_a_spreadsheet_holds(cell):
    if MONEY.fullmatch(text := str(cell)):
        return Decimal(re.sub("[$,]", "", text))
    if re.fullmatch("[0-9]{2}/[0-9]{2}/[0-9]{4}", text):
        return date(int(text[6:]), int(text[:2]), int(text[3:5]))
    return cell


def each_cell(grid, **ways):
    """Each way is for one kind of cell, by its name."""
    held = ([as_a_spreadsheet_holds(cell) for cell in row] for row in grid)
    return [[ways.get(type(cell).__name__, lambda same: same)(cell) for cell in row] for row in held]


def padded(grid):
    width = max(map(len, grid)) + 2
    return [[*row, *[""] * (width - len(row))] for row in grid]


RESAVINGS = {
    "with semicolons": lambda grid: as_csv(each_cell(grid, Decimal=lambda n: str(n).replace(".", ",")), delimiter=";"),
    "with tabs": lambda grid: as_csv(grid, delimiter="\t"),
    "all quoted": lambda grid: as_csv(grid, quoting=csv.QUOTE_ALL),
    "with empty columns": lambda grid: as_csv(padded(grid)),
    "by Excel": lambda grid: as_csv(
        each_cell(grid, Decimal=lambda n: f"{n.normalize():f}", date=lambda d: f"{d.month}/{d.day}/{d:%y}")
    ),
    "as an accountant's": lambda grid: as_csv(
        each_cell(grid, Decimal=lambda n: f"${n:,} " if n >= 0 else f"(${-n:,})")
    ),
    "with no quotes around a name": lambda grid: as_csv(grid).replace('"BIRCH & SONS, INC 2016Q1-B"', MONTH[3].text),
    "as a workbook": lambda grid: workbook(May=each_cell(grid)),
}


@pytest.mark.parametrize("saved", RESAVINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_that_is_saved_again_gives_the_same_lines(layout, saved):
    assert found_in(RESAVINGS[saved](layout(MONTH))) == TRUE


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_whose_rows_are_sorted_otherwise_is_read_or_asked_about(layout):
    chance, grid = random.Random(5), layout(MONTH)
    top = next(at for at, row in enumerate(grid) if "2016" in str(row))
    for _ in range(30):
        text = as_csv([*grid[:top], *chance.sample(grid[top:], len(grid) - top)])
        assert (layout in LAYOUTS[4:] and read(text).faults) or found_in(text) == TRUE, text


def mutated(text, chance):
    for _ in range(chance.choice((1, 1, 2, 5))):
        at, rows = chance.randrange(len(text) or 1), text.splitlines(keepends=True) or [""]
        row = chance.randrange(len(rows))
        text = chance.choice(
            (
                text[:at] + chance.choice('0123456789,/-+ \nDSVZé\0٣²"<>') + text[at + 1 :],
                text[:at] + chance.choice((",", "/", '"', "9" * 30, "\n88,", "/16,", "<", "&x;")) + text[at:],
                text[:at] + text[at + chance.randint(1, 5) :],
                text[:at],
                "".join(rows[:row] + rows[row + 1 :]),
                "".join(rows[: row + 1] + rows[row:]),
            )
        )
    return text


def total_or_refusal(text):
    """None for a refusal, which must name its file and be no error of the program's."""
    parsed = read(text)
    assert all(fault.file and fault.message and "Error" not in fault.message for fault in parsed.faults), text
    found = [*(line for statement in parsed.bank.statements for line in statement.lines), *parsed.bank.returns]
    return None if parsed.faults else sum(each.amount for each in found), parsed


SENT = nacha.nacha_file(
    nacha.Origin(ROUTING, "Bank", "1", "1", "Pool", "lf"),
    [nacha.Credit(n, ROUTING, "555666777888", False, 100 * n, "A", "2022Q1-A") for n in (1, 2)],
    *(1, datetime(2022, 1, 3), "A", date(2022, 1, 4)),  # noqa: DTZ001
).encode()
CLOSED = [*LAYOUTS[4](MONTH), ["", "Closing balance", "", "1,696.00"]]
GROSS = sum(abs(cents) for _, cents, _ in TRUE)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sound", "cents"),
    [
        (FORMS["bai2"].partition("99,")[0] + "99,540000,1,8/\n", 200_00),
        (return_file("2022-01-05", SENT, "R03", "R01"), 300),
        (FORMS["camt"], GROSS),
    ],
    ids=["bai2", "returns", "camt"],
)
def test_a_file_with_control_totals_gives_the_right_total_or_a_clear_refusal_whatever_is_changed(sound, cents):
    chance, refused = random.Random(19), 0
    assert total_or_refusal(sound)[0] == cents
    for _ in range(3000):
        total, parsed = total_or_refusal(text := mutated(sound, chance))
        refused += total is None
        is_named = any("skip" in warning and "no amount" not in warning for warning in parsed.warnings)
        assert total in (None, cents) or is_named, text
    assert 1500 < refused < 3000


def with_its_structure_damaged(text, chance):
    """No figure or date becomes another, and no whole line is lost. A file with no totals could not show that."""
    marks = [found.start() for found in re.finditer(r'[,"<>\n]', text)]
    at = chance.choice(marks)
    words = [found.end() for found in re.finditer("[A-Z]{3}(?= )", text)]
    within_a_word = chance.choice(words)
    return chance.choice(
        (
            text[:at] + text[at + 1 :],
            text[:at] + text[at] + text[at:],
            text[:at] + chance.choice(',"\n<> ') + text[at + 1 :],
            text[:within_a_word] + chance.choice(',"\n<&;') + text[within_a_word:],
        )
    )


@pytest.mark.slow
@pytest.mark.parametrize("form", [form for form in FORMS if form != "bai2"])
def test_any_file_gives_the_right_total_or_a_clear_refusal_if_its_structure_is_damaged(form):
    chance, refused = random.Random(23), 0
    for _ in range(1500):
        total, _ = total_or_refusal(text := with_its_structure_damaged(FORMS[form], chance))
        refused += total is None
        assert total in (None, GROSS), text
    assert 100 < refused < 1500


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_no_change_to_any_file_breaks_its_reader(form):
    chance = random.Random(29)
    totals = {total_or_refusal(mutated(FORMS[form], chance))[0] for _ in range(1000)}
    assert {None, GROSS} <= totals
