"""A owes 500, B 300 and C 200."""

import csv
import re

import pytest

from adapters.errors import RefusedError
from tests.support.bank import agrees, bai2, balances, in_book, lines
from tests.support.tables import payments, results, table
from tests.support.web import console, post, signed_in, words
from worker.bank.bank_book import BankBook
from worker.paying.suggestions import suggestions


def split(*parts):
    return {
        f"parts.{at}.{name}": text
        for at, part in enumerate(parts)
        for name, text in zip(("whose", "amount"), part, strict=True)
    }


def bank_journals(pool, *options):
    rows = csv.DictReader(pool.run("export", "journal", *options).out.splitlines())
    return [(row["date"], row["account"], row["debit"], row["credit"]) for row in rows if row["journal"][0] == "L"]


def test_a_person_confirms_splits_ignores_and_undoes(owed):
    owed.ingest(s=bai2("2016-05-10", (142, 200, "FROM SOMEONE"), (195, 700, "LUMP"), (698, 15, "FEE")))
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        assert "Invoice 2016Q1-C, of C Exactly 200.00 is still due" in words(operator.get("/bank/lines/1"))
        post(operator, "/bank/lines/1/match", **split(("2016Q1-C", "200.00")))
        assert "only 700.00 is unmatched" in words(post(operator, "/bank/lines/2/match", **split(("A", "701"))))
        post(operator, "/bank/lines/2/match", **split(("2016q1-a", "$500"), ("b", "190")))
        assert (balances(owed), lines(owed)[1]) == ({"B": "-110.00"}, ("unmatched", "A B"))
        assert post(operator, "/bank/lines/3/ignore", reason="").status_code == 400
        for number in (2, 3):
            post(operator, f"/bank/lines/{number}/ignore", reason="the bank's own")
        assert [state for state, _ in lines(owed)] == ["matched", "matched", "ignored"]
        assert "Less what is ignored -10.00 -15.00" in words(operator.get("/bank"))
        post(operator, "/bank/lines/2/unmatch", reason="a slip")
    assert (balances(owed), agrees(owed), bank_journals(owed)) == ({"A": "-500.00", "B": "-300.00"}, True, [])


def test_a_rule_codes_lines_like_the_first_until_it_is_ended(owed):
    owed.ingest(
        s=bai2("2016-05-10", (698, 15, "ANALYSIS 04/16"), (698, 16, "ANALYSIS 03/16"), (698, 151, "ANALYSIS 1"))
    )
    owed.run("bank-line", "code", 1, "--account", "Bank Fees", "--keep")
    owed.ingest(s=bai2("2016-06-10", (698, 17, "ANALYSIS 05/16"), (354, 9, "ANALYSIS 05/16")))
    owed.run("coding-rule", "end", 1)
    owed.ingest(s=bai2("2016-07-11", (698, 18, "ANALYSIS 06/16")))
    assert [row["coded_to"] for row in owed.report("bank-lines")] == [*["Bank Fees"] * 2, "", "Bank Fees", "", ""]
    assert (in_book(owed)["other:Bank Fees"], agrees(owed)) == (48, True)
    assert bank_journals(owed)[:2] == [("2016-05-10", "Cash", "", "15.00"), ("2016-05-10", "Bank Fees", "15.00", "")]
    assert "Expenses:Bank-Fees  15.00 USD" in owed.run("export", "journal", "--format", "beancount").out


def test_a_rule_leaves_a_line_that_a_recorded_payment_might_be(owed):
    owed.ingest(s=bai2("2016-05-10", (115, 15, "DEPOSIT")))
    owed.run("bank-line", "code", 1, "--account", "Sundry Income", "--keep")
    owed.ingest(p=payments(("2016-05-11", "W1", "A", "received", 100)))
    owed.ingest(s=bai2("2016-05-12", (115, 100, "DEPOSIT")))
    assert [state for state, _ in lines(owed)] == ["coded", "unmatched"]
    with pytest.raises(RefusedError, match="holds the members' balances"):
        owed.act("bank-line code", line=2, account="member balances")


