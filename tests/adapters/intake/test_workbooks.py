"""What a cell shows against what it holds, in each kind of workbook."""

import io
from datetime import date, datetime
from decimal import Decimal

import pytest
import xlsxwriter
import xlwt

from adapters.intake import limits
from adapters.intake.files.cell_styles import formatted_number
from adapters.intake.files.sheet import Look
from tests.support.reading import doubts, faults, read, rezipped, rows, stopped

HEADER = ["date", "reference", "carrier", "direction", "amount"]


def xlsx(change=lambda book, sheet: None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("Wires")
        sheet.write_row(1, 0, HEADER)
        for row in (2, 3):
            sheet.write_row(row, 0, ["2022-12-01", f"W{row}", 1, "paid", 168000])
        change(book, sheet)
    return content.getvalue()


def amount_shown_as(number_format, title=""):
    def change(book, sheet):
        sheet.write(0, 0, title)
        sheet.write(3, 4, 168000, book.add_format({"num_format": number_format}))

    return change


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda b, s: s.set_row(3, None, None, {"hidden": True}), 'row 4: "2022-12-01 W3 1 paid 168000" is hidden'),
        (lambda b, s: s.set_column(4, 4, None, None, {"hidden": True}), '(cell E2): "amount" is a hidden column'),
        (lambda b, s: s.set_row(3, 0.75), 'row 4: "2022-12-01 W3 1 paid 168000" is hidden'),
        (lambda b, s: s.set_column_pixels(4, 4, 1), '(cell E2): "amount" is a hidden column'),
        (lambda b, s: (b.add_worksheet().activate(), s.hide()), "[Wires]: is a hidden sheet"),
        (
            lambda b, s: s.write_rich_string(3, 4, b.add_format({"font_strikeout": 1}), "1", "50"),
            '(cell E4): "150" is struck',
        ),
        (
            lambda b, s: s.write_rich_string(3, 2, "1111", b.add_format({"font_script": 1}), "1"),
            '"1111¹" has a footnote',
        ),
        (amount_shown_as("0%"), '(cell E4): "168000" is shown as a percentage'),
        (amount_shown_as("(0)"), "is shown as negative"),
        (amount_shown_as(";;;"), "is not what its number format shows"),
        (amount_shown_as("0,", "In thousands"), "number formats scale them otherwise. Deliver plain dollars"),
    ],
)
def test_what_a_workbook_hides_or_alters_is_stopped(change, said):
    assert said in stopped(xlsx(change))
    assert "--unit" not in stopped(xlsx(change))


