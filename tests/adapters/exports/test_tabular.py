import io

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

from adapters.exports.tabular import Column, Kind, write_csv, write_csv_in_batches, write_xlsx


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


@given(
    st.lists(
        st.tuples(
            st.integers(),
            st.integers(-(10**17), 10**17) | st.integers(-200, 200),
            st.text(st.characters(exclude_characters="\0", codec="utf-8")),
        ),
        min_size=1,
    )
)
def test_a_csv_written_in_batches_has_the_same_bytes(rows):
    columns = [Column("id", Kind.WHOLE), Column("amount", Kind.MONEY), Column("name")]
    names, by_row, by_batch = [column.name for column in columns], io.BytesIO(), io.BytesIO()
    write_csv(by_row, columns, [dict(zip(names, row, strict=True)) for row in rows * 2], "")
    write_csv_in_batches(by_batch, columns, [dict(zip(names, zip(*rows, strict=True), strict=True))] * 2)
    assert by_batch.getvalue() == by_row.getvalue()
