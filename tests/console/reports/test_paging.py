"""A page that the database picks out must be the same as a slice of all the rows."""

import re
from itertools import product
from operator import itemgetter

from console.reports.cash import adjustments
from console.reports.definition import Filters, View
from tests.support import tables
from tests.support.web import console, signed_in


def test_each_page_of_the_ledger_in_each_order_is_a_slice_of_all_its_records(example):
    example.settle(r=tables.results("2017Q2", 2016), p=tables.premiums("2017Q2", 2016, a_1=5, B=7, A=9))
    names = [column.name for column in adjustments.columns if column.name not in adjustments.unsortable]
    with example.books() as books:
        view = View(books, Filters())
        records = list(adjustments.rows(view))
        for name, sign, (start, count) in product(names, ("", "-"), [(0, 1), (0, 2), (2, 1), (1, 3), (25, 25)]):
            expected = sorted(records, key=itemgetter(name), reverse=bool(sign))[start : start + count]
            assert adjustments.page_of(view, sign + name, start, count).rows == expected, sign + name


def test_a_long_delivery_is_shown_a_page_at_a_time_and_can_be_sorted(pool):
    pool.settle(**tables.first_quarter())
    payments = [("2016-05-02", f"W{number}", "A", "paid", number) for number in range(10, 40)]
    pool.settle(p=tables.payments(*payments[-1:]))
    pool.settle(p=tables.payments(*payments))
    with console(pool) as site:
        client = signed_in(pool, site, "v", "viewer")
        second = client.get("/deliveries/3?versions_page=2").text
        backwards = client.get("/deliveries/3?versions_sort=-for").text
    assert "26 to 30 of 30" in second
    assert re.findall(r">(W\d\d)<", second) == ["W35", "W36", "W37", "W38", "W39"]
    assert re.search(r"(?s)>W39<((?!</tr>).)*>2<", second), "the last one repeats delivery 2"
    assert re.findall(r">(W\d\d)<", backwards)[:2] == ["W39", "W38"]