@pytest.mark.parametrize(
    ("value", "number_format", "look"),
    [
        (5, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', Look.PLAIN),
        (-5, '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\);_("$"* "-"??_);_(@_)', Look.PLAIN),
        (5, "[$$-409]#,##0.00;[Red]\\-[$$-409]#,##0.00", Look.PLAIN),
        (-5, "0.00;[Red]0.00", Look.PLAIN),
        (5, "00000", Look.PLAIN),
        (5, "@", Look.PLAIN),
        (5, "0.00E+00", Look.PLAIN),
        (5, '#,##0,"K"', Look.IN_THOUSANDS),
        (5, "$0.0,,_)", Look.IN_MILLIONS),
        (5, '0.00" Cr"', Look.CREDIT),
        (5, '0"K"', Look.DISGUISED),
        (5, '0",000"', Look.DISGUISED),
        (5, '0.0"%"', Look.DISGUISED),
        (-5, "0;0", Look.DISGUISED),
    ],
)
def test_number_formats(value, number_format, look):
    assert formatted_number(value, number_format) == (Decimal(value), look)


def test_a_reference_with_more_digits_than_a_spreadsheet_keeps_gets_a_notice():
    content = xlsx(lambda book, sheet: sheet.write(3, 1, 20160815000123456))
    assert (len(rows(content)), "may have lost digits" in str(read(content).warnings)) == (2, True)


def one_sheet(header, *lines, change=lambda sheet: None, number_format="General"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "m/d/yy h:mm"}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": number_format})
        for row, cells in enumerate([header.split(), *lines]):
            sheet.write_row(row, 0, cells[:-1])
            sheet.write(row, len(cells) - 1, cells[-1], style)
        change(sheet)
    return content.getvalue()


def test_a_format_that_shows_debits_and_credits_gives_a_balance_its_sign():
    book = one_sheet(
        "quarter carrier opening_balance", ["2022Q4", 1, 5], ["2022Q4", 2, -7], number_format='0" Dr";0" Cr"'
    )
    assert [row.cents for row in rows(book)] == [-5_00, 7_00]
    book = one_sheet("quarter PY losses_paid premium", ["2022Q4", 2021, 1, -7], number_format='0;0" CR"')
    assert rows(book)[0].premium == -7_00


def test_a_moment_in_a_date_cell_takes_its_zone_from_the_column_beside_it():
    moment = datetime.fromisoformat("2022-12-02 01:30")
    book = one_sheet(" ".join([*HEADER, "Zone"]), [moment, "A", 1, "paid", 5, "UTC"], [moment, "B", 1, "paid", 5, ""])
    assert [row.date for row in rows(book)] == [date(2022, 12, 1), date(2022, 12, 2)]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda sheet: sheet.merge_range(1, 3, 1, 4, 5), "is merged across losses_paid and commissions"),
        (lambda sheet: sheet.set_header("&CIn thousands"), "amounts are in thousands"),
        (lambda sheet: sheet.set_footer("&LResults for 2022Q3"), "caption says 2022Q3"),
    ],
)
def test_merged_figures_and_page_headers(change, said):
    assert said in doubts(
        one_sheet("quarter PY premium losses_paid commissions", ["2022Q4", 2021, 9, 5], change=change)
    )


def test_a_ratio_merged_down_is_not_given_to_both_carriers():
    lines = ["2022Q4", 1990, 1, 0.5], ["2022Q4", 1990, 2, ""]
    assert "(cell D3)" in faults(
        one_sheet("quarter PY carrier ratio", *lines, change=lambda s: s.merge_range(1, 3, 2, 3, 0.5))
    )


def test_a_workbook_that_lacks_a_sheet_is_refused():
    assert "lacks one of its sheets" in faults(
        rezipped(xlsx(), "xl/_rels/workbook.xml.rels", lambda xml: xml.replace(b"sheet1.xml", b"gone.xml"))
    )


def xls(change=lambda sheet: None):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Wires", cell_overwrite_ok=True)
    for row, cells in enumerate([HEADER, ["", "W1", 1111, "paid", 0.1 + 0.2], ["", "É2", 1111, "paid", 7]]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(1, 2, 0, 0, date(2022, 12, 1), xlwt.easyxf(num_format_str="m/d/yy"))
    change(sheet)
    book.save(content)
    return content.getvalue()


def test_an_old_workbook_is_read():
    assert [(row.date, row.reference, row.carrier, row.amount, row.source) for row in rows(xls(), "w.xls")] == [
        (date(2022, 12, 1), "W1", "01111", 30, "w.xls [Wires], row 2"),
        (date(2022, 12, 1), "É2", "01111", 700, "w.xls [Wires], row 3"),
    ]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda sheet: setattr(sheet.row(2), "hidden", True), "is hidden"),
        (lambda sheet: setattr(sheet.row(2), "height", 15), "is hidden"),
        (lambda sheet: setattr(sheet.col(4), "width", 0), "is a hidden column"),
        (lambda sheet: sheet.write(2, 4, 7, xlwt.easyxf("font: struck_out on")), "is struck through"),
        (lambda sheet: sheet.write_rich_text(2, 4, ["70", ("1", xlwt.easyfont("escapement superscript"))]), '"70¹"'),
        (lambda sheet: sheet.write(2, 4, 7, xlwt.easyxf(num_format_str="0%")), "shown as a percentage"),
        (lambda sheet: sheet.row(2).set_cell_error(4, 0x07), "a spreadsheet's error"),
        (lambda sheet: sheet.write(2, 4, xlwt.Formula("1+2")), "column amount"),
    ],
)
def test_an_old_workbook_has_the_same_checks(change, said):
    assert said in stopped(xls(change))


