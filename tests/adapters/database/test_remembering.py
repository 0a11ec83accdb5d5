"""What a process keeps in memory must never outlive the rows that it came from."""

import pytest

from tests.support import tables
from worker.accounts.member_accounts import MemberAccounts
from worker.settling.decisions import void
from worker.settling.deliveries import accept


def paid(pool):
    with pool.books() as books:
        return [booking.payment.reference for booking in MemberAccounts(books).bookings]


def payment(reference):
    return tables.payments(("2016-05-01", reference, "A", "paid", 5))


def test_a_reader_sees_what_another_process_wrote(any_pool):
    any_pool.settle(**tables.first_quarter(), w=payment("W1"))
    assert paid(any_pool) == ["W1"]
    any_pool.ingest(w=payment("W2"))
    assert paid(any_pool) == ["W1", "W2"]
    any_pool.run("void", "W1", "--reason", "it bounced")
    assert paid(any_pool) == ["W2"]


def test_rows_that_were_rolled_back_are_forgotten_though_the_last_of_them_comes_again(any_pool):
    any_pool.settle(**tables.first_quarter())

    def fail_after_reading():
        with any_pool.installation.database.write() as books:
            accept(books, [any_pool.parsed(v=payment("W1"), w=payment("W9"))], "tester")
            raise OSError("the disk is full")

    with pytest.raises(OSError, match="disk"):
        fail_after_reading()
    any_pool.ingest(v=payment("W2"), w=payment("W9"))
    assert paid(any_pool) == ["W2", "W9"]


def test_an_older_snapshot_does_not_see_what_a_newer_one_has_read(any_pool):
    any_pool.settle(**tables.first_quarter(), w=payment("W1"))
    with any_pool.books() as older:
        any_pool.settle(w=payment("W2"))
        void(any_pool.installation, "W1", "tester", "it bounced")
        assert paid(any_pool) == ["W2"]
        assert [booking.payment.reference for booking in MemberAccounts(older).bookings] == ["W1"]
    assert paid(any_pool) == ["W2"]
