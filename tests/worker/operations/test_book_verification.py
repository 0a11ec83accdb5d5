from unittest import mock

import pytest
from sqlalchemy.exc import DBAPIError

from adapters.database.books import Books
from adapters.database.inputs.row_store import RowCache
from domain.book import rules
from tests.support.tables import events, first_quarter, payments, results
from worker.operations.verification import verify


def live(pool, set_day):
    set_day("2016-04-20")
    pool.settle(**first_quarter())
    pool.run("close", "2016Q1")
    set_day("2016-07-20")
    pool.settle(w=payments(("2016-05-09", "W1", "A", "paid", 250)))
    pool.settle(e=events(("2016Q2", "B", "merged", "A")), r=results("2016Q2"))
    return pool


def test_verify_names_what_was_changed_in_the_book(any_pool, set_day):
    complaints = {
        "UPDATE legs SET debit = -debit WHERE entry = 1": "entry 1 (run 1): its legs were altered",
        "UPDATE legs SET payee = 'B' WHERE entry = 3 AND payee = 'A'": "entry 3 (payment W1): its legs were altered",
        "DELETE FROM legs WHERE entry = 4": "entry 4 (merger of B): its legs were altered",
        "UPDATE entries SET day = '2016-01-01' WHERE id = 3": "does not match the audit chain",
        "UPDATE totals SET debit = debit + 1 WHERE quarter = '' AND payee = 'B'": "total of members B is not the sum",
        "DELETE FROM totals WHERE quarter = '2016Q2' AND account = 'in_transit'": "2016Q2: the stored total of in_",
        "UPDATE clearings SET cents = cents + 1 WHERE entry = 3": "entry 3: its stored clearings do not follow",
        "DELETE FROM bills": "2016Q1: what it left unpaid does not follow",
    }
    live(any_pool, set_day).run("verify")
    for tampering, complaint in complaints.items():
        with any_pool.behind_its_back() as connection:
            connection.exec_driver_sql("SAVEPOINT untouched")
            assert connection.exec_driver_sql(tampering).rowcount
            problems = verify(Books(connection, RowCache(), any_pool.installation.settings, is_writing=False)).problems
            connection.exec_driver_sql("ROLLBACK TO untouched")
        assert complaint in " ".join(problems), tampering


@pytest.mark.parametrize(
    ("rule", "complaint"),
    [
        ("share_of_run", "entry 1 (run 1): does not follow from the run's records"),
        ("payment", "entry 3 (payment W1): does not follow from its source"),
        ("move", "2016Q2: the balances of B are not where the mergers and insolvencies put them"),
    ],
)
def test_verify_finds_a_wrong_entry_that_balances_and_is_in_the_chain(pool, set_day, rule, complaint):
    right = getattr(rules, rule)

    def halved(*arguments, **options):
        entry = right(*arguments, **options)
        return entry._replace(legs=tuple(leg._replace(debit=leg.debit // 2) for leg in entry.legs))

    with mock.patch.object(rules, rule, halved):
        live(pool, set_day)
    assert complaint in pool.run("verify", status=1).out


def test_the_database_refuses_to_change_the_book(any_pool, set_day):
    database = live(any_pool, set_day).installation.database
    columns = {"entries": "day", "legs": "debit", "clearings": "cents", "bills": "closing", "cutoffs": "paid_by"}
    for table, column in columns.items():
        for statement in (f"DELETE FROM {table}", f"UPDATE {table} SET {column} = {column}"):
            with pytest.raises(DBAPIError, match="append-only"), database.write() as books:
                books.connection.exec_driver_sql(statement)