def page(last_row="<tr><td>W2<td>1<td>paid<td x:num='7.25'>7</tr>"):
    return (
        "<html><head><style>.gone {text-decoration: line-through}</style></head><body><h1>Wires</h1>"
        f"<table><tr><td><table><tr>{''.join(f'<th>{name}' for name in HEADER)}</tr>"
        f"<tr><td rowspan=2>2022-12-01<td>&Eacute;1<td>1<td>paid<td>&nbsp;$1,200.50</tr>{last_row}</table></table>"
    )


def test_a_web_page_is_read_whatever_its_name():
    assert [(row.reference, row.amount, row.row) for row in rows(page(), "w.xls")] == [
        ("W2", 725, 4),
        ("É1", 120050, 3),
    ]
    assert read(page()).warnings == ["table.csv: skips row 1 as a title"]


@pytest.mark.parametrize(
    "content",
    [
        page("<td>W2<td>1<td>paid<td>7.25"),
        page("<tr><td>W2<td>1<td>paid<td><input value='7.25'>"),
        page().replace("<tr><th>", "<thead><th>").replace("amount</tr>", "amount</thead>"),
        page("<tr><td>W2<td>1<td>paid<td><comment>Checked</comment><span>7.2</span><span>5</span>"),
        page()
        .replace("<style>", "<style>@media (max-width: 9em) {a {} .x {display: none}}")
        .replace("<td x:", "<td class=x x:"),
        "<html><body><p>Bank</p></body></html>" + page(),
    ],
    ids=range(6),
)
def test_a_web_page_is_read_as_a_browser_shows_it(content):
    assert [row.amount for row in rows(content)] == [725, 120050]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (page("<tr style='display: none'><td>W2<td>1<td>paid<td>7"), "is hidden"),
        (page("<tr class=gone><td>W2<td>1<td>paid<td>7"), "is struck through"),
        (page("<tr><td>W2<td>1<td>paid<td>7<sup>1</sup>"), '"7¹"'),
        (page("<tr><td>W2<td>1<td>paid<td x:num=7000>7"), "is shown for 7000"),
        (page("<tr><td>W2<td>1<td>paid<td colspan=9999 rowspan=9999>7"), "limit of 20,000,000 cells"),
        (page("<tr><td>W2<td>1<td>paid<td sdval=46800>47"), "is shown for 46800"),
        (page("<tr id=v><td>W2<td>1<td>paid<td>7").replace(".gone", "tr#v td"), "is struck through"),
        (page("<tr><td>W2<td>1<td>paid<td>120<br>300"), '"120 / 300"'),
        (page("<tr><td>W2<td>1<td>paid<td>7<a href='#note'>1</a>"), '"7¹"'),
        (page("<tr><td>W2<td>1<td>paid<td>7<td>"), "has 6 cells where the header has 5"),
        (page("<tr><td>W2<td>1<td>paid<td hidden>7"), "is a hidden column"),
        (page("<tr height=0><td>W2<td>1<td>paid<td>7"), "is hidden"),
        (page("<tbody class=gone><tr><td>W2<td>1<td>paid<td>7"), "is struck through"),
        (page("<tr><td>W2<td>1<td>paid<td x:num=-7>7"), "is shown for -7"),
        (page().replace("<head>", "<head><title>In thousands</title>"), "amounts are in thousands"),
        (page()[:-30], "is cut off inside a table"),
        (xls()[:-3000], "workbook"),
    ],
    ids=range(17),
)
def test_a_web_page_has_the_same_checks(content, said):
    assert said in stopped(content)


@pytest.mark.parametrize("content", [xls(), page()], ids=["xls", "html"])
def test_both_count_toward_the_deliverys_limits(content, monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    assert "limit of 2 rows" in faults(content)
