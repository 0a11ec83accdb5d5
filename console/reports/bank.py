"""Reports on the bank's statements and the pay runs."""

from collections.abc import Iterator

from adapters.database.bank.details import BankDetails
from adapters.database.bank.pay_runs import RunAction
from adapters.exports.tabular import Row
from adapters.exports.wording import return_reason
from console.reports.definition import View, money, report, text, whole
from domain.quarter import Quarter
from worker.bank.bank_book import EntryState
from worker.bank.reconciliation import account_days, reconciliation

_CASH = "Received and paid by the pool."


@report(
    "bank-lines",
    *(
        whole("line"),
        text("account", "date", "direction"),
        money("amount"),
        text("text", "state", "carrier", "invoice"),
    ),
    *(money("unmatched"), text("payments", "why_ignored", "source")),
    filters="quarter carrier",
    sign="The direction says whether the pool received the cash or paid it.",
    totals_by="direction",
)
def bank_lines(view: View) -> Iterator[Row]:
    """Each line of the bank's statements, once. One that is split lists each carrier and invoice."""
    book = view.bank_book
    booked, numbers = (book.delivered.booked, book.delivered.numbers) if book.lines else ({}, {})
    for number, line in book.lines.items():
        payments, parts = book.payments_of(number), book.parts(number)
        digests = (part.payment for part in parts if part.payment)
        invoices = (booked.get(numbers[digest], book.payments[digest].invoice) for digest in digests)
        carriers = dict.fromkeys(payment.carrier for payment in payments)
        is_in_quarter = not view.filters.quarter or view.filters.quarter == Quarter.of(line.day)
        if is_in_quarter and view.filters.carrier in (None, *carriers):
            yield line._asdict() | {
                "line": number,
                "date": line.day,
                "text": " ".join(line.text.split()) or line.words,
                "state": book.state(number),
                "carrier": " ".join(carriers),
                "invoice": " ".join(dict.fromkeys(filter(None, invoices))),
                "unmatched": book.unmatched(number),
                "payments": " ".join(payment.reference for payment in payments),
                "why_ignored": book.matches[number].reason if any(part.payment is None for part in parts) else "",
                "source": f"{line.file}, row {line.row}",
            }


@report("bank-reconciliation", text("item"), money("received", "paid", "net"), filters="", sign=_CASH)
def bank_reconciliation(view: View) -> Iterator[Row]:
    """From the cash on the bank's statements to the payments in the books."""
    return ({**item._asdict(), "net": item.received - item.paid} for item in reconciliation(view.bank_book))


@report(
    "bank-balances",
    *(text("account", "date"), money("received", "paid", "closing_balance", "unexplained")),
    filters="quarter",
    sign=f"{_CASH} An unexplained change in the balance means that a statement is missing.",
)
def bank_balances(view: View) -> Iterator[Row]:
    """Each account's day at the bank, and whether its closing balance follows from the one before."""
    days = account_days(view.bank_book)
    return (each._asdict() for each in days if view.filters.quarter in (None, Quarter.of(each.date)))


@report(
    "pay-runs",
    *(
        whole("pay_run"),
        text("invoice", "carrier", "name"),
        money("amount"),
        text("state", "why", "account", "effective"),
    ),
    text("prepared_by", "approved_by"),
    filters="run carrier",
    sign="Each amount is paid by the pool.",
    totals_by="state",
)
def pay_runs(view: View) -> Iterator[Row]:
    """Each pay run's payments, and those that it left out, with the reason for that or for a return."""
    book, details = view.bank_book, view.books.open(BankDetails).all()
    for run in (run for run in book.runs.values() if view.filters.run in (None, run.id)):
        approval = run.events.get(RunAction.APPROVE)
        alike = {"pay_run": run.id, "prepared_by": run.prepared.actor, "approved_by": approval and approval.actor}
        for entry, state, _, returned in (book.entries[entry.id] for entry in run.entries):
            why = return_reason(returned and returned.code) if state is EntryState.RETURNED else ""
            own = {
                "state": state,
                "why": why,
                "account": details[entry.payout.details].shown,
                "effective": run.effective,
            }
            yield from [alike | entry.payout._asdict() | own] if any(map(view.shows, entry.payout.members)) else []
        yield from (alike | each._asdict() | {"state": "left out"} for each in run.left_out if view.shows(each.carrier))


@report("bank-details", text("carrier", "name", "account", "state", "actor", "at"), filters="carrier")
def bank_details(view: View) -> Iterator[Row]:
    """Each member's bank details, masked, and any change that waits for a second person."""
    store = view.books.open(BankDetails)
    found = [(each, "approved") for each in store.approved().values()]
    for each, state in sorted(
        [*found, *((each, "proposed") for each in store.proposed().values())], key=lambda e: e[0].carrier
    ):
        if view.shows(each.carrier):
            yield {
                **view.carrier(each.carrier),
                "account": each.shown,
                "state": state,
                "actor": each.actor,
                "at": each.at,
            }
