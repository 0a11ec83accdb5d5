import json

import pytest

from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, read_delivery
from adapters.settings import Settings

HEADERS, ROW = ["quarter", "policy_year", "premium", "losses_paid"], ["2016Q1", "2015", "1000", "0"]
FORMS = {
    "comma": lambda rows: "".join(",".join(row) + "\n" for row in rows),
    "tab": lambda rows: "".join("\t".join(row) + "\r" for row in rows),
    "quoted": lambda rows: "".join(";".join(f'"{cell}"' for cell in row) + "\n" for row in rows),
    "lists": json.dumps,
    "objects": lambda rows: json.dumps([dict(zip(*rows, strict=True))]),
    "page": lambda rows: "<table>" + "".join("<tr><td>" + "<td>".join(row) for row in rows) + "</table>",
}


def read(text):
    return read_delivery(
        DeliveredFiles("wide", [File("wide", text.encode())]), Instructions(), Settings(), Settings().today
    )


@pytest.mark.parametrize("form", FORMS)
def test_a_file_wider_than_the_limit_is_refused(form):
    more = [f"note {number}" for number in range(16_381)]
    (fault,) = read(FORMS[form]([HEADERS + more, ROW + more])).faults
    assert "has a row over the limit of 16,384 columns" in str(fault)


def test_a_sheet_saved_with_all_of_excels_empty_columns_is_read():
    parsed = read(FORMS["comma"]([row + [""] * 16_380 for row in (HEADERS, ROW)]))
    assert (parsed.faults, len(parsed.drafts)) == ([], 1)


def test_delimiters_inside_a_quotation_are_not_columns():
    assert not read(FORMS["quoted"]([[*HEADERS, "note"], [*ROW, "a;" * 20_000]])).faults
