"""Reads back what a pool exports."""

import csv
import io

from beancount import loader
from openpyxl import load_workbook
from pypdf import PdfReader

from tests.support.pool import totals


def statement(pool, carrier, quarter):
    pool.run("export", "statements", "--quarter", quarter, "--carrier", carrier, "--output", pool.folder / "out")
    path = pool.folder / "out" / f"{quarter}-{carrier}"
    text = " ".join(" ".join(page.extract_text() for page in PdfReader(path.with_suffix(".pdf")).pages).split())
    return text, load_workbook(path.with_suffix(".xlsx"), data_only=True)


def journal_balances(pool):
    assert loader.load_string(pool.run("export", "journal", "--format", "beancount").out)[1] == []
    rows = csv.DictReader(io.StringIO(pool.run("export", "journal", "--format", "csv").out))
    lines = [row | {"amount": row["credit"] or f"-{row['debit']}"} for row in rows if "Balances" in row["account"]]
    return {
        (account.split()[0], code): cents for (account, code), cents in totals(lines, ["account", "carrier"]).items()
    }
