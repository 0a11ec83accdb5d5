"""Two of the portal's reports, as the member sees them and not as the pool does. The API keeps the pool's words."""

from collections.abc import Iterator
from dataclasses import replace

from adapters.exports.tabular import Row
from console.member_scope import scoped_report
from console.reports.definition import Report, View, money
from domain.inputs.rows import Direction
from domain.money import Cents

_DIRECTIONS = {Direction.RECEIVED: "you paid the pool", Direction.PAID: "the pool paid you"}


def in_the_members_words(report: Report) -> Report:
    if report.name == "payments":
        return replace(report, rows=lambda view: _payments(report, view), sign="A negative amount was taken back.")
    if report.name == "accounts":
        split = (money("you_paid", "paid_to_you") if each.name == "payments" else [each] for each in report.columns)
        sign = "A positive amount is in your favor, and a negative one is owed to the pool or was paid to you."
        columns = tuple(column for columns in split for column in columns)
        return replace(report, columns=columns, rows=lambda view: _accounts(report, view), sign=sign)
    return report


def _payments(report: Report, view: View) -> Iterator[Row]:
    return ({**row, "direction": _DIRECTIONS[Direction(row["direction"])]} for row in report.rows(view))


def _accounts(report: Report, view: View) -> Iterator[Row]:
    payments = list(scoped_report(view, "payments").rows(view))
    for row in report.rows(view):
        own = [each for each in payments if each["carrier"] == row["carrier"] and each["quarter"] >= row["quarter"]]
        you_paid, paid_to_you = _sum(own, Direction.RECEIVED), -_sum(own, Direction.PAID)
        # A merged carrier's payments, or an estate's two balances, are not this row's alone. Then only the net is sure.
        if you_paid + paid_to_you != row["payments"]:
            you_paid, paid_to_you = max(row["payments"], 0), min(row["payments"], 0)
        yield {**row, "you_paid": you_paid, "paid_to_you": paid_to_you}


def _sum(payments: list[Row], direction: Direction) -> Cents:
    return sum(each["amount"] for each in payments if each["direction"] == direction)
