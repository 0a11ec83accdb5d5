from domain.inputs.amendments import amended_rows, described
from domain.inputs.rows import Premium, Table

WHOLE = [Premium("A", 600_00, "Alder"), Premium("B", 400_00, "Birch")]
AMENDMENT = [Premium("B", 450_00, file="fix.csv", row=2), Premium("C", 50_00, file="fix.csv", row=3)]


def test_an_amendment_changes_and_adds_rows_and_keeps_the_others_and_their_names():
    rows = amended_rows(Table.PREMIUMS, [(1, WHOLE), (2, AMENDMENT)])
    assert [(row.carrier, row.name, row.direct_written, row.delivery) for row in rows] == [
        ("A", "Alder", 600_00, 1),
        ("B", "Birch", 450_00, 2),
        ("C", "", 50_00, 2),
    ]


def test_each_row_is_described_to_its_sender():
    assert list(described(Table.PREMIUMS, WHOLE, AMENDMENT)) == [
        "fix.csv, row 2: changes direct_written from 400.00 to 450.00 for B.",
        "fix.csv, row 3: adds C, which had no row.",
    ]
