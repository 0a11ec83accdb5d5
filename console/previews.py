"""A preview's tables and sentences, the same in the terminal and the console."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import NamedTuple

from adapters.exports.tabular import Column, Row
from adapters.exports.wording import ITEM_LABELS, LINE_LABELS, RESERVE_LABELS, counted
from console.reports.definition import money, text
from domain.inputs.rows import Direction, OpeningBalance, Payment
from domain.money import Cents, dollars
from domain.settlement.positions import gross
from worker.previews.delivery import Preview, PreviewedPayment, PreviewedRun

_LABELS = ITEM_LABELS | LINE_LABELS | RESERVE_LABELS


class Listing(NamedTuple):
    columns: list[Column]
    rows: list[Row]


def totals(preview: Preview) -> Listing:
    rows: list[Row] = [
        {
            "table": total.table.replace("_", " "),
            "for": total.what,
            "column": _LABELS.get(total.column, total.column.replace("_", " ").capitalize()),
            "total": total.cents,
            "before": total.before,
            "change": None if total.before is None else total.cents - total.before,
            "compared_with": total.compared_with,
        }
        for total in preview.totals
    ]
    return Listing([*text("table", "for", "column"), *money("total", "before", "change"), *text("compared_with")], rows)


def amounts(run: PreviewedRun) -> Listing:
    rows: list[Row] = [
        {"quarter": run.quarter, "carrier": carrier, "name": name, "pays" if net < 0 else "receives": abs(net)}
        for carrier, name, net in run.amounts
        if net
    ]
    return Listing([*text("carrier", "name"), *money("pays", "receives")], rows)


def payments(previewed: Sequence[PreviewedPayment]) -> Listing:
    rows: list[Row] = [
        asdict(each.payment) | {"name": each.name, "state": each.state} | _amount(each.payment) for each in previewed
    ]
    opening = ["opening_balance"] if any("opening_balance" in row for row in rows) else []
    return Listing([*text("date", "reference", "carrier", "name"), *money(*Direction, *opening), *text("state")], rows)


def _amount(payment: Payment | OpeningBalance) -> dict[str, Cents]:
    is_balance = isinstance(payment, OpeningBalance)
    return {"opening_balance": payment.cents} if is_balance else {payment.direction.value: payment.amount}


def payment_sentences(preview: Preview) -> Iterator[str]:
    payments = [each for each in preview.payments if not isinstance(each.payment, OpeningBalance)]
    for state, outcome in (("booked", "booked at once"), ("held", "held for approval")):
        if cents := [each.payment.cents for each in payments if each.state == state]:
            received, paid = gross(cents)
            yield f"Payments of {dollars(received)} received and {dollars(paid)} paid would be {outcome}."
    if preview.unmatched:
        received, paid = gross(preview.unmatched)
        lines = counted(len(preview.unmatched), "bank line")
        yield f"{lines} would be left for you to match: {dollars(received)} in and {dollars(paid)} out."
