"""Statements and journals, checked by other people's programs."""

import csv
import re
import subprocess
from collections import Counter
from decimal import Decimal

import openpyxl
import pypdf
import pytest

from tests.support.pool import BIN, EXAMPLES
from tests.support.servers import installed
from tests.support.tables import events, first_quarter, payments, results

pytestmark = pytest.mark.slow

NASTY = '=1+1 <b>Łódź</b> & "Sons" \\ ../x'


def bean_check(path):
    return subprocess.run([BIN / "bean-check", "--no-cache", path], capture_output=True, text=True, check=False)


def pages(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def figure(text):
    return Decimal(text.strip("()").replace(",", "")) * (-1 if text.startswith("(") else 1)


def test_beancount_accepts_the_whole_history_and_would_see_one_cent(demo, tmp_path):
    path = tmp_path / "pool.beancount"
    demo.run("export", "journal", "--format", "beancount", "--output", path)
    assert (bean_check(path).returncode, path.read_text().count(" ~ 0.00 USD") > 2000) == (0, True)
    first = re.search(r"balance \S+ +(-?[0-9.]+) ~", path.read_text())
    path.write_text(
        path.read_text().replace(first[0], first[0].replace(first[1], str(Decimal(first[1]) + Decimal("0.01"))), 1)
    )
    assert "Balance failed" in bean_check(path).stderr


@pytest.mark.parametrize(("form", "most_rows"), [("quickbooks", 1000), ("netsuite", 25_000)])
def test_hledger_finds_every_journal_balanced(demo, tmp_path, form, most_rows):
    demo.run("export", "journal", "--format", form, "--output", tmp_path / "journal.csv")
    paths = sorted(tmp_path.glob("*.csv"))
    numbers = [[row[0] for row in csv.reader(path.open())] for path in paths]
    assert max(map(len, numbers)) <= most_rows
    assert [number for number, files in Counter(n for file in numbers for n in {*file[1:]}).items() if files > 1] == []
    # Each line is set against a clearing account for its journal, which must come back to zero.
    (tmp_path / "rules").write_text(
        "skip 1\nfields code, date, account1, amount-in, amount-out, description, member\n"
        "date-format %m/%d/%Y\naccount2 clearing:%code\n"
    )
    files = [option for path in paths for option in ("-f", path)]
    command = [installed("hledger"), *files, "--rules-file", tmp_path / "rules", "balance", "-O", "csv"]
    balances = dict(csv.reader(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()))
    assert [account for account in balances if account.startswith("clearing")] == []
    assert -Decimal(balances["Member Balances"]) == sum(Decimal(r["carried_forward"]) for r in demo.report("accounts"))


def test_the_journal_layouts_by_hand(new_pool):
    pool = new_pool(accounts='{"members": "Accounts Receivable:Members", "premium": 4000}')
    pool.settle(**first_quarter(results=results("2016Q1", losses_paid=1500)))
    assert pool.run("export", "journal", "--format", "quickbooks", "--run", 1).out.splitlines()[:4] == [
        "Journal No.,Journal Date,Account Name,Debits,Credits,Description,Name",
        'R1-A,03/31/2016,4000,600.00,,"2016Q1 settlement, run 1",',
        'R1-A,03/31/2016,Pool:Losses Paid,,900.00,"2016Q1 settlement, run 1",',
        'R1-A,03/31/2016,Accounts Receivable:Members,300.00,,"2016Q1 settlement, run 1",A',
    ]
    assert pool.run("export", "journal", "--format", "intacct").out.splitlines()[3:5] == [
        ",,,3,Accounts Receivable:Members,300.00,,,A",
        'GJ,03/31/2016,"2016Q1 settlement, run 1",1,4000,400.00,,R1-B,B',
    ]


def test_netsuite_lines_keep_to_ten_digits(pool):
    pool.settle(**first_quarter(results=results("2016Q1", premium=20_000_000_000)))
    lines = pool.run("export", "journal", "--format", "netsuite").out.splitlines()
    assert [line.split(",")[3] for line in lines[1:3]] == ["9999999999.99", "2000000000.01"]


@pytest.mark.parametrize(("quarter", "by"), [("2020Q3", "carrier"), ("2012Q2", "group")])
def test_every_statement_foots_and_together_they_equal_the_ledger(demo, tmp_path, quarter, by):
    demo.run("export", "statements", "--quarter", quarter, "--by", by, "--output", tmp_path)
    billed = carried = inception = 0
    for path in tmp_path.glob("*.pdf"):
        front = " ".join(word for page in pypdf.PdfReader(path).pages[:5] for word in page.extract_text().split())
        account = front.partition("Your account")[2].partition("Amounts in brackets")[0]
        lines, (balance, *since) = (
            list(map(figure, re.findall(r"\(?[0-9,]+\.[0-9]{2}\)?", part))) for part in account.split("carried forward")
        )
        assert sum(lines) == balance
        assert not since or balance + sum(since[:-1]) == since[-1]
        assert "DRAFT" in front
        carried += balance
        book = openpyxl.load_workbook(path.with_suffix(".xlsx"), data_only=True, read_only=True)
        *records, total = [Decimal(str(row[8])) for row in list(book["Adjustments"].values)[1:]]
        assert sum(records) == total
        billed += total
        column = [0] * 6
        for label, *cells in book["Years"].values:
            cents = [Decimal(str(cell)) if isinstance(cell, int | float) else 0 for cell in [*cells, *[0] * 6][:6]]
            if label == "Net":
                assert cents == column
                inception += cents[5]
            column = cents if label == "Premium" else [a + b for a, b in zip(column, cents, strict=True)]
    assert billed == sum(Decimal(row["amount"]) for row in demo.report("adjustments", "--quarter", quarter))
    assert carried == sum(Decimal(row["carried_forward"]) for row in demo.report("accounts", "--quarter", quarter))
    assert inception == sum(Decimal(row["amount"]) for row in demo.report("positions", "--quarter", quarter))


def test_libreoffice_recalculates_a_workbook_to_its_stored_values(demo, tmp_path):
    demo.run("export", "statements", "--quarter", "2020Q3", "--carrier", "90901", "--output", tmp_path)
    original = next(tmp_path.glob("*.xlsx"))
    formulas = openpyxl.load_workbook(original)
    formulas.save(tmp_path / "bare.xlsx")  # This drops every stored value.
    profile = f"-env:UserInstallation=file://{tmp_path}/profile"
    command = [installed("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "again", "bare.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    stored, again = (openpyxl.load_workbook(path, data_only=True) for path in (original, tmp_path / "again/bare.xlsx"))
    cells = [(sheet.title, c.coordinate) for sheet in formulas for row in sheet for c in row if c.data_type == "f"]
    assert len(cells) > 200
    for sheet, cell in cells:
        places = 10 if "0000" in stored[sheet][cell].number_format else 2
        assert round(again[sheet][cell].value, places) == round(stored[sheet][cell].value, places), (sheet, cell)


def test_an_invoice_says_who_pays_what_by_when_and_why(pool):
    pool.settle(*EXAMPLES[:2])
    pool.ingest(p="date,reference,carrier,direction,amount\n2016-08-15,W1,44444,paid,168333.34\n")
    pool.run("close", "2016Q2")
    pool.run("close", "2016Q3")
    front, detail = pages(pool.home / "exports/2016Q3/statements/2016Q3-44444.pdf")
    assert re.search(r"Invoice Dogwood Assurance .* pays the pool \$168,333.34 by \w+ \d+, 20", front)
    assert "True-up: the premium behind your ratio was replaced" in front
    assert "DRAFT" not in front
    assert "ratio 0.0000000000, previously 0.3333333333" in detail
    birch = pages(pool.home / "exports/2016Q3/statements/2016Q3-22222.pdf")
    assert "Distribution notice" in birch[0]
    assert "Premium 200,000.00 100,000.00 1,200,000.00 433,333.34 1,200,000.00 600,000.00" in birch[1]
    assert "(VAP) is $3,000,000.00, of $6,000,000.00" in birch[1]


def test_a_statement_does_not_ask_again_for_what_was_paid_since_the_quarter_ended(pool):
    pool.settle(*EXAMPLES[:2])
    pool.ingest(p=payments(("2016-10-20", "D1", "33333", "paid", "168333.33")))
    pool.run("close", "2016Q2")
    pool.run("close", "2016Q3")
    pool.ingest(p=payments(("2016-11-20", "D2", "33333", "paid", "13666.67")))
    pool.run("close", "2016Q3")  # It would refuse if the statement had changed.
    front = pages(pool.home / "exports/2016Q3/statements/2016Q3-33333.pdf")[0]
    assert "The pool pays Cedar Insurance $13,666.67 by" in front
    assert "Balance carried forward 182,000.00 Paid to you, October 20, 2016, reference D1 (168,333.33)" in front


def test_a_vdac_that_took_over_a_member_sees_both_parts_of_its_ratio(pool, tmp_path):
    pool.settle(*EXAMPLES[:3])
    pool.settle(e=events(("2016Q4", "33333", "merged", "01112")))
    pool.run("export", "statements", "--carrier", 1112, "--output", tmp_path)
    detail = pages(tmp_path / "2016Q4-01112.pdf")[1]
    assert "due $784,000.00 of residual market premium and was assigned $760,000.00" in detail
    assert "gives you 0.0050000000. Your other carriers' VAP is $2,000,000.00, of $6,000,000.00" in detail


def test_users_text_stays_text_in_every_export_and_an_insolvent_is_not_paid(pool, tmp_path):
    quoted = NASTY.replace('"', '""')
    named = f'quarter,calendar_year,carrier,name,direct_written\n2016Q1,2015,../=B,"{quoted}",1\n2016Q1,2015,A,,1\n'
    failed = events(("2016Q2", "../=B", "insolvent", ""))
    pool.settle(**first_quarter(premiums=named + "2016Q1,2015,V,,1\n"), e=failed, r=results("2016Q2"))
    pool.run("export", "statements", "--output", tmp_path / "out")
    (path,) = (tmp_path / "out").glob("2016Q2-____B_*.pdf")
    assert f"{NASTY} is insolvent. The balance of $500.00 in its favor is held apart" in pages(path)[0]
    cell = openpyxl.load_workbook(path.with_suffix(".xlsx"))["Statement"]["A3"]
    assert (cell.value, cell.data_type) == (NASTY, "s")
    assert next(csv.DictReader(pool.run("export", "journal").out.splitlines()))["name"] == f"'{NASTY}"
    pool.run("export", "journal", "--format", "beancount", "--output", tmp_path / "a.beancount")
    assert bean_check(tmp_path / "a.beancount").returncode == 0
