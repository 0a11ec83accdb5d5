from datetime import date

import pytest

from adapters.intake.files.delivered_files import DeliveredFiles, File
from adapters.intake.read_delivery import Instructions, read_delivery
from adapters.settings import Settings
from tests.support.tables import servicing, table


def read(text):
    files = DeliveredFiles("test", [File("file.csv", text.encode())])
    return read_delivery(files, Instructions(), Settings(), date(2030, 1, 1))


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Servicing Carrier", ["1234"], ("servicing_results", "2015 01234")),
        ("NAIC Code,Servicing Carrier", ["1234", "Birch Mutual"], ("servicing_results", "2015 01234")),
        ("Carrier,Recoveries", ["1234", "5"], ("servicing_results", "2015 01234")),
        ("Carrier", ["All"], ("results", "2015")),
        ("Recoveries", ["5"], ("results", "2015")),
    ],
)
def test_it_is_told_from_the_pools_own_results(columns, cells, expected):
    (draft,) = read(
        table(f"Quarter,Policy Year,Written Premium,Paid Losses,{columns}", ("2016Q1", 2015, 9, 1, *cells))
    ).drafts
    assert (draft.table, draft.key) == expected


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"allowance_rate": "18.69"}, "allowance_rate"),
        ({"allowance_rate": "-0.2"}, "allowance_rate"),
        ({"allowance_rate": "0.2", "servicing_allowance": 201}, "servicing_allowance"),
        ({"written": ""}, "written_premium"),
    ],
)
def test_a_fault_names_its_column(cells, column):
    assert [fault.column for fault in read(servicing("2016Q1", "A", **cells)).faults] == [column]


def test_a_rate_and_an_allowance_that_agree_are_taken_and_neither_is_noticed():
    assert (
        read(servicing("2016Q1", "A", allowance_rate="20%", servicing_allowance=200)).drafts[0].rows[0].allowance
        == 200_00
    )
    assert "has no allowance" in read(servicing("2016Q1", "A")).warnings[0]


def test_the_pool_may_stand_among_numbers_and_a_total_may_not_pass_for_a_carrier():
    header = "quarter,policy_year,servicing_carrier,written_premium,losses_paid,other_expenses"
    rows = [("2016Q1", 2015, *row) for row in ((11111, 600, 6, 0), (22222, 400, 4, 0), ("Pool", "", "", 9))]
    assert len(read(table(header, *rows, ("", "", "Total", 1000, 10, 9))).drafts) == 3
    assert "is the sum of other rows" in str(read(table(header, *rows, ("2016Q1", 2015, "ALL", 1000, 10, 9))).doubts[0])