def test_a_pool_may_name_the_parts_of_its_cash(owed):
    owed.run("settings", "set", "accounts", '{"bank": "Harbor Bank", "unmatched": "Suspense"}')
    owed.ingest(s=bai2("2016-05-10", (195, 500, "2016Q1-A"), (195, 7, "WHO")))
    assert [row[1:] for row in bank_journals(owed, "--quarter", "2016Q2")] == [
        *(("Harbor Bank", "500.00", ""), ("Cash", "", "500.00")),
        *(("Harbor Bank", "7.00", ""), ("Suspense", "", "7.00")),
    ]


def test_the_reconciliation_runs_from_the_banks_balance_to_the_books(owed):
    """The bank held 1,000. It shows 500 from A and a fee of 15, and lacks B's check for 300."""
    owed.ingest(p=payments(("2016-04-01", "W0", "C", "received", 50), ("2016-05-11", "W1", "B", "received", 300)))
    owed.ingest(s=bai2("2016-05-10", (195, 500, "2016Q1-A"), (698, 15, "FEE"), closing=1485))
    assert [(row["item"], row["net"]) for row in owed.report("bank-reconciliation") if row["net"] != "0.00"][:5] == [
        ("The bank's balance of 1234 on 2016-05-10", "1485.00"),
        ("Less what the bank held before its first statement", "-1000.00"),
        ("Plus what is in transit", "300.00"),
        ("Plus what was booked before the first statement", "50.00"),
        ("The book's cash, at the bank and in transit", "835.00"),
    ]
    assert agrees(owed)


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("UPDATE counted_lines SET unmatched = 1", "bank line 1: what is unmatched"),
        ("DELETE FROM counted_lines", "bank line 1: what is unmatched"),
        ("UPDATE bank_links SET amount = 1", "bank link 1: does not match the audit chain"),
    ],
)
def test_verify_finds_a_line_or_a_link_that_was_altered(owed, statement, problem):
    owed.ingest(s=bai2("2016-05-10", (195, 500, "2016Q1-A")))
    with owed.behind_its_back() as connection:
        connection.exec_driver_sql(statement)
    assert problem in owed.run("verify", status=1).text


def test_a_name_suggests_only_an_invoice_that_the_line_would_lessen(owed):
    owed.settle(m=table("carrier,legal_name,address,email", ("C", "Cedar Mutual", "", "")))
    owed.settle(r=results("2016Q2", premium=0, losses_paid=1000))
    owed.run("close", "2016Q2")
    owed.ingest(s=bai2("2016-08-01", (142, 7, "CEDAR MUTUAL"), (451, 7, "CEDAR MUTUAL")))
    with owed.books() as books:
        guesses = [suggestions(books, line, line.amount) for line in BankBook(books).lines.values()]
    assert [[each.shares[0].invoice for each in own] for own in guesses] == [["2016Q2-C"], []]


def test_the_console_knows_a_statement_by_its_content_and_its_preview_stores_nothing(owed):
    before = owed.report("entries")
    with console(owed) as site:
        operator = signed_in(owed, site, "o")
        token = re.search(r'name="csrf" value="([^"]+)"', operator.get("/deliveries").text)[1]
        statement = bai2("2016-05-10", (142, 100, "2016Q1-A"), (698, 5, "FEE"), (195, 7, "WIRE"))
        upload = {"files": ("download.dat", statement)}
        preview = operator.post("/deliveries/preview", data={"csrf": token}, files=upload, follow_redirects=True)
    assert ("3 bank lines" in words(preview), lines(owed), owed.report("entries")) == (True, [], before)
    assert "2 bank lines would be left for you to match: 7.00 in and 5.00 out." in words(preview)


@pytest.mark.parametrize(
    ("account", "exported"),
    [("Bank Fees", "Expenses:Bank-Fees"), ("Interest Income", "Income:Interest-Income"), ("Pool:Premium", "Income:")],
)
def test_a_coded_line_has_its_accounts_root_in_beancount(owed, account, exported):
    owed.ingest(s=bai2("2016-05-10", (354, 7, "SUNDRY")))
    owed.run("bank-line", "code", 1, "--account", account)
    journal = owed.run("export", "journal", "--format", "beancount").out
    assert next(row for row in journal.splitlines() if row.endswith(" -7.00 USD")).strip().startswith(exported)
