"""A preview's sentences and tables, the same in the terminal and the console."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adapters.exports.tabular import Column, Row
from adapters.exports.wording import ITEM_LABELS, LINE_LABELS, RESERVE_LABELS, counted, gross_cash
from console.reports.definition import money, text
from domain.controls.control import listed
from domain.money import dollars
from domain.settlement.positions import gross
from worker.previews.effect import CarrierAmount, Effect, PreviewedPayment, PreviewedRun, Total, Trip

_LABELS = ITEM_LABELS | LINE_LABELS | RESERVE_LABELS
_MOST_AHEAD = 20
_PAYMENT_OUTCOMES = {
    "booked": "booked at once",
    "held": "held for approval",
    "taken back": "taken back at once",
    "held to take back": "taken back, once that is approved",
    "dropped": "dropped from the run that holds them",
}


class Paragraph(NamedTuple):
    text: str
    points: Sequence[str] = ()
    trips: Sequence[Trip] = ()


class Listing(NamedTuple):
    name: str
    title: str
    columns: list[Column]
    rows: list[Row]
    summed: tuple[str, ...] = ()

    def total(self) -> list[Row]:
        sums = {name: sum(row.get(name, 0) for row in self.rows) for name in self.summed}
        return [{self.columns[0].name: "Total", **sums}] if sums else []


def paragraphs(effect: Effect) -> Iterator[Paragraph]:
    if effect.dropped_run:
        yield Paragraph(f"Run {effect.dropped_run} would be dropped, and post nothing.")
    for run in effect.runs:
        yield Paragraph(_of_a_run(run), trips=run.trips)
    if effect.later:
        yield Paragraph(_of_the_next_quarter(effect.later, effect.closed_quarter), trips=effect.later.trips)
    if effect.difference:
        cash = gross_cash(effect.difference.gross)
        yield Paragraph(f"Something was already to post, and this change alone moves this much. {cash}")
    if effect.ahead:
        more = [f"and {len(effect.ahead) - _MOST_AHEAD:,} more"] if len(effect.ahead) > _MOST_AHEAD else []
        points = [*(f"The {each}" for each in effect.ahead[:_MOST_AHEAD]), *more]
        yield Paragraph("These would post with their own quarter, once that has its results:", points)
    if effect.insolvent:
        yield Paragraph(
            f"From now on {listed(effect.insolvent)} would be neither invoiced, reminded nor put in a pay run. "
            "An insolvent member's balance is held apart, and from its quarter the others carry its share."
        )
    if effect.solvent_again:
        yield Paragraph(f"{listed(effect.solvent_again)} would be invoiced and paid again.")
    yield from _of_cash(effect)
    for wait in effect.waits:
        yield Paragraph(f"{wait.quarter} would wait:", wait.needs)
    if not (effect.moves_cash or effect.ahead or effect.waits):
        yield Paragraph("No adjustment would be posted, and no balance would change.")


def _of_a_run(run: PreviewedRun) -> str:
    if run.is_barred:
        return f"The run for {run.quarter} could not post, even with approval."
    held = " It would be held for approval." if run.is_held else ""
    if run.kind == "opening":
        return f"{run.quarter} would open the books, with nobody billed or paid.{held}"
    if run.kind == "reversal":
        return f"{run.quarter} would be left unsettled, and all that it posted reversed. {gross_cash(run.gross)}{held}"
    return f"{run.quarter} would settle. {gross_cash(run.gross)}{held}"


def _of_the_next_quarter(run: PreviewedRun, closed_quarter: str | None) -> str:
    if not (run.amounts or run.trips or run.is_held):
        return f"Nothing would be left to post with {run.quarter}, beyond its own results."
    when = f"{closed_quarter} is closed, so its correction" if closed_quarter else "This"
    held = " That run would be held for approval." if run.is_held else ""
    held = " That run could not post, even with approval." if run.is_barred else held
    return (
        f"{when} would post with {run.quarter}. {gross_cash(run.gross)}{held} "
        f"The results of {run.quarter} will add to those figures, or take the place of any that this corrects."
    )


def _of_cash(effect: Effect) -> Iterator[Paragraph]:
    for state, outcome in _PAYMENT_OUTCOMES.items():
        alike = [each for each in effect.payments if each.state == state]
        payments = [each for each in alike if each.kind != "opening_balance"]
        balances = [each for each in alike if each.kind == "opening_balance"]
        if payments:
            received, paid = (sum(p.amount for p in payments if p.kind == kind) for kind in ("received", "paid"))
            sentence = f"Payments of {dollars(received)} received and {dollars(paid)} paid would be {outcome}."
            yield Paragraph(sentence, trips=[trip for each in payments for trip in each.trips])
        if balances:
            sentence = f"{counted(len(balances), 'opening balance')} would be {outcome}."
            yield Paragraph(sentence, trips=[trip for each in balances for trip in each.trips])
    if effect.unmatched:
        received, paid = gross(effect.unmatched)
        lines = counted(len(effect.unmatched), "bank line")
        yield Paragraph(f"{lines} would be left for you to match: {dollars(received)} in and {dollars(paid)} out.")
    if effect.invoices:
        cash = gross_cash(gross(each.amount for each in effect.invoices))
        yield Paragraph(f"The invoices would ask for this. {cash}")


def listings(effect: Effect) -> list[Listing]:
    found = [_totals(effect.totals), _payments(effect.payments)]
    for position, run in enumerate(effect.runs):
        found.append(_amounts(f"run{position}", f"Who would pay in {run.quarter}", run.amounts))
    if effect.later:
        found.append(_amounts("later", f"Who would pay with {effect.later.quarter}", effect.later.amounts))
    if effect.difference:
        found.append(_amounts("difference", "This change's own part", effect.difference.amounts))
    found.append(_amounts("invoices", "Invoices", effect.invoices))
    columns = [*text("carrier", "name"), *money("now", "after")]
    title = "Balances, once all of that is done. The pool owes a positive one"
    found.append(Listing("balances", title, columns, [dict(each) for each in effect.balances]))
    return [listing for listing in found if listing.rows]


def _totals(totals: Sequence[Total]) -> Listing:
    rows: list[Row] = [
        {
            "table": total.table.replace("_", " "),
            "for": total.what,
            "column": _LABELS.get(total.column, total.column.replace("_", " ").capitalize()),
            "total": total.amount,
            "before": total.before,
            "change": None if total.before is None else total.amount - total.before,
            "compared_with": total.compared_with,
        }
        for total in totals
    ]
    columns = [*text("table", "for", "column"), *money("total", "before", "change"), *text("compared_with")]
    return Listing("totals", "Totals, beside last quarter's", columns, rows)


def _amounts(name: str, title: str, amounts: Sequence[CarrierAmount]) -> Listing:
    rows: list[Row] = [
        {"carrier": each.carrier, "name": each.name, "pays" if each.amount < 0 else "receives": abs(each.amount)}
        for each in amounts
    ]
    return Listing(name, title, [*text("carrier", "name"), *money("pays", "receives")], rows, ("pays", "receives"))


def _payments(payments: Sequence[PreviewedPayment]) -> Listing:
    rows: list[Row] = [dict(each) | {each.kind: each.amount} for each in payments]
    kinds = ("received", "paid", *{each.kind for each in payments} & {"opening_balance"})
    columns = [*text("date", "reference", "carrier", "name"), *money(*kinds), *text("state")]
    return Listing("cash", "Payments", columns, rows, kinds)
