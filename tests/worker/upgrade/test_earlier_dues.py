"""A pool that release 1.1.0 kept, which cleared the debt that was billed first. The book clears the one due first.

A and B were each billed 100.00 due on 2016-10-07, then 80.00 due on 2016-07-30, and then 10.00 due on 2016-10-30.
B paid 100.00 before the last invoices, and A paid 100.00 after them.
"""

from datetime import date

import pytest

from domain.quarter import Quarter
from tests.support.pool import ROOT
from worker.billing.statements import Statements


@pytest.fixture
def upgraded(any_pool, set_day):
    set_day("2016-10-26")
    any_pool.run("restore", ROOT / "tests/fixtures/upgrade/shortened-terms.zip")
    return any_pool


def ages(pool, carrier):
    (row,) = pool.report("aging", "--carrier", carrier)
    return row["days_61_90"], row["days_1_30"], row["not_yet_due"]


def test_each_part_keeps_the_due_date_that_the_last_invoice_gave_it(upgraded):
    with upgraded.books() as books:
        (statement,) = Statements(books, books.settings.billing, Quarter(2016, 3), carrier="B")
    assert statement.billed_earlier == [(date(2016, 7, 30), -80_00)]
    assert ages(upgraded, "B") == ("-80.00", "0.00", "-10.00")
    upgraded.run("verify")


def test_status_names_a_member_whose_aging_has_changed(upgraded):
    assert ages(upgraded, "A") == ("0.00", "-80.00", "-10.00")
    said = " ".join(upgraded.run("status").out.split())
    assert "A: Unpaid of its invoices: -80.00 due on 2016-10-07, and -10.00 due on 2016-10-30." in said
    assert "Before, the aging had -80.00 due on 2016-07-30, and -10.00 due on 2016-10-30." in said
    assert "B:" not in said
