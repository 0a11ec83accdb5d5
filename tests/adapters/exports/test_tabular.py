import io

import pytest
from openpyxl import load_workbook

from adapters.exports.tabular import Column, write_xlsx


def through_a_workbook(text):
    file = io.BytesIO()
    write_xlsx(file, [Column("reason")], [{"reason": text}], "audit")
    return load_workbook(file).active["A2"].value


def test_text_that_just_fits_a_cell_is_kept():
    assert through_a_workbook("x" * 32_767) == "x" * 32_767


@pytest.mark.parametrize("text", ["x" * 32_768, "\N{ROCKET}" * 20_000], ids=["letters", "emoji"])
def test_text_too_long_for_a_cell_says_that_it_was_cut(text):
    cell = through_a_workbook(text)
    assert cell.endswith(f" [cut short: the CSV has all {len(text):,} characters]")
    assert cell.startswith(text[:16_000])
    assert len(cell.encode("utf-16-le")) <= 2 * 32_767
