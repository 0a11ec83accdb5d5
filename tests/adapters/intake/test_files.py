import io
import json

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.intake import limits
from adapters.intake.files.delivered_files import gather
from tests.support.reading import RESULTS, delimited, faults, read, rezipped, rows, workbook, zipped

GRID = [
    ["quarter", "calendar_year", "carrier", "name", "direct_written"],
    ["2022Q4", 2021, "01111", "Côte “Nord”, Inc.", "1234.56"],
    ["2022Q4", 2021, "22222", "Birch", "-7.00"],
]
OBJECTS = [dict(zip(GRID[0], row, strict=True)) for row in GRID[1:]]
CSV = delimited(GRID)
SHEET = "xl/worksheets/sheet1.xml"

FORMS = {
    **{name: CSV.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    **{f"ends {end!r}": delimited(GRID, end=end) for end in ("\r\n", "\r")},
    **{f"delimiter {mark!r}": delimited(GRID, mark) for mark in ";\t|"},
    "no last line end": CSV.rstrip(),
    "sep line": "sep=;\r\n" + delimited(GRID, ";"),
    "xlsx": workbook(Premiums=GRID),
    "xlsx that understates its size": rezipped(workbook(p=GRID), SHEET, lambda xml: xml.replace(b"A1:E3", b"A1:A1")),
    "json": json.dumps(OBJECTS),
    "json with numbers": json.dumps(OBJECTS).replace('"1234.56"', "1234.56").replace('"01111"', "1111"),
    "json by table": json.dumps({"premiums": OBJECTS, "sender": "x"}),
    "json lines": "\n".join(map(json.dumps, OBJECTS)),
    "zip": zipped({"a/p.csv": CSV, "__MACOSX/a/._p.csv": b"\0", "README.txt": 'Say "hello'}),
    "zip of a workbook": zipped({"../../p.xlsx": workbook(p=GRID)}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_rows_and_the_same_digest(form):
    assert [(row.carrier, row.name, row.direct_written) for row in rows(FORMS[form], "any.dat")] == [
        ("01111", "Côte “Nord”, Inc.", 123456),
        ("22222", "Birch", -700),
    ]
    assert read(FORMS[form]).drafts[0].digest == read(CSV).drafts[0].digest


def test_an_assumed_encoding_is_named():
    assert "is read as Windows-1252" in read(FORMS["cp1252"]).warnings[0]


def test_a_workbook_holds_a_table_on_each_sheet_and_its_notes_are_named():
    parsed = read(workbook(Notes=[["Prepared for the pool"]], P=GRID, R=[RESULTS, ["2022Q4", 2022, 1, 2]]), "q.xlsx")
    assert [draft.rows[0].source for draft in parsed.drafts] == ["q.xlsx [P], row 2", "q.xlsx [R], row 2"]
    assert parsed.warnings == ["q.xlsx [Notes]: holds no input table, and is skipped as notes"]


def test_a_sheet_with_a_misspelt_header_does_not_pass_for_notes():
    broken = [["quarter", "policy_year", "premium", "loses_paid"], ["2022Q4", 2022, 1, 2]]
    assert "column losses_paid: is missing" in faults(workbook(P=GRID, R=broken))


def formula_workbook(*value):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, [*RESULTS, "commissions"])
        sheet.write_row(1, 0, ["2022Q4", 2022, 1, 2])
        sheet.write_formula(1, 4, "=C2*5", None, *value)
    return content.getvalue()


def test_a_formula_is_read_by_its_stored_value():
    assert rows(formula_workbook(5))[0].commissions == 500


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (formula_workbook("#DIV/0!"), '"#DIV/0!" is a spreadsheet\'s error'),
        (formula_workbook(), "no stored value"),
        (workbook(r=[[*RESULTS, "commissions"], ["2022Q4", 2022, 1, 2, "=C2*5"]]), "no stored value"),
    ],
    ids=["error", "placeholder", "absent"],
)
def test_a_cell_with_no_value_is_never_read_as_zero(content, cause):
    assert "column commissions (cell E2)" in faults(content)
    assert cause in faults(content)


def with_encryption_flag(content):
    at = content.index(b"PK\x01\x02") + 8
    return content[:at] + b"\x01" + content[at + 1 :]


UNREADABLE = {
    "is a damaged workbook (Expected": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500),
    "is encrypted. Save": b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"),
    "is encrypted. Send": with_encryption_flag(zipped({"p.csv": CSV})),
    "is a PDF": b"%PDF-1.7\n",
    "is cut off or damaged": workbook(p=GRID)[:-300],
    "is a damaged workbook": rezipped(workbook(p=GRID), SHEET, lambda xml: xml[:-60]),
    "is cut off, or is not valid JSON": json.dumps(OBJECTS)[:-9],
    "is cut off, or is not text": CSV.encode("utf-16")[:-1],
    "ends inside a quotation that row 2 opens": CSV[: CSV.index("Nord")],
    "has 4 cells where the header has 5": CSV[: CSV.index("Birch") + 2],
    "is empty": b"",
    "is a web page": "<html><table>",
    "nested too deeply": "[" * 100_000,
    "twice in one object": '[{"premium": 1, "premium": 2}]',
    "has no header row": "a,b\n1,2\n",
    "holds no rows": delimited(GRID[:1]),
    "a zip inside a zip inside a zip": zipped({"a": zipped({"b": zipped({"c": CSV})})}),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_a_file_that_cannot_be_read_gets_its_cause(cause):
    assert faults(UNREADABLE[cause], "sent.bin").startswith("sent.bin")
    assert cause in faults(UNREADABLE[cause])


def test_deliveries_beyond_the_limits_are_refused(tmp_path):
    assert "limit of 100,000,000 bytes" in faults(zipped({"a.csv": bytes(60_000_000), "b.csv": bytes(60_000_000)}))
    assert "limit of 1,000,000 rows" in faults(CSV + "x\n" * 1_000_000)
    assert "limit of 20,000,000 cells" in faults(CSV + ("," * 10_000 + "\n") * 2001)
    assert "limit of 2,000 files" in faults(zipped({f"{number}.csv": "" for number in range(2001)}))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    assert "limit of 100,000,000 bytes" in str(gather([tmp_path]).faults[0])


def test_a_workbook_cannot_take_the_process_down(monkeypatch):
    sparse = rezipped(workbook(p=GRID), SHEET, lambda xml: xml.replace(b'<row r="3"', b'<row r="2000000000"'))
    assert "limit of 1,000,000 rows" in faults(sparse)
    entities = b'<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>'
    assert "damaged workbook" in faults(rezipped(workbook(p=GRID), SHEET, lambda xml: entities + xml))
    monkeypatch.setattr(limits, "WORKBOOK_SECONDS", 0)
    assert "more time or memory" in faults(workbook(p=GRID))


@settings(max_examples=400)
@given(st.sampled_from(["utf-8", "utf-16", "json", "json by table", "zip"]), st.data())
def test_a_damaged_file_gives_rows_or_faults_and_never_a_crash(form, data):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    for _ in range(data.draw(st.integers(1, 3))):
        at, lost = data.draw(st.integers(0, len(content))), data.draw(st.integers(0, 5))
        inserted = data.draw(st.binary(max_size=3) | st.sampled_from([b",", b'"', b"\n", b"Total", b"\\ud800", b"{"]))
        content = content[:at] + inserted + content[at + lost :]
    parsed = read(content)
    assert bool(parsed.faults) != bool(parsed.drafts)
    assert all(str(remark).isprintable() for remark in [*parsed.faults, *parsed.warnings])
