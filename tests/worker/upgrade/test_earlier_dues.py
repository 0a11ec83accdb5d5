"""A pool that release 1.1.0 kept, in which two pairs of members merged. That release aged a pair as if always one.

Each of four members was charged 100.00 due on 2016-06-14, 80.00 due on 2016-09-14, and 10.00 due on 2016-12-15.
B and D each paid 150.00 of the first invoice, and A and C paid nothing.
C merged into B before the last invoices. D merged into A after them.
"""

from datetime import date

import pytest

from domain.quarter import Quarter
from tests.support.pool import ROOT
from worker.billing.statements import Statements


@pytest.fixture
def upgraded(any_pool, set_day):
    set_day("2016-12-01")
    any_pool.run("restore", ROOT / "tests/fixtures/upgrade/mergers.zip")
    return any_pool


def ages(pool, carrier):
    (row,) = pool.report("aging", "--carrier", carrier)
    return row["days_over_90"], row["days_61_90"], row["not_yet_due"]


def test_each_part_keeps_the_due_date_that_the_last_invoice_gave_it(upgraded):
    with upgraded.books() as books:
        (statement,) = Statements(books, books.settings.billing, Quarter(2016, 3), carrier="B")
    assert statement.billed_earlier == [(date(2016, 6, 14), -50_00), (date(2016, 9, 14), -160_00)]
    assert ages(upgraded, "B") == ("-50.00", "-160.00", "-20.00")
    upgraded.run("verify")


def test_status_names_a_member_whose_aging_disagreed_with_the_invoices(upgraded):
    assert ages(upgraded, "A") == ("-100.00", "-110.00", "-20.00")
    said = " ".join(upgraded.run("status").out.split())
    assert "A: Unpaid of its invoices: -100.00 due on 2016-06-14, and -110.00 due on 2016-09-14" in said
    assert "Before, the aging had -50.00 due on 2016-06-14, and -160.00 due on 2016-09-14" in said
    assert "B:" not in said
