"""A preview's sentences and tables, the same in the terminal and the console."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from adapters.exports.tabular import Column, Row
from adapters.exports.wording import (
    ITEM_LABELS,
    LINE_LABELS,
    RESERVE_LABELS,
    counted,
    direction,
    gross_cash,
    interest_summary,
)
from console.reports.definition import money, text
from domain.money import dollars
from domain.settlement.positions import gross
from worker.previews.effect import BalanceChange, CarrierAmount, Effect, PreviewedPayment, PreviewedRun, Total, Trip

_LABELS = ITEM_LABELS | LINE_LABELS | RESERVE_LABELS
_MOST_LISTED = 12
_PAYMENT_OUTCOMES = {
    "booked": "booked",
    "held": "held for approval",
    "taken back": "taken back",
    "held to take back": "taken back, once that is approved",
    "dropped": "dropped from the run that holds them",
}
_ALREADY = {
    None: "",
    "running": "A run is already under way. ",
    "held": "A run is already held. Once it is approved, ",
    "failed": "A run has failed, and nothing posts until it is retried. Then ",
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


def paragraphs(effect: Effect) -> list[Paragraph]:
    consequences = [*_of_runs(effect), *_of_members(effect), *_of_cash(effect), *_of_later_runs(effect)]
    moves_later = effect.in_the_end or effect.waits or effect.later or effect.is_cut_short
    if not (effect.runs or effect.balances or effect.payouts or moves_later):
        consequences.append(Paragraph("No adjustment would be posted, and no balance would change."))
    return [*consequences, *_of_data(effect)]


def _of_runs(effect: Effect) -> Iterator[Paragraph]:
    if effect.dropped_run:
        yield Paragraph(f"Run {effect.dropped_run} would be dropped, and post nothing.")
    for run in effect.runs:
        yield Paragraph(f"{_ALREADY[run.already]}{_what_it_would_do(run)}{_whether_held(run)}", trips=run.trips)
    for wait in effect.waits:
        yield Paragraph(f"{wait.quarter} would wait:", wait.needs)


def _what_it_would_do(run: PreviewedRun) -> str:
    if run.kind == "opening":
        return f"{run.quarter} would open the books, with nobody billed or paid."
    if run.kind == "reversal":
        return f"{run.quarter} would be left unsettled, and all that it posted reversed. {gross_cash(run.gross)}"
    return f"{run.quarter} would settle. {gross_cash(run.gross)}"


def _whether_held(run: PreviewedRun) -> str:
    if run.is_barred:
        return " But that run could not post, even with approval."
    return " That run would be held for approval." if run.is_held and run.already != "held" else ""


def _of_later_runs(effect: Effect) -> Iterator[Paragraph]:
    for position, run in enumerate(effect.later):
        cash = f"{gross_cash(run.gross)}{_whether_held(run)}"
        if position == 0 and effect.closed_quarter:
            when = f"{effect.closed_quarter} is closed, so its correction would post with {run.quarter}."
            yield Paragraph(f"{when} {cash}", trips=run.trips)
        elif run.amounts or run.trips:
            yield Paragraph(f"More would post later, with {run.quarter}. {cash}", trips=run.trips)
    if effect.in_the_end:
        rises = sum(max(each.after - each.before, 0) for each in effect.in_the_end)
        falls = sum(max(each.before - each.after, 0) for each in effect.in_the_end)
        yield Paragraph(
            f"With every hold approved, and beside what would post without this change, members end up "
            f"better off by {dollars(rises)} and worse off by {dollars(falls)}."
        )
    if effect.is_cut_short:
        yield Paragraph("Some data waits for a quarter whose figures cannot be worked out yet, and may move more cash.")
    if effect.later and (effect.in_the_end or any(run.amounts for run in effect.later)):
        yield Paragraph(
            "These later figures suppose that the results still to come move nothing. Real ones will add to them, "
            "and take the place of any corrected results."
        )


def _of_members(effect: Effect) -> Iterator[Paragraph]:
    for each in effect.insolvent:
        yield Paragraph(
            f"From now on {_named(each)} would be neither invoiced, reminded nor put in a pay run. Its balance would "
            f"be held apart. Today that is {dollars(abs(each.amount))}, {direction(each.amount)}."
        )
    for each in effect.solvent_again:
        yield Paragraph(f"{_named(each)} would be invoiced and paid again.")


def _named(member: CarrierAmount) -> str:
    return f"{member.carrier} {member.name}".strip()


def _of_data(effect: Effect) -> Iterator[Paragraph]:
    for heading, versions in (
        ("This data would come into force:", effect.comes_into_force),
        ("This data would be replaced or withdrawn:", effect.goes_out_of_force),
    ):
        more = versions[_MOST_LISTED:]
        if versions:
            yield Paragraph(heading, [*versions[:_MOST_LISTED], *([f"and {len(more):,} more"] if more else [])])


def _of_payments(effect: Effect) -> Iterator[Paragraph]:
    for state, outcome in _PAYMENT_OUTCOMES.items():
        alike = [each for each in effect.payments if each.state == state]
        payments = [each for each in alike if each.kind in ("received", "paid")]
        balances = [each for each in alike if each.kind == "opening_balance"]
        if payments:
            received, paid = (sum(p.amount for p in payments if p.kind == kind) for kind in ("received", "paid"))
            sentence = f"Payments of {dollars(received)} received and {dollars(paid)} paid would be {outcome}."
            yield Paragraph(sentence, trips=[trip for each in payments for trip in each.trips])
        if balances:
            sentence = f"{counted(len(balances), 'opening balance')} would be {outcome}."
            yield Paragraph(sentence, trips=[trip for each in balances for trip in each.trips])
        if memos := [each for each in alike if each.kind in ("charge", "credit")]:
            charged, credited = (sum(m.amount for m in memos if m.kind == kind) for kind in ("charge", "credit"))
            sentence = f"Memos of {dollars(charged)} charged and {dollars(credited)} credited would be {outcome}."
            yield Paragraph(sentence, trips=[trip for each in memos for trip in each.trips])


def _of_cash(effect: Effect) -> Iterator[Paragraph]:
    yield from _of_payments(effect)
    if effect.unmatched:
        received, paid = gross(effect.unmatched)
        lines = counted(len(effect.unmatched), "bank line")
        yield Paragraph(f"{lines} would be left for you to match: {dollars(received)} in and {dollars(paid)} out.")
    if effect.questions:
        yield Paragraph(
            f"It would leave {counted(len(effect.questions), 'question')} to answer.", effect.questions[:20]
        )
    if effect.lines_removed:
        yield Paragraph(f"{counted(effect.lines_removed, 'bank line')} would no longer count.")
    if effect.payouts:
        total = dollars(sum(each.amount for each in effect.payouts))
        yield Paragraph(f"The pay run is for {total}. It moves no balance until the bank's statement shows it.")
    yield from map(Paragraph, effect.pay_run_notices)
    if effect.invoices:
        cash = gross_cash(gross(each.amount for each in effect.invoices))
        yield Paragraph(f"The invoices would ask for this. {cash}")
    if effect.interest:
        yield Paragraph(interest_summary([each.amount for each in effect.interest]))


def listings(effect: Effect) -> list[Listing]:
    found = [_totals(effect.totals), _payments(effect.payments)]
    for position, run in enumerate(effect.runs):
        title = "Positions taken over, unbilled, in" if run.kind == "opening" else "Who would pay in"
        found.append(_amounts(f"run{position}", f"{title} {run.quarter}", run.amounts))
    for position, run in enumerate(effect.later):
        found.append(_amounts(f"later{position}", f"Who would pay with {run.quarter}", run.amounts))
    found += [
        _amounts("invoices", "Invoices", effect.invoices),
        _amounts("interest", "Late interest on those invoices", effect.interest),
        _amounts("payouts", "The pay run", effect.payouts),
        _balances("balances", "Balances", effect.balances, ("now", "after")),
        _balances("end", "Balances in the end", effect.in_the_end, ("without_this", "with_this")),
    ]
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


def _balances(name: str, title: str, changes: Sequence[BalanceChange], headings: tuple[str, str]) -> Listing:
    rows: list[Row] = [
        {"carrier": each.carrier, "name": each.name, headings[0]: each.before, headings[1]: each.after}
        for each in changes
    ]
    return Listing(name, f"{title}. The pool owes a positive one", [*text("carrier", "name"), *money(*headings)], rows)


def _payments(payments: Sequence[PreviewedPayment]) -> Listing:
    rows: list[Row] = [dict(each) | {each.kind: each.amount} for each in payments]
    used = {each.kind for each in payments}
    kinds = ("received", "paid", *(kind for kind in ("opening_balance", "charge", "credit") if kind in used))
    columns = [*text("date", "reference", "carrier", "name"), *money(*kinds), *text("state")]
    return Listing("cash", "Payments", columns, rows, kinds)
